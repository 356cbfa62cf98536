//! Plays each example offline, and holds its sound against what it promises.

#![allow(dead_code, reason = "each example has a `main`")]
#![allow(clippy::duplicate_mod, reason = "each example declares the module that they share")]

#[path = "../../examples/adaptive_music.rs"]
mod adaptive_music;
#[path = "../../examples/buses_and_ducking.rs"]
mod buses_and_ducking;
#[path = "../../examples/custom_effect.rs"]
mod custom_effect;
#[path = "../../examples/first_sound.rs"]
mod first_sound;
#[path = "../../examples/footsteps.rs"]
mod footsteps;
#[cfg(feature = "acoustics")]
#[path = "../../examples/level_acoustics.rs"]
mod level_acoustics;
#[path = "../../examples/loudspeakers.rs"]
mod loudspeakers;
#[path = "../../examples/opentrack.rs"]
mod opentrack;
#[path = "../../examples/personal_hrtf.rs"]
mod personal_hrtf;
#[path = "../../examples/settings_menu.rs"]
mod settings_menu;
#[path = "../../examples/voice_chat.rs"]
mod voice_chat;
#[path = "../../../spatializer/examples/without_bevy.rs"]
mod without_bevy;

use std::{fs, net::UdpSocket, ops::Range, path::Path};

use bevy::prelude::*;
use bevy_interaural::{
    interaural::{Config, Offline},
    prelude::*,
};

use crate::{game::*, signal::*};

/// The example's own plugin, in an offline app with the repository's assets. No frame has run.
fn unstarted(example: fn(&mut App)) -> Game {
    let file_path = "../assets".into();
    let assets = AssetPlugin { file_path, watch_for_changes_override: Some(false), ..default() };
    let plugins = (InterauralPlugin::offline(RATE), example);
    let mut game = Game::with_assets(App::new(), assets, tempfile::tempdir().unwrap(), plugins);
    let spare_listener = game.listener;
    game.despawn(spare_listener);
    game
}

/// Lets no time pass until so many sound files have loaded.
fn start(mut game: Game, files: usize) -> Game {
    game.step(0.0);
    game.wait_in_steps(0.0, |game| game.resource::<Assets<SoundAsset>>().len() >= files);
    game.record_frames([0.0; 3], |_, _| {});
    game
}

fn play(game: &mut Game, seconds: f64) -> Recording {
    let heard = game.record_frames(vec![0.05; (seconds / 0.05).round() as usize], |_, _| {});
    assert_eq!(game.errors(), [""; 0]);
    heard
}

fn part(heard: &Recording, seconds: Range<f64>) -> Recording {
    let span = frames(seconds.start)..frames(seconds.end);
    Recording(heard.0.iter().map(|channel| channel[span.clone()].to_vec()).collect())
}

/// The left channel of a file that the example has loaded.
fn file(game: &Game, path: &str) -> Vec<f32> {
    let handle = game.load::<SoundAsset>(path);
    let sound = &game.resource::<Assets<SoundAsset>>().get(&handle).unwrap().sound;
    sound.frames.iter().map(|frame| frame.left).collect()
}

/// By how many frames `late` follows `early`, up to `most`.
fn lag(early: &[f32], late: &[f32], most: usize) -> usize {
    let likeness =
        |lag: usize| (lag, early.iter().zip(&late[lag..]).map(|(a, b)| a * b).sum::<f32>());
    (0..=most).map(likeness).max_by(|a, b| a.1.total_cmp(&b.1)).unwrap().0
}

/// The level with a rise of 6 dB an octave.
fn treble_db(samples: &[f32]) -> f32 {
    level_db(&Vec::from_iter(samples.windows(2).map(|pair| pair[1] - pair[0])))
}

#[test]
fn every_example_has_a_test_and_a_row_in_the_index() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let read = |path: &str| fs::read_to_string(root.join(path)).unwrap();
    let index = read("docs/examples.md");
    let tests =
        [read("engine-plugin/tests/suite/examples.rs"), read("demo-game/tests/suite/vr.rs")];
    let tests = tests.concat().replace("\r\n", "\n");
    let mut count = 0;
    for package in fs::read_dir(&root).unwrap().map(|entry| entry.unwrap().file_name()) {
        let package = package.to_string_lossy();
        let folder = fs::read_dir(root.join(&*package).join("examples"));
        for path in folder.into_iter().flatten().map(|entry| entry.unwrap().path()) {
            assert!(!path.join("main.rs").exists(), "{} is not one file", path.display());
            if path.extension().is_none_or(|extension| extension != "rs") {
                continue;
            }
            let name = path.file_stem().unwrap().to_string_lossy();
            let source = format!("{package}/examples/{name}.rs");
            assert!(read(&source).contains(&format!("cargo run --example {name}")), "{source}");
            assert!(
                index.contains(&format!("| [`{name}`](../{source}) |")),
                "{name} is not indexed"
            );
            let is_included = tests.contains(&format!("examples/{name}.rs\"]"));
            assert!(
                is_included && tests.contains(&format!("#[test]\nfn {name}_")),
                "{name} has no test"
            );
            count += 1;
        }
    }
    assert_eq!(index.matches("| [`").count(), count, "the index has a row too many");
    assert!(read("README.md").contains("(docs/examples.md)"));
}

