//! The meters and the ducks of buses, on the game's side.

use std::collections::BTreeMap;

use super::buses::Buses;
use crate::error::{Error, Result};
use crate::mixer::{BusChange, Meter, MeterReader, Monitor};
use crate::mixing::duck::{Duck, MOST_DUCKS};
use crate::render::pipeline::MAX_CHANNELS;
use crate::sound::BusId;

/// Each map is by the bus's index.
#[derive(Default)]
pub(super) struct BusMonitors {
    readers: BTreeMap<u8, MeterReader>,
    unsent_meters: BTreeMap<u8, Option<Box<Meter>>>,
    ducks: BTreeMap<u8, Vec<Duck>>,
    unsent_ducks: BTreeMap<u8, Vec<Duck>>,
    /// How many buses the mixer has a monitor for.
    monitored: usize,
}

impl BusMonitors {
    pub fn set_metered(&mut self, bus: BusId, is_metered: bool) {
        if !is_metered && self.readers.remove(&bus.0).is_some() {
            self.unsent_meters.insert(bus.0, None);
        } else if is_metered && !self.readers.contains_key(&bus.0) {
            let (meter, reader) = Meter::new(if bus == BusId::MASTER { MAX_CHANNELS } else { 2 });
            self.readers.insert(bus.0, reader);
            self.unsent_meters.insert(bus.0, Some(meter));
        }
    }

    pub fn reader(&self, bus: BusId) -> Option<&MeterReader> {
        self.readers.get(&bus.0)
    }

    pub fn reader_mut(&mut self, bus: BusId) -> Option<&mut MeterReader> {
        self.readers.get_mut(&bus.0)
    }

    pub fn set_ducks(&mut self, bus: BusId, ducks: &[Duck], buses: &Buses) -> Result<()> {
        if ducks.len() > MOST_DUCKS {
            let cause = format!("there are {}, but a bus takes at most {MOST_DUCKS}", ducks.len());
            return Err(Error::new("ducks", cause));
        }
        for duck in ducks {
            buses.check(duck.under)?;
            duck.validate()?;
            check_apart("under", bus, duck.under, buses)?;
        }
        if self.ducks.get(&bus.0).map_or(&[][..], Vec::as_slice) != ducks {
            self.ducks.insert(bus.0, ducks.to_vec());
            self.unsent_ducks.insert(bus.0, ducks.to_vec());
        }
        Ok(())
    }

    /// Refuses a nesting in which some bus would duck under its own sound.
    pub fn check_nesting(&self, buses: &Buses) -> Result<()> {
        self.ducks.iter().try_for_each(|(&index, ducks)| {
            ducks.iter().try_for_each(|duck| check_apart("parent", BusId(index), duck.under, buses))
        })
    }

    /// Ends a commit.
    pub fn report(&mut self, buses: &Buses, changes: &mut Vec<(BusId, BusChange)>) {
        if self.monitored == 0 && self.unsent_meters.is_empty() && self.unsent_ducks.is_empty() {
            return;
        }
        for index in std::mem::replace(&mut self.monitored, buses.count())..buses.count() {
            changes.push((BusId(index as u8), BusChange::Monitor(Some(Monitor::new()))));
        }
        for (index, meter) in std::mem::take(&mut self.unsent_meters) {
            changes.push((BusId(index), BusChange::Meter(meter)));
        }
        for (index, ducks) in std::mem::take(&mut self.unsent_ducks) {
            changes.push((BusId(index), BusChange::Ducks(ducks)));
        }
    }
}

fn check_apart(subject: &str, bus: BusId, under: BusId, buses: &Buses) -> Result<()> {
    let [name, other] = [bus, under].map(|id| buses.name(id));
    let cause = if bus == under {
        format!("`{name}` cannot duck under itself")
    } else if buses.is_within(bus, under) {
        format!("`{name}` cannot both duck under `{other}` and be inside it")
    } else if buses.is_within(under, bus) {
        format!("`{name}` cannot both duck under `{other}` and hold it")
    } else {
        return Ok(());
    };
    Err(Error::new(subject, cause))
}
