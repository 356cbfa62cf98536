//! The instance limit of a bus.

use bevy_ecs::prelude::*;
use bevy_reflect::prelude::*;
use interaural::{BusId, Error, InstanceLimit, Spatializer};

use super::{faults::Fault, names::BusNames, setting::BusSetting};
use crate::source::limit::Yield;

/// The most sounds that play at once on this entity's [`MixerBus`](crate::MixerBus) and the buses within it.
///
/// A sound that gives way finishes with [`FinishReason::Yielded`](crate::FinishReason::Yielded).
#[doc(alias("polyphony", "max instances", "PoolSize", "playback limit"))]
#[derive(Component, Reflect, Clone, Copy, Debug, PartialEq)]
#[reflect(Component, Default)]
#[non_exhaustive]
#[type_path = "bevy_interaural::mixer"]
pub struct BusLimit {
    /// At least 1. The default is 16.
    pub count: u32,
    /// Which sound gives way. By default, the oldest.
    pub yields: Yield,
}

impl Default for BusLimit {
    fn default() -> Self {
        Self::new(16)
    }
}

impl BusLimit {
    /// At most this many, of which the oldest gives way.
    pub fn new(count: u32) -> Self {
        Self { count, yields: Yield::Oldest }
    }

    /// Sets [`yields`](Self::yields).
    #[must_use]
    pub fn yielding(self, yields: Yield) -> Self {
        Self { yields, ..self }
    }
}

impl BusSetting for BusLimit {
    const NAME: &str = "BusLimit";
    type Sent = ();

    fn send(
        &self,
        bus: BusId,
        _: &mut (),
        _: &BusNames,
        spatializer: &mut Spatializer,
    ) -> Vec<Fault> {
        let limit = InstanceLimit::new(self.count, self.yields.to_core());
        let refusal = spatializer.set_bus_limit(bus, Some(limit)).err();
        refusal.iter().map(|error| Error::new("BusLimit.count", error.cause()).into()).collect()
    }

    fn undo(bus: BusId, _: &(), spatializer: &mut Spatializer) {
        _ = spatializer.set_bus_limit(bus, None);
    }
}
