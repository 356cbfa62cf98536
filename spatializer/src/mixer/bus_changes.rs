//! Carries out the game's changes to buses, and takes the voices along.

use super::Mixer;
use super::buses::change::BusChange;
use crate::protocol::Update;
use crate::sound::BusId;

impl Mixer {
    pub(super) fn change_buses(&mut self, update: &Update, changes: &mut [(BusId, BusChange)]) {
        self.buses.set_volume(update.volume);
        let has_new_parents = !update.bus_parents.is_empty();
        if has_new_parents {
            self.buses.set_parents(&update.bus_parents);
        }
        for fade in &update.bus_fades {
            self.buses.fade(fade);
        }
        self.buses.resolve();
        if has_new_parents {
            self.reroute(false);
        }

        let has_new_effects = changes.iter().any(|(_, it)| matches!(it, BusChange::Effects(..)));
        for (bus, change) in changes.iter_mut() {
            self.change_bus(*bus, change);
        }
        if has_new_effects {
            self.reroute(true);
        }
        if has_new_parents || !changes.is_empty() {
            self.monitors.resolve(&self.buses);
        }
    }

    fn change_bus(&mut self, bus: BusId, change: &mut BusChange) {
        match change {
            BusChange::Submix(submix) => self.mixes.install(bus, submix),
            BusChange::Pipeline { pipeline, is_new_design } => {
                self.mixes.offer_pipeline(bus, pipeline, *is_new_design)
            }
            BusChange::Effects(chain, fade) => {
                let is_heard = self.is_heard(bus);
                self.mixes.replace_effects(bus, chain, *fade, is_heard, &mut self.buses)
            }
            BusChange::Parameters(effects, fade) => {
                let is_heard = self.is_heard(bus);
                self.mixes.glide_effects(bus, effects, *fade, is_heard)
            }
            BusChange::Monitor(monitor) => self.monitors.add(monitor),
            BusChange::Meter(meter) => self.monitors.set_meter(bus, meter),
            BusChange::Ducks(ducks) => self.monitors.set_ducks(bus, ducks),
        }
    }

    /// Whether a change to this bus needs a fade.
    fn is_heard(&self, bus: BusId) -> bool {
        self.voices.is_any_heard(bus, &self.buses)
            || self.mixes.is_ringing(bus, &self.buses)
            || bus == BusId::MASTER && !self.chain.diffuse_field.is_silent()
    }

    /// A submix that takes or gives back its bus's voices `is_seamless`, and a move to another parent is not.
    fn reroute(&mut self, is_seamless: bool) {
        self.buses.resolve();
        self.mixes.reroute(&self.buses, is_seamless);
        for group in &mut self.voices.groups {
            group.reroute(&self.buses, is_seamless);
        }
    }

    /// With `at_once`, nothing is sounding that would need a cross-fade of renderers.
    pub(super) fn advance_buses(&mut self, at_once: bool) {
        if self.mixes.advance(&mut self.buses, &self.clock, at_once, &mut self.spent_pipelines) {
            self.reroute(true);
        }
        if self.buses.advance(self.clock.block_seconds()) {
            for group in &mut self.voices.groups {
                for lane in group.occupied {
                    group.refresh_volume(lane, &self.buses);
                }
            }
        }
    }
}
