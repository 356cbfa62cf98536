//! Stems start on one sample, and stay together whatever is done to any of them.

use std::f64::consts::TAU;

use fastrand::Rng;
use interaural::glam::Vec3;
use interaural::{Bed, BusEffect, BusId, Event, Pose, Quantize, Sound, SoundId, Start, Tempo};

use super::desk::*;

const LENGTH_SECONDS: usize = 6;

/// Its ends fall on a frame at every rate.
const REGION: std::ops::Range<f64> = 0.5..2.5;

/// The same sound at any rate. It repeats only after the loop's length, and swells so that no pass is like its ending.
fn music(rate: usize) -> Vec<f32> {
    let sample = |n: usize| {
        let seconds = n as f64 / rate as f64;
        let chord: f64 =
            [110.5, 317.0, 701.5, 1303.0].iter().map(|hertz| (TAU * hertz * seconds).sin()).sum();
        (0.03 * chord * (1.0 + 0.2 * (seconds - REGION.end - 0.1).max(0.0))) as f32
    };
    (0..LENGTH_SECONDS * rate).map(sample).collect()
}

/// A clip, a stream, a clip with an effect and a bed, at four rates and on four buses.
struct Band {
    rig: Rig,
    stems: [SoundId; 4],
    buses: [BusId; 4],
}

impl Band {
    /// The first is played with `start`, and the others with nothing that fits it.
    fn new(mut rig: Rig, start: Start) -> Self {
        let buses = buses(&mut rig, ["drums", "bass", "lead", "pads"]);
        let mut bed = vec![vec![0.0; LENGTH_SECONDS * 32_000]; 4];
        bed[0] = music(32_000);
        let sounds: [(Sound, Axis); 4] = [
            (Kind::Clip.sound(48_000, &music(48_000), Axis::Left), Axis::Left),
            (Kind::Stream.sound(44_100, &music(44_100), Axis::Up), Axis::Up),
            (Kind::ClipWithEffect.sound(96_000, &music(96_000), Axis::Front), Axis::Front),
            (Bed::from_ambix(32_000, &bed).unwrap().into(), Axis::Front),
        ];
        let mut starts =
            [start, Start::default(), Start::at(0.77), Start::default().with_offset_seconds(0.3)]
                .into_iter()
                .zip(buses);
        let stems = sounds.map(|(sound, axis)| {
            let ((start, bus), sound) =
                (starts.next().unwrap(), sound.with_loop_seconds(REGION).unwrap());
            rig.game().play_with(sound, &wave_on(bus), axis.pose(), start).unwrap()
        });
        rig.game().join_stems(&stems).unwrap();
        Self { rig, stems, buses }
    }

    /// The bed has no direction, so it is what the other three leave of the pressure.
    fn listen(&mut self, seconds: f64) -> [Vec<f32>; 4] {
        let [all, left, up, front] = self.rig.listen(seconds).try_into().unwrap();
        let bed = (0..all.len()).map(|n| all[n] - left[n] - up[n] - front[n]).collect();
        [left, up, front, bed]
    }

    /// The most that any stem differs from the first, as the lag in samples that would differ as much.
    fn samples_apart(&mut self) -> f32 {
        let [first, others @ ..] = self.listen(0.05);
        let step = largest_difference(&first[1..], &first[..first.len() - 1]);
        assert!(step > 1e-3, "the first stem is silent");
        others.iter().map(|other| largest_difference(other, &first) / step).fold(0.0, f32::max)
    }

    #[track_caller]
    fn assert_together(&mut self, what: &str) {
        self.rig.listen(0.3);
        let apart = self.samples_apart();
        assert!(apart < 0.1, "{what}: {apart} samples apart");
    }

    fn position(&mut self, stem: usize) -> f32 {
        self.rig.game().state(self.stems[stem]).unwrap().position_seconds as f32
    }

    fn set_looped(&mut self, looped: bool) {
        self.stems.into_iter().for_each(|id| change(&mut self.rig, id, |it| it.looped = looped));
    }

