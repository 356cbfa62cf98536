//! The engine, against PulseAudio's null sinks through both of cpal's hosts.

use std::{
    f32::consts::TAU,
    thread::sleep,
    time::{Duration, Instant},
};

use interaural::{
    Clip, Config, DeviceEvent, DeviceSettings, DeviceStatus, Engine, Event, Layout, Output,
    Placement, Pose, Renderer, ReopenReason, SoundId, SoundSettings, SpatializerBuilder,
    glam::Vec3,
    kira::{Frame, sound::static_sound::StaticSoundData},
    output_devices,
};

use crate::{
    layouts::built_in,
    panning::power,
    sound_server::{FIVE_ONE, NUMBERED, SEVEN_ONE, STEREO, wait_until, with_own_server},
};

pub const HOSTS: [&str; 2] = ["pulseaudio", "alsa"];

/// An engine that plays a different tone at each loudspeaker.
pub struct Game {
    pub engine: Engine,
    start: Instant,
    tones: Vec<SoundId>,
    pub events: Vec<DeviceEvent>,
}

fn hertz_of(channel: usize) -> f32 {
    500.0 * (channel + 1) as f32
}

fn tone(hertz: f32, frames: usize) -> Vec<f32> {
    (0..frames).map(|frame| 0.1 * (TAU * (hertz * frame as f32 / 48_000.0).fract()).sin()).collect()
}

fn config(layout: &Layout) -> Config {
    Config::new(Renderer::Vbap).with_output(Output::Loudspeakers(layout.clone()))
}

/// Large buffers, because a test machine is busy.
pub fn on_host(host: &str) -> DeviceSettings {
    DeviceSettings::default().with_host(host).with_buffer_frames(2048)
}

impl Game {
    pub fn new(layout: &str, device: DeviceSettings) -> Self {
        let engine = Engine::new(SpatializerBuilder::new(config(&built_in(layout))), device);
        let mut game =
            Self { engine, start: Instant::now(), tones: Vec::new(), events: Vec::new() };
        game.play_tones(layout);
        game
    }

    fn play_tones(&mut self, layout: &str) {
        self.tones.drain(..).for_each(|sound| self.engine.spatializer().stop(sound));
        for loudspeaker in built_in(layout).loudspeakers() {
            let sound =
                self.play(tone(hertz_of(loudspeaker.channel), 960), true, loudspeaker.direction());
            self.tones.push(sound);
        }
    }

    pub fn play(&mut self, samples: Vec<f32>, looped: bool, direction: Vec3) -> SoundId {
        let settings =
            SoundSettings::default().with_placement(Placement::Direction).with_looped(looped);
        let clip = Clip::from_channels(48_000, &[samples]).unwrap();
        let sound = self.engine.spatializer().play(clip, &settings, Pose::at(direction)).unwrap();
        self.frame();
        sound
    }

    pub fn frame(&mut self) {
        self.engine.spatializer().commit(self.start.elapsed().as_secs_f64());
        self.events.extend(std::iter::from_fn(|| self.engine.next_event()));
    }

    pub fn run_for(&mut self, seconds: f32) {
        let end = Instant::now() + Duration::from_secs_f32(seconds);
        self.run_until("time to pass", |_| Instant::now() > end);
    }

    #[track_caller]
    pub fn run_until(&mut self, what: &str, mut done: impl FnMut(&mut Self) -> bool) {
        wait_until(what, || {
            let is_done = done(self);
            self.frame();
            is_done
        });
    }

    #[track_caller]
    pub fn wait_for_device(&mut self, wanted: impl Fn(&DeviceStatus) -> bool) {
        self.run_until("the device", |game| {
            game.engine.status().is_some_and(|status| wanted(&status))
        });
    }

    fn wait_for_end(&mut self, sound: SoundId) {
        self.run_until("a sound to finish", |game| {
            matches!(game.engine.spatializer().next_event(), Some(Event::Finished(id)) if id == sound)
        });
    }

    /// Why each device was opened.
    pub fn reasons(&mut self) -> Vec<Option<ReopenReason>> {
        self.frame();
        let reason = |event: &DeviceEvent| match event {
            DeviceEvent::Opened(status) => Some(status.reopened),
            _ => None,
        };
        self.events.iter().filter_map(reason).collect()
    }

