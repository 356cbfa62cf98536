//! Recording a null sink's monitor, through both of cpal's hosts.

use std::{
    io::Write,
    process::{Child, Command, Stdio},
    time::{Duration, Instant},
};

use interaural::{
    DeviceSettings, DeviceStatus, Microphone, MicrophoneEvent, MicrophoneReader, ReopenReason,
    input_devices,
};

use super::{AMPLITUDE, SMOOTH, fit, read_all, tone};
use crate::sound_server::{STEREO, Server, wait_until, with_own_server};

const RATE: u32 = 48_000;

/// Plays a tone into a sink until it is dropped.
struct Talker(Child);

impl Talker {
    fn new(sink: &str, hertz: f64) -> Self {
        let mut process = Command::new("pacat")
            .args(["--format=float32le", "--rate=48000", "--channels=1", "--latency-msec=500"])
            .args(["-d", sink])
            .stdin(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let mut input = process.stdin.take().unwrap();
        let second: Vec<u8> =
            tone(hertz, RATE, 1.0).into_iter().flat_map(f32::to_le_bytes).collect();
        std::thread::spawn(move || while input.write_all(&second).is_ok() {});
        Self(process)
    }
}

impl Drop for Talker {
    fn drop(&mut self) {
        self.0.kill().unwrap();
        self.0.wait().unwrap();
    }
}

struct Game {
    microphone: Microphone,
    reader: MicrophoneReader,
    heard: Vec<f32>,
    events: Vec<MicrophoneEvent>,
}

/// Large buffers, because a test machine is busy.
fn on_host(host: &str) -> DeviceSettings {
    DeviceSettings::default().with_host(host).with_buffer_frames(4096)
}

impl Game {
    fn new(device: DeviceSettings) -> Self {
        let mut microphone = Microphone::new(device);
        let reader = microphone.reader(RATE).unwrap();
        Self { microphone, reader, heard: Vec::new(), events: Vec::new() }
    }

    #[track_caller]
    fn run_until(&mut self, what: &str, done: impl Fn(&Self) -> bool) {
        wait_until(what, || {
            let is_done = done(self);
            self.heard.extend(read_all(&mut self.reader));
            self.events.extend(std::iter::from_fn(|| self.microphone.next_event()));
            is_done
        });
    }

    fn run_for(&mut self, seconds: f32) {
        let end = Instant::now() + Duration::from_secs_f32(seconds);
        self.run_until("time to pass", |_| Instant::now() > end);
    }

    /// Waits for a fresh tenth of a second that is the talker's tone and nothing else.
    #[track_caller]
    fn hear(&mut self, hertz: f64) -> DeviceStatus {
        let start = self.heard.len();
        self.run_until("the tone", |game| {
            game.heard[start..].last_chunk::<4_800>().is_some_and(|latest| {
                let (amplitude, rest) = fit(latest, hertz, RATE);
                (amplitude - AMPLITUDE).abs() < 0.005 && rest < 0.001
            })
        });
        self.microphone.status().unwrap()
    }

