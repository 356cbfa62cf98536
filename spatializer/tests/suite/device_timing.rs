//! The engine in time, against PulseAudio's null sinks: handing over, suspending, priority, overload and latency.

use std::{
    f32::consts::TAU,
    io::Read,
    process::Stdio,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    thread::sleep,
    time::{Duration, Instant},
};

use interaural::{
    Clip, Config, DeviceEvent, DeviceSettings, Engine, Output, Placement, Pose, ReopenReason,
    SoundSettings, SpatializerBuilder, TrackingSpace,
    glam::{Quat, Vec3},
    kira::{
        Frame,
        info::Info,
        sound::{Sound, SoundData},
    },
};

use crate::{
    devices::{Game, HOSTS, on_host},
    sound_server::{NUMBERED, Recorder, STEREO, parec, with_own_server},
};

/// Plays a ramp alone, so that each sample's value tells its place in the sound.
fn play_ramp(device: DeviceSettings) -> Game {
    let mut game = Game::new("stereo", device);
    let master = game.engine.spatializer().bus("master").unwrap();
    game.engine.spatializer().set_bus_paused(master, true, 0.0).unwrap();
    game.run_for(0.3);
    game.engine.manager().play(Custom(ramp())).unwrap();
    game
}

const RAMP_PER_FRAME: f64 = 0.5 / (48_000.0 * 60.0);

fn ramp() -> impl FnMut(&mut [Frame]) + Send + 'static {
    let mut level = 0.25;
    move |out| {
        out.fill_with(|| {
            level += RAMP_PER_FRAME;
            Frame::from_mono(level as f32)
        })
    }
}

/// A game's own kira sound.
struct Custom<F>(F);

impl<F: FnMut(&mut [Frame]) + Send> Sound for Custom<F> {
    fn process(&mut self, out: &mut [Frame], _: f64, _: &Info) {
        self.0(out);
    }

    fn finished(&self) -> bool {
        false
    }
}

impl<F: FnMut(&mut [Frame]) + Send + 'static> SoundData for Custom<F> {
    type Error = ();
    type Handle = ();

    fn into_sound(self) -> Result<(Box<dyn Sound>, ()), ()> {
        Ok((Box::new(self), ()))
    }
}

/// How much of the ramp, in milliseconds, lies between its last full sample before a fade-out and its first after
/// a fade-in. The two fades are 10 ms.
fn skipped_ms(before: &[f32], after: &[f32]) -> f64 {
    let last = before.iter().fold(0.0, |most, &sample| sample.max(most));
    let first = after.iter().skip_while(|it| it.abs() < 1e-6).nth(240).unwrap();
    f64::from(first - last) / RAMP_PER_FRAME / 48.0
}

/// Only the two fades lie between the streams, and the device was reopened once, for this reason and with no loss.
#[track_caller]
fn assert_went_on(game: &mut Game, skipped_ms: f64, reason: ReopenReason, what: &str) {
    println!("measured: {skipped_ms:.1} ms from full level to full level across {what}");
    assert!((9.0..11.0).contains(&skipped_ms), "{what}: {skipped_ms} ms");
    assert_eq!((game.reasons(), game.outages()), (vec![None, Some(reason)], 0));
}

fn wait_for_sound(game: &mut Game, recorder: &Recorder) {
    game.run_until("sound", |_| recorder.so_far()[0].iter().filter(|&&it| it > 0.2).count() > 9600);
}

#[test]
#[ignore = "starts PulseAudio"]
fn a_newly_chosen_device_goes_on_from_the_next_frame() {
    with_own_server(|server| {
        server.start(STEREO);
        server.plug_in("headset", STEREO);
        server.control("set-default-sink out");
        let [old, new] = ["out", "headset"].map(|sink| server.start_recording(sink, STEREO));
        let mut game = play_ramp(on_host("pulseaudio"));
        wait_for_sound(&mut game, &old);
        game.engine.set_device(on_host("pulseaudio").with_device("headset"));
        wait_for_sound(&mut game, &new);
        let skipped = skipped_ms(&old.so_far()[0], &new.so_far()[0]);
        assert_went_on(&mut game, skipped, ReopenReason::SettingsChanged, "a change of device");
        assert!(
            game.events[1].to_string().contains("reopened because the device settings changed")
        );
    });
}

