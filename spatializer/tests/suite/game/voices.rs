//! The budget, the reuse of voices, and the audio thread's use of memory.

use interaural::glam::Vec3;
use interaural::{
    Config, Directivity, Event, Occlusion, Offline, Pose, Room, Sound, SoundSettings,
    SpatializerBuilder, Start, direction,
};

use super::measure::*;
use super::rig::*;
use crate::allocator::{bytes_held, calls_during};

#[test]
fn the_budget_goes_to_priority_and_then_to_the_nearest() {
    let mut rig = Rig::field();
    rig.game().set_voice_budget(Some(3));
    let hertz = |index: u16| 200.0 + 100.0 * f32::from(index);
    for index in 0..40 {
        let settings = looped().with_volume_db(-10.0).with_priority((index == 30).into());
        rig.game()
            .play(tone(hertz(index).into()), &settings, Pose::at(Vec3::X * f32::from(2 + index)))
            .unwrap();
    }
    let heard = &rig.settled()[0];
    let sounding: Vec<_> =
        (0..40).filter(|&index| at_frequency(heard, hertz(index)).norm() > 0.1).collect();
    assert_eq!(sounding, [0, 1, 30]);
    let stats = rig.game().stats();
    assert_eq!((stats.real_voices, stats.virtual_voices), (3, 37));
}

#[test]
fn a_virtual_voice_keeps_its_time_and_returns_without_a_click() {
    let [always, interrupted] = [None, Some(0)].map(|budget| {
        let mut rig = Rig::field();
        let id = rig.game().play(tone(201.0), &looped(), Pose::at(Vec3::X * 2.0)).unwrap();
        let field = rig.run(2.0, |game, time| {
            game.set_voice_budget(budget.filter(|_| (0.2..1.537).contains(&time)));
            if (0.3..1.5).contains(&time) {
                assert_eq!(game.state(id).unwrap().is_virtual, budget.is_some());
            }
        });
        field[0].clone()
    });
    assert_eq!(peak(&interrupted[frames(0.3)..frames(1.5)]), 0.0);
    assert!(roughness(&interrupted[frames(0.1)..]) < CLICK);
    assert!(largest_difference(&always[frames(1.6)..], &interrupted[frames(1.6)..]) < 1e-4);
}

#[test]
fn an_inaudible_sound_is_virtual_and_still_finishes() {
    let mut rig = Rig::field();
    let id =
        rig.game().play(tone(500.0), &SoundSettings::default(), Pose::at(Vec3::X * 1e6)).unwrap();
    rig.listen(0.9);
    assert!(rig.game().state(id).unwrap().is_virtual);
    assert_eq!(rig.endings(), []);
    rig.listen(0.25);
    assert_eq!(rig.endings(), [Event::Finished(id)]);
}

#[test]
fn a_reused_voice_carries_nothing_over() {
    let [fresh, reused] = [false, true].map(|reuse| {
        let mut rig = Rig::headphones("bilateral:3");
        let coloured = looped()
            .with_occlusion(Occlusion::new(0.7))
            .with_directivity(Directivity::CARDIOID)
            .with_speed(3.0);
        let first = reuse.then(|| {
            rig.game().play(mono(noise(10, RATE)), &coloured, Pose::at(Vec3::X * 0.2)).unwrap()
        });
        rig.listen(0.1);
        first.into_iter().for_each(|id| rig.game().stop(id));
        rig.listen(0.1);
        rig.game()
            .play(mono(noise(11, 2000)), &SoundSettings::default(), Pose::at(Vec3::NEG_X * 0.5))
            .unwrap();
        rig.listen(0.1)
    });
    assert!(peak(&fresh[0]) > 0.1);
    assert!(largest_difference(&fresh[0], &reused[0]) < 1e-6);
}

#[test]
fn ten_thousand_one_shots_past_the_budget_all_finish_and_leak_nothing() {
    let mut rig = Rig::headphones("bilateral:1");
    rig.game().set_voice_budget(Some(32));
    let (clip, mut finished, mut held) = (mono(noise(12, 2400)), 0, [0; 10]);
    for round in &mut held {
        for shot in 0..1000 {
            let place = direction(shot as f32, 0.0) * (2 + shot % 17) as f32;
            rig.game().play(&clip, &SoundSettings::default(), Pose::at(place)).unwrap();
            if shot % 100 == 99 {
                assert!(peak(&rig.listen(0.015)[0]) < 1.0);
            }
        }
        rig.listen(0.3);
        finished += rig.endings().len();
        *round = bytes_held();
    }
    assert_eq!(finished, 10_000);
    assert_eq!((rig.game().stats().real_voices, rig.game().stats().virtual_voices), (0, 0));
    assert!(held[9] - held[4] < 16_000, "{held:?}");
}

#[test]
fn a_full_engine_refuses_a_sound_and_plays_on() {
    let mut offline =
        Offline::from_builder(SpatializerBuilder::default().capacity(2), 48_000).unwrap();
    let results = [0; 3].map(|_| offline.spatializer().play(tone(500.0), &looped(), AHEAD));
    assert!(
        results[1].is_ok() && results[2].as_ref().unwrap_err().to_string().contains("capacity")
    );
    assert!(peak(&offline.render_frames(1000)[0]) > 0.1);
}

#[test]
fn the_audio_thread_never_allocates_while_sounds_start_stop_and_switch() {
    let mut offline = Offline::new(Config::default(), 48_000).unwrap();
    let (mut playing, mut played, mut loudest) = (Vec::new(), [0.0; 2 * 300], 0.0);
    let renderers = ["hos:3", "fitted:4", "direct", "vbap", "ambisonics:2", "bilateral:1"];
    for frame in 0..400 {
        let (seconds, game) = (offline.seconds(), offline.spatializer());
        // The audio thread holds the only reference to each clip.
        let mut sound = Sound::from(mono(noise(frame, 1000 + 50 * frame as usize)));
        if frame % 7 == 0 {
            sound.add_effect(interaural::kira::effect::filter::FilterBuilder::new());
        }
        let settings = looped()
            .with_looped(frame % 2 == 0)
            .with_radius_metres((frame % 3) as f32)
            .with_volume_db(-20.0);
        let place = Pose::at(direction(frame as f32 * 50.0, 10.0) * (frame % 9) as f32 / 2.0);
        playing.push(game.play_with(sound, &settings, place, Start::default()).unwrap());
        match frame % 50 {
            0 => game
                .configure(Config::new(renderers[frame as usize / 50 % 6].parse().unwrap()))
                .unwrap(),
            10 => game.set_room(frame % 3, &Room::new(Vec3::splat(6.0))).unwrap(),
            20 => playing.drain(..15).for_each(|id| game.stop(id)),
            30 => game.set_voice_budget(Some(frame as usize % 40)),
            40 => game.remove_room(frame % 3),
            _ => game.seek(playing[playing.len() / 2], 0.01).unwrap(),
        }
        game.commit(seconds);
        assert_eq!(calls_during(|| offline.render(&mut played)), 0, "frame {frame}");
        loudest = peak(&played).max(loudest);
    }
    assert!(loudest > 0.01);
}
