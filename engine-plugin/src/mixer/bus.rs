//! The component that makes an entity stand for a bus.

use bevy_ecs::prelude::*;
use bevy_reflect::prelude::*;

use crate::buses::SoundBuses;

/// Makes this entity stand for the bus of a name, so that the components beside it apply to that bus.
///
/// Those are [`BusVolume`](crate::BusVolume), [`BusEffects`](crate::BusEffects), [`Ducking`](crate::Ducking),
/// [`BusLimit`](crate::BusLimit), [`SoundMeter`](crate::SoundMeter) and [`SoundSpectrum`](crate::SoundSpectrum).
/// Removing one undoes it without a click, and so does despawning or disabling the entity. Sounds join the bus with a
/// [`SoundBus`](crate::SoundBus).
///
/// Several entities may stand for one bus, as long as no two give it the same setting. The default is the master.
///
/// ```
/// # use bevy::prelude::*; use bevy_interaural::prelude::*;
/// # fn setup(mut commands: Commands) {
/// commands.spawn((
///     MixerBus::new("world"),
///     BusVolume(Decibels(-3.0)),
///     children![(MixerBus::new("footsteps"), BusLimit::new(8))],
/// ));
/// # }
/// ```
#[doc(alias("addGroup", "AudioBusLayout", "MainBus", "submix", "mixer group"))]
#[derive(Component, Reflect, Clone, Debug, PartialEq, Eq)]
#[reflect(Component, Default)]
#[non_exhaustive]
#[type_path = "bevy_interaural::mixer"]
pub struct MixerBus {
    /// Case matters.
    pub name: String,
    /// The bus that this one plays through, whose volume, pause, effects, ducking, limit and meters then cover it.
    ///
    /// If it is empty, the parent is the nearest other bus above this entity in the hierarchy, or else the master.
    #[doc(alias = "set_bus_send")]
    pub parent: String,
}

impl Default for MixerBus {
    fn default() -> Self {
        Self::master()
    }
}

impl MixerBus {
    /// The bus of this name, which is made if it is new.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), parent: String::new() }
    }

    /// The bus that all sound passes through last.
    pub fn master() -> Self {
        Self::new(SoundBuses::MASTER)
    }

    /// Sets [`parent`](Self::parent).
    #[must_use]
    pub fn with_parent(self, name: impl Into<String>) -> Self {
        Self { parent: name.into(), ..self }
    }
}
