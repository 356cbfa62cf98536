//! Instance limits: ends the sounds of a group that are too many, before the mixer hears of any new one.

use std::collections::BTreeMap;

use super::buses::Buses;
use super::cross_fades::CrossFades;
use super::record::AskedToEnd;
use super::sound_table::{SoundId, SoundTable};
use super::stems::Stems;
use crate::mixing::limit::{InstanceLimit, Yield};
use crate::pose::Pose;
use crate::protocol::AtomicF32;
use crate::sound::BusId;

/// What it takes to choose among sounds.
pub(super) struct Standing<'a> {
    pub head: Pose,
    pub buses: &'a Buses,
    pub stems: &'a Stems,
    pub cross_fades: &'a CrossFades,
    /// By slot.
    pub presences: &'a [AtomicF32],
}

struct Group {
    limit: InstanceLimit,
    members: Vec<SoundId>,
}

#[derive(Default)]
pub(super) struct Limits {
    by_key: BTreeMap<u64, Group>,
    /// By the bus's index.
    by_bus: BTreeMap<u8, InstanceLimit>,
    /// Whether any group may have grown, or any limit shrunk, since the last commit.
    pub may_be_over: bool,
}

impl Limits {
    pub fn add(&mut self, id: SoundId, key: u64, limit: InstanceLimit) {
        let group = self.by_key.entry(key).or_insert(Group { limit, members: Vec::new() });
        group.limit = limit;
        group.members.push(id);
        self.may_be_over = true;
    }

    pub fn set_for_bus(&mut self, bus: BusId, limit: Option<InstanceLimit>) {
        match limit {
            Some(limit) => self.by_bus.insert(bus.0, limit),
            None => self.by_bus.remove(&bus.0),
        };
        self.may_be_over = true;
    }

    /// Comes before the ranking.
    pub fn enforce(&mut self, sounds: &mut SoundTable, standing: &Standing) {
        if !std::mem::take(&mut self.may_be_over) {
            return;
        }
        self.by_key.retain(|_, Group { members, .. }| {
            members.retain(|&id| sounds.get(id).is_some());
            members.sort_unstable();
            members.dedup();
            !members.is_empty()
        });
        // A new sound that one limit refuses must not first end an old one under another.
        for yields in [Yield::Newest, Yield::Quietest, Yield::Oldest] {
            for group in self.by_key.values().filter(|group| group.limit.yields == yields) {
                trim(&group.members, group.limit, sounds, standing);
            }
            for (&bus, &limit) in self.by_bus.iter().filter(|(_, limit)| limit.yields == yields) {
                let inside = sounds
                    .iter()
                    .filter(|(_, record)| standing.buses.is_within(record.summary.bus, BusId(bus)));
                let members: Vec<_> = inside.map(|(id, _)| id).collect();
                trim(&members, limit, sounds, standing);
            }
        }
    }
}

/// One sound, or one piece of music with all its stems.
struct Instance {
    id: SoundId,
    is_fading_out: bool,
    /// The lower yields first.
    worth: f64,
    serial: u64,
}

fn trim(members: &[SoundId], limit: InstanceLimit, sounds: &mut SoundTable, standing: &Standing) {
    if members.len() <= limit.count as usize {
        return;
    }
    let mut instances = Vec::<Instance>::new();
    for &id in members {
        let Some(record) = sounds.get(id) else { continue };
        // A cross-fade keeps the count, so its old sound is left to fade.
        if record.asked_to_end == AskedToEnd::AtOnce || standing.cross_fades.is_replaced(id) {
            continue;
        }
        let worth = match limit.yields {
            Yield::Oldest => record.serial as f64,
            Yield::Newest => -(record.serial as f64),
            Yield::Quietest => f64::from(
                record.loudness(&standing.head)
                    * record.traced.as_ref().map_or(1.0, |traced| traced.relative_level)
                    * standing.buses.loudest_amplitude(record.summary.bus)
                    * standing.presences[id.slot as usize].get(),
            ),
        };
        let is_fading_out = record.asked_to_end == AskedToEnd::WithFade;
        let fellow = (standing.stems.group_of(id))
            .and_then(|stems| instances.iter_mut().find(|it| stems.contains(&it.id)));
        match fellow {
            Some(piece) => {
                piece.worth = piece.worth.max(worth);
                piece.is_fading_out &= is_fading_out;
            }
            None => instances.push(Instance { id, is_fading_out, worth, serial: record.serial }),
        }
    }
    instances.sort_unstable_by(|a, b| {
        (b.is_fading_out.cmp(&a.is_fading_out))
            .then(a.worth.total_cmp(&b.worth))
            .then(a.serial.cmp(&b.serial))
    });
    instances.truncate(instances.len().saturating_sub(limit.count as usize));
    for id in instances.iter().flat_map(|loser| standing.stems.with_fellows(loser.id)) {
        if let Some(record) = sounds.get_mut(id) {
            record.yield_to_limit();
        }
    }
}
