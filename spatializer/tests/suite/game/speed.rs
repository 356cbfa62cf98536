//! Standing still, and keeping time unheard.

use interaural::glam::Vec3;
use interaural::{Placement, Pose, SoundSettings, Start};

use super::measure::*;
use super::rig::*;

#[test]
fn at_speed_0_a_sound_stands_still_and_goes_on_from_there_without_a_click() {
    let mut rig = Rig::field();
    let id = rig.game().play(tone(200.0), &looped(), AHEAD).unwrap();
    let mut heard = rig.listen(0.3).swap_remove(0).split_off(frames(0.1));
    let mut positions = Vec::new();
    for speed in [0.0, 0.001, 1.0] {
        rig.game().set_settings(id, &looped().with_speed(speed)).unwrap();
        heard.extend(rig.listen(0.3).swap_remove(0));
        positions.push(rig.game().state(id).unwrap().position_seconds as f32);
        assert_eq!(peak(&heard[heard.len() - frames(0.2)..]) == 0.0, speed < 1.0, "at {speed}");
    }
    assert_eq!(positions[0], positions[1]);
    assert_near(positions[2] - positions[1], 0.3, 0.02, "the way gone since");
    assert!(roughness(&heard) < CLICK);
}

#[test]
fn a_muted_stem_stays_on_the_sample_through_a_faded_pause_and_changes_of_speed() {
    let mut rig = Rig::field();
    let bus = rig.game().bus("music").unwrap();
    let music = SoundSettings::default().with_placement(Placement::Music).with_bus(bus);
    let samples = noise(7, frames(6.0));
    let inverted = samples.iter().map(|sample| -sample).collect();
    let muted = music.clone().with_volume_db(f32::NEG_INFINITY);
    let [heard, unheard] = [(samples, &music), (inverted, &muted)].map(|(samples, settings)| {
        rig.game().play_with(mono(samples), settings, AHEAD, Start::at(0.05)).unwrap()
    });
    let alone = energy(&rig.listen(0.5)[0][frames(0.3)..]);
    for (speed, paused) in [(1.3, false), (0.7, true), (1.1, false), (0.0, false), (1.0, false)] {
        rig.game().set_bus_paused(bus, paused, 0.5).unwrap();
        rig.game().set_settings(heard, &music.clone().with_speed(speed)).unwrap();
        rig.game().set_settings(unheard, &muted.clone().with_speed(speed)).unwrap();
        rig.listen(0.7);
    }
    rig.game().set_settings(unheard, &music).unwrap();
    // One stem is the other upside down, so they cancel only if they are together.
    let left_over_db = 10.0 * (energy(&rig.settled()[0]) / alone + 1e-20).log10();
    println!("the stems cancel to {left_over_db:.0} dB");
    assert!(left_over_db < -80.0);
}

#[test]
fn a_muted_layer_keeps_the_time_of_a_heard_one_through_a_fly_by() {
    for (listener_moves, crowd) in [(false, 0), (true, 0), (false, 3000)] {
        let mut rig = Rig::field();
        let muted = SoundSettings::default().with_volume_db(f32::NEG_INFINITY);
        let hum = tone(100.0);
        for _ in 0..crowd {
            rig.game().play(&hum, &muted.clone().with_looped(true), AHEAD).unwrap();
        }
        let place = |now: f32| Vec3::new(30.0 * now - 30.0, 0.0, -10.0);
        let engine = mono(sine(200.0, RATE).repeat(8));
        let layers = [SoundSettings::default(), muted]
            .map(|settings| rig.game().play(&engine, &settings, Pose::at(place(0.0))).unwrap());
        let mut drive = |game: &mut interaural::Spatializer, now: f32| {
            if listener_moves {
                return game.set_listener(Pose::at(place(0.0) - place(now))).unwrap();
            }
            for id in layers {
                game.set_pose(id, Pose::at(place(now))).unwrap();
            }
        };
        rig.run(6.0, &mut drive);
        rig.game().set_settings(layers[1], &SoundSettings::default()).unwrap();
        rig.run(0.1, &mut drive);
        let [heard, unheard] = layers.map(|id| rig.game().state(id).unwrap().position_seconds);
        println!("the muted layer is {:.1} ms ahead", 1e3 * (unheard - heard));
        // It has gone from 32 m to 153 m away, which is 0.3 s for the sound.
        assert_near(heard as f32, 6.1 - 0.31, 0.05, "the heard layer");
        assert_near(unheard as f32, heard as f32, 0.015, "the muted layer");
    }
}

#[test]
fn a_sound_that_winds_down_to_a_standstill_as_it_fades_out_ends() {
    let mut rig = Rig::field();
    let id = rig.game().play(tone(200.0), &looped(), AHEAD).unwrap();
    rig.listen(0.2);
    rig.game().fade_out(id, 1.0).unwrap();
    let heard = rig.run(0.7, |game, now| {
        game.set_settings(id, &looped().with_speed((1.4 - 2.0 * now).max(0.0))).unwrap();
    });
    assert!(roughness(&heard[0]) < CLICK);
    assert_eq!(rig.endings(), [interaural::Event::Stopped(id)]);
}
