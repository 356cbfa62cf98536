//! How the buses nest, their volumes with their fades, and from those each bus's gain and route.
//!
//! A bus's volume is applied to its voices, unless it has a submix. There it comes after the effects, so that a
//! player's slider neither changes a compressor's work nor leaves an echo ringing.

use arrayvec::ArrayVec;

use super::route::Route;
use crate::mixer::tween::Tween;
use crate::protocol::BusFade;
use crate::sound::BusId;

/// No gain below this is moved across a bus's effects, since silence cannot be divided out.
const LEAST_MOVED_GAIN: f32 = 1e-3;

/// Two amplitudes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(in crate::mixer) struct Gains {
    pub output: f32,
    /// It leaves out the master's, which the diffuse field gets on its way out.
    pub send: f32,
}

impl Gains {
    const UNITY: Self = Self { output: 1.0, send: 1.0 };
}

struct Bus {
    parent: BusId,
    /// Of the cube root of the amplitude.
    fader: Tween,
    duck_gain: f32,
    /// While it has a submix, how much of its gain in decibels has moved to after that, from 0 to 1.
    moved_share: Option<f32>,
    route: Route,
    /// For a sound on it, on the way into its route.
    input: Gains,
    /// For its submix, on the way out.
    after_effects: Gains,
}

impl Bus {
    fn new() -> Self {
        Self {
            parent: BusId::MASTER,
            fader: Tween::at(1.0),
            duck_gain: 1.0,
            moved_share: None,
            route: None,
            input: Gains::UNITY,
            after_effects: Gains::UNITY,
        }
    }
}

pub(in crate::mixer) struct BusTree {
    /// It has room for every bus.
    buses: Vec<Bus>,
    /// Each comes after its parent.
    order: ArrayVec<BusId, { BusId::COUNT }>,
    volume: f32,
    is_changing: bool,
}

impl BusTree {
    pub fn new() -> Self {
        let mut buses = Vec::with_capacity(BusId::COUNT);
        buses.push(Bus::new());
        Self {
            buses,
            order: [BusId::MASTER].into_iter().collect(),
            volume: 1.0,
            is_changing: false,
        }
    }

    /// Takes the parent of every bus, new ones too. They hold no cycle.
    pub fn set_parents(&mut self, parents: &[BusId]) {
        self.buses.resize_with(parents.len().clamp(self.buses.len(), BusId::COUNT), Bus::new);
        for (bus, &parent) in self.buses.iter_mut().zip(parents) {
            bus.parent = parent;
        }
        self.order = [BusId::MASTER].into_iter().collect();
        let mut listed = 0;
        while let Some(&parent) = self.order.get(listed) {
            let buses = self.buses.iter().zip(0..=u8::MAX).skip(1);
            self.order
                .extend(buses.filter(|(bus, _)| bus.parent == parent).map(|(_, id)| BusId(id)));
            listed += 1;
        }
        self.is_changing = true;
    }

    pub fn fade(&mut self, &BusFade { bus, amplitude, fade }: &BusFade) {
        let fader = &mut self.buses[bus.index()].fader;
        *fader = Tween::new(fader.amplitude().cbrt(), amplitude.cbrt(), fade);
        self.is_changing = true;
    }

    pub fn set_volume(&mut self, amplitude: f32) {
        self.is_changing |= std::mem::replace(&mut self.volume, amplitude) != amplitude;
    }

    pub fn set_duck_gain(&mut self, bus: BusId, amplitude: f32) {
        let held = std::mem::replace(&mut self.buses[bus.index()].duck_gain, amplitude);
        self.is_changing |= held != amplitude;
    }

    /// With a share, the bus's voices go to its submix. See [`Bus::moved_share`].
    pub fn set_moved_share(&mut self, bus: BusId, share: Option<f32>) {
        let held = std::mem::replace(&mut self.buses[bus.index()].moved_share, share);
        self.is_changing |= held != share;
    }

    pub fn moved_share(&self, bus: BusId) -> Option<f32> {
        self.buses[bus.index()].moved_share
    }

    /// Moves the fades on, and says whether any gain may have changed.
    pub fn advance(&mut self, seconds: f32) -> bool {
        if !self.is_changing {
            return false;
        }
        self.buses.iter_mut().for_each(|bus| bus.fader.advance(seconds));
        self.resolve();
        self.is_changing = self.buses.iter().any(|bus| !bus.fader.is_over());
        true
    }

    /// Works out the gains and the routes after a change.
    pub fn resolve(&mut self) {
        if !self.is_changing {
            return;
        }
        for &id in &self.order {
            let own = self.own_amplitude(id);
            let (route_above, whole) = match self.parent(id).map(|it| &self.buses[it.index()]) {
                Some(Bus { route, input, .. }) => {
                    (*route, Gains { output: own * input.output, send: own * input.send })
                }
                None => (None, Gains { output: own * self.volume, send: 1.0 }),
            };
            let bus = &mut self.buses[id.index()];
            let before_effects = |gain: f32| match bus.moved_share {
                Some(share) => gain.max(LEAST_MOVED_GAIN).powf(1.0 - share),
                None => gain,
            };
            let input =
                Gains { output: before_effects(whole.output), send: before_effects(whole.send) };
            bus.input = input;
            bus.route = bus.moved_share.map(|_| id).or(route_above);
            bus.after_effects = match bus.moved_share {
                Some(_) => {
                    Gains { output: whole.output / input.output, send: whole.send / input.send }
                }
                None => Gains::UNITY,
            };
        }
    }

    /// Each bus before its parent, without the master.
    pub fn children_first(&self) -> impl DoubleEndedIterator<Item = BusId> {
        self.order[1..].iter().rev().copied()
    }

    pub fn parent(&self, bus: BusId) -> Option<BusId> {
        (bus != BusId::MASTER).then(|| self.buses[bus.index()].parent)
    }

    /// Whether a bus is the other, or inside it.
    pub fn is_within(&self, bus: BusId, outer: BusId) -> bool {
        std::iter::successors(Some(bus), |&bus| self.parent(bus)).any(|bus| bus == outer)
    }

    /// Its own volume with its ducking.
    pub fn own_amplitude(&self, bus: BusId) -> f32 {
        let Bus { fader, duck_gain, .. } = &self.buses[bus.index()];
        fader.amplitude() * duck_gain
    }

    /// For a sound on this bus.
    #[inline]
    pub fn input(&self, bus: BusId) -> Gains {
        self.buses[bus.index()].input
    }

    #[inline]
    pub fn route(&self, bus: BusId) -> Route {
        self.buses[bus.index()].route
    }

    pub fn after_effects(&self, bus: BusId) -> Gains {
        self.buses[bus.index()].after_effects
    }

    /// Where this bus's submix goes.
    pub fn route_above(&self, bus: BusId) -> Route {
        self.route(self.parent(bus)?)
    }
}
