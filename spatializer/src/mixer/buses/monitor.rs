//! Listens to buses, for their meters and for ducking.
//!
//! A plain bus has no signal, since its voices go straight to the renderer. So the voices of a bus that is listened to
//! are read once more, into a plain stereo sum.

use super::ducker::Ducker;
use super::tree::BusTree;
use crate::dsp::block::MonoBlock;
use crate::dsp::ramp::Ramp;
use crate::mixer::clock::Clock;
use crate::mixer::meter::Meter;
use crate::mixing::duck::Duck;
use crate::protocol::Meters;
use crate::sound::BusId;
use crate::validate::amplitude_of;

/// The game's side allocates one for each bus, once any bus is metered or ducked.
pub(crate) struct Monitor {
    /// The left and the right of this block.
    sum: [MonoBlock; 2],
    /// The bus's own amplitude at the end of the last block, if it was listened to then.
    amplitude: Option<f32>,
    /// The mean square of the last block.
    power: f32,
    /// Whether it, or a bus that it is inside, is listened to. The master's meter hears the real output instead.
    is_wanted: bool,
    meter: Option<Box<Meter>>,
    ducker: Ducker,
}

impl Monitor {
    pub fn new() -> Box<Self> {
        Box::new(Self {
            sum: [MonoBlock::SILENT; 2],
            amplitude: None,
            power: 0.0,
            is_wanted: false,
            meter: None,
            ducker: Ducker::default(),
        })
    }
}

pub(in crate::mixer) struct Monitors {
    /// By bus, with room for all.
    #[expect(clippy::vec_box, reason = "they come from the game's side in their boxes")]
    monitors: Vec<Box<Monitor>>,
    is_any_wanted: bool,
    is_any_ducking: bool,
}

impl Monitors {
    pub fn new() -> Self {
        let monitors = Vec::with_capacity(BusId::COUNT);
        Self { monitors, is_any_wanted: false, is_any_ducking: false }
    }

    /// Moves in the monitor of the next bus.
    pub fn add(&mut self, monitor: &mut Option<Box<Monitor>>) {
        let has_room = self.monitors.len() < BusId::COUNT;
        self.monitors.extend(monitor.take_if(|_| has_room));
    }

    /// Leaves the old meter in `meter`, to be freed.
    pub fn set_meter(&mut self, bus: BusId, meter: &mut Option<Box<Meter>>) {
        if let Some(monitor) = self.monitors.get_mut(bus.index()) {
            std::mem::swap(&mut monitor.meter, meter);
        }
    }

    pub fn set_ducks(&mut self, bus: BusId, ducks: &[Duck]) {
        if let Some(monitor) = self.monitors.get_mut(bus.index()) {
            monitor.ducker.set(ducks);
            self.is_any_ducking = true;
        }
    }

    /// Works out which buses are listened to, after a change.
    pub fn resolve(&mut self, tree: &BusTree) {
        self.is_any_wanted = false;
        for bus in tree.children_first().rev() {
            let is_inside_wanted = tree.parent(bus).is_some_and(|parent| self.is_wanted(parent));
            let is_trigger = self.monitors.iter().any(|other| other.ducker.listens_to(bus));
            let Some(monitor) = self.monitors.get_mut(bus.index()) else { continue };
            monitor.is_wanted = is_inside_wanted || is_trigger || monitor.meter.is_some();
            monitor.amplitude = monitor.amplitude.filter(|_| monitor.is_wanted);
            self.is_any_wanted |= monitor.is_wanted;
        }
    }

    #[inline]
    pub fn is_any_wanted(&self) -> bool {
        self.is_any_wanted
    }

    fn is_wanted(&self, bus: BusId) -> bool {
        self.monitors.get(bus.index()).is_some_and(|monitor| monitor.is_wanted)
    }

    /// Where a voice on this bus adds itself, if the bus is listened to.
    #[inline]
    pub fn sum(&mut self, bus: BusId) -> Option<&mut [MonoBlock; 2]> {
        self.monitors.get_mut(bus.index()).filter(|it| it.is_wanted).map(|it| &mut it.sum)
    }

    /// Measures a bus after its own volume, and passes its sum on to its parent's. Its children come first.
    pub fn finish_bus(&mut self, bus: BusId, tree: &BusTree, clock: &Clock) {
        let Some(monitor) = self.monitors.get_mut(bus.index()).filter(|it| it.is_wanted) else {
            return;
        };
        let amplitude = tree.own_amplitude(bus);
        let gain = Ramp::new(monitor.amplitude.replace(amplitude).unwrap_or(amplitude), amplitude);
        let mut sum = std::mem::replace(&mut monitor.sum, [MonoBlock::SILENT; 2]);
        sum.iter_mut().for_each(|side| side.scale(gain));
        monitor.power = sum.iter().map(MonoBlock::mean_square).sum::<f32>() / 2.0;
        if let Some(meter) = &mut monitor.meter {
            meter.measure(&sum, clock);
        }
        if let Some(above) = tree.parent(bus).and_then(|parent| self.sum(parent)) {
            above.iter_mut().zip(&sum).for_each(|(above, side)| above.add_scaled(side, 1.0));
        }
    }

    /// Measures the master, and ducks the buses for the next block.
    pub fn finish(
        &mut self,
        output: &[MonoBlock],
        tree: &mut BusTree,
        clock: &Clock,
        meters: &Meters,
    ) {
        if let Some(meter) = self.monitors.first_mut().and_then(|master| master.meter.as_mut()) {
            meter.measure(output, clock);
        }
        if !std::mem::take(&mut self.is_any_ducking) {
            return;
        }
        for index in 0..self.monitors.len() {
            if self.monitors[index].ducker.is_idle() {
                continue;
            }
            let mut ducker = std::mem::take(&mut self.monitors[index].ducker);
            let power_of = |bus: BusId| self.monitors.get(bus.index()).map_or(0.0, |it| it.power);
            ducker.advance(power_of, clock.block_seconds());
            tree.set_duck_gain(BusId(index as u8), amplitude_of(-ducker.depth_db));
            meters.ducked_db[index].set(ducker.depth_db);
            self.monitors[index].ducker = ducker;
            self.is_any_ducking = true;
        }
    }
}
