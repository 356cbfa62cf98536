//! Makes one signal of the low band of one, the middle band of another and the high band of a third.
//!
//! It is two fourth-order Linkwitz-Riley crossovers, run backwards. All three bands come out in phase, so a sound that
//! is in each input at its own level passes from one level to the next with no dip.

use std::f32::consts::SQRT_2;

use super::block::MonoBlock;
use super::butterworth::Butterworth;
use super::equalizer::CROSSOVERS_HERTZ;
use super::smoothing::flush_denormal;

pub(crate) struct BandJoiner {
    sections: [Butterworth; 2],
    states: [[f32; 2]; 7],
}

impl BandJoiner {
    pub fn new(sample_rate: u32) -> Self {
        Self {
            sections: CROSSOVERS_HERTZ.map(|hertz| Butterworth::new(hertz, sample_rate)),
            states: [[0.0; 2]; 7],
        }
    }

    pub fn join(&mut self, [low, middle, high]: &[MonoBlock; 3]) -> MonoBlock {
        let [bass, treble] = self.sections;
        let mut states = self.states;
        let [a, b, c, d, e, f, g] = &mut states;
        let all_pass = |section: Butterworth, state: &mut [f32; 2], sample: f32| {
            sample - 2.0 * SQRT_2 * section.step(state, sample).band_pass
        };
        let low_pass = |section: Butterworth, [first, second]: [&mut [f32; 2]; 2], sample: f32| {
            section.step(second, section.step(first, sample).low_pass).low_pass
        };
        let mut joined = MonoBlock::SILENT;
        for (frame, out) in joined.iter_mut().enumerate() {
            // A crossover's high band is its all-pass less its low band.
            let below = all_pass(bass, a, middle[frame])
                + low_pass(bass, [b, c], low[frame] - middle[frame]);
            let above = all_pass(bass, d, high[frame]);
            *out = all_pass(treble, e, above) + low_pass(treble, [f, g], below - above);
        }
        self.states = states.map(|state| state.map(flush_denormal));
        joined
    }
}

#[cfg(test)]
mod tests {
    use std::f32::consts::TAU;

    use super::*;
    use crate::dsp::block::BLOCK;

    #[test]
    fn each_band_has_its_own_level_and_the_crossovers_have_the_mean() {
        let levels = [1.0, 0.5, 0.125];
        for (hertz, want) in
            [(60.0, 1.0), (400.0, 0.75), (1265.0, 0.5), (4000.0, 0.3125), (15_100.0, 0.125)]
        {
            let mut joiner = BandJoiner::new(48_000);
            let mut peak = 0f32;
            for block in 0..100 {
                let tone = |n: usize| (TAU * hertz * (block * BLOCK + n) as f32 / 48e3).sin();
                let joined = joiner
                    .join(&levels.map(|level| MonoBlock(std::array::from_fn(|n| level * tone(n)))));
                if block >= 50 {
                    peak = joined.iter().fold(peak, |peak, sample| peak.max(sample.abs()));
                }
            }
            assert!((0.96..1.02).contains(&(peak / want)), "{hertz} Hz: {peak} for {want}");
        }
    }
}
