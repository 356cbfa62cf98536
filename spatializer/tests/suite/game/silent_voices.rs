//! Voices and reflections go to what will be heard.

use std::time::Duration;

use interaural::glam::{Quat, Vec3};
use interaural::kira::effect::{delay::DelayBuilder, filter::FilterBuilder};
use interaural::{Directivity, Pose, Sound, SoundSettings, Start};

use super::measure::*;
use super::rig::*;
use super::streams::{stream, wav};

/// Half a second of a tone's level, from 50 ms after it starts with only one voice to be had.
fn level_beside(hog: impl FnOnce(&mut Rig)) -> f32 {
    let mut rig = Rig::field();
    rig.game().set_voice_budget(Some(1));
    hog(&mut rig);
    rig.listen(0.4);
    rig.game().play(tone(500.0), &looped(), Pose::at(4.0 * Vec3::NEG_Z)).unwrap();
    rig.listen(0.05);
    tone_db(&rig.listen(0.5)[0]) + 20.0 * 4f32.log10()
}

fn burst_in_silence(before_seconds: f64, after_seconds: f64) -> Vec<f32> {
    let burst = &sine(1000.0, RATE)[..frames(0.048)];
    [&vec![0.0; frames(before_seconds)], burst, &vec![0.0; frames(after_seconds)]].concat()
}

#[test]
fn a_sound_with_nothing_to_play_leaves_its_voice_to_a_quieter_one() {
    let with_effect = |echoes: bool| {
        let mut sound = Sound::from(mono(burst_in_silence(0.0, 0.0)));
        match echoes {
            true => _ = sound.add_effect(DelayBuilder::new().delay_time(Duration::from_secs(2))),
            false => _ = sound.add_effect(FilterBuilder::new().cutoff(3000.0)),
        }
        sound
    };
    let (chat, _writer) = Sound::live(16_000, 0.05).unwrap();
    let urgent = SoundSettings::default().with_priority(5);
    let faint = sine(1000.0, RATE).iter().map(|sample| sample / 500.0).collect();
    let cone = Directivity::Cone { inner_degrees: 30.0, outer_degrees: 60.0, outer_gain: 0.0 };
    let now = Start::default();
    let cases: [(&str, Sound, SoundSettings, Start); 9] = [
        ("a filtered burst", with_effect(false), urgent.clone(), now),
        ("between two echoes", with_effect(true), urgent.clone(), now),
        ("silence at its end", mono(burst_in_silence(0.0, 3.0)).into(), urgent.clone(), now),
        ("silence at its start", mono(burst_in_silence(3.0, 0.0)).into(), urgent.clone(), now),
        ("voice chat with no speech", chat, urgent.clone(), now),
        ("a late start", tone(1000.0).into(), urgent.clone(), Start::at(1.25)),
        ("a speed of 0", tone(1000.0).into(), urgent.with_speed(0.0), now),
        ("a faint recording", mono(faint).into(), looped(), now),
        ("a cone that faces away", tone(1000.0).into(), looped().with_directivity(cone), now),
    ];
    for (name, sound, settings, start) in cases {
        let level = level_beside(|rig| {
            rig.game()
                .play_with(sound, &settings, Pose::new(Vec3::NEG_Z, Quat::IDENTITY), start)
                .unwrap();
        });
        println!("beside {name}: {level:.2} dB");
        assert_near(level, 0.0, 0.1, name);
    }
}

#[test]
fn a_sound_on_its_way_or_on_a_muted_bus_takes_no_voice() {
    let far = level_beside(|rig| {
        let settings = looped().with_travel_time(true).with_priority(5);
        rig.game().play(tone(1000.0), &settings, Pose::at(686.0 * Vec3::X)).unwrap();
    });
    let muted = level_beside(|rig| {
        let bus = rig.game().bus("muted").unwrap();
        rig.game().set_bus_volume(bus, -120.0, 0.0).unwrap();
        rig.game().play(tone(1000.0), &looped().with_bus(bus).with_priority(5), AHEAD).unwrap();
    });
    assert_near(far, 0.0, 0.1, "beside a sound on its way");
    assert_near(muted, 0.0, 0.1, "beside a muted bus");
}

#[test]
fn a_sound_has_its_voice_back_in_time_for_its_next_attack() {
    let sound = |kind| {
        let clip = mono(burst_in_silence(0.0, if kind == "echo" { 0.0 } else { 0.952 }));
        let mut sound = Sound::from(clip);
        if kind == "stream" {
            sound = stream(&wav(RATE, &[&burst_in_silence(0.0, 0.952)], None));
        } else if kind == "filter" {
            sound.add_effect(FilterBuilder::new().cutoff(3000.0));
        } else if kind == "echo" {
            let delay = DelayBuilder::new().delay_time(Duration::from_secs(1));
            sound.add_effect(delay.feedback(-3.0).mix(0.5));
        }
        sound
    };
    for kind in ["loop", "stream", "filter", "echo"] {
        let second_burst = |has_rival: bool| {
            let mut rig = Rig::field();
            rig.game().set_voice_budget(Some(1));
            let settings = plane_wave().with_looped(kind != "echo");
            let id = rig.game().play_with(sound(kind), &settings, AHEAD, Start::at(0.1)).unwrap();
            if has_rival {
                rig.game().play(tone(300.0), &looped().with_volume_db(-20.0), AHEAD).unwrap();
            }
            rig.listen(0.6);
            assert_eq!(rig.game().state(id).unwrap().is_virtual, has_rival, "{kind}");
            rig.listen(0.49);
            rig.listen(0.06).swap_remove(0)
        };
        assert!(peak(&second_burst(true)) > 0.2);
        assert!(largest_difference(&second_burst(true), &second_burst(false)) < 1e-4, "{kind}");
    }
}
