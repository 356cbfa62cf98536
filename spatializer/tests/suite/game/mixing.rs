//! Buses, music, effects and live sound.

use interaural::glam::{Quat, Vec3};
use interaural::kira::effect::{delay::DelayBuilder, filter::FilterBuilder};
use interaural::{BusId, Clip, Event, Placement, Pose, Sound, SoundSettings, Start};

use super::measure::*;
use super::rig::*;

#[test]
fn source_bus_master_and_distance_gains_multiply() {
    let mut rig = Rig::field();
    let bus = rig.game().bus("voices").unwrap();
    rig.game().set_bus_volume(bus, -5.0, 0.0).unwrap();
    rig.game()
        .play(tone(200.0), &looped().with_bus(bus).with_volume_db(-3.0), Pose::at(Vec3::X * 10.0))
        .unwrap();
    assert_near(tone_db(&rig.settled()[0]), -28.0, 0.02, "level");
    rig.game().set_bus_volume(BusId::MASTER, -7.0, 0.1).unwrap();
    assert_near(tone_db(&rig.settled()[0]), -35.0, 0.02, "with the master");
}

#[test]
fn a_bus_fades_and_pauses_only_its_own_sounds() {
    let mut rig = Rig::field();
    let bus = rig.game().bus("music").unwrap();
    let id = rig.game().play(tone(200.0), &looped().with_bus(bus), Pose::at(Vec3::NEG_X)).unwrap();
    rig.game().play(tone(300.0), &looped().with_volume_db(-6.0), Pose::at(Vec3::Y)).unwrap();
    rig.listen(0.1);
    rig.game().set_bus_volume(bus, f32::NEG_INFINITY, 0.5).unwrap();
    let left = &rig.listen(0.7)[1];
    let levels: Vec<_> = left.chunks(frames(0.1)).map(tone_db).collect();
    assert!(
        levels[0] > -4.0 && levels[..6].is_sorted_by(|a, b| a > b) && levels[6] < -100.0,
        "{levels:?}"
    );
    assert!(roughness(left) < CLICK / 10.0);

    rig.game().set_bus_volume(bus, 0.0, 0.0).unwrap();
    rig.game().set_bus_paused(bus, true, 0.1).unwrap();
    let field = rig.settled();
    assert!(peak(&field[1]) < 1e-6);
    assert_near(tone_db(&field[2]), -6.0, 0.02, "the other sound");
    let held = rig.game().state(id).unwrap().position_seconds;
    rig.listen(0.3);
    assert_eq!(rig.game().state(id).unwrap().position_seconds, held);
    rig.game().set_bus_paused(bus, false, 0.1).unwrap();
    assert_near(tone_db(&rig.settled()[1]), 0.0, 0.02, "resumed");
}

#[test]
fn music_has_no_place_and_its_stereo_is_untouched() {
    let channels = [noise(8, 9600), noise(9, 9600)];
    for renderer in ["bilateral:3", "vbap"] {
        let mut rig = Rig::headphones(renderer);
        let (clip, music) = (
            Clip::from_channels(48_000, &channels).unwrap(),
            SoundSettings::default().with_placement(Placement::Music),
        );
        rig.game().play_with(clip, &music, Pose::at(Vec3::X * 50.0), Start::at(0.01)).unwrap();
        let ears = rig.run(0.3, |game, time| {
            game.set_listener(Pose::new(Vec3::X * 20.0 * time, Quat::from_rotation_y(5.0 * time)))
                .unwrap();
        });
        for (ear, channel) in ears.iter().zip(&channels) {
            assert!(
                largest_difference(&ear[480 + rig.latency()..][..9600], channel) < 2e-4,
                "{renderer}"
            );
        }
    }
}

#[test]
fn kiras_effects_work_on_a_source_and_ring_out() {
    let mut rig = Rig::field();
    let mut sound = Sound::from(tone(8000.0));
    sound.add_effect(FilterBuilder::new().cutoff(500.0));
    rig.game().play(sound, &plane_wave(), AHEAD).unwrap();
    // Twelve decibels for each of four octaves.
    assert_near(tone_db(&rig.settled()[0]), -48.0, 2.5, "filtered");

    let mut rig = Rig::field();
    let mut sound = Sound::from(click());
    sound.add_effect(DelayBuilder::new().delay_time(std::time::Duration::from_millis(300)));
    let id = rig.game().play_with(sound, &plane_wave(), AHEAD, Start::at(0.1)).unwrap();
    let heard = &rig.listen(9.0)[0][rig.latency()..];
    assert!(heard[frames(0.1)] > 0.1 && heard[frames(0.4)] > 0.1 && heard[frames(0.7)] > 0.05);
    assert_eq!(rig.endings(), [Event::Finished(id)]);
}

#[test]
fn live_samples_play_run_dry_and_resume_without_a_click() {
    let mut rig = Rig::field();
    let (sound, mut writer) = Sound::live(16_000, 0.05).unwrap();
    let id = rig.game().play(sound, &SoundSettings::default(), Pose::at(Vec3::X)).unwrap();
    let speech = sine(200.0, 16_000);
    let mut heard = Vec::new();
    for phrase in [&speech[20..7000], &speech[7013..15_000]] {
        std::thread::scope(|scope| {
            scope.spawn(|| assert_eq!(writer.push(phrase), phrase.len()));
        });
        let spoken = rig.listen(0.7).remove(0);
        assert_near(pitch(&spoken[4800..14_400]), 200.0, 0.05, "pitch");
        assert_near(tone_db(&spoken[4800..14_400]), 0.0, 0.05, "level");
        assert_eq!(peak(&spoken[frames(0.6)..]), 0.0);
        heard.extend(spoken);
    }
    assert!(roughness(&heard) < CLICK / 10.0);
    assert_eq!(rig.endings(), []);
    drop(writer);
    rig.listen(0.1);
    assert_eq!(rig.endings(), [Event::Finished(id)]);
}
