//! Decides which entity gives a bus one kind of setting, when several stand for that bus.

use bevy_ecs::prelude::*;
use interaural::{BusId, Error, Spatializer};

use super::{bus::MixerBus, faults::Faults};

/// An entity's setting for a bus.
pub(super) struct Claim<'a, T> {
    pub entity: Entity,
    pub bus: BusId,
    pub name: &'a str,
    pub value: T,
}

/// One claim for each bus, in the order of their names. The entity that `holds` a bus keeps it, and a rival is a fault.
pub(super) fn settle_claims<'a, T>(
    subject: &str,
    entities: impl Iterator<Item = (Entity, Option<&'a MixerBus>, T)>,
    holds: impl Fn(&Claim<T>) -> bool,
    spatializer: &mut Spatializer,
    faults: &mut Faults,
) -> Vec<Claim<'a, T>> {
    let mut claims = Vec::new();
    for (entity, mixer_bus, value) in entities {
        let Some(MixerBus { name, .. }) = mixer_bus else {
            let cause = "needs a MixerBus on the same entity, to say which bus it is for";
            faults.raise(entity, Error::new(subject, cause));
            continue;
        };
        // One bus too many is reported for its `MixerBus`.
        if let Ok(bus) = spatializer.bus(name) {
            claims.push(Claim { entity, bus, name, value });
        }
    }
    claims.sort_by_key(|claim| (claim.name, !holds(claim), claim.entity.index_u32()));
    claims.dedup_by(|rival, holder| {
        let is_taken = rival.bus == holder.bus;
        if is_taken {
            let Claim { name, entity, .. } = holder;
            let cause = format!("bus `{name}` has this setting from entity {entity} already");
            faults.raise(rival.entity, Error::new(subject, cause));
        }
        is_taken
    });
    claims
}
