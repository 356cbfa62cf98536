//! The two rules that keep travel times finite when things are as fast as sound.

use glam::Vec3;

use crate::maths::SPEED_OF_SOUND;

/// A listener who outruns a sound hears it after this many times its travel time to where they were.
pub const LONGEST_CHASE: f64 = 10.0;

/// The velocity of the air between a source and a listener. It is still, unless they travel together at over half
/// the speed of sound. Then they take it along, as in a cockpit.
pub fn air_velocity(source: Vec3, listener: Vec3) -> Vec3 {
    let speed = listener.length();
    let is_enclosed = speed > SPEED_OF_SOUND / 2.0 && source.distance(listener) < speed / 2.0;
    if is_enclosed { source } else { Vec3::ZERO }
}
