"""A headset, a display and a sound card, all in software. Runs inside the namespaces that `run` makes."""

import contextlib
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

RATE = 48_000
CHANNELS = ["front-left", "front-right", "front-center", "lfe", "rear-left", "rear-right"]
PROJECT = Path(__file__).resolve().parents[2]


class Machine:
    def __init__(self, root, program, screen=(480, 270)):
        if os.getpid() != 1:
            sys.exit("Start this through tests/headset/run.")
        self.root, self.screen = Path(root), screen
        self.processes = {}
        # In memory, since a busy disk would hold up the recorder and the demo's report.
        self.folder = Path(tempfile.mkdtemp(prefix="interaural-headset-", dir="/dev/shm"))
        self.program = Path(program)
        self.environment = {
            "PATH": "/usr/sbin:/usr/bin:/sbin:/bin",
            "HOME": str(self.folder),
            "DISPLAY": ":0",
            "NO_COLOR": "1",
            "XDG_RUNTIME_DIR": str(self.folder),
            "PULSE_SERVER": f"unix:{self.folder}/pulse.socket",
            "VK_DRIVER_FILES": "/usr/share/vulkan/icd.d/lvp_icd.json",
            "XR_RUNTIME_JSON": "/usr/share/openxr/1/openxr_monado.json",
            # Inside Monado's folder, where it lasts to the next run.
            "MESA_SHADER_CACHE_DIR": "/var/cache/mesa",
            "XRT_NO_STDIN": "1",
            "P_OVERRIDE_ACTIVE_CONFIG": "remote",
            # A debug build would otherwise ask for Vulkan's validation layers.
            "WGPU_VALIDATION": "0",
            "WGPU_DEBUG": "0",
        }

    def __enter__(self):
        subprocess.run(["ip", "link", "set", "lo", "up"], check=True, env=self.environment)
        self.mount(["-t", "tmpfs", "tmpfs"], "/tmp")
        self.mount(["-t", "proc", "proc"], "/proc")
        for folder in ["/dev", "/sys"]:
            self.mount(["--rbind", folder], folder)
        for folder in [PROJECT, self.program.parent]:
            self.mount(["--bind", folder], folder)

        # Only its abstract socket is left, which belongs to our network namespace and reaches into the chroot.
        width, height = self.screen
        self.start("display", f"Xvfb :0 -screen 0 {width}x{height}x24 -nolisten tcp -nolisten unix -nolock -noreset".split())
        sink = f"sink_name=out format=float32le rate={RATE} channels={len(CHANNELS)} channel_map={','.join(CHANNELS)}"
        (self.folder / "daemon.conf").write_text("enable-remixing = no\n")
        self.start(
            "sound-card",
            "pulseaudio -n --daemonize=no --exit-idle-time=-1 --realtime=no --use-pid-file=no --disable-shm=yes".split()
            + ["-L", f"module-native-protocol-unix socket={self.folder}/pulse.socket auth-anonymous=1"]
            + ["-L", f"module-null-sink {sink} norewinds=1"],
            PULSE_CONFIG=str(self.folder / "daemon.conf"),
        )
        self.favour("sound-card")
        self.wait_until("the sound card", lambda: self.succeeds("pactl", "get-sink-mute", "out"))
        self.wait_until("the display", lambda: "@/tmp/.X11-unix/X0" in Path("/proc/net/unix").read_text())
        return self

    def __exit__(self, error, *_):
        for name in reversed(list(self.processes)):
            self.stop(name)
        if error is None:
            shutil.rmtree(self.folder)
            return
        for log in sorted(self.folder.glob("*.log")):
            print(f"--- {log.name}", *log.read_text(errors="replace").splitlines()[-20:], sep="\n")
        print(f"The logs and the recording are in {self.folder}.")

    def mount(self, arguments, place):
        inside = self.root / Path(place).relative_to("/")
        inside.mkdir(parents=True, exist_ok=True)
        subprocess.run(["mount", *arguments, inside], check=True, env=self.environment)

    def succeeds(self, *command):
        return subprocess.run(command, env=self.environment, capture_output=True, timeout=60).returncode == 0

    def run(self, *command):
        subprocess.run([str(word) for word in command], check=True, env=self.environment, timeout=60)

    def start(self, name, command, **variables):
        with open(self.folder / f"{name}.log", "w") as log:
            # Linux shares the processor out by session, so in a common one they would starve each other.
            self.processes[name] = subprocess.Popen(
                command, env=self.environment | variables, stdin=subprocess.DEVNULL, stdout=log, stderr=log, start_new_session=True
            )

    def favour(self, name, threads=""):
        """Gives a process's threads the priority that a desktop gives to sound, where that is allowed."""
        for thread in Path(f"/proc/{self.processes[name].pid}/task").iterdir():
            with contextlib.suppress(OSError):
                if (thread / "comm").read_text().startswith(threads):
                    os.setpriority(os.PRIO_PROCESS, int(thread.name), -15)

    def stop(self, name):
        process = self.processes.pop(name)
        process.kill()
        process.wait()

    def log(self, name):
        return (self.folder / f"{name}.log").read_text(errors="replace")

    def wait_until(self, what, condition, seconds=300, interval=0.03):
        """Returns the condition's first true value. Nothing in the test waits for a fixed time."""
        deadline = time.monotonic() + seconds
        while not (value := condition()):
            for name, process in self.processes.items():
                assert process.poll() is None, f"{name} ended with status {process.returncode}, before {what}"
            assert time.monotonic() < deadline, f"waited {seconds} s for {what}"
            time.sleep(interval)
        return value

    def start_monado(self, **variables):
        (self.folder / "monado_comp_ipc").unlink(missing_ok=True)
        # With real-time priority it would starve the sound.
        unprivileged = ["setpriv", "--bounding-set", "-sys_nice", "chroot", self.root]
        self.start("monado", [*unprivileged, "monado-service"], **variables)
        self.wait_until("Monado", (self.folder / "monado_comp_ipc").exists)

    def recentre(self):
        assert self.succeeds("chroot", self.root, "monado-ctl", "-c"), "monado-ctl failed"

    def start_probe(self, *arguments: str, name: str = "probe", **variables: str) -> Path:
        """Returns the file that takes its orders."""
        orders = self.folder / f"{name}.orders"
        self.start(name, ["chroot", self.root, self.program.parent / "examples/headset-probe", orders, *arguments], **variables)
        return orders

    def start_demo(self, *arguments):
        report = self.folder / "report.json"
        report.unlink(missing_ok=True)
        options = ["--data", self.folder / "data", "--report", report, "--buffer", "4096", *arguments]
        # With no cookie in its home, cpal reaches the server through ALSA. Its own client makes the null sink
        # ask for sound every millisecond or so, which a busy machine cannot keep up with.
        self.start("demo", ["chroot", self.root, self.program, *options], HOME="/proc/nowhere")
        self.wait_until("the demo's first frame", report.exists)
        self.wait_until("the demo's sound", lambda: "playing on" in self.log("demo"))
        # Threads that are started later take their priority from the one that opens the device.
        self.favour("demo", threads=("threaded-ml", "interaural dev"))
        return report
