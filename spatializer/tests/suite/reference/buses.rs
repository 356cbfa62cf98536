//! The buses of the model: a tree of pauses and gains.

use super::actions::{Action, BUSES, DUCK_DB, DUCKED_BUS, Effect, SPEECH_BUS};

#[derive(Default, Clone, Copy)]
struct Bus {
    parent: Option<usize>,
    paused: bool,
    volume_db: f32,
    effect: Option<Effect>,
}

#[derive(Default)]
pub struct Buses {
    buses: [Bus; BUSES.len()],
    pub has_duck: bool,
}

pub fn amplitude(decibels: f32) -> f64 {
    10f64.powf(f64::from(decibels) / 20.0)
}

impl Buses {
    pub fn apply(&mut self, action: Action) {
        match action {
            Action::PauseBus(bus, paused) => self.buses[bus].paused = paused,
            Action::BusVolume(bus, volume_db) => self.buses[bus].volume_db = volume_db,
            Action::Nest(bus, parent) => self.buses[bus].parent = parent,
            Action::BusEffect(bus, effect) => self.buses[bus].effect = effect,
            Action::Duck(has_duck) => self.has_duck = has_duck,
            Action::Sound(..) | Action::Virtualize(_) => {}
        }
    }

    /// The bus and those that it is inside.
    fn way_out(&self, bus: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(bus), |&bus| self.buses[bus].parent)
    }

    pub fn is_within(&self, bus: usize, outer: usize) -> bool {
        self.way_out(bus).any(|bus| bus == outer)
    }

    pub fn is_nested(&self, bus: usize) -> bool {
        self.buses[bus].parent.is_some()
    }

    pub fn has_effect(&self, bus: usize) -> bool {
        self.way_out(bus).any(|bus| self.buses[bus].effect.is_some())
    }

    pub fn is_paused(&self, bus: usize) -> bool {
        self.way_out(bus).any(|bus| self.buses[bus].paused)
    }

    pub fn is_ducked(&self, bus: usize) -> bool {
        self.has_duck && self.is_within(bus, DUCKED_BUS)
    }

    /// From a sound on this bus to the output.
    pub fn gain(&self, bus: usize, is_speaking: bool) -> f64 {
        let own_db = |bus: Bus| bus.volume_db + bus.effect.map_or(0.0, Effect::gain_db);
        let duck_db = if is_speaking && self.is_ducked(bus) { DUCK_DB } else { 0.0 };
        amplitude(self.way_out(bus).map(|bus| own_db(self.buses[bus])).sum::<f32>() - duck_db)
    }

    /// Whether it makes no cycle, and leaves no bus ducking under one that it is inside or holds.
    pub fn allows(&self, action: Action) -> bool {
        if matches!(action, Action::Nest(bus, Some(parent)) if self.is_within(parent, bus)) {
            return false;
        }
        let mut after = Self { ..*self };
        after.apply(action);
        let are_related =
            after.is_within(DUCKED_BUS, SPEECH_BUS) || after.is_within(SPEECH_BUS, DUCKED_BUS);
        !(after.has_duck && are_related)
    }
}
