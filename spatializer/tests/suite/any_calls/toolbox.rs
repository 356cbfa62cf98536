//! Any calls for bus effects, ducking, meters, fades, stems, beats and limits.

use std::time::Duration;

use interaural::kira::effect::{delay::DelayBuilder, filter::FilterBuilder};
use interaural::{
    BusEffect, Duck, Easing, Fade, InstanceLimit, Metered, Quantize, SoundId, Spatializer, Tempo,
    Yield,
};

use super::Caller;

impl Caller {
    fn fade(&mut self) -> Fade {
        let [scale, power] = self.floats(0.5, 2.0);
        let custom = Easing::custom(|progress| scale * progress.powf(power));
        let easing = self.pick(&[
            Easing::Linear,
            Easing::EaseIn,
            Easing::EaseOut,
            Easing::EaseInOut,
            custom,
        ]);
        Fade::new(self.float(0.0, 0.1) * f32::from(self.random.bool())).with_easing(easing)
    }

    fn bus_effect(&mut self, kind: u8) -> BusEffect {
        let (hertz, gain_db, q) =
            (self.float(20.0, 20_000.0), self.float(-24.0, 24.0), self.float(0.1, 10.0));
        let [a, b, mix] = self.floats(0.0, 1.0);
        match kind % 12 {
            0 => BusEffect::LowPass { cutoff_hertz: hertz, resonance: a },
            1 => BusEffect::HighPass { cutoff_hertz: hertz, resonance: a },
            2 => BusEffect::BandPass { cutoff_hertz: hertz, resonance: a },
            3 => BusEffect::Bell { hertz, gain_db, q },
            4 => BusEffect::LowShelf { hertz, gain_db, q },
            5 => BusEffect::HighShelf { hertz, gain_db, q },
            6 => BusEffect::Distortion { drive_db: 40.0 * a },
            7 => BusEffect::Compressor {
                threshold_db: -60.0 * mix,
                ratio: 1.0 + q,
                attack_seconds: a,
                release_seconds: b,
                makeup_db: gain_db,
            },
            8 => BusEffect::Delay { seconds: 0.1 * a, feedback_db: -24.0 * b, mix },
            9 => BusEffect::Reverb { feedback: a, damping: b, mix },
            10 => BusEffect::custom(move || FilterBuilder::new().cutoff(f64::from(hertz))),
            _ => BusEffect::custom(|| DelayBuilder::new().delay_time(Duration::from_millis(20))),
        }
    }

    fn duck(&mut self) -> Duck {
        let [attack, hold, release] = self.floats(0.0, 0.1);
        Duck::new(self.pick(&self.buses.clone()), self.float(0.0, 100.0))
            .with_attack_seconds(attack)
            .with_hold_seconds(hold)
            .with_release_seconds(release)
            .with_threshold_db(self.float(-80.0, 0.0))
    }

    fn limit(&mut self) -> InstanceLimit {
        let yields = self.pick(&[Yield::Oldest, Yield::Quietest, Yield::Newest]);
        InstanceLimit::new(self.pick(&[0, 1, 3, 10, u32::MAX]), yields)
    }

    /// Up to three of the latest sounds, new or not, and maybe one twice.
    fn some_sounds(&mut self) -> Vec<SoundId> {
        let count = self.random.usize(..4);
        (0..count)
            .filter_map(|_| self.sounds.iter().rev().nth(self.random.usize(..8)).copied())
            .collect()
    }

