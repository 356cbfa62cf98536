//! A private PulseAudio server with null sinks, and a recorder for them.

use std::{
    fs::{self, File},
    path::{Path, PathBuf},
    process::{Child, Command, Stdio},
    time::{Duration, Instant},
};

const FOLDER_VARIABLE: &str = "INTERAURAL_TEST_FOLDER";

/// The whole of ALSA's configuration, so that no test can reach a real sound card.
const ALSA_CONFIG: &str = r#"
pcm.default { type pulse  hint.description "Test server" }
pcm.mapped { type mmap_emul  slave.pcm { type pulse } }
pcm.integers { type linear  slave { pcm mapped  format S16_LE }  hint.description "Integers only" }
"#;

pub const STEREO: &str = "front-left,front-right";
pub const FIVE_ONE: &str = "front-left,front-right,front-center,lfe,rear-left,rear-right";
pub const SEVEN_ONE: &str =
    "front-left,front-right,front-center,lfe,rear-left,rear-right,side-left,side-right";
pub const NUMBERED: &str = "aux0,aux1,aux2,aux3,aux4,aux5,aux6,aux7";

/// Audio libraries find their server through the environment, which tests share. So this runs the
/// calling test again in a process of its own, and there gives `test` a server that is not started.
pub fn with_own_server(test: impl FnOnce(&mut Server)) {
    if let Some(folder) = std::env::var_os(FOLDER_VARIABLE) {
        return test(&mut Server { folder: folder.into(), process: None });
    }
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("alsa.conf"), ALSA_CONFIG).unwrap();
    let name = std::thread::current().name().unwrap().to_owned();
    let output = Command::new(std::env::current_exe().unwrap())
        .args([&name, "--exact", "--include-ignored", "--nocapture"])
        .envs([FOLDER_VARIABLE, "HOME", "XDG_RUNTIME_DIR"].map(|key| (key, folder.path())))
        // The server must leave its cookie where cpal looks for it.
        .env("XDG_CONFIG_HOME", folder.path().join(".config"))
        .env_remove("PULSE_COOKIE")
        .env("PULSE_SERVER", format!("unix:{}/native", folder.path().display()))
        .env("ALSA_CONFIG_PATH", folder.path().join("alsa.conf"))
        .output()
        .unwrap();
    let [out, errors] =
        [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
    out.lines().filter(|line| line.contains("measured: ")).for_each(|line| println!("{line}"));
    assert!(output.status.success() && out.contains("1 passed"), "{out}\n{errors}");
    assert!(errors.is_empty(), "something printed or panicked:\n{errors}");
}

pub struct Server {
    folder: PathBuf,
    process: Option<Child>,
}

fn sink_arguments(name: &str, map: &str) -> String {
    let channels = map.split(',').count();
    format!(
        "sink_name={name} sink_properties=device.description=Test-{name} format=float32le rate=48000 \
         channels={channels} channel_map={map} norewinds=1"
    )
}

impl Server {
    /// Starts with one sink, `out`.
    pub fn start(&mut self, map: &str) {
        let socket = self.folder.join("native");
        let _ = fs::remove_file(&socket);
        let process = Command::new("pulseaudio")
            .args([
                "-n",
                "--daemonize=no",
                "--exit-idle-time=-1",
                "--realtime=no",
                "--use-pid-file=no",
            ])
            .args(["-L", &format!("module-null-sink {}", sink_arguments("out", map))])
            .args([
                "-L",
                &format!(
                    "module-native-protocol-unix socket={} auth-anonymous=1",
                    socket.display()
                ),
            ])
            .stderr(Stdio::null())
            .spawn();
        self.process = Some(process.expect("PulseAudio must be installed"));
        wait_until("the server's socket", || socket.exists());
    }

    pub fn stop(&mut self) {
        if let Some(mut process) = self.process.take() {
            process.kill().unwrap();
            process.wait().unwrap();
        }
    }

    /// Sends `STOP` or `CONT` to this server.
    pub fn signal(&self, signal: &str) {
        let id = self.process.as_ref().unwrap().id();
        assert!(
            Command::new("sh")
                .arg("-c")
                .arg(format!("kill -{signal} {id}"))
                .status()
                .unwrap()
                .success()
        );
    }

    pub fn control(&self, command: &str) -> String {
        let output = Command::new("pactl").args(command.split_whitespace()).output().unwrap();
        assert!(output.status.success(), "pactl {command}");
        String::from_utf8(output.stdout).unwrap().trim().to_owned()
    }

    /// Returns the number that `unload-module` takes.
    pub fn plug_in(&self, name: &str, map: &str) -> String {
        self.control(&format!("load-module module-null-sink {}", sink_arguments(name, map)))
    }

    /// Each channel of a sink, for a quarter of a second from when it is not silent.
    pub fn record(&self, sink: &str, map: &str) -> Vec<Vec<f32>> {
        self.record_until(sink, map, |frames| frames >= 12_000)
    }

    /// As [`Self::record`], until `enough` says so of the number of frames.
    pub fn record_until(
        &self,
        sink: &str,
        map: &str,
        mut enough: impl FnMut(usize) -> bool,
    ) -> Vec<Vec<f32>> {
        let recorder = self.start_recording(sink, map);
        wait_until("sound at the sink", || enough(recorder.samples().len() / recorder.channels));
        recorder.so_far()
    }

    /// Records a sink until the recorder is dropped.
    pub fn start_recording(&self, sink: &str, map: &str) -> Recorder {
        let path = self.folder.join(format!("recording-{sink}"));
        let process = parec(sink, map, 20).stdout(File::create(&path).unwrap()).spawn().unwrap();
        Recorder { path, channels: map.split(',').count(), process }
    }
}

/// Writes a sink's sound to its standard output, as 32-bit floats.
pub fn parec(sink: &str, map: &str, latency_ms: u32) -> Command {
    let mut command = Command::new("parec");
    command
        .args(["--format=float32le", "--rate=48000", "-d", &format!("{sink}.monitor")])
        .arg(format!("--latency-msec={latency_ms}"))
        .args([format!("--channels={}", map.split(',').count()), format!("--channel-map={map}")])
        .stderr(Stdio::null());
    command
}

pub struct Recorder {
    path: PathBuf,
    channels: usize,
    process: Child,
}

impl Recorder {
    fn samples(&self) -> Vec<f32> {
        from_first_sound(&self.path, self.channels)
    }

    /// Each channel, from when the sink was first not silent.
    pub fn so_far(&self) -> Vec<Vec<f32>> {
        let sound = self.samples();
        (0..self.channels)
            .map(|channel| sound.iter().skip(channel).step_by(self.channels).copied().collect())
            .collect()
    }
}

impl Drop for Recorder {
    fn drop(&mut self) {
        self.process.kill().unwrap();
        self.process.wait().unwrap();
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.stop();
    }
}

fn from_first_sound(path: &Path, channels: usize) -> Vec<f32> {
    let samples: Vec<f32> =
        fs::read(path).unwrap().as_chunks().0.iter().copied().map(f32::from_le_bytes).collect();
    let frames =
        samples.chunks_exact(channels).skip_while(|frame| frame.iter().all(|it| it.abs() < 1e-3));
    frames.flatten().copied().collect()
}

#[track_caller]
pub fn wait_until(what: &str, mut done: impl FnMut() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(20);
    while !done() {
        assert!(Instant::now() < deadline, "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(20));
    }
}