/// Both streams play into one sink here, so that one recording holds the whole change.
#[test]
#[ignore = "measures in real time, and needs an idle machine"]
fn measure_the_gap_between_two_streams() {
    with_own_server(|server| {
        server.start(STEREO);
        for frames in [512, 2048] {
            let device = on_host("pulseaudio").with_buffer_frames(frames);
            let recorder = server.start_recording("out", STEREO);
            let mut game = play_ramp(device.clone());
            for round in 0..10 {
                game.run_for(0.7);
                let name = if round % 2 == 0 { "Test-out" } else { "out" };
                game.engine.set_device(device.clone().with_device(name));
            }
            game.run_for(0.7);
            let heard = recorder.so_far().remove(0);
            let longest =
                heard[480..].split(|&sample| sample > 0.1).map(<[f32]>::len).max().unwrap();
            let gap_ms = longest as f32 / 48.0;
            println!(
                "measured: with {frames} frames, the longest gap of ten changes is {gap_ms:.1} ms"
            );
            assert!(gap_ms < 10.0 && game.reasons().len() == 11, "{:?}", game.events);
        }
    });
}

#[test]
#[ignore = "starts PulseAudio"]
fn a_suspension_lets_go_of_the_device_and_goes_on_from_the_same_place() {
    with_own_server(|server| {
        server.start(STEREO);
        for host in HOSTS {
            let before = server.start_recording("out", STEREO);
            let mut game = play_ramp(on_host(host));
            wait_for_sound(&mut game, &before);
            // No frame follows, as on Android.
            game.engine.set_suspended(true);
            crate::sound_server::wait_until("the stream to close", || {
                server.control("list short sink-inputs").is_empty()
            });
            sleep(Duration::from_secs(1));
            let heard_before = before.so_far().remove(0);
            drop(before);

            let after = server.start_recording("out", STEREO);
            game.run_for(0.3);
            game.engine.set_suspended(false);
            wait_for_sound(&mut game, &after);
            let skipped = skipped_ms(&heard_before, &after.so_far()[0]);
            let what = format!("a suspension on {host}");
            assert_went_on(&mut game, skipped, ReopenReason::Resumed, &what);
        }
    });
}

fn warnings(game: &Game) -> Vec<String> {
    let is_warning = |event: &&DeviceEvent| matches!(event, DeviceEvent::CannotKeepUp { .. });
    game.events.iter().filter(is_warning).map(ToString::to_string).collect()
}

#[test]
#[ignore = "starts PulseAudio"]
fn the_usual_buffer_grows_while_it_keeps_running_dry_and_the_log_says_so() {
    with_own_server(|server| {
        server.start(STEREO);
        let mut game = Game::new("stereo", DeviceSettings::default());
        server.record("out", STEREO);
        let usual = game.engine.status().unwrap().buffer_frames;
        let mut last_stall = Instant::now();
        let stalling = move |out: &mut [Frame]| {
            out.fill(Frame::ZERO);
            if last_stall.elapsed() > Duration::from_millis(300) {
                sleep(Duration::from_millis(120));
                last_stall = Instant::now();
            }
        };
        game.engine.manager().play(Custom(stalling)).unwrap();
        game.wait_for_device(|status| status.buffer_frames > usual);
        assert_eq!((game.reasons()[1], game.outages()), (Some(ReopenReason::RanDry), 0));
        assert!(game.engine.underruns() > 0);
    });
}

#[test]
#[ignore = "starts PulseAudio"]
fn a_game_that_cannot_keep_up_is_told_once_how_to_mend_that() {
    with_own_server(|server| {
        server.start(STEREO);
        for host in HOSTS {
            let mut game = Game::new("stereo", DeviceSettings::default().with_host(host));
            server.record("out", STEREO);
            let is_slow = Arc::new(AtomicBool::new(true));
            let slow = is_slow.clone();
            let too_slow = move |out: &mut [Frame]| {
                out.fill(Frame::ZERO);
                if slow.load(Relaxed) {
                    sleep(Duration::from_secs_f32(2.0 * out.len() as f32 / 48e3));
                }
            };
            game.run_for(1.2);
            let had_priority = game.engine.has_priority();
            game.engine.manager().play(Custom(too_slow)).unwrap();
            game.run_until("the warning", |game| !warnings(game).is_empty());
            game.run_for(4.0);
            let [warning] = &warnings(&game)[..] else { panic!("{:?}", game.events) };
            assert!(
                warning.contains("[profile.dev.package.\"*\"]")
                    && warning.contains("opt-level = 3")
            );
            assert!(!game.engine.has_priority(), "{host}");
            is_slow.store(false, Relaxed);
            game.run_until("its priority", |game| game.engine.has_priority() == had_priority);
        }
    });
}

