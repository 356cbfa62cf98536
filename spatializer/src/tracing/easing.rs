//! Limits how quickly a sound goes into a shadow, or comes out of one.

use glam::Vec3;

use crate::validate::amplitude_of;

/// What edges leave of a sound changes by at most this many decibels a second as things move. The edge of a shadow is
/// sharper than that to one who runs past it, but it would be heard as a fault.
const FASTEST_CHANGE_DB: f32 = 45.0;

/// No one step is that of a longer time.
const LONGEST_STEP_SECONDS: f64 = 0.05;

/// The amplitudes that were last heard, and when. With none, the next are taken at once.
#[derive(Default)]
pub(super) struct Easing(Option<(Vec3, f64)>);

impl Easing {
    /// Moves towards the `wanted` amplitudes, and gives the ratio of those that are heard to them. A way that closes,
    /// or opens, does so at once.
    pub fn follow(&mut self, wanted: Vec3, seconds: f64) -> Vec3 {
        let is_open = wanted != Vec3::ZERO;
        let heard = self.0.filter(|_| is_open).map_or(wanted, |(before, at_seconds)| {
            let step_seconds = (seconds - at_seconds).clamp(0.0, LONGEST_STEP_SECONDS) as f32;
            let ratio = amplitude_of(FASTEST_CHANGE_DB * step_seconds);
            wanted.max(before / ratio).min(before * ratio)
        });
        self.0 = is_open.then_some((heard, seconds));
        if heard == wanted { Vec3::ONE } else { heard / wanted }
    }
}
