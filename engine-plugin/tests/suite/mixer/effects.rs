//! Effects on buses and on the master.

use std::sync::{
    Arc,
    atomic::{AtomicU32, Ordering},
};

use bevy::{ecs::entity_disabling::Disabled, prelude::*};
use bevy_interaural::{
    kira::{
        Frame,
        effect::{Effect, EffectBuilder},
        info::Info,
    },
    prelude::*,
};

use super::rig::*;
use crate::{game::*, signal::*};

fn low_pass(hertz: f32) -> BusEffects {
    BusEffects::new([BusEffect::low_pass(hertz)])
}

#[test]
fn a_low_pass_takes_25_db_off_both_ears_and_leaves_the_direction_alone() {
    for renderer in ["auto", "bilateral:1", "direct"] {
        for bus in ["world", "master"] {
            let settings = InterauralSettings::default().with_renderer(renderer.parse().unwrap());
            let mut game = Game::with(InterauralPlugin::offline(RATE).with_settings(settings));
            game.tone(4000.0, (at(-1.5, 0.0, -1.5), SoundBus::new("world")));
            let dry = game.steady();
            game.spawn((MixerBus::new(bus), low_pass(1000.0)));
            let wet = game.steady();
            for (wet, dry) in wet.0.iter().zip(&dry.0) {
                assert_near(level_db(wet) - level_db(dry), low_pass_db(1000.0, 4000.0), 0.2);
            }
            assert_near(wet.leftness_db() - dry.leftness_db(), 0.0, 0.05);
            assert_near(phase_between_ears(&wet), phase_between_ears(&dry), 0.01);
        }
    }
    assert_near(low_pass_db(1000.0, 4000.0), -25.0, 0.1);
}

/// The cosine of the angle between the ears' signals, which follows from their time difference.
fn phase_between_ears(heard: &Recording) -> f64 {
    let dot = |a: usize, b: usize| -> f64 {
        heard.0[a].iter().zip(&heard.0[b]).map(|(a, b)| f64::from(a * b)).sum()
    };
    dot(0, 1) / (dot(0, 0) * dot(1, 1)).sqrt()
}

#[test]
fn on_loudspeakers_each_channel_is_filtered_alike() {
    let mut game = Game::new();
    game.use_loudspeakers("5.1");
    game.tone(4000.0, (at(-2.0, 0.0, 1.0), SoundBus::new("world")));
    let dry = game.steady();
    game.spawn((MixerBus::new("world"), low_pass(1000.0)));
    let wet = game.steady();
    let sounding = wet.0.iter().zip(&dry.0).filter(|(_, dry)| level_db(dry) > -60.0);
    let losses: Vec<_> = sounding.map(|(wet, dry)| level_db(wet) - level_db(dry)).collect();
    assert!(losses.len() >= 2, "{losses:?}");
    losses.into_iter().for_each(|loss| assert_near(loss, low_pass_db(1000.0, 4000.0), 0.2));
}

#[test]
fn other_buses_stay_dry() {
    let mut game = Game::new();
    tone_on(&mut game, 4000.0, "world");
    tone_on(&mut game, 3000.0, "menu");
    game.spawn((MixerBus::new("world"), low_pass(1000.0)));
    let heard = game.steady();
    assert_near(gain_at_db(heard.left(), 4000.0), low_pass_db(1000.0, 4000.0), 0.1);
    assert_near(gain_at_db(heard.left(), 3000.0), 0.0, 0.05);
}

