//! A game's own effect on a bus, whether it behaves or not.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use interaural::glam::Vec3;
use interaural::kira::effect::{Effect, EffectBuilder};
use interaural::kira::{Frame, info::Info};
use interaural::{BusEffect, BusId, Duck, Pose, Room};

use super::desk::*;

/// A gain that the game turns while it plays.
#[derive(Clone)]
struct Knob(Arc<AtomicU32>);

impl Knob {
    fn new() -> Self {
        Self(Arc::new(AtomicU32::new(1f32.to_bits())))
    }

    fn turn_to(&self, gain: f32) {
        self.0.store(gain.to_bits(), Relaxed);
    }

    fn effect(&self) -> BusEffect {
        let knob = self.clone();
        BusEffect::custom(move || knob.clone())
    }
}

impl Effect for Knob {
    fn process(&mut self, input: &mut [Frame], _: f64, _: &Info) {
        let gain = f32::from_bits(self.0.load(Relaxed));
        input.iter_mut().for_each(|frame| *frame *= gain);
    }
}

impl EffectBuilder for Knob {
    type Handle = ();

    fn build(self) -> (Box<dyn Effect>, ()) {
        (Box::new(self), ())
    }
}

fn in_a_room(mut rig: Rig) -> Rig {
    let room = Room::new(Vec3::new(7.0, 3.0, 9.0)).with_decay_seconds(Some([0.2; 3]));
    rig.game().set_room(1, &room).unwrap();
    rig
}

#[test]
fn a_shared_parameter_reaches_every_channel_the_reverb_and_the_meter() {
    // An odd number of channels leaves one without a partner.
    let mut rig = in_a_room(Rig::new(loudspeakers("hos:2", "hos-2")));
    let ([bus], knob) = (buses(&mut rig, ["world"]), Knob::new());
    rig.game().set_bus_effects(bus, &[knob.effect()], 0.0).unwrap();
    rig.game().set_metered(bus, true).unwrap();
    let hiss = looped().with_bus(bus).with_volume_db(-12.0);
    rig.game()
        .play(mono(noise(1, frames(0.1))), &hiss, Pose::at(Vec3::new(1.0, 0.0, -3.0)))
        .unwrap();
    let (before, metered_before) = (rig.settled(), rig.game().levels(bus).unwrap().rms);
    knob.turn_to(0.1);
    for (before, after) in before.iter().zip(&rig.settled()) {
        assert_near(tone_db(after) - tone_db(before), -20.0, 0.3, "a channel");
    }
    assert_near(db(rig.game().levels(bus).unwrap().rms / metered_before), -20.0, 0.5, "the meter");
}

#[test]
fn clones_of_a_custom_effect_are_equal_and_two_alike_are_not() {
    let knob = Knob::new();
    let effect = knob.effect();
    assert_eq!(effect, effect.clone());
    assert_ne!(effect, knob.effect());
}

#[test]
fn an_effect_that_gives_no_number_or_blasts_harms_nothing_for_good() {
    let mut findings = Findings::default();
    for name in ["broken", "master"] {
        for gain in [f32::NAN, f32::INFINITY, f32::MAX, 1e12] {
            let mut rig = in_a_room(field());
            let ([bus, parent, music], knob) =
                (buses(&mut rig, [name, "parent", "music"]), Knob::new());
            let game = rig.game();
            // All that has a memory lies after it.
            let echo = BusEffect::Delay { seconds: 0.01, feedback_db: -12.0, mix: 0.2 };
            game.set_bus_effects(bus, &[knob.effect(), BusEffect::low_pass(5000.0)], 0.0).unwrap();
            game.set_bus_effects(parent, &[BusEffect::compressor(0.0, 4.0), echo], 0.0).unwrap();
            if bus != BusId::MASTER {
                game.set_bus_parent(bus, parent).unwrap();
                game.set_bus_ducks(music, &[Duck::new(bus, 6.0)]).unwrap();
            }
            game.set_metered(bus, true).unwrap();
            game.play(tone(200.0), &looped().with_bus(bus).with_volume_db(-12.0), AHEAD).unwrap();
            game.play(tone(700.0), &wave_on(music).with_volume_db(-12.0), Axis::Left.pose())
                .unwrap();
            let before = rig.settled().swap_remove(0);

            knob.turn_to(gain);
            let during = rig.listen(0.3);
            let what = format!("{gain:e} on {name}");
            let loudest = peak(&during.concat());
            findings.check(loudest <= 1.0, format!("{what}: a peak of {loudest}"));
            if gain.is_nan() && bus != BusId::MASTER {
                let other = partial_db(span(&during[0], 0.1, 0.3), 700.0);
                findings.check(other > -18.5, format!("{what}: the other bus is at {other} dB"));
            }
            let levels = rig.game().levels(bus).unwrap();
            let is_finite =
                levels.peak.is_finite() && levels.rms.is_finite() && !levels.loudness_lufs.is_nan();
            findings.check(is_finite, format!("{what}: {levels:?}"));

            knob.turn_to(1.0);
            rig.listen(2.0);
            let after = rig.listen(0.2).swap_remove(0);
            for hertz in [200.0, 700.0] {
                findings.near(
                    partial_db(&after, hertz),
                    partial_db(&before, hertz),
                    0.5,
                    &format!("{what}: {hertz} Hz afterwards"),
                );
            }
        }
    }
    findings.assert_all_hold();
}
