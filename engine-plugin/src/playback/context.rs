//! What starting, steering and stopping a source all need to hand.

use bevy_ecs::{entity_disabling::Disabled, prelude::*, system::SystemParam};
use bevy_time::{Real, Time};
use bevy_transform::prelude::*;
use interaural::{Error, Spatializer};

use super::{
    cue_reader::CueReader,
    owners::SoundOwners,
    picks::Picker,
    pieces::Pieces,
    sound_factory::SoundFactory,
    sound_settings::{SettingsReader, name_component},
    source_poses::SourcePoses,
};
use crate::{
    mixer::names::BusNames,
    report::{ErrorReporter, ReportedErrors},
    source::sound_source::SoundSource,
    voice::{fast_path::FastPath, state::Voice},
};

pub(crate) type Sources<'w, 's> = Query<
    'w,
    's,
    (
        Entity,
        &'static mut SoundSource,
        &'static mut Voice,
        &'static mut FastPath,
        Ref<'static, GlobalTransform>,
        Has<Disabled>,
    ),
>;

#[derive(SystemParam)]
pub(crate) struct PlaybackContext<'w, 's> {
    pub(super) settings: SettingsReader<'w, 's>,
    pub(super) poses: SourcePoses<'w, 's>,
    pub(super) sounds: SoundFactory<'w>,
    pub(super) picker: Picker<'w, 's>,
    pub(super) pieces: Pieces<'w, 's>,
    pub(super) cues: CueReader<'w, 's>,
    bus_names: BusNames<'w, 's>,
    pub(super) owners: ResMut<'w, SoundOwners>,
    pub(super) real_time: Res<'w, Time<Real>>,
    pub(super) reporter: ErrorReporter<'w, 's>,
    pub(super) commands: Commands<'w, 's>,
}

impl PlaybackContext<'_, '_> {
    /// Reports a source's error once, under the name of the component at fault.
    #[cold]
    pub(super) fn report(&mut self, entity: Entity, error: Error, reported: &mut ReportedErrors) {
        self.reporter.report_entity_once(entity, name_component(error), reported);
    }

    /// Reports a definition's bus that the game has never named. Playing on it then makes it, so this comes once.
    pub(super) fn check_defined_bus(
        &mut self,
        entity: Entity,
        source: &SoundSource,
        spatializer: &mut Spatializer,
    ) {
        if let Some((definition, name)) = self.settings.defined_bus(entity, source)
            && self.bus_names.find(name, spatializer).is_none()
            && spatializer.bus(name).is_ok()
        {
            let error = Error::new(definition.name(), self.bus_names.describe_unknown(name));
            self.reporter.report_entity(entity, error);
        }
    }

    /// Counts an error as reported, since it has been for another entity.
    #[cold]
    pub(super) fn pass_over(&self, error: Error, reported: &mut ReportedErrors) {
        reported.insert(&name_component(error));
    }
}

/// One source's entity, as it is in this frame.
#[derive(Clone, Copy)]
pub(super) struct SourceEntity<'a> {
    pub entity: Entity,
    pub source: &'a SoundSource,
    pub global: &'a Ref<'a, GlobalTransform>,
}
