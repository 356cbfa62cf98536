//! When one bus makes way for another.

use crate::error::Result;
use crate::setters::setters;
use crate::sound::BusId;
use crate::validate::check_range;

/// So many other buses can duck one.
pub(crate) const MOST_DUCKS: usize = 4;

/// Dips a bus while another is heard. See [`Spatializer::set_bus_ducks`](crate::Spatializer::set_bus_ducks).
#[doc(alias = "sidechain", alias = "ducking")]
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Duck {
    /// The bus that it makes way for.
    pub under: BusId,
    /// How far it dips, from 0 to 100.
    pub by_db: f32,
    /// How long the whole way down takes.
    pub attack_seconds: f32,
    /// How long it stays down in a silence, so that it does not rise between words.
    pub hold_seconds: f32,
    /// How long the whole way up takes.
    pub release_seconds: f32,
    /// The other bus is heard while its root-mean-square level, after its own volume, is above this.
    pub threshold_db: f32,
}

impl Duck {
    /// It dips in 50 ms, holds for 150 ms and rises in 350 ms. Anything above −60 dB counts as heard.
    pub const fn new(under: BusId, by_db: f32) -> Self {
        Self {
            under,
            by_db,
            attack_seconds: 0.05,
            hold_seconds: 0.15,
            release_seconds: 0.35,
            threshold_db: -60.0,
        }
    }

    setters! {
        with_under: under: BusId,
        with_by_db: by_db: f32,
        with_attack_seconds: attack_seconds: f32,
        with_hold_seconds: hold_seconds: f32,
        with_release_seconds: release_seconds: f32,
        with_threshold_db: threshold_db: f32,
    }

    /// Refuses a value that is out of range, with the field as the error's subject.
    pub fn validate(&self) -> Result<()> {
        check_range("by_db", self.by_db, 0.0..=100.0)?;
        check_range("attack_seconds", self.attack_seconds, 0.0..=60.0)?;
        check_range("hold_seconds", self.hold_seconds, 0.0..=60.0)?;
        check_range("release_seconds", self.release_seconds, 0.0..=60.0)?;
        check_range("threshold_db", self.threshold_db, -100.0..=0.0)
    }
}
