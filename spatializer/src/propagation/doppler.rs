//! The Doppler effect: the pitch that velocities cause, and the time that sound takes to travel.
//!
//! The game's side estimates each velocity once a frame. The audio thread works out the pitch for each block, and
//! the voice's playhead runs at that pitch. An indirect arrival needs no shift of its own, since its delay glides.

use super::wavefront::Endpoints;
use crate::dsp::lanes::{larger, smaller};
use crate::maths::SPEED_OF_SOUND;

/// Radial speeds count up to this share of the speed of sound, which bounds the shift to a factor of three.
const FASTEST_MACH: f32 = 0.5;

/// Turns metres a second into a Mach number, scaled by a sound's `doppler` setting.
pub(super) fn mach_per_velocity(doppler_factor: f32) -> f32 {
    doppler_factor / SPEED_OF_SOUND
}

/// Doppler's formula for still air: f′ / f = (1 + u / c) / (1 + v / c).
///
/// u is the listener's speed towards the source, and v the source's speed away from the listener. Both come as
/// Mach numbers.
///
/// Both sides are divided by 1 + w, where w is the part of the motion that the two share. That changes nothing
/// within the bounds. Beyond them it keeps what one does relative to the other, however fast they travel together.
#[inline(always)]
pub(super) fn pitch_ratio(listener_approach: f32, source_retreat: f32) -> f32 {
    let slower = smaller(listener_approach, source_retreat);
    let faster = larger(listener_approach, source_retreat);
    let shared = smaller(larger(slower, 0.0), faster);
    let scale = 1.0 / (1.0 + bounded(shared));
    let approach = bounded((listener_approach - shared) * scale);
    let retreat = bounded((source_retreat - shared) * scale);
    (1.0 + approach) / (1.0 + retreat)
}

/// The same for one source.
#[inline]
pub(crate) fn shift(Endpoints { source, listener }: &Endpoints, doppler_factor: f32) -> f32 {
    if source.velocity == listener.velocity {
        return 1.0;
    }
    let away = (source.position - listener.position).normalize_or_zero();
    let mach = away * mach_per_velocity(doppler_factor);
    pitch_ratio(listener.velocity.dot(mach), source.velocity.dot(mach))
}

#[inline(always)]
fn bounded(mach: f32) -> f32 {
    smaller(larger(mach, -FASTEST_MACH), FASTEST_MACH)
}

/// How long sound takes to cross a distance.
#[inline]
pub(crate) fn travel_seconds(metres: f32) -> f32 {
    metres / SPEED_OF_SOUND
}
