"""Plays the Windows build through Wine's WASAPI into PulseAudio null sinks, and checks what they record.

wasapi.py WINE FOLDER_OF_PROGRAMS
"""

import contextlib
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

RATE = 48_000
STEREO = "front-left,front-right"
SINKS = {"monitor": STEREO, "headset": STEREO, "cinema": f"{STEREO},front-center,lfe,rear-left,rear-right"}
# Where Wine keeps the default device that its control panel sets.
DRIVER_KEY = r"HKCU\Software\Wine\Drivers\winepulse.drv"


def wait_until(what: str, condition: Callable[[], object], seconds: float = 60) -> None:
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, f"waited {seconds} s for {what}"
        time.sleep(0.02)


@contextlib.contextmanager
def running(command: list[str], **options: object) -> Iterator[subprocess.Popen]:
    with subprocess.Popen(command, **options) as process:
        try:
            yield process
        finally:
            process.kill()


class Computer:
    """Wine, with a sound server of its own."""

    def __init__(self, wine: str, programs: Path, folder: Path) -> None:
        self.wine, self.programs, self.folder = wine, programs, folder
        self.server: subprocess.Popen | None = None
        self.environment = {name: value for name, value in os.environ.items() if "DISPLAY" not in name}
        self.environment |= {"PULSE_SERVER": f"unix:{folder}/socket", "XDG_RUNTIME_DIR": str(folder), "NO_COLOR": "1"}

    def start_server(self) -> None:
        command = "pulseaudio -n --daemonize=no --exit-idle-time=-1 --realtime=no --use-pid-file=no".split()
        for name, channels in SINKS.items():
            sink = f"sink_name={name} sink_properties=device.description=Test-{name} format=float32le rate={RATE}"
            command += ["-L", f"module-null-sink {sink} channels={channels.count(',') + 1} channel_map={channels} norewinds=1"]
        command += ["-L", f"module-native-protocol-unix socket={self.folder}/socket auth-anonymous=1"]
        (self.folder / "socket").unlink(missing_ok=True)
        self.server = subprocess.Popen(command, env=self.environment | {"HOME": str(self.folder)}, stderr=subprocess.DEVNULL)
        wait_until("the sound server", (self.folder / "socket").exists)
        self.run("pactl", "set-default-sink", "monitor")

    def stop_server(self) -> None:
        if self.server:
            self.server.kill()
            self.server.wait()

    def run(self, *command: str | Path) -> str:
        run = subprocess.run(command, env=self.environment, capture_output=True, text=True, timeout=120)
        assert run.returncode == 0, f"{command}: {run.stdout}{run.stderr}"
        return run.stdout + run.stderr

    def devices(self, *arguments: str) -> str:
        return self.run(self.wine, self.programs / "interaural.exe", "devices", *arguments)

    def endpoint(self, sink: str) -> str:
        (endpoint,) = re.findall(rf"wasapi:(\S+) .*Test-{sink}", self.devices())
        return endpoint

    def set_default(self, endpoint: str) -> None:
        self.run(self.wine, "reg", "add", DRIVER_KEY, "/v", "DefaultOutput", "/d", endpoint, "/f")

    @contextlib.contextmanager
    def recording(self, sink: str) -> Iterator[Callable[[], np.ndarray]]:
        """Gives a function that returns the frames so far."""
        path, count = self.folder / f"{sink}.f32", SINKS[sink].count(",") + 1
        layout = f"--format=float32le --rate={RATE} --channels={count} --channel-map={SINKS[sink]} --latency-msec=20"

        def so_far() -> np.ndarray:
            samples = np.fromfile(path, "<f4")
            return samples[: len(samples) // count * count].reshape(-1, count)

        with path.open("wb") as file, running(["parec", "-d", f"{sink}.monitor", *layout.split()], env=self.environment, stdout=file):
            wait_until("the recorder", lambda: len(so_far()))
            yield so_far

    def peaks(self, sink: str) -> np.ndarray:
        with self.recording(sink) as so_far:
            wait_until("a recording", lambda: len(so_far()) > RATE // 4)
            return np.abs(so_far()).max(axis=0)

    def wait_for_tone(self, sink: str) -> None:
        """The probe's tone is on the left, and on no other sink."""
        wait_until(f"the tone on {sink}", lambda: (peaks := self.peaks(sink))[0] > max(0.02, 1.5 * peaks[1]))
        for other in SINKS.keys() - {sink}:
            wait_until(f"silence on {other}", lambda: self.peaks(other).max() == 0)


class Game:
    def __init__(self, process: subprocess.Popen, log: Path) -> None:
        self.process, self.log = process, log

    def logged(self, pattern: str) -> list:
        assert self.process.poll() is None, "the game has ended"
        return re.findall(pattern, self.log.read_text(errors="replace"))

    def wait_for(self, pattern: str) -> None:
        wait_until(f"{pattern!r} in the log", lambda: self.logged(pattern))

    def order(self, line: str) -> None:
        self.process.stdin.write(f"{line}\n".encode())
        self.process.stdin.flush()

    def status(self, field: str) -> str:
        pattern = rf"status: .*{field} ([\w.]+)"
        before = len(self.logged(pattern))
        self.order("status")
        wait_until("the status", lambda: len(self.logged(pattern)) > before)
        return self.logged(pattern)[-1]


@contextlib.contextmanager
def playing(computer: Computer, **variables: str) -> Iterator[Game]:
    log, program = computer.folder / "game.log", computer.programs / "examples/device-probe.exe"
    options = {"env": computer.environment | variables, "stdin": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with log.open("wb") as file, running([computer.wine, str(program)], stdout=file, **options) as process:
        try:
            game = Game(process, log)
            computer.wait_for_tone("monitor")
            yield game
            process.stdin.close()
            assert process.wait(timeout=60) == 0, "the game did not end well"
        except Exception:
            print(log.read_text(errors="replace")[-2000:])
            raise


def each_loudspeaker_plays_on_its_own_channel_of_a_device_chosen_by_name(computer: Computer) -> str:
    # The subwoofer is tested last.
    for sink, layout, expected in [("headset", "stereo", [0, 1]), ("cinema", "5.1", [0, 1, 2, 4, 5, 3])]:
        with computer.recording(sink) as so_far:
            said = computer.devices("--test", "--layout", layout, "--seconds", "0.3", "--device", sink.upper())
            loud = np.abs(so_far()) > 0.01
        channels = loud.argmax(axis=1)[loud.any(axis=1)]
        order = [int(channel) for channel in channels[np.diff(channels, prepend=-1) != 0]]
        assert order == expected and "(WASAPI)" in said and "warning" not in said, f"{order}\n{said}"
    return said.splitlines()[-1]


def the_audio_thread_has_priority_and_com_outlives_the_thread_that_first_asks(computer: Computer) -> None:
    with playing(computer, WINEDEBUG="-all,+avrt,+ole,+mmdevapi") as game:
        wait_until("a raised priority", lambda: game.status("priority") == "true")
        assert game.logged(r'avrt:AvSetMmThreadCharacteristicsW.*"Audio"')
        # Each line of the trace starts with its thread's number.
        creator = game.logged(r"(\w+):trace:mmdevapi:MMDevEnum_")[0]
        ended = game.logged(r"(\w+):trace:ole:CoUninitialize")
        assert ended and creator not in ended, f"thread {creator} made the enumerator, and {ended} have left COM"


def a_new_default_takes_over_with_no_loss_and_no_gap(computer: Computer) -> str:
    endpoint = computer.endpoint("headset")
    with playing(computer) as game, computer.recording("monitor") as old, computer.recording("headset") as new:
        starts, audible = (len(old()), len(new())), lambda frames: np.flatnonzero(np.abs(frames[:, 0]) > 0.01)
        computer.set_default(endpoint)
        game.wait_for(r'playing on "[^"]*Test-headset.*reopened because the system.s default device changed')
        wait_until("the tone on the headset", lambda: len(audible(new())) > RATE // 2)
        gap_ms = 1000 * ((audible(new())[0] - starts[1]) - (audible(old())[-1] - starts[0])) / RATE
        assert not game.logged("no sound device"), "the change was reported as a loss"
        # The two recordings are aligned only to within their own latency.
        assert gap_ms < 100, f"a gap of {gap_ms:.0f} ms"
    return f"{gap_ms:+.0f} ms from the last sound on one to the first on the other"


def a_device_is_chosen_by_the_id_that_a_headset_gives_and_takes_a_longer_buffer(computer: Computer) -> str:
    headset, monitor = computer.endpoint("headset"), computer.endpoint("monitor")
    with playing(computer) as game:
        for sink, name in [("headset", headset.upper()), ("monitor", monitor.rpartition(".")[2])]:
            game.order(f"device {name}")
            computer.wait_for_tone(sink)
        usual = int(game.status("latency"))
        game.order("buffer 4800")
        game.wait_for("buffers of 4800 frames; reopened because the device settings changed")
        wait_until("a longer latency", lambda: int(game.status("latency")) > usual + 40)
        assert not game.logged("WARN bevy_interaural")
        return f"latency {usual} ms, and {game.status('latency')} ms with 4800 frames"


def a_lost_device_is_reported_once_and_sound_returns_with_it(computer: Computer) -> None:
    with playing(computer) as game:
        computer.stop_server()
        game.wait_for("no sound device")
        lost_at = float(game.status("clock"))
        wait_until("sounds to keep their time", lambda: float(game.status("clock")) > lost_at + 1)
        computer.start_server()
        computer.wait_for_tone("monitor")
        game.wait_for("reopened because the last device was lost")
        assert len(game.logged("no sound device")) == 1


def a_suspension_holds_the_sound_and_lets_go_of_the_device(computer: Computer) -> None:
    with playing(computer) as game:
        game.order("suspend")
        wait_until("the stream to close", lambda: not computer.run("pactl", "list", "short", "sink-inputs"))
        held_at = game.status("clock")
        assert computer.peaks("monitor").max() == 0 and game.status("clock") == held_at
        game.order("resume")
        computer.wait_for_tone("monitor")
        game.wait_for("reopened because sound is no longer suspended")


CHECKS = [
    each_loudspeaker_plays_on_its_own_channel_of_a_device_chosen_by_name,
    the_audio_thread_has_priority_and_com_outlives_the_thread_that_first_asks,
    a_new_default_takes_over_with_no_loss_and_no_gap,
    a_device_is_chosen_by_the_id_that_a_headset_gives_and_takes_a_longer_buffer,
    a_lost_device_is_reported_once_and_sound_returns_with_it,
    a_suspension_holds_the_sound_and_lets_go_of_the_device,
]


def main(wine: str, programs: str) -> None:
    failed = 0
    for check in CHECKS:
        name = check.__name__.replace("_", " ")
        with tempfile.TemporaryDirectory() as folder:
            computer = Computer(wine, Path(programs), Path(folder))
            try:
                computer.start_server()
                computer.set_default(computer.endpoint("monitor"))
                figures = check(computer)
                print(f"ok {name}{f': {figures}' if figures else ''}")
            except AssertionError as fault:
                failed += 1
                print(f"FAILED {name}: {fault}")
            finally:
                computer.stop_server()
    print(f"{len(CHECKS) - failed} passed, {failed} failed")
    sys.exit(bool(failed))


if __name__ == "__main__":
    main(*sys.argv[1:])