    fn make_all_heard(&mut self) {
        self.rig.game().set_voice_budget(None);
        for (id, bus) in self.stems.into_iter().zip(self.buses) {
            change(&mut self.rig, id, |it| (it.paused, it.volume_db) = (false, 0.0));
            self.rig.game().set_bus_paused(bus, false, 0.0).unwrap();
            self.rig.game().set_bus_volume(bus, 0.0, 0.0).unwrap();
        }
    }

    fn pause_or_mute(&mut self, random: &mut Rng) {
        let stem = random.usize(..4);
        let (id, bus, rig) = (self.stems[stem], self.buses[stem], &mut self.rig);
        let volume_db = if random.bool() { SILENCE_DB } else { 0.0 };
        let fade = random.choice([0.0, 0.0, 0.05, 0.3]).unwrap();
        let paused = random.u8(..10) == 0;
        match random.u8(..7) {
            0 => change(rig, id, |it| it.paused = paused),
            1 => rig.game().set_bus_paused(bus, paused, fade).unwrap(),
            2 => change(rig, id, |it| it.volume_db = volume_db),
            3 => rig.game().fade_volume(id, volume_db, fade).unwrap(),
            4 => rig.game().set_bus_volume(bus, volume_db, fade).unwrap(),
            5 => {
                rig.game().set_voice_budget(random.choice([None, None, Some(0), Some(2)]).unwrap())
            }
            _ => {
                let clear = [BusEffect::Bell { hertz: 500.0, gain_db: 0.0, q: 1.0 }];
                rig.game().set_bus_effects(bus, &clear[..random.usize(..2)], 0.0).unwrap();
            }
        }
    }

    /// Loops are switched at any moment, also right at the join.
    fn steer(&mut self, random: &mut Rng) {
        let speed = random.choice([1.0, 1.0, 0.7, 1.31]).unwrap();
        match random.u8(..8) {
            0 => self.rig.game().seek(self.stems[random.usize(..4)], 2.6 * random.f64()).unwrap(),
            1 => self
                .rig
                .game()
                .seek(self.stems[random.usize(..4)], REGION.end - 0.1 * random.f64())
                .unwrap(),
            2 => change(&mut self.rig, self.stems[0], |it| it.speed = speed),
            3 => self.rig.game().fade_speed(self.stems[0], speed, random.f32()).unwrap(),
            _ => self.set_looped(random.u8(..3) > 0),
        }
    }
}

/// Acts about eight times a second, and listens to all the stems every five seconds. It gives the worst that it finds.
fn churn(seed: u64, seconds: f64, steers: bool) -> f32 {
    let (mut band, mut random) = (Band::new(Rig::field(), Start::default()), Rng::with_seed(seed));
    let mut worst: f32 = 0.0;
    while band.rig.offline.seconds() < seconds {
        for _ in 0..40 {
            if steers && random.bool() {
                band.steer(&mut random)
            } else {
                band.pause_or_mute(&mut random)
            }
            band.rig.listen(random.choice([0.0, 0.005, 0.015, 0.03, 0.2, 0.5]).unwrap());
            // A seek would hide any drift, so it is kept for stems that are about to end.
            if (0..4).any(|stem| band.position(stem) > 4.0) {
                band.rig.game().seek(band.stems[0], 1.0).unwrap();
            }
        }
        band.make_all_heard();
        band.rig.listen(0.5);
        let apart = band.samples_apart();
        assert!(
            apart < 0.1,
            "seed {seed}: {apart} samples apart after {} s",
            band.rig.offline.seconds()
        );
        worst = worst.max(apart);
    }
    worst
}

#[test]
fn stems_stay_together_through_a_minute_of_pauses_and_mutes() {
    println!("at most {:.4} samples apart", churn(1, 60.0, false));
}

#[test]
fn stems_stay_together_through_two_minutes_of_seeks_speeds_and_loop_switches_too() {
    println!("at most {:.4} samples apart", churn(2, 120.0, true));
}

#[test]
#[ignore = "takes about a minute"]
fn an_hour_of_churn_leaves_stems_sample_exact_through_pauses_and_mutes() {
    println!("at most {:.4} samples apart", churn(3, 3600.0, false));
}

