//! Tells the spatializer what to measure, and copies its readings into the components.

use bevy_ecs::{entity::EntityHashMap, entity_disabling::Disabled, prelude::*};
use bevy_platform::collections::HashMap;
use interaural::Metered;

use super::components::{SoundMeter, SoundSpectrum};
use crate::{
    engine::AudioEngine, mixer::bus::MixerBus, report::ErrorReporter, voice::state::Voice,
};

/// What each entity's meter or spectrum measures.
#[derive(Resource, Default)]
pub(crate) struct MeteredEntities(EntityHashMap<Metered>);

/// It runs after the frame's sounds have started, so each is measured from its first sample.
pub(crate) fn select_meters(
    entities: Query<
        (Entity, Option<&MixerBus>, Option<&Voice>),
        Or<(With<SoundMeter>, With<SoundSpectrum>)>,
    >,
    mut metered: ResMut<MeteredEntities>,
    mut engine: ResMut<AudioEngine>,
    mut reporter: ErrorReporter,
    // Everything that is measured, and whether an entity still wants it. Several may share a bus.
    mut is_wanted: Local<HashMap<Metered, bool>>,
) {
    if entities.is_empty() && is_wanted.is_empty() {
        return;
    }
    let spatializer = engine.spatializer();
    metered.0.clear();
    for (entity, bus, voice) in &entities {
        let target = match bus {
            Some(bus) => spatializer.find_bus(&bus.name).map(Metered::Bus),
            None => voice.and_then(Voice::playing).map(|playing| Metered::Sound(playing.id)),
        };
        metered.0.extend(target.map(|target| (entity, target)));
    }

    is_wanted.values_mut().for_each(|is_wanted| *is_wanted = false);
    for (&entity, &target) in &metered.0 {
        let is_new = is_wanted.insert(target, true).is_none();
        if is_new && let Err(error) = spatializer.set_metered(target, true) {
            reporter.report_entity(entity, error.within("SoundMeter"));
        }
    }
    is_wanted.retain(|&target, &mut is_wanted| {
        if !is_wanted {
            // A sound that has ended took its meter with it.
            _ = spatializer.set_metered(target, false);
        }
        is_wanted
    });
}

/// A disabled entity is measured no more, and so reads silence.
pub(crate) fn read_meters(
    mut meters: Query<(Entity, &mut SoundMeter), Allow<Disabled>>,
    mut spectra: Query<(Entity, &mut SoundSpectrum), Allow<Disabled>>,
    metered: Res<MeteredEntities>,
    mut engine: ResMut<AudioEngine>,
) {
    let spatializer = engine.spatializer();
    for (entity, mut meter) in &mut meters {
        let target = metered.0.get(&entity).copied();
        let levels = target.and_then(|target| spatializer.levels(target)).unwrap_or_default();
        let ducked_db = match target {
            Some(Metered::Bus(bus)) => spatializer.ducked_db(bus),
            _ => 0.0,
        };
        meter.set_if_neq(SoundMeter::new(levels, ducked_db));
    }
    for (entity, mut spectrum) in &mut spectra {
        let measured = metered.0.get(&entity).and_then(|&target| spatializer.spectrum(target));
        spectrum.set_if_neq(SoundSpectrum(measured.unwrap_or_default()));
    }
}
