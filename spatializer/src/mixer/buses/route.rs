//! Which mix a voice is rendered in.

use crate::dsp::lanes::{LANES, LaneSet};
use crate::sound::BusId;

/// The bus whose submix it is, or none for the mix that goes straight to the output.
pub(in crate::mixer) type Route = Option<BusId>;

/// The routes of sixteen lanes.
#[derive(Clone, Copy, Default)]
pub(in crate::mixer) struct Routes {
    of_lane: [Route; LANES],
    /// Those that have a submix.
    pub submixed: LaneSet,
}

impl Routes {
    #[inline]
    pub fn get(&self, lane: usize) -> Route {
        self.of_lane[lane]
    }

    #[inline]
    pub fn set(&mut self, lane: usize, route: Route) {
        self.of_lane[lane] = route;
        self.submixed.set(lane, route.is_some());
    }

    pub fn lanes_of(&self, route: Route) -> LaneSet {
        LaneSet::matching(|lane| self.of_lane[lane] == route)
    }
}