    pub fn outages(&self) -> usize {
        self.events.iter().filter(|event| matches!(event, DeviceEvent::Lost { .. })).count()
    }
}

/// For each recorded channel, the layout channels whose tones it carries. Short windows keep a
/// drop-out on a busy machine from spreading one tone over the others.
fn tones_in(recording: &[Vec<f32>]) -> Vec<Vec<usize>> {
    let amplitude = |window: &[f32], hertz: f32| {
        let turned = |wave: fn(f32) -> f32| -> f32 {
            window
                .iter()
                .enumerate()
                .map(|(frame, it)| it * wave(TAU * hertz * frame as f32 / 48_000.0))
                .sum()
        };
        2.0 * turned(f32::sin).hypot(turned(f32::cos)) / window.len() as f32
    };
    let carries = |channel: &[f32], tone: usize| {
        let mut levels: Vec<f32> =
            channel.chunks_exact(480).map(|it| amplitude(it, hertz_of(tone))).collect();
        levels.sort_by(f32::total_cmp);
        levels[levels.len() * 3 / 4] > 0.002
    };
    recording
        .iter()
        .map(|channel| (0..8).filter(|&tone| carries(channel, tone)).collect())
        .collect()
}

/// Each channel alone, with the LFE silent.
fn own_channels(count: usize) -> Vec<Vec<usize>> {
    (0..count).map(|channel| if channel == 3 { vec![] } else { vec![channel] }).collect()
}

#[test]
fn sounds_keep_their_time_and_finish_with_no_device() {
    let mut game = Game::new("5.1", DeviceSettings::default().with_enabled(false));
    let (sound, played) = (game.play(tone(440.0, 14_400), false, Vec3::X), Instant::now());
    game.wait_for_end(sound);
    assert!(played.elapsed() > Duration::from_millis(200));
    assert!(game.engine.spatializer().audio_seconds() < game.start.elapsed().as_secs_f64() + 0.5);
    assert!(game.events.is_empty() && game.engine.status().is_none());
}

#[test]
fn an_unknown_host_gives_one_message() {
    let mut game = Game::new("stereo", on_host("no such host"));
    game.run_for(0.6);
    let [event] = &game.events[..] else { panic!("{:?}", game.events) };
    assert!(event.to_string().contains("unknown host `no such host`"), "{event}");
}

#[test]
fn saved_settings_still_load() {
    let saved = "device = 'pulseaudio:out'\nbuffer_frames = 256";
    let expected = DeviceSettings::default().with_device("pulseaudio:out").with_buffer_frames(256);
    assert_eq!(toml::from_str::<DeviceSettings>(saved).unwrap(), expected);
}

#[test]
#[ignore = "starts PulseAudio"]
fn each_loudspeaker_arrives_on_its_own_channel() {
    with_own_server(|server| {
        for (layout, map) in [("stereo", STEREO), ("5.1", FIVE_ONE), ("7.1", SEVEN_ONE)] {
            server.start(map);
            for host in HOSTS {
                let game = Game::new(layout, on_host(host));
                assert_eq!(
                    tones_in(&server.record("out", map)),
                    own_channels(map.split(',').count()),
                    "{host}"
                );
                assert!(!game.events.iter().any(DeviceEvent::is_problem), "{:?}", game.events);
            }
            server.stop();
        }
    });
}

#[test]
#[ignore = "starts PulseAudio"]
fn spare_channels_are_silent_and_the_layout_can_change_while_playing() {
    with_own_server(|server| {
        server.start(SEVEN_ONE);
        for host in HOSTS {
            let mut game = Game::new("stereo", on_host(host));
            let recording = server.record("out", SEVEN_ONE);
            assert_eq!(tones_in(&recording[..2]), [[0], [1]]);
            assert!(recording[2..].iter().all(|channel| power(channel) == 0.0), "{host}");
            for (layout, expected) in [
                ("quad", [&[0][..], &[1], &[], &[], &[2], &[3], &[], &[]]),
                ("hos-5", [&[0], &[1], &[2], &[3], &[4], &[5], &[], &[]]),
            ] {
                game.engine.configure(config(&built_in(layout))).unwrap();
                game.play_tones(layout);
                game.run_until(layout, |_| tones_in(&server.record("out", SEVEN_ONE)) == expected);
            }
            assert_eq!(game.reasons().last(), Some(&Some(ReopenReason::LayoutChanged)));
        }
    });
}