/// Whether any thread of this process is real-time, or has a negative niceness.
fn some_thread_has_priority() -> bool {
    std::fs::read_dir("/proc/self/task").unwrap().flatten().any(|thread| {
        let status = std::fs::read_to_string(thread.path().join("stat")).unwrap_or_default();
        // proc_pid_stat(5): field 18 is the priority, which is 20 for an ordinary thread.
        let priority = status.rsplit(") ").next().and_then(|rest| rest.split(' ').nth(15));
        priority.is_some_and(|it| it.parse::<i32>().is_ok_and(|priority| priority < 20))
    })
}

#[test]
#[ignore = "starts PulseAudio"]
fn the_audio_thread_has_whatever_priority_the_system_allows() {
    with_own_server(|server| {
        server.start(STEREO);
        let succeeds = |command: &str| {
            let run = std::process::Command::new("sh").args(["-c", command]).output().unwrap();
            run.status.success() && run.stderr.is_empty()
        };
        let is_allowed = succeeds("chrt --rr 4 true") || succeeds("renice --priority -11 $$");
        // The other host's thread outlives its stream.
        for host in ["alsa", "pulseaudio"] {
            let mut game = Game::new("stereo", on_host(host));
            server.record("out", STEREO);
            game.run_for(1.2);
            println!("measured: priority on {host}: {}", game.engine.has_priority());
            assert_eq!(game.engine.has_priority(), is_allowed, "{host}");
            assert!(!is_allowed || some_thread_has_priority(), "{host}");
            assert!(!game.events.iter().any(DeviceEvent::is_problem), "{:?}", game.events);
        }
    });
}

/// A null sink has no loudspeaker, so the moment of output is when its monitor hands the sound over.
#[test]
#[ignore = "measures in real time, and needs an idle machine"]
fn measure_a_fast_turn_at_the_sink() {
    const RADIANS_PER_SECOND: f64 = 200f64.to_radians();
    with_own_server(|server| {
        server.start(NUMBERED);
        for frames in [512, 2048, 4096] {
            let mut recorder = parec("out", NUMBERED, 2).stdout(Stdio::piped()).spawn().unwrap();
            let field =
                SpatializerBuilder::new(Config::default().with_output(Output::Ambix { order: 1 }));
            let mut engine = Engine::new(field, on_host("pulseaudio").with_buffer_frames(frames));
            let game = engine.spatializer();
            let tone = (0..480).map(|frame| 0.1 * (TAU * frame as f32 / 24.0).sin()).collect();
            let settings =
                SoundSettings::default().with_placement(Placement::Direction).with_looped(true);
            game.play(
                Clip::from_channels(48_000, &[tone]).unwrap(),
                &settings,
                Pose::at(Vec3::NEG_Z),
            )
            .unwrap();
            game.set_tracking_space(Some(TrackingSpace::new(Pose::IDENTITY))).unwrap();
            let (mut tracker, start) = (game.head_tracker(), Instant::now());
            game.commit(0.0);
            let yaw = move || RADIANS_PER_SECOND * start.elapsed().as_secs_f64();
            let turning = std::thread::spawn(move || {
                while start.elapsed() < Duration::from_secs(8) {
                    tracker.send(Pose::turned(Quat::from_rotation_y(yaw() as f32)), 0.0).unwrap();
                    sleep(Duration::from_millis(4));
                }
            });
            let (mut errors, mut bytes) = (Vec::new(), [0; 4 * 8 * 48]);
            while start.elapsed() < Duration::from_millis(7900) {
                recorder.stdout.as_mut().unwrap().read_exact(&mut bytes).unwrap();
                let samples: Vec<_> =
                    bytes.as_chunks().0.iter().copied().map(f32::from_le_bytes).collect();
                let along = |axis: usize| samples.chunks(8).map(|it| it[0] * it[axis]).sum::<f32>();
                let error = (f64::from((-along(1)).atan2(along(3))) - yaw()).to_degrees();
                if start.elapsed() > Duration::from_secs(4) {
                    errors.push((error + 180.0).rem_euclid(360.0) - 180.0);
                }
            }
            turning.join().unwrap();
            recorder.kill().unwrap();
            recorder.wait().unwrap();
            errors.sort_by(f64::total_cmp);
            let [low, median, high] =
                [5, 50, 95].map(|percent| errors[errors.len() * percent / 100]);
            let latency = engine.spatializer().device_latency().unwrap();
            println!(
                "measured: {frames} frames, {latency:.0?}: {median:+.1}°, from {low:+.1}° to {high:+.1}°"
            );
            assert!(median.abs() < 2.0, "{median}° with a latency of {latency:?}");
        }
    });
}
