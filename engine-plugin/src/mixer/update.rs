//! The system that sends the buses' parents, effects, ducking and limits to the spatializer.

use bevy_ecs::prelude::*;

use super::{
    bus::MixerBus,
    ducking::Ducking,
    effects::BusEffects,
    faults::Faults,
    limit::BusLimit,
    names::BusNames,
    routing::{BusEntities, Routing},
    setting::{SentSettings, SettingQuery},
};
use crate::{engine::AudioEngine, report::ErrorReporter};

#[derive(Default)]
pub(crate) struct SentMixer {
    routing: Routing,
    effects: SentSettings<BusEffects>,
    ducking: SentSettings<Ducking>,
    limits: SentSettings<BusLimit>,
    faults: Faults,
    /// Whether there may be something to undo.
    was_in_use: bool,
}

/// It runs after the frame's sounds have started, so the buses that they name are known.
pub(crate) fn update_mixer(
    in_use: Query<(), Or<(With<MixerBus>, With<BusEffects>, With<Ducking>, With<BusLimit>)>>,
    entities: BusEntities,
    effects: SettingQuery<BusEffects>,
    ducking: SettingQuery<Ducking>,
    limits: SettingQuery<BusLimit>,
    names: BusNames,
    mut engine: ResMut<AudioEngine>,
    mut reporter: ErrorReporter,
    mut sent: Local<SentMixer>,
) {
    let sent = &mut *sent;
    let is_in_use = !in_use.is_empty();
    if !std::mem::replace(&mut sent.was_in_use, is_in_use) && !is_in_use {
        return;
    }
    let spatializer = engine.spatializer();
    let faults = &mut sent.faults;
    entities.make_buses(spatializer, faults);
    // The core would refuse a move for the sake of a duck. Here the move wins, and the duck is checked anew.
    let lift_ducks = |spatializer: &mut _| sent.ducking.lift(spatializer);
    sent.routing.update(&entities, &names, spatializer, faults, lift_ducks);
    sent.effects.update(&effects, &names, spatializer, faults);
    sent.ducking.update(&ducking, &names, spatializer, faults);
    sent.limits.update(&limits, &names, spatializer, faults);
    faults.report_new(&mut reporter);
}