#[test]
fn first_sound_circles_the_head_from_the_left() {
    let heard = play(&mut start(unstarted(first_sound::plugin), 1), 7.0);
    let [left, behind, right] = [1.5, 3.6, 5.5].map(|from| part(&heard, from..from + 0.8));
    assert!(left.leftness_db() > 6.0 && right.leftness_db() < -6.0);
    assert!(behind.leftness_db().abs() < 3.0, "{}", behind.leftness_db());
}

#[test]
fn loudspeakers_each_take_their_turn() {
    let studio = |is_virtual| {
        let mut game = unstarted(loudspeakers::plugin);
        let layout = Layout::built_in("5.1").unwrap();
        game.insert_resource(loudspeakers::Studio { layout, is_virtual });
        start(game, 1)
    };
    let heard = play(&mut studio(false), 6.0);
    let turn =
        |heard, index: usize| part(heard, 1.2 * index as f64 + 0.2..1.2 * (index + 1) as f64);
    // The subwoofer's channel is the fourth.
    assert_eq!([0, 1, 2, 3, 4].map(|index| turn(&heard, index).loudest_channel()), [0, 1, 2, 4, 5]);

    let ears = play(&mut studio(true), 2.4);
    assert_eq!(ears.0.len(), 2);
    assert!(turn(&ears, 0).leftness_db() > 3.0 && turn(&ears, 1).leftness_db() < -3.0);
}

#[test]
fn personal_hrtf_gives_the_delay_of_its_own_head() {
    const RADIUS_METRES: f64 = 0.05;
    let mut game = unstarted(personal_hrtf::plugin);
    let small_head = Hrtf::rigid_sphere_of_radius(RADIUS_METRES as f32).unwrap();
    let handle = game.add(HrtfAsset(small_head));
    game.insert_resource(personal_hrtf::PersonalHrtf(handle));
    let heard = play(&mut start(game, 1), 6.0);
    let [built_in_ms, personal_ms] = [0.3, 5.1].map(|from| {
        let ears = part(&heard, from..from + 0.5);
        // The ear takes the delay from below 1 kHz.
        let smooth = |ear: &[f32]| Vec::from_iter(ear.windows(32).map(|it| it.iter().sum::<f32>()));
        let [left, right] = [0, 1].map(|ear| smooth(&smooth(&ears.0[ear])));
        lag(&left, &right, 48) as f64 / 48.0
    });
    assert_near(built_in_ms, 0.72, 0.1);
    // Kuhn's formula for low frequencies from the side: 3r / c.
    let expected_ms = 1e3 * 3.0 * RADIUS_METRES / 343.0;
    assert_near(personal_ms, expected_ms, 0.07);
}

#[cfg(feature = "acoustics")]
#[test]
fn level_acoustics_lead_the_sound_through_the_doorway_until_the_door_shuts() {
    let heard = play(&mut start(unstarted(level_acoustics::plugin), 1), 11.0);
    let [open, shut, reopened] = [2.0, 6.0, 9.5].map(|from| part(&heard, from..from + 1.5));
    assert!(open.leftness_db() < -2.0, "{}", open.leftness_db());
    assert!(shut.level_db() < open.level_db() - 10.0, "{} {}", open.level_db(), shut.level_db());
    assert_near(reopened.level_db(), open.level_db().into(), 3.0);
}

#[test]
fn footsteps_keep_their_stride_cross_over_and_differ() {
    let mut game = start(unstarted(footsteps::plugin), 3);
    let heard = play(&mut game, 6.5);
    assert!(part(&heard, 0.0..0.48).is_silent());
    let steps = Vec::from_iter((1..=12).map(|count| {
        let at = 0.5 * f64::from(count);
        let step = part(&heard, at..at + 0.25);
        assert!(step.level_db() > -45.0 && part(&heard, at + 0.3..at + 0.48).level_db() < -90.0);
        step
    }));
    assert!(steps[0].leftness_db() > 4.0 && steps[11].leftness_db() < -4.0);
    // The walker hardly moves between the last two.
    let [one, other] = [&steps[10].0[1], &steps[11].0[1]];
    let product = |a: &[f32], b: &[f32]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f32>();
    assert!(product(one, other).powi(2) < 0.5 * product(one, one) * product(other, other));
    assert_eq!(
        game.query::<&SoundSource>().iter(&game).filter(|it| it.mode == SoundMode::Despawn).count(),
        1
    );
}

