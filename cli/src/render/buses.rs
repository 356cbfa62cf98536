//! Keeps the engine's buses as the scene has them.

use interaural::{BusId, Result, Spatializer};

use crate::scene::buses::{Bus, EffectChange};

/// A jump of a bus's effects is smoothed, and a glide that began sooner would begin from the old values.
const JUMP_SECONDS: f64 = 0.03;

pub struct Buses<'a> {
    /// In the order of the scene's.
    states: Vec<BusState<'a>>,
}

/// A bus, and what the engine was last told of it.
struct BusState<'a> {
    bus: &'a Bus,
    id: BusId,
    volume_db: Option<f32>,
    paused: Option<bool>,
    coming_effects: &'a [EffectChange],
    last_jump_seconds: f64,
}

impl<'a> Buses<'a> {
    pub fn new(buses: &'a [Bus], spatializer: &mut Spatializer) -> Result<Self> {
        let mut states = Vec::new();
        for bus in buses {
            states.push(BusState {
                bus,
                id: if bus.is_master() { BusId::MASTER } else { spatializer.bus(&bus.name)? },
                volume_db: None,
                paused: None,
                coming_effects: &bus.effects,
                last_jump_seconds: f64::MIN,
            });
        }
        for state in &states {
            if let Some(parent) = state.bus.parent {
                spatializer.set_bus_parent(state.id, states[parent].id)?;
            }
        }
        for state in states.iter().filter(|state| !state.bus.ducks.is_empty()) {
            let ducks = state.bus.ducks.iter().map(|duck| duck.to_duck(states[duck.under].id));
            spatializer.set_bus_ducks(state.id, &ducks.collect::<Vec<_>>())?;
        }
        Ok(Self { states })
    }

    /// For an index into the scene's buses, or `None` for the master.
    pub fn id(&self, bus: Option<usize>) -> BusId {
        bus.map_or(BusId::MASTER, |index| self.states[index].id)
    }

    pub fn update(&mut self, spatializer: &mut Spatializer, now: f64) -> Result<()> {
        for state in &mut self.states {
            state.update_volume_and_pause(spatializer, now)?;
            state.update_effects(spatializer, now)?;
        }
        Ok(())
    }
}

impl BusState<'_> {
    fn update_volume_and_pause(&mut self, spatializer: &mut Spatializer, now: f64) -> Result<()> {
        let volume_db = self.bus.volume.at(now) as f32;
        if self.volume_db != Some(volume_db) {
            spatializer.set_bus_volume(self.id, volume_db, 0.0)?;
            self.volume_db = Some(volume_db);
        }
        let paused = self.bus.paused.is_on(now);
        if self.paused != Some(paused) {
            let is_first = self.paused.is_none();
            let fade_seconds = if is_first { 0.0 } else { self.bus.fade_seconds };
            spatializer.set_bus_paused(self.id, paused, fade_seconds)?;
            self.paused = Some(paused);
        }
        Ok(())
    }

    fn update_effects(&mut self, spatializer: &mut Spatializer, now: f64) -> Result<()> {
        while let [change, later @ ..] = self.coming_effects
            && change.from_seconds <= now
        {
            let glide_seconds = (change.to_seconds - now).max(0.0);
            if glide_seconds == 0.0 {
                self.last_jump_seconds = now;
            } else if now < self.last_jump_seconds + JUMP_SECONDS {
                break;
            }
            spatializer.set_bus_effects(self.id, &change.effects, glide_seconds as f32)?;
            self.coming_effects = later;
        }
        Ok(())
    }
}