    fn outages(&self) -> usize {
        self.events.iter().filter(|event| matches!(event, MicrophoneEvent::Lost { .. })).count()
    }
}

fn recorders(server: &Server) -> usize {
    server.control("list short source-outputs").lines().count()
}

#[test]
fn with_no_device_one_event_says_so() {
    with_own_server(|_| {
        let mut game = Game::new(DeviceSettings::default());
        game.run_until("the event", |game| game.outages() > 0);
        game.run_for(0.6);
        assert_eq!((game.events.len(), game.heard.len(), game.microphone.status()), (1, 0, None));
        assert!(game.events[0].to_string().starts_with("no microphone (default: "));
        assert_eq!(game.microphone.feed(&[0.0], RATE).unwrap_err().subject(), "feed");
    });
}

#[test]
#[ignore = "needs PulseAudio"]
fn a_device_is_open_only_while_it_is_wanted_and_is_read_at_the_stated_rate() {
    with_own_server(|server| {
        server.start(STEREO);
        let _talker = Talker::new("out", 200.0);
        let listed = input_devices();
        let default = listed.iter().find(|device| device.is_default).unwrap();
        assert_eq!((default.id.as_str(), default.channels), ("pulseaudio:out.monitor", 2));
        assert!(listed.iter().all(|device| device.id != "pulseaudio:out"));

        let mut game = Game::new(on_host("pulseaudio").with_enabled(false));
        for device in [
            on_host("pulseaudio").with_sample_rate(44_100),
            on_host("alsa").with_sample_rate(16_000),
            on_host("alsa").with_sample_rate(48_000).with_device("integers"),
        ] {
            wait_until("no stream to be open", || recorders(server) == 0);
            game.microphone.set_device(device.clone());
            let status = game.hear(200.0);
            assert_eq!((Some(status.sample_rate), recorders(server)), (device.sample_rate, 1));
            assert_eq!(status.sample_format == "f32", device.device.is_none());
            assert!(game.microphone.level() > 0.3);
            game.microphone.set_device(device.with_enabled(false));
            game.run_for(0.0);
            assert_eq!((game.microphone.status(), game.microphone.level()), (None, 0.0));
        }
        game.microphone.set_device(on_host("pulseaudio"));
        game.hear(200.0);
        drop(game.microphone);
        wait_until("the stream to close", || recorders(server) == 0);
    });
}

#[test]
#[ignore = "needs PulseAudio"]
fn a_named_device_comes_and_goes_and_the_default_is_followed() {
    with_own_server(|server| {
        server.start(STEREO);
        let _room = Talker::new("out", 200.0);
        let mut game = Game::new(on_host("pulseaudio").with_device("headset"));
        assert_eq!(game.hear(200.0).id, "pulseaudio:out.monitor");
        let is_substitution =
            |it: &&MicrophoneEvent| matches!(it, MicrophoneEvent::Substituted { .. });
        assert_eq!(game.events.iter().filter(is_substitution).count(), 1);

        let module = server.plug_in("headset", STEREO);
        let talker = Talker::new("headset", 300.0);
        assert_eq!(game.hear(300.0).reopened, Some(ReopenReason::ChosenDeviceReturned));
        drop(talker);
        server.control(&format!("unload-module {module}"));
        game.run_until("the substitute", |game| {
            game.events.iter().filter(is_substitution).count() == 2
        });
        assert_eq!(game.hear(200.0).reopened, Some(ReopenReason::Lost));

        game.microphone.set_device(on_host("pulseaudio"));
        assert_eq!(game.hear(200.0).reopened, Some(ReopenReason::SettingsChanged));
        server.plug_in("desk", STEREO);
        let _desk = Talker::new("desk", 400.0);
        server.control("set-default-source desk.monitor");
        game.run_until("the new default", |game| {
            game.microphone.status().is_some_and(|status| status.id == "pulseaudio:desk.monitor")
        });
        assert_eq!(game.hear(400.0).reopened, Some(ReopenReason::DefaultChanged));
        wait_until("the old streams to close", || recorders(server) == 1);
    });
}

#[test]
#[ignore = "needs PulseAudio"]
fn a_device_returns_with_its_server_without_a_click_or_a_backlog() {
    with_own_server(|server| {
        for (host, is_killed) in [("pulseaudio", true), ("alsa", true), ("pulseaudio", false)] {
            server.start(STEREO);
            let talker = Talker::new("out", 200.0);
            let mut game = Game::new(on_host(host));
            game.hear(200.0);
            let earlier = game.outages();
            if is_killed {
                server.stop()
            } else {
                server.signal("STOP")
            }
            game.run_until("the loss", |game| game.microphone.status().is_none());
            let ending = [&game.heard[game.heard.len() - 480..], &[0.0; 2]].concat();
            let rough = ending.windows(3).map(|it| (it[0] - 2.0 * it[1] + it[2]).abs());
            assert!(rough.fold(0.0, f32::max) < SMOOTH, "{host}");
            assert!(ending.iter().any(|sample| sample.abs() > 0.4), "{host}");
            game.heard.clear();
            game.run_for(0.5);
            assert_eq!((game.heard.len(), game.microphone.level()), (0, 0.0));

            drop(talker);
            let restarted = Instant::now();
            if is_killed {
                server.start(STEREO)
            } else {
                server.signal("CONT")
            }
            let _talker = Talker::new("out", 300.0);
            game.run_until("samples", |game| !game.heard.is_empty());
            println!(
                "measured: {host}, killed {is_killed}: samples after {:?}",
                restarted.elapsed()
            );
            assert_eq!(game.hear(300.0).reopened, Some(ReopenReason::Lost));
            let real_frames = (restarted.elapsed().as_secs_f32() + 0.2) * RATE as f32;
            assert!((game.heard.len() as f32) < real_frames, "{host}: {}", game.heard.len());
            assert_eq!(game.outages(), earlier + 1, "{:?}", game.events);
            drop(game);
            server.stop();
        }
    });
}

#[test]
#[ignore = "needs PulseAudio, and an idle machine"]
fn measure_a_default_device_for_gaps() {
    with_own_server(|server| {
        server.start(STEREO);
        let _talker = Talker::new("out", 200.0);
        for host in ["pulseaudio", "alsa"] {
            let mut game = Game::new(DeviceSettings::default().with_host(host));
            game.hear(200.0);
            game.heard.clear();
            let began = Instant::now();
            game.run_for(10.0);
            let rate = game.heard.len() as f32 / began.elapsed().as_secs_f32();
            let is_rough = |it: &&[f32]| (it[0] - 2.0 * it[1] + it[2]).abs() > SMOOTH;
            let clicks = game.heard.windows(3).filter(is_rough).count();
            println!("measured: {host}: {rate:.0} samples a second, {clicks} of them rough");
            assert_eq!(clicks, 0);
        }
    });
}
