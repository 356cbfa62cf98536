//! Finds a bus that must be known already, such as a parent, and suggests a name if it is not.

use std::collections::BTreeSet;

use bevy_ecs::{entity_disabling::Disabled, prelude::*, system::SystemParam};
use interaural::{BusId, Error, Spatializer, text::unknown_word};

use super::{bus::MixerBus, faults::Fault};
use crate::buses::{SoundBus, SoundBuses};

/// Everything that names a bus, and so makes it.
#[derive(SystemParam)]
pub(crate) struct BusNames<'w, 's> {
    declared: Query<'w, 's, &'static MixerBus, Allow<Disabled>>,
    of_sounds: Query<'w, 's, &'static SoundBus, Allow<Disabled>>,
    faders: Res<'w, SoundBuses>,
}

impl BusNames<'_, '_> {
    /// The core has not yet heard of a bus whose sounds are all waiting to start.
    pub(crate) fn find(&self, name: &str, spatializer: &mut Spatializer) -> Option<BusId> {
        spatializer.find_bus(name).or_else(|| {
            let is_named = self.all().any(|known| known == name);
            is_named.then(|| spatializer.bus(name).ok())?
        })
    }

    pub(super) fn unknown(&self, subject: &str, name: &str) -> Fault {
        let error = Error::new(subject, self.describe_unknown(name));
        Fault { error, missing_bus: Some(name.to_owned()) }
    }

    pub(crate) fn describe_unknown(&self, name: &str) -> String {
        unknown_word("bus", name, self.all().collect::<BTreeSet<_>>())
    }

    fn all(&self) -> impl Iterator<Item = &str> {
        std::iter::once(SoundBuses::MASTER)
            .chain(self.declared.iter().map(|bus| bus.name.as_str()))
            .chain(self.faders.0.iter().map(|fader| fader.name.as_str()))
            .chain(self.of_sounds.iter().map(SoundBus::name))
    }
}