#[test]
#[ignore = "takes about a minute"]
fn an_hour_of_churn_leaves_stems_sample_exact_through_seeks_speeds_and_loop_switches() {
    println!("at most {:.4} samples apart", churn(4, 3600.0, true));
}

#[test]
fn all_begin_on_the_first_ones_sample_and_offset() {
    for offset in [0.0, 1.0] {
        let mut band = Band::new(field(), Start::at(0.2).with_offset_seconds(offset));
        let latency = band.rig.latency();
        let expected = &music(RATE)[frames(offset)..];
        for (stem, heard) in band.listen(0.5).iter().enumerate() {
            assert!(peak(span(&heard[latency..], 0.0, 0.19)) < 1e-5, "stem {stem} is early");
            let error =
                difference_db(span(&heard[latency..], 0.23, 0.4), span(expected, 0.03, 0.2));
            assert!(error < -50.0, "stem {stem} from {offset} s is off by {error} dB");
        }
    }
}

#[test]
fn a_pause_of_any_holds_all_and_a_seek_of_any_moves_all() {
    let mut band = Band::new(field(), Start::default());
    band.assert_together("at first");
    for stem in 0..4 {
        let (id, bus) = (band.stems[stem], band.buses[stem]);
        for by_bus in [false, true] {
            change(&mut band.rig, id, |it| it.paused = !by_bus);
            band.rig.game().set_bus_paused(bus, by_bus, 0.1).unwrap();
            band.rig.listen(0.2);
            assert!(peak(&band.listen(0.1).concat()) < 1e-6, "stem {stem} holds only itself");
            band.make_all_heard();
            band.assert_together("after a pause");
        }
        band.rig.game().seek(id, 1.0).unwrap();
        band.assert_together("after a seek");
        (0..4).for_each(|other| assert_near(band.position(other), 1.34, 0.02, "the place"));
    }
}

#[test]
fn all_take_the_first_ones_speed() {
    let mut band = Band::new(field(), Start::default());
    change(&mut band.rig, band.stems[1], |it| it.speed = 2.0);
    band.assert_together("with a speed of its own");
    assert_near(band.position(1), 0.35, 0.02, "the place");
    change(&mut band.rig, band.stems[0], |it| it.speed = 1.5);
    band.assert_together("faster");
    assert_near(band.position(3), 0.85, 0.03, "the place");
    band.rig.game().fade_speed(band.stems[2], 0.5, 1.0).unwrap();
    band.assert_together("in a fade");
}

#[test]
fn the_rest_stay_together_when_the_first_is_stopped() {
    let mut band = Band::new(field(), Start::default());
    band.rig.game().fade_speed(band.stems[0], 1.5, 1.0).unwrap();
    band.rig.listen(0.3);
    band.rig.game().stop(band.stems[0]);
    band.rig.listen(0.2);
    assert_eq!(band.rig.endings(), [Event::Stopped(band.stems[0])]);
    // This one takes its slot, and is no stem.
    band.rig.game().play(level(), &looped().with_paused(true).with_speed(0.3), AHEAD).unwrap();
    for paused in [true, false] {
        change(&mut band.rig, band.stems[2], |it| it.paused = paused);
        band.rig.listen(0.3);
    }
    let [_, stream, others @ ..] = band.listen(0.1);
    others.iter().for_each(|other| assert!(difference_db(other, &stream) < -45.0));
}

#[test]
fn all_play_their_ending_and_finish() {
    let mut band = Band::new(field(), Start::default());
    band.rig.listen(3.0);
    band.set_looped(false);
    band.rig.listen(2.0);
    band.assert_together("in the ending");
    band.rig.listen(3.5);
    let endings = band.rig.endings();
    assert!(band.stems.iter().all(|&id| endings.contains(&Event::Finished(id))), "{endings:?}");
}

#[test]
fn stems_stay_together_through_a_change_of_sample_rate() {
    let mut band = Band::new(field(), Start::default());
    band.rig.listen(0.3);
    change(&mut band.rig, band.stems[1], |it| it.volume_db = SILENCE_DB);
    for rate in [44_100, 96_000, 48_000] {
        band.rig.listen(0.2);
        band.rig.offline.set_sample_rate(rate).unwrap();
    }
    band.make_all_heard();
    band.assert_together("afterwards");
}

