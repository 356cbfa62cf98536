//! Smooths the tone of one voice's direct arrival, and its sends, so that no change in them clicks.

use crate::dsp::equalizer::split_bands;
use crate::propagation::arrival::{Bands, Paths, Sends};
use crate::propagation::space::{NO_TRACED_SENDS, TracedSends};

/// What propagation gave, as it is heard now.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct DirectEffects {
    bands: Bands,
    /// The same after each of the two quick smoothers. The shelves come from these, and so keep in step with the gain.
    late_bands: [Bands; 2],
    point_share: f32,
    pub sends: Sends,
    pub traced_sends: TracedSends,
}

impl DirectEffects {
    pub const NONE: Self = Self {
        bands: [1.0; 3],
        late_bands: [[1.0; 3]; 2],
        point_share: 1.0,
        sends: Sends::NONE,
        traced_sends: NO_TRACED_SENDS,
    };

    /// Moves on by a block. With no retentions, which are the slow one and the quick one, it is there at once.
    #[inline]
    pub fn follow(&mut self, paths: &Paths, [retention, quick_retention]: [f32; 2]) {
        approach(&mut self.bands, &paths.direct.bands, retention);
        let [halfway, late] = &mut self.late_bands;
        if [*halfway, *late] != [self.bands; 2] {
            approach(halfway, &self.bands, quick_retention);
            approach(late, halfway, quick_retention);
        }
        approach(&mut self.sends.reverb, &paths.sends.reverb, retention);
        approach(&mut self.sends.reverb_bands, &paths.sends.reverb_bands, retention);
        if self.traced_sends != paths.direct.traced_sends {
            approach(
                self.traced_sends.as_flattened_mut(),
                paths.direct.traced_sends.as_flattened(),
                retention,
            );
        }
        self.sends.spread = approached(self.sends.spread, paths.sends.spread, retention);
        self.point_share = approached(self.point_share, paths.point_share, retention);
    }

    /// Takes the tone of a new place at once, so that the old place's is not heard at the new one's distance. It
    /// still passes through the quick smoothers.
    pub fn jump(&mut self, paths: &Paths) {
        self.bands = paths.direct.bands;
    }

    /// The direct arrival's gain, given that of its distance, and its shelves.
    #[inline]
    pub fn gain_and_shelves(&self, distance_gain: f32) -> (f32, [f32; 2]) {
        let (middle_band, _) = split_bands(self.bands);
        let (_, shelves) = split_bands(self.late_bands[1]);
        (distance_gain * middle_band * self.point_share.sqrt(), shelves)
    }
}

#[inline(always)]
pub(super) fn approach(values: &mut [f32], targets: &[f32], retention: f32) {
    for (value, &target) in values.iter_mut().zip(targets) {
        *value = approached(*value, target, retention);
    }
}

/// A one-pole smoother that arrives exactly, so that a voice whose effects are over can skip them.
#[inline(always)]
fn approached(value: f32, target: f32, retention: f32) -> f32 {
    let error = (value - target) * retention;
    target + if error.abs() < 1e-6 { 0.0 } else { error }
}
