//! When the start of a sound reaches a listener who may move while it is on its way.

use super::poses::Sighting;
use crate::maths::SPEED_OF_SOUND;
use crate::motion::{LONGEST_CHASE, air_velocity};

/// A source and the listener, as the game last told of them.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Endpoints {
    pub source: Sighting,
    pub listener: Sighting,
}

/// A sphere that grows at the speed of sound, from where the source was when it set off.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Wavefront {
    /// It drifts with the air. Its time is that of setting off.
    centre: Sighting,
    longest_seconds: f64,
}

impl Wavefront {
    /// One that sets off at this time on the audio clock.
    pub fn new(Endpoints { source, listener }: &Endpoints, seconds: f64) -> Self {
        let velocity = air_velocity(source.velocity, listener.velocity);
        let position = source.position_at(seconds);
        let metres = position.distance(listener.position_at(seconds));
        Self {
            centre: Sighting { position, velocity, seconds },
            longest_seconds: LONGEST_CHASE * f64::from(metres / SPEED_OF_SOUND),
        }
    }

    /// Holds it still for a while.
    pub fn postpone(&mut self, seconds: f64) {
        // In a pause of the sound alone, a cockpit flies on.
        self.centre.position += self.centre.velocity * seconds as f32;
        self.centre.seconds += seconds;
    }

    /// When it meets a listener who keeps their velocity from `now_seconds` on. For one inside it, that is now.
    pub fn arrival_seconds(&self, listener: &Sighting, now_seconds: f64) -> f64 {
        let from_seconds = now_seconds.max(self.centre.seconds);
        let offset = listener.position_at(from_seconds) - self.centre.position_at(from_seconds);
        let offset = offset.as_dvec3();
        let velocity = (listener.velocity - self.centre.velocity).as_dvec3();
        let c = f64::from(SPEED_OF_SOUND);
        let radius = c * (from_seconds - self.centre.seconds);

        // |offset + velocity t| = radius + c t, which is a t² + 2 b t − gap = 0.
        let a = c * c - velocity.length_squared();
        let b = c * radius - offset.dot(velocity);
        let gap = offset.length_squared() - radius * radius;
        if gap <= 0.0 {
            return from_seconds;
        }
        // This form gives the earlier root, and holds at the speed of sound too. With no root it is not positive.
        let divisor = b + (b * b + a * gap).sqrt();
        let seconds_left = if divisor > 0.0 { gap / divisor } else { f64::INFINITY };
        (from_seconds + seconds_left).min(self.centre.seconds + self.longest_seconds)
    }
}