#[test]
fn each_kind_of_effect_gets_its_own_numbers() {
    let q = 0.7;
    let mut game = Game::new();
    tone_on(&mut game, 1000.0, "world");
    let bus = game.spawn(MixerBus::new("world")).id();
    for (effect, expected_db, tolerance) in [
        // Swapping the tone and the cutoff turns a high-pass into a low-pass.
        (BusEffect::high_pass(4000.0), low_pass_db(1000.0, 4000.0), 0.1),
        // At its centre, the band of a state-variable filter has a gain of Q, which is ½.
        (BusEffect::band_pass(1000.0), -6.02, 0.1),
        (BusEffect::Bell { hertz: 1000.0, gain_db: -9.0, q }, -9.0, 0.1),
        (BusEffect::LowShelf { hertz: 10_000.0, gain_db: 5.0, q }, 5.0, 0.1),
        (BusEffect::HighShelf { hertz: 100.0, gain_db: -7.0, q }, -7.0, 0.1),
        // The peaks are 20 dB over the threshold and the RMS level 17, of which three quarters go.
        (BusEffect::compressor(-40.0, 4.0), -13.9, 1.3),
        // A sine that is clipped at a thousandth of full scale is nearly a square wave of that height.
        (BusEffect::Distortion { drive_db: 60.0 }, -60.0 - TONE_DB, 0.4),
    ] {
        game.put(bus, BusEffects::new([effect.clone()]));
        let gain_db = gain_db(&mut game);
        assert!((gain_db - expected_db).abs() < tolerance, "{effect:?}: {gain_db} dB");
    }
}

#[test]
fn a_delay_and_a_reverb_ring_on_after_the_sound() {
    let delay = BusEffect::Delay { seconds: 0.3, feedback_db: -6.0, mix: 0.5 };
    let reverb = BusEffect::Reverb { feedback: 0.9, damping: 0.1, mix: 0.5 };
    let [echoes, tail] = [delay, reverb].map(|effect| {
        let mut game = Game::new();
        game.spawn((MixerBus::new("world"), BusEffects::new([effect])));
        game.steady();
        let burst = game.source(&tone(1000.0, 0.05));
        game.spawn((burst, NonSpatial, SoundBus::new("world")));
        let heard = game.record(0.9);
        heard.left().chunks(frames(0.15)).map(level_db).collect::<Vec<_>>()
    });
    assert_near(echoes[4] - echoes[2], -6.0, 0.2);
    assert!(echoes[1] < -90.0 && echoes[2] > -45.0, "{echoes:?}");
    assert!(tail[1] > tail[5] && tail[5] > -80.0, "{tail:?}");
}

#[test]
fn a_cutoff_glides_over_its_fade_and_along_its_easing() {
    let [linear, late] = [EaseFunction::Linear, EaseFunction::QuinticIn].map(|easing| {
        let mut game = Game::new();
        tone_on(&mut game, 4000.0, "world");
        let bus = game.spawn((MixerBus::new("world"), low_pass(16_000.0))).id();
        game.steady();
        game.put(bus, low_pass(1000.0).with_fade(0.9).with_easing(easing));
        let halfway = gain_db(&mut game);
        game.steady();
        assert_near(gain_db(&mut game), low_pass_db(1000.0, 4000.0), 0.1);
        halfway
    });
    assert!((-12.0..-1.5).contains(&linear) && late > -0.6, "{linear} and {late} dB");
}

#[test]
fn a_cutoff_that_is_set_in_every_frame_follows_smoothly() {
    let mut game = Game::new();
    tone_on(&mut game, 200.0, "world");
    let bus = game.spawn((MixerBus::new("world"), low_pass(2000.0))).id();
    game.steady();
    let heard = game.record_while(1.0, |game, seconds| {
        game.edit::<BusEffects>(bus).effects[0] =
            BusEffect::low_pass(2000.0 * 0.05f32.powf(seconds));
    });
    assert!(roughness(heard.left()) < 2e-4, "{}", roughness(heard.left()));
    // It lags by no more than its fade and a frame or two, in which the level falls by 3 dB.
    assert_near(level_db(&heard.left()[frames(0.98)..]), TONE_DB + low_pass_db(100.0, 200.0), 3.5);
}