#[test]
fn adaptive_music_changes_on_the_beat_to_the_sample() {
    let mut game = start(unstarted(adaptive_music::plugin), 4);
    let [strings, drums, fanfare, marimba] = ["strings", "drums", "fanfare", "marimba"]
        .map(|it| file(&game, &format!("sounds/{it}.flac")));
    let heard = play(&mut game, 12.1);
    let heard = &heard.left()[lag(&strings[..4_800], heard.left(), 1_000)..];

    // Each part is a file, its amplitude, and when it began. At 100 a minute, a beat is 0.6 s and a bar 2.4 s.
    let assert_mix = |seconds: Range<f64>, parts: &[(&[f32], f32, f64)]| {
        let span = frames(seconds.start)..frames(seconds.end);
        let unexplained = span.clone().map(|frame| {
            let expected =
                parts.iter().map(|(file, gain, began)| gain * file[frame - frames(*began)]);
            heard[frame] - expected.sum::<f32>()
        });
        let error_db = level_db(&Vec::from_iter(unexplained)) - level_db(&heard[span]);
        assert!(error_db < -40.0, "{seconds:?}: {error_db} dB");
    };
    let half = 10f32.powf(-6.0 / 20.0);
    assert_mix(0.1..2.9, &[(&strings, 1.0, 0.0)]);
    assert_mix(4.6..8.4, &[(&strings, 1.0, 0.0), (&drums, half, 0.0)]);
    assert_mix(8.4..9.6, &[(&strings, 1.0, 0.0), (&drums, half, 0.0), (&fanfare, half, 8.4)]);
    assert_mix(11.0..12.0, &[(&marimba, 1.0, 9.6)]);
    assert_eq!(game.query::<&SoundSource>().iter(&game).count(), 1);
}

#[test]
fn buses_and_ducking_dip_the_music_and_muffle_the_world() {
    let mut game = start(unstarted(buses_and_ducking::plugin), 3);
    let strings = Recording(vec![file(&game, "sounds/strings.flac").repeat(2)]);
    let all = play(&mut game, 12.0);
    let mut game = start(unstarted(buses_and_ducking::plugin), 3);
    game.resource_mut::<SoundBuses>().set_volume("music", Decibels::SILENCE);
    let rest = play(&mut game, 12.0);
    let music = Recording(vec![all.left().iter().zip(rest.left()).map(|(a, b)| a - b).collect()]);

    let gain_db = |seconds: Range<f64>| {
        treble_db(part(&music, seconds.clone()).left()) - treble_db(part(&strings, seconds).left())
    };
    assert_near(gain_db(4.5..5.9), -6.0, 0.3);
    assert_near(gain_db(6.4..8.8), -18.0, 1.0);
    assert_near(gain_db(11.0..11.9), -6.0, 0.5);

    let [above, below, surfaced] = [2.0, 4.5, 10.0].map(|from| part(&rest, from..from + 1.4));
    assert!(treble_db(&below.0[1]) < treble_db(&above.0[1]) - 15.0);
    assert_near(treble_db(&surfaced.0[1]), treble_db(&above.0[1]).into(), 2.0);
    assert!(above.leftness_db() < -3.0 && below.leftness_db() < -3.0);
}

#[test]
fn settings_menu_sets_volumes_the_output_and_the_renderer() {
    let mut game = start(unstarted(settings_menu::plugin), 2);
    // The shaker repeats in 1.2 s.
    let choose = |game: &mut Game, lines: &[&str]| {
        for line in lines {
            game.write_message(settings_menu::Choice(line.to_string()));
        }
        part(&play(game, 1.5), 0.3..1.5)
    };
    let full = choose(&mut game, &["music 0"]);
    assert!(full.leftness_db() > 6.0);
    let quiet = choose(&mut game, &["master 50", "effects 50", "master 900", "renderer ?", ""]);
    assert_near(quiet.level_db() - full.level_db(), -24.08, 0.1);

    let surround = choose(&mut game, &["output 5.1", "renderer vbap", "device Cinema"]);
    assert_eq!((surround.0.len(), surround.loudest_channel()), (6, 4));
    assert_eq!(game.status().renderer(), Renderer::Vbap);
    assert_eq!(game.settings().device.as_deref(), Some("Cinema"));
}