#[test]
#[ignore = "starts PulseAudio"]
fn a_studio_interface_gets_its_channels_by_number() {
    with_own_server(|server| {
        server.start(NUMBERED);
        let _game = Game::new("7.1", on_host("pulseaudio"));
        assert_eq!(tones_in(&server.record("out", NUMBERED)), own_channels(8));
    });
}

#[test]
#[ignore = "starts PulseAudio"]
fn too_few_channels_are_reported_and_mixed_down() {
    with_own_server(|server| {
        server.start(STEREO);
        for host in HOSTS {
            let mut game = Game::new("5.1", on_host(host));
            assert_eq!(tones_in(&server.record("out", STEREO)), [[0, 2, 4], [1, 2, 5]], "{host}");
            game.frame();
            let problems: Vec<_> = game.events.iter().filter(|event| event.is_problem()).collect();
            assert!(matches!(
                problems[..],
                [DeviceEvent::TooFewChannels { needed: 6, available: 2, .. }]
            ));
            assert!(problems[0].to_string().contains("mixed down to stereo"));
        }
    });
}

#[test]
#[ignore = "starts PulseAudio"]
fn sound_returns_after_the_server_is_stopped_for_two_seconds() {
    with_own_server(|server| {
        for device in [on_host("pulseaudio"), on_host("alsa"), DeviceSettings::default()] {
            server.start(FIVE_ONE);
            let mut game = Game::new("5.1", device.clone());
            server.record("out", FIVE_ONE);
            let (before, clock) = (game.engine.spatializer().audio_seconds(), Instant::now());
            let short = game.play(vec![0.0; 24_000], false, Vec3::X);
            server.stop();
            game.wait_for_end(short);
            game.run_for(2.0);
            assert!(game.engine.status().is_none());
            let drift =
                game.engine.spatializer().audio_seconds() - before - clock.elapsed().as_secs_f64();
            server.start(FIVE_ONE);
            let returned = Instant::now();
            server.record_until("out", FIVE_ONE, |frames| frames > 0);
            let seconds = returned.elapsed().as_secs_f32();
            game.run_until("clean sound", |_| {
                tones_in(&server.record("out", FIVE_ONE)) == own_channels(6)
            });
            game.frame();
            println!(
                "measured: {:?} resumed after {seconds:.2} s, {drift:+.2} s off the clock",
                device.host
            );
            assert!(seconds < 2.0 && drift.abs() < 1.0 && game.outages() == 1, "{:?}", game.events);
            assert_eq!(game.reasons().last(), Some(&Some(ReopenReason::Lost)));
            drop(game);
            server.stop();
        }
    });
}

#[test]
#[ignore = "starts PulseAudio"]
fn a_server_that_hangs_stops_neither_the_game_nor_its_sounds() {
    with_own_server(|server| {
        server.start(STEREO);
        for host in HOSTS {
            let mut game = Game::new("stereo", on_host(host));
            server.record("out", STEREO);
            server.signal("STOP");
            let short = game.play(vec![0.0; 24_000], false, Vec3::X);
            game.wait_for_end(short);
            server.signal("CONT");
            game.wait_for_device(|_| true);
            assert_eq!(
                (tones_in(&server.record("out", STEREO)), game.outages()),
                (own_channels(2), 1)
            );
        }
    });
}

#[test]
#[ignore = "starts PulseAudio"]
fn a_missing_device_costs_little_and_is_found_when_it_appears() {
    with_own_server(|server| {
        let mut game = Game::new("stereo", DeviceSettings::default());
        let busy_ticks = || -> u32 {
            let status = std::fs::read_to_string("/proc/self/stat").unwrap();
            status.split(' ').skip(13).take(2).map(|ticks| ticks.parse::<u32>().unwrap()).sum()
        };
        let before = busy_ticks();
        sleep(Duration::from_secs(2));
        println!("measured: {} of 200 clock ticks busy with no device", busy_ticks() - before);
        assert!(busy_ticks() - before < 40 && output_devices().is_empty());
        server.start(STEREO);
        game.run_until("sound", |_| tones_in(&server.record("out", STEREO)) == own_channels(2));
        assert_eq!(game.outages(), 1);
    });
}