#[test]
fn inserting_removing_disabling_and_despawning_do_not_click() {
    let mut game = Game::new();
    tone_on(&mut game, 200.0, "world");
    let bus = game.spawn(MixerBus::new("world")).id();
    let undoings: [fn(EntityWorldMut); 4] = [
        |mut bus| _ = bus.remove::<BusEffects>(),
        |mut bus| _ = bus.insert(Disabled),
        |mut bus| bus.get_mut::<MixerBus>().unwrap().name = "other".into(),
        |bus| bus.despawn(),
    ];
    for undo in undoings {
        assert_no_click(&mut game, |game| {
            game.entity_mut(bus)
                .remove::<Disabled>()
                .insert((MixerBus::new("world"), low_pass(100.0)));
        });
        assert_near(gain_db(&mut game), low_pass_db(100.0, 200.0), 0.1);
        assert_no_click(&mut game, |game| undo(game.entity_mut(bus)));
        assert_near(gain_db(&mut game), 0.0, 0.02);
    }
    assert_eq!(game.errors(), [""; 0]);
}

#[test]
fn a_mixer_that_is_spawned_again_in_one_frame_sounds_the_same() {
    let mut game = Game::new();
    tone_on(&mut game, 200.0, "steps");
    let mixer = || {
        let steps = (MixerBus::new("steps"), BusVolume(Decibels(-6.0)));
        (MixerBus::new("world"), low_pass(100.0), children![steps])
    };
    let old = game.spawn(mixer()).id();
    game.steady();
    let before = game.record(0.1);
    game.despawn(old);
    game.spawn(mixer());
    assert!(game.record(0.1).difference_db(&before) < -70.0);
    assert_eq!(game.errors(), [""; 0]);
}

/// Multiplies by an amplitude that the game shares with every copy of it.
#[derive(Clone)]
struct SharedGain(Arc<AtomicU32>);

impl Effect for SharedGain {
    fn process(&mut self, frames: &mut [Frame], _: f64, _: &Info) {
        let amplitude = f32::from_bits(self.0.load(Ordering::Relaxed));
        frames.iter_mut().for_each(|frame| *frame *= amplitude);
    }
}

impl EffectBuilder for SharedGain {
    type Handle = ();

    fn build(self) -> (Box<dyn Effect>, ()) {
        (Box::new(self), ())
    }
}

#[test]
fn a_custom_effect_plays_and_is_not_built_again_when_its_neighbour_changes() {
    let mut game = Game::new();
    tone_on(&mut game, 4000.0, "world");
    let gain = SharedGain(Arc::new(AtomicU32::new(0.5f32.to_bits())));
    let builds = Arc::new(AtomicU32::new(0));
    let custom = BusEffect::custom({
        let (gain, builds) = (gain.clone(), builds.clone());
        move || {
            builds.fetch_add(1, Ordering::Relaxed);
            gain.clone()
        }
    });
    let effects = BusEffects::new([custom, BusEffect::low_pass(8000.0)]);
    let bus = game.spawn((MixerBus::new("world"), effects)).id();
    assert_near(gain_db(&mut game), -6.02 + low_pass_db(8000.0, 4000.0), 0.1);

    let builds_before = builds.load(Ordering::Relaxed);
    gain.0.store(0.1f32.to_bits(), Ordering::Relaxed);
    game.edit::<BusEffects>(bus).effects[1] = BusEffect::low_pass(1000.0);
    assert_near(gain_db(&mut game), -20.0 + low_pass_db(1000.0, 4000.0), 0.1);
    assert_eq!(builds.load(Ordering::Relaxed), builds_before);
}

#[test]
fn effects_outlast_a_change_of_output_and_reach_a_room_s_reverb() {
    let mut game = Game::new();
    game.spawn(SoundRoom::default().with_decay([0.15; 3]));
    game.tone(4000.0, (at(1.0, 0.0, -2.0), SoundBus::new("world")));
    let bus = game.spawn((MixerBus::new("world"), low_pass(1000.0))).id();
    game.steady();
    game.use_loudspeakers("5.1");
    game.steady();
    let wet = game.steady().level_db();
    game.despawn(bus);
    game.steady();
    assert_near(wet - game.steady().level_db(), low_pass_db(1000.0, 4000.0), 1.0);
}
