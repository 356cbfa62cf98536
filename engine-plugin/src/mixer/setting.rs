//! What a bus's effects, ducking and limit have in common: each is sent when it changes, and undone when it goes.

use bevy_ecs::prelude::*;
use bevy_platform::collections::HashMap;
use interaural::{BusId, Spatializer};

use super::{
    bus::MixerBus,
    claims::{Claim, settle_claims},
    faults::{Fault, Faults},
    names::BusNames,
};

/// A component that sets something on the bus of its entity.
pub(super) trait BusSetting: Component {
    /// What errors call it.
    const NAME: &str;

    /// What the core has accepted. A part that is refused later stays as it is here.
    type Sent: Default;

    /// Sends all of it that is valid, and says what is not.
    fn send(
        &self,
        bus: BusId,
        sent: &mut Self::Sent,
        names: &BusNames,
        spatializer: &mut Spatializer,
    ) -> Vec<Fault>;

    fn undo(bus: BusId, sent: &Self::Sent, spatializer: &mut Spatializer);
}

pub(super) type SettingQuery<'w, 's, S> =
    Query<'w, 's, (Entity, Option<&'static MixerBus>, Ref<'static, S>)>;

struct Held<Sent> {
    entity: Entity,
    sent: Sent,
    faults: Vec<Fault>,
    is_stale: bool,
}

/// One kind of setting, for each bus that has it.
pub(super) struct SentSettings<S: BusSetting>(HashMap<BusId, Held<S::Sent>>);

impl<S: BusSetting> Default for SentSettings<S> {
    fn default() -> Self {
        Self(HashMap::default())
    }
}

impl<S: BusSetting> SentSettings<S> {
    /// Takes each one off until the next update. Within one frame, that is not heard.
    pub fn lift(&mut self, spatializer: &mut Spatializer) {
        for (&bus, held) in &mut self.0 {
            S::undo(bus, &held.sent, spatializer);
            held.is_stale = true;
        }
    }

    pub fn update(
        &mut self,
        settings: &SettingQuery<S>,
        names: &BusNames,
        spatializer: &mut Spatializer,
        faults: &mut Faults,
    ) {
        let holds = |claim: &Claim<_>| {
            self.0.get(&claim.bus).is_some_and(|held| held.entity == claim.entity)
        };
        let claims = settle_claims(S::NAME, settings.iter(), holds, spatializer, faults);
        self.0.retain(|&bus, held| {
            let stays = claims.iter().any(|claim| claim.bus == bus);
            if !stays {
                S::undo(bus, &held.sent, spatializer);
            }
            stays
        });

        for Claim { entity, bus, value: setting, .. } in claims {
            let held = self.0.entry(bus).or_insert_with(|| Held {
                entity,
                sent: S::Sent::default(),
                faults: Vec::new(),
                is_stale: true,
            });
            let mut missing = held.faults.iter().filter_map(|fault| fault.missing_bus.as_deref());
            let has_healed = missing.any(|name| spatializer.find_bus(name).is_some());
            if held.is_stale || held.entity != entity || setting.is_changed() || has_healed {
                held.faults = setting.send(bus, &mut held.sent, names, spatializer);
                held.entity = entity;
                held.is_stale = false;
            }
            held.faults.iter().for_each(|fault| faults.raise(entity, fault.clone()));
        }
    }
}
