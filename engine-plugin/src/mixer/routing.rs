//! Works out each bus's parent, and keeps cycles out.

use bevy_ecs::{entity_disabling::Disabled, prelude::*, system::SystemParam};
use bevy_platform::collections::HashMap;
use interaural::{BusId, Error, Spatializer};

use super::{
    bus::MixerBus,
    claims::{Claim, settle_claims},
    faults::Faults,
    names::BusNames,
};
use crate::buses::SoundBuses;

const SUBJECT: &str = "MixerBus.parent";

#[derive(SystemParam)]
pub(crate) struct BusEntities<'w, 's> {
    buses: Query<'w, 's, (Entity, &'static MixerBus)>,
    hierarchy: Query<'w, 's, &'static ChildOf, Allow<Disabled>>,
}

impl BusEntities<'_, '_> {
    /// Makes every bus that is declared, so that all are known before any is looked for.
    pub(super) fn make_buses(&self, spatializer: &mut Spatializer, faults: &mut Faults) {
        for (entity, bus) in &self.buses {
            if let Err(error) = spatializer.bus(&bus.name) {
                faults.raise(entity, error.within("MixerBus.name"));
            }
        }
    }

    /// The entities that state a parent or lie under one, with its name. Those that agree count as one.
    fn with_parents(&self) -> impl Iterator<Item = (Entity, Option<&MixerBus>, &str)> {
        let links = self.buses.iter().filter_map(|(entity, bus)| {
            let parent = match bus.parent.as_str() {
                "" => self.bus_above(entity, bus)?,
                stated => stated,
            };
            Some((entity, bus, parent))
        });
        let mut links: Vec<_> = links.collect();
        links.sort_by_key(|&(entity, bus, parent)| (&bus.name, parent, entity.index_u32()));
        links.dedup_by_key(|&mut (_, bus, parent)| (&bus.name, parent));
        links.into_iter().map(|(entity, bus, parent)| (entity, Some(bus), parent))
    }

    /// An entity under another of the same bus only adds settings to that bus.
    fn bus_above(&self, entity: Entity, bus: &MixerBus) -> Option<&str> {
        let parent_of = |&entity: &Entity| self.hierarchy.get(entity).ok().map(ChildOf::parent);
        // The bound is for a hierarchy that is itself a cycle, which Bevy allows.
        let ancestors = std::iter::successors(parent_of(&entity), parent_of).take(1024);
        let (_, above) = ancestors.filter_map(|ancestor| self.buses.get(ancestor).ok()).next()?;
        (above.name != bus.name).then_some(&above.name)
    }
}

/// Each bus's parent. A bus that is not listed is under the master.
#[derive(Default, PartialEq)]
struct Tree(HashMap<BusId, BusId>);

impl Tree {
    /// A bus, its parent and so on, up to the master.
    fn path(&self, bus: BusId) -> impl Iterator<Item = BusId> {
        std::iter::successors(Some(bus), |&bus| (bus != BusId::MASTER).then(|| self.parent(bus)))
    }

    fn parent(&self, bus: BusId) -> BusId {
        self.0.get(&bus).copied().unwrap_or(BusId::MASTER)
    }

    /// Does nothing, and says false, if that would close a cycle.
    fn attach(&mut self, bus: BusId, parent: BusId) -> bool {
        let is_cycle = self.path(parent).any(|above| above == bus);
        if !is_cycle {
            self.0.insert(bus, parent);
        }
        !is_cycle
    }
}

#[derive(Default)]
pub(super) struct Routing {
    sent: Tree,
    /// The name of the parent that each bus asked for in the last frame.
    asked: HashMap<BusId, String>,
}

impl Routing {
    /// `before_moves` is called if any bus is about to move.
    pub fn update(
        &mut self,
        entities: &BusEntities,
        names: &BusNames,
        spatializer: &mut Spatializer,
        faults: &mut Faults,
        before_moves: impl FnOnce(&mut Spatializer),
    ) {
        let holds = |claim: &Claim<&str>| {
            self.asked.get(&claim.bus).is_some_and(|name| name == claim.value)
        };
        let claims = settle_claims(SUBJECT, entities.with_parents(), holds, spatializer, faults);
        self.asked.clear();
        self.asked.extend(claims.iter().map(|claim| (claim.bus, claim.value.to_owned())));

        let tree = self.plan(&claims, names, spatializer, faults);
        if tree == self.sent {
            return;
        }
        before_moves(spatializer);
        // From the top down, so that no step on the way is a cycle.
        let mut buses: Vec<BusId> = tree.0.keys().chain(self.sent.0.keys()).copied().collect();
        buses.retain(|&bus| tree.parent(bus) != self.sent.parent(bus));
        buses.sort_by_key(|&bus| tree.path(bus).count());
        for bus in buses {
            // The tree has no cycle, so nothing is refused.
            _ = spatializer.set_bus_parent(bus, tree.parent(bus));
        }
        self.sent = tree;
    }

    /// A bus whose new parent is refused stays where it was.
    fn plan(
        &self,
        claims: &[Claim<&str>],
        names: &BusNames,
        spatializer: &mut Spatializer,
        faults: &mut Faults,
    ) -> Tree {
        let mut links: Vec<_> =
            claims.iter().map(|claim| (claim, names.find(claim.value, spatializer))).collect();
        // Links that stand come first, so that the edit which closes a cycle is the one that is blamed.
        links.sort_by_key(|&(claim, parent)| self.sent.0.get(&claim.bus).copied() != parent);

        let mut tree = Tree::default();
        let mut refused = Vec::new();
        for (claim, parent) in links {
            let fault = match parent {
                Some(parent) if tree.attach(claim.bus, parent) => continue,
                Some(parent) => cycle_error(claim, parent, &tree, claims).into(),
                None => faults
                    .standing(claim.entity, SUBJECT, claim.value)
                    .unwrap_or_else(|| names.unknown(SUBJECT, claim.value)),
            };
            faults.raise(claim.entity, fault);
            refused.push(claim.bus);
        }
        for bus in refused {
            tree.attach(bus, self.sent.parent(bus));
        }
        tree
    }
}

fn cycle_error(claim: &Claim<&str>, parent: BusId, tree: &Tree, claims: &[Claim<&str>]) -> Error {
    if claim.bus == BusId::MASTER {
        let cause = format!("the master is above every bus, so it cannot be in `{}`", claim.value);
        return Error::new(SUBJECT, cause);
    }
    let name_of = |bus| {
        let claim = claims.iter().find(|claim| claim.bus == bus);
        claim.map_or(SoundBuses::MASTER, |claim| claim.name)
    };
    let between = tree.path(parent).take_while(|&above| above != claim.bus).map(name_of);
    let cycle: Vec<&str> = [claim.name].into_iter().chain(between).chain([claim.name]).collect();
    Error::new(SUBJECT, format!("makes a cycle of buses: `{}`", cycle.join("` in `")))
}
