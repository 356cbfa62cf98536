//! The reverb of a traced space. Each source sends it three bands, and its sound may come from one side.

use glam::Vec3;

use super::reverb::Reverb;
use crate::dsp::band_joiner::BandJoiner;
use crate::dsp::block::MonoBlock;
use crate::dsp::equalizer::Equalizer;
use crate::dsp::lanes::{LANES, Lanes};
use crate::dsp::ramp::Ramp;
use crate::dsp::smoothing::one_pole;
use crate::propagation::space::{SPACE_SLOTS, Space};

/// The directed part of a field is a lobe of von Mises and Fisher with this concentration. A narrower one would fall
/// between the waves.
const CONCENTRATION: f32 = 6.0;

/// The length of that lobe's mean direction, which is coth κ − 1 / κ.
const LOBE_DIRECTNESS: f32 = 1.0 - 1.0 / CONCENTRATION;

/// The delays of each slot's reverb, against a box room's.
const DELAY_PERCENTS: [usize; SPACE_SLOTS] = [106, 113, 121];

pub(super) struct TracedReverb {
    reverb: Reverb,
    joiner: BandJoiner,
    /// Of the waves, on the world's axes.
    directions: [Vec3; LANES],
    direction: Vec3,
    /// Each wave's amplitude, as heard and as wanted.
    spread: Lanes,
    target_spread: Lanes,
    band_gains: [f32; 3],
}

impl TracedReverb {
    pub fn new(sample_rate: u32, slot: usize, directions: [Vec3; LANES]) -> Self {
        let mut reverb = Reverb::new(sample_rate, DELAY_PERCENTS[slot]);
        reverb.balance(&directions);
        Self {
            reverb,
            joiner: BandJoiner::new(sample_rate),
            directions,
            direction: Vec3::ZERO,
            spread: [1.0; LANES],
            target_spread: [1.0; LANES],
            band_gains: [1.0; 3],
        }
    }

    pub fn is_silent(&self) -> bool {
        self.reverb.is_silent()
    }

    /// Comes before each block.
    pub fn set_space(&mut self, space: Option<&Space>) {
        self.reverb.set_space(space);
        let direction = space.map_or(Vec3::ZERO, |space| space.direction);
        if direction != std::mem::replace(&mut self.direction, direction) {
            let (towards, directness) = direction.normalize_and_length();
            let lobe = self.directions.map(|wave| (CONCENTRATION * wave.dot(towards)).exp());
            let mean = lobe.iter().sum::<f32>() / LANES as f32;
            let directed = (directness / LOBE_DIRECTNESS).min(1.0);
            self.target_spread =
                lobe.map(|power| (1.0 - directed + directed * power / mean).sqrt());
        }
        if self.reverb.is_silent() {
            self.spread = self.target_spread;
            self.band_gains = self.reverb.even_band_gains();
        }
    }

    /// Adds one block to each of `waves`. Its energy in each band is that of the band's send.
    pub fn process(
        &mut self,
        sends: &[MonoBlock; 3],
        retention: f32,
        equalizer: &Equalizer,
        waves: &mut [MonoBlock; LANES],
    ) {
        if self.reverb.is_silent() && sends.iter().all(MonoBlock::is_silent) {
            return;
        }
        let targets = self.reverb.even_band_gains();
        let bands = std::array::from_fn(|band| {
            let before = self.band_gains[band];
            self.band_gains[band] = one_pole(before, targets[band], retention);
            let mut send = MonoBlock::SILENT;
            send.add_ramped(&sends[band], Ramp::new(before, self.band_gains[band]));
            send
        });
        let send = self.joiner.join(&bands);

        let before = self.spread;
        self.spread =
            std::array::from_fn(|wave| one_pole(before[wave], self.target_spread[wave], retention));
        self.reverb.process(&send, retention, equalizer, Ramp::new(&before, &self.spread), waves);
    }
}