#[test]
#[ignore = "starts PulseAudio"]
fn a_named_device_is_taken_when_it_appears_and_the_default_is_followed() {
    with_own_server(|server| {
        server.start(STEREO);
        let mut game = Game::new("stereo", on_host("pulseaudio").with_device("HEADSET"));
        game.wait_for_device(|status| status.name == "Test-out");
        assert!(matches!(
            game.events[..],
            [DeviceEvent::Opened(_), DeviceEvent::Substituted { .. }]
        ));

        let headset = server.plug_in("headset", STEREO);
        game.wait_for_device(|status| status.id == "pulseaudio:headset");
        assert_eq!(game.reasons(), [None, Some(ReopenReason::ChosenDeviceReturned)]);
        assert_eq!(tones_in(&server.record("headset", STEREO)), own_channels(2));
        let listed: Vec<_> =
            output_devices().into_iter().map(|it| (it.name, it.channels, it.is_default)).collect();
        assert_eq!(listed[..2], [("Test-out".into(), 2, true), ("Test-headset".into(), 2, false)]);
        server.control(&format!("unload-module {headset}"));
        game.wait_for_device(|status| status.name == "Test-out");

        server.plug_in("cinema", FIVE_ONE);
        for host in HOSTS {
            server.control("set-default-sink out");
            game.engine.set_device(on_host(host));
            game.wait_for_device(|status| {
                status.channels == 2 && status.host.eq_ignore_ascii_case(host)
            });
            game.run_for(0.3);
            server.control("set-default-sink cinema");
            game.wait_for_device(|status| status.channels == 6);
            assert_eq!(game.reasons().last(), Some(&Some(ReopenReason::DefaultChanged)), "{host}");
            assert_eq!(tones_in(&server.record("cinema", FIVE_ONE))[..2], own_channels(2));
        }
    });
}

#[test]
#[ignore = "starts PulseAudio"]
fn the_rate_and_the_buffer_can_change_while_playing() {
    with_own_server(|server| {
        server.start(STEREO);
        let mut game = Game::new("stereo", on_host("pulseaudio"));
        for (rate, frames) in
            [(16_000, 1024), (22_050, 2000), (44_100, 4096), (96_000, 8192), (192_000, 16_384)]
        {
            game.engine.set_device(
                on_host("pulseaudio").with_sample_rate(rate).with_buffer_frames(frames),
            );
            game.wait_for_device(|status| status.sample_rate == rate);
            let granted = game.engine.status().unwrap().buffer_frames.unwrap();
            assert!(granted.abs_diff(frames) < frames / 2, "{granted} for {frames}");
            assert_eq!(tones_in(&server.record("out", STEREO)), own_channels(2), "{rate} Hz");
        }
        assert_eq!(game.outages(), 0);
    });
}

#[test]
#[ignore = "starts PulseAudio"]
fn an_integer_only_device_plays_both_spatial_and_ordinary_sounds() {
    with_own_server(|server| {
        server.start(STEREO);
        let mut game = Game::new("stereo", on_host("alsa").with_device("Integers only"));
        game.wait_for_device(|status| status.sample_format.starts_with('i'));
        let frames =
            tone(hertz_of(5), 960).into_iter().map(|sample| Frame::new(0.0, sample)).collect();
        let music = StaticSoundData {
            sample_rate: 48_000,
            frames,
            settings: Default::default(),
            slice: None,
        };
        game.engine.manager().play(music.loop_region(..)).unwrap();
        game.run_until("both", |_| tones_in(&server.record("out", STEREO)) == [&[0][..], &[1, 5]]);
    });
}

#[test]
#[ignore = "starts PulseAudio"]
fn the_main_track_s_volume_reaches_every_loudspeaker() {
    with_own_server(|server| {
        server.start(FIVE_ONE);
        let mut game = Game::new("5.1", on_host("pulseaudio"));
        let peaks = || -> Vec<f32> {
            let peak = |channel: &Vec<f32>| channel.iter().copied().fold(0.0, f32::max);
            server.record("out", FIVE_ONE).iter().map(peak).collect()
        };
        game.run_for(0.3);
        let full = peaks();
        assert!(full[5] > 0.01, "{full:?}");
        game.engine.manager().main_track().set_volume(-20.0, Default::default());
        game.run_until("a tenth of the amplitude", |_| {
            peaks().iter().zip(&full).all(|(peak, full)| (peak - 0.1 * full).abs() <= 0.01 * full)
        });
    });
}