#[test]
fn stems_in_the_world_have_no_doppler_shift_and_no_travel_time() {
    let mut rig = field();
    let settings = looped()
        .with_travel_time(true)
        .with_air_absorption(0.0)
        .with_attenuation(interaural::Attenuation::None);
    let clip = mono(music(RATE));
    let stems = [Vec3::NEG_X * 2.0, Vec3::NEG_Z * 100.0]
        .map(|at| rig.game().play(&clip, &settings, Pose::at(at)).unwrap());
    rig.game().join_stems(&stems).unwrap();
    let heard = rig.run(1.0, |game, seconds| {
        game.set_pose(stems[1], Pose::at(Vec3::NEG_Z * (100.0 - 40.0 * seconds))).unwrap();
    });
    assert!(difference_db(Axis::Front.of(&heard), Axis::Left.of(&heard)) < -50.0);
}

#[test]
fn stems_cross_fade_in_on_a_bar_whatever_the_order_of_the_calls() {
    for order in [[0, 1, 2], [2, 1, 0], [1, 0, 2], [2, 0, 1]] {
        let mut rig = field();
        let old = play_at(&mut rig, mono(vec![LEVEL; 2 * RATE]), Axis::Up, 0.05);
        rig.listen(0.2);
        let stems = [(Kind::Stream, Axis::Left), (Kind::Clip, Axis::Front)].map(|(kind, axis)| {
            play_on(&mut rig, kind.sound(RATE, &music(RATE)[..RATE], axis), BusId::MASTER, axis)
        });
        for call in order {
            let game = rig.game();
            match call {
                0 => game.join_stems(&stems).unwrap(),
                1 => game.cross_fade(&[old], &stems, 0.2).unwrap(),
                _ => game.start_on_beat(&stems, old, Tempo::new(240.0, 4), Quantize::Bar).unwrap(),
            }
        }
        let heard = rig.listen(1.4);
        for axis in [Axis::Left, Axis::Front] {
            let heard = span(&axis.of(&heard)[rig.latency()..], 1.1, 1.3);
            let error = difference_db(heard, span(&music(RATE), 0.25, 0.45));
            assert!(error < -50.0, "{order:?}, {axis:?}: {error} dB");
        }
        assert_eq!(rig.endings(), [Event::Stopped(old)]);
    }
}

#[test]
fn a_cross_fade_of_any_stem_is_that_of_all_whatever_the_order_of_the_calls() {
    for (faded, joins_first) in [(0, true), (1, true), (0, false), (1, false)] {
        let mut rig = field();
        let stems =
            [Axis::Left, Axis::Front].map(|axis| play_on(&mut rig, level(), BusId::MASTER, axis));
        for is_join in [joins_first, !joins_first] {
            match is_join {
                true => rig.game().join_stems(&stems).unwrap(),
                false => rig.game().cross_fade(&[], &[stems[faded]], 1.0).unwrap(),
            }
        }
        let heard = rig.listen(0.6);
        for axis in [Axis::Left, Axis::Front] {
            let what = format!("{axis:?}, with stem {faded} faded, joined first: {joins_first}");
            assert_near(db(gain_at(axis.of(&heard), 0.51)), -3.0, 0.3, &what);
        }
    }
}

#[test]
fn a_seek_to_any_place_at_any_speed_keeps_them_together() {
    let (mut band, mut random) = (Band::new(field(), Start::default()), Rng::with_seed(5));
    let mut findings = Findings::default();
    for speed in [1.0, 0.7, 1.31] {
        change(&mut band.rig, band.stems[0], |it| it.speed = speed);
        for _ in 0..8 {
            let seconds = 2.4 * random.f64();
            band.rig.game().seek(band.stems[0], seconds).unwrap();
            band.rig.listen(0.1);
            let apart = band.samples_apart();
            findings.check(
                apart < 0.1,
                format!("to {seconds} s at a speed of {speed}: {apart} samples apart"),
            );
        }
    }
    findings.assert_all_hold();
}