    /// Makes one call of the sound designer's.
    pub(super) fn toolbox_call(&mut self, spatializer: &mut Spatializer) {
        let [bus, other] = [(); 2].map(|()| self.buses[self.random.usize(..self.buses.len())]);
        let recent = self.some_sounds().pop();
        let metered = recent.filter(|_| self.random.bool()).map_or(bus.into(), Metered::from);
        match (self.random.u8(..16), recent) {
            (0, _) if self.buses.len() < 5 => {
                self.buses.extend(spatializer.bus(&format!("bus {}", self.buses.len())))
            }
            (0, _) => _ = spatializer.set_bus_parent(bus, other),
            (1, _) => _ = spatializer.fade_bus_volume(bus, self.float(-20.0, 20.0), self.fade()),
            (2 | 3, _) => {
                let first = self.pick(&[0, 3, 6, 8, 10]);
                let effects: Vec<_> = (first..first + self.random.u8(..4))
                    .map(|kind| self.bus_effect(kind))
                    .collect();
                _ = spatializer.set_bus_effects(bus, &effects, self.fade());
                let alike =
                    (first..).take(effects.len()).map(|kind| self.bus_effect(kind)).collect();
                self.next_effects = Some((bus, alike));
            }
            (4 | 5, _) => {
                let Some((bus, effects)) = self.next_effects.take() else { return };
                _ = spatializer.set_bus_effects(bus, &effects, self.fade());
            }
            (6, _) => {
                let ducks: Vec<_> = (0..self.pick(&[0, 1, 1, 2, 5])).map(|_| self.duck()).collect();
                _ = spatializer.set_bus_ducks(bus, &ducks);
            }
            (7, _) => _ = spatializer.set_metered(metered, self.random.u8(..3) > 0),
            (8, _) => {
                _ = spatializer
                    .set_bus_limit(bus, Some(self.limit()).filter(|_| self.random.bool()))
            }
            (9, Some(id)) => _ = spatializer.fade_volume(id, self.float(-40.0, 40.0), self.fade()),
            (10, Some(id)) => {
                let speed = self.float(0.01, self.tame_or_wild(1.5, 16.0));
                _ = spatializer.fade_speed(id, speed, self.fade());
            }
            (11..14, _) => self.play_together(spatializer),
            _ => {
                assert!((0.0..=100.0).contains(&spatializer.ducked_db(bus)));
                if let Some(levels) = spatializer.levels(metered) {
                    let is_finite = levels.peak.is_finite() && levels.rms.is_finite();
                    assert!(is_finite && levels.loudness_lufs < f32::INFINITY, "{levels:?}");
                }
                if let Some(spectrum) = spatializer.spectrum(metered) {
                    let [low, high] = self.floats(0.0, 20_000.0);
                    assert!(spectrum.amplitudes().iter().all(|it| it.is_finite()));
                    assert!(spectrum.band(low..high).is_finite());
                }
            }
        }
    }

    /// Starts a few sounds, and ties them to each other and to the others in any way.
    fn play_together(&mut self, spatializer: &mut Spatializer) {
        let (old, first) = (self.some_sounds(), self.sounds.len());
        (0..self.random.u8(1..4)).for_each(|_| self.play(spatializer));
        for _ in 0..self.random.u8(1..4) {
            let is_muddled = self.random.u8(..4) == 0;
            let (old, new) = match is_muddled {
                true => (self.some_sounds(), self.some_sounds()),
                false => (old.clone(), self.sounds[first..].to_vec()),
            };
            match (self.random.u8(..4), old.first(), new.first()) {
                (0, ..) => _ = spatializer.cross_fade(&old, &new, self.float(0.0, 0.1)),
                (1, Some(&music), _) => {
                    let tempo =
                        Tempo::new(self.float(600.0, 10_000.0).into(), self.random.u32(..5))
                            .with_first_beat_seconds(self.float(0.0, 0.05).into());
                    let (beats, bars) = (self.float(0.1, 2.0).into(), self.pick(&[0, 2, u32::MAX]));
                    let on = self.pick(&[
                        Quantize::Beat,
                        Quantize::Bar,
                        Quantize::Beats(beats),
                        Quantize::Bars(bars),
                    ]);
                    _ = spatializer.start_on_beat(&new, music, tempo, on);
                }
                (2, _, Some(&id)) => {
                    _ = spatializer.limit_instances(id, self.random.u64(..2), self.limit())
                }
                _ => _ = spatializer.join_stems(&new),
            }
        }
    }
}