#[test]
fn voice_chat_comes_back_a_second_later_from_the_left() {
    let mut game = start(unstarted(voice_chat::plugin), 0);
    game.resource_mut::<Microphone>().feed(&tone(2000.0, 0.5), RATE).unwrap();
    let heard = play(&mut game, 2.0);
    assert!(part(&heard, 0.0..1.0).is_silent() && part(&heard, 1.7..2.0).is_silent());
    let voice = part(&heard, 1.15..1.5);
    assert!(voice.leftness_db() > 4.0 && voice.level_db() > -30.0);
    assert!(outside_db(voice.left(), 2000.0, 20.0) < -60.0);
}

#[test]
fn custom_effect_trembles_by_its_depth_and_keeps_the_side() {
    let heard = play(&mut start(unstarted(custom_effect::plugin), 1), 6.0);
    // In windows of three cycles of the bowl's 147 Hz.
    let levels = |from: f64| {
        Vec::from_iter(part(&heard, from..from + 1.5).0[1].chunks_exact(980).map(level_db))
    };
    let range = |levels: &[f32]| {
        levels.iter().fold([f32::MAX, f32::MIN], |[low, high], &it| [low.min(it), high.max(it)])
    };
    for (from, swing_db) in [(0.4, 0.0), (2.4, 12.0), (4.4, 0.0)] {
        let [low, high] = range(&levels(from));
        assert_near(high - low, swing_db, 0.8);
    }
    let trembling = levels(2.4);
    let threshold = range(&trembling)[1] - 6.0;
    let dips = trembling.windows(2).filter(|pair| pair[0] > threshold && pair[1] <= threshold);
    assert_eq!(dips.count(), 6);
    assert!(part(&heard, 2.4..3.9).leftness_db() < -2.0);
}

#[test]
fn opentrack_turns_the_head_to_the_last_good_pose() {
    let packet = |numbers: [f64; 6]| Vec::from_iter(numbers.into_iter().flat_map(f64::to_le_bytes));
    let [receiver, sender] = [(); 2].map(|()| UdpSocket::bind("127.0.0.1:0").unwrap());
    let address = receiver.local_addr().unwrap();
    receiver.set_nonblocking(true).unwrap();
    let mut game = unstarted(opentrack::plugin);
    game.insert_resource(opentrack::Tracker(receiver));
    let mut game = start(game, 1);
    assert!(play(&mut game, 0.5).leftness_db().abs() < 1.0);

    let good = packet([10.0, 20.0, 30.0, 90.0, 0.0, 0.0]);
    for bytes in [&packet([1.0; 6]), &good, &packet([f64::NAN; 6]), &vec![0; 40], &vec![0; 56]] {
        sender.send_to(bytes, address).unwrap();
    }
    game.wait_until(|game| game.status().head().translation.z > 0.2);
    play(&mut game, 0.2);
    let turned = play(&mut game, 0.5);
    assert!(treble_db(&turned.0[0]) > treble_db(&turned.0[1]) + 4.0);
    let head = game.status().head();
    assert!(head.translation.abs_diff_eq(Vec3A::new(-0.1, 0.2, 0.3), 1e-6));
    assert!((head.rotation * Vec3::NEG_Z).abs_diff_eq(Vec3::X, 1e-6));
}

#[test]
fn without_bevy_flies_from_left_to_right_with_doppler_shift() {
    let mut offline = Offline::new(Config::default(), RATE).unwrap();
    let drone = without_bevy::take_off(offline.spatializer()).unwrap();
    let mut heard = Recording(vec![Vec::new(); 2]);
    for frame in 0..600 {
        without_bevy::fly(offline.spatializer(), drone, 0.01 * f64::from(frame)).unwrap();
        heard.0.iter_mut().zip(offline.render_frames(480)).for_each(|(all, new)| all.extend(new));
    }
    let [coming, passing, going] = [0.5, 2.9, 5.0].map(|from| part(&heard, from..from + 0.2));
    assert!(coming.leftness_db() > 2.0 && going.leftness_db() < -2.0);
    assert!(passing.level_db() > coming.level_db() + 15.0);
    for (ear, metres_per_second) in [(&coming.0[0], -15.0), (&going.0[1], 15.0)] {
        let period = 200 + lag(&ear[..4_800], &ear[200..], 80);
        assert_near(period as f64, 240.0 * (1.0 + metres_per_second / 343.0), 1.0);
    }
}
