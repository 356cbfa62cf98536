//! A tuned kernel: smooths the direction, level and pitch of sixteen direct arrivals, in loops that compile to
//! vectors.

use glam::{Mat3, Vec3};

use super::context::BlockContext;
use crate::dsp::lanes::{LANES, LaneSet, Lanes, Vec3Lanes, larger, smaller};
use crate::propagation::free_field_lanes::{DirectLanes, SourceLanes};
use crate::render::batch::{ArrivalLanes, FAR_METRES};
use crate::render::near_field::NEAREST_METRES;
use crate::sound::SoundSettings;

/// The air's filter gets no darker beyond this.
const MOST_AIR_METRES: f32 = 1e4;

/// Long enough for the quick smoothers to settle.
const HURRY_SECONDS: f32 = 0.02;

/// Two one-pole smoothers in a row, so that even a jump starts gently.
#[derive(Clone, Copy)]
struct TwoPoles<T> {
    halfway: T,
    output: T,
}

#[repr(align(64))]
pub(super) struct DirectSmoother {
    /// Each voice's volume with its buses', as an amplitude.
    pub volume: Lanes,
    /// The same without the master's, which the diffuse field gets on its way out.
    pub send_volume: Lanes,
    /// 1 or 0.
    has_near_field: Lanes,
    air_absorption: Lanes,
    direction: TwoPoles<Vec3Lanes>,
    gain: TwoPoles<Lanes>,
    smooth_volume: TwoPoles<Lanes>,
    smooth_send_volume: TwoPoles<Lanes>,
    near_field_metres: TwoPoles<Lanes>,
    pitch: TwoPoles<Lanes>,
    /// For how much longer each pitch follows as quickly as a level does.
    hurry_seconds: Lanes,
    /// Metres of standard air that each passes through.
    pub air_metres: Lanes,
}

impl DirectSmoother {
    pub fn new() -> Self {
        Self {
            volume: [0.0; LANES],
            send_volume: [0.0; LANES],
            has_near_field: [0.0; LANES],
            air_absorption: [0.0; LANES],
            direction: TwoPoles::at(Vec3Lanes::from_fn(|_| Vec3::NEG_Z)),
            gain: TwoPoles::at([0.0; LANES]),
            smooth_volume: TwoPoles::at([0.0; LANES]),
            smooth_send_volume: TwoPoles::at([0.0; LANES]),
            near_field_metres: TwoPoles::at([1.0; LANES]),
            pitch: TwoPoles::at([1.0; LANES]),
            hurry_seconds: [0.0; LANES],
            air_metres: [0.0; LANES],
        }
    }

    pub fn configure(&mut self, lane: usize, settings: &SoundSettings, is_point: bool) {
        self.has_near_field[lane] = f32::from(is_point && settings.near_field);
        self.air_absorption[lane] = if is_point { settings.air_absorption } else { 0.0 };
    }

    /// Lets a pitch that began wrong go to the right one with no glide to be heard.
    pub fn hurry_pitch(&mut self, lane: usize) {
        self.hurry_seconds[lane] = HURRY_SECONDS;
    }

    /// Takes a lane's volumes with no glide, while nothing is heard of it.
    pub fn jump_volumes(&mut self, lane: usize) {
        for (poles, volume) in [
            (&mut self.smooth_volume, self.volume),
            (&mut self.smooth_send_volume, self.send_volume),
        ] {
            poles.halfway[lane] = volume[lane];
            poles.output[lane] = volume[lane];
        }
    }

    /// The gain of a lane's way to the listener, before any volume.
    pub fn arrival_gain(&self, lane: usize) -> f32 {
        self.gain.output[lane]
    }

    /// Keeps a direction where it is heard, while it changes between the world's axes and the head's.
    pub fn change_axes(&mut self, lane: usize, rotation: Mat3) {
        for pole in [&mut self.direction.halfway, &mut self.direction.output] {
            pole.set(lane, rotation * pole.lane(lane));
        }
    }

    /// Moves on by a block, and writes its end into `out`, before any fade. `fresh` lanes jump to their values.
    #[inline(always)]
    pub fn follow(
        &mut self,
        direct: &DirectLanes,
        sources: &SourceLanes,
        fresh: LaneSet,
        context: &BlockContext,
        out: &mut ArrivalLanes,
    ) {
        let is_fresh: Lanes = std::array::from_fn(|lane| f32::from(fresh.contains(lane)));
        let mut quick = [0.0; LANES];
        let mut slow = [0.0; LANES];
        let mut near_field_metres = [0.0; LANES];
        let block_seconds = context.clock.block_seconds();
        for lane in 0..LANES {
            quick[lane] = context.quick_retention * (1.0 - is_fresh[lane]);
            let is_hurried = self.hurry_seconds[lane] > 0.0;
            let retention =
                if is_hurried { context.quick_retention } else { context.slow_retention };
            slow[lane] = retention * (1.0 - is_fresh[lane]);
            self.hurry_seconds[lane] = larger(self.hurry_seconds[lane] - block_seconds, 0.0);
            let metres = larger(direct.metres[lane], NEAREST_METRES);
            let unless_off = FAR_METRES * (1.0 - self.has_near_field[lane]);
            near_field_metres[lane] = smaller(metres + unless_off, FAR_METRES);
        }
        self.direction.follow(&direct.own_direction, &quick);
        self.gain.follow(&direct.gain, &quick);
        self.smooth_volume.follow(&self.volume, &quick);
        self.smooth_send_volume.follow(&self.send_volume, &quick);
        self.near_field_metres.follow(&near_field_metres, &quick);
        self.pitch.follow(&direct.pitch, &slow);

        for (lane, is_fresh) in is_fresh.into_iter().enumerate() {
            let direction = self.direction.output.lane(lane);
            out.direction.set(lane, sources.onto_world(lane, direction, &context.listener));
            out.gain[lane] = self.gain.output[lane] * self.smooth_volume.output[lane];
            // The air's filter changes in steps, once a block, so the steps are kept too small to hear.
            let held = self.air_metres[lane];
            let target = smaller(direct.metres[lane] * self.air_absorption[lane], MOST_AIR_METRES);
            let stride = 0.5 + 0.02 * held + 1e9 * is_fresh;
            self.air_metres[lane] = smaller(larger(target, held - stride), held + stride);
        }
        out.near_field_metres = self.near_field_metres.output;
    }

    /// The Doppler shifts, as ratios.
    pub fn pitches(&self) -> Lanes {
        self.pitch.output
    }

    pub fn smooth_send_volumes(&self) -> &Lanes {
        &self.smooth_send_volume.output
    }

    pub fn smooth_volumes(&self) -> Lanes {
        self.smooth_volume.output
    }
}

impl<T: Copy> TwoPoles<T> {
    fn at(value: T) -> Self {
        Self { halfway: value, output: value }
    }
}

impl TwoPoles<Lanes> {
    #[inline(always)]
    fn follow(&mut self, target: &Lanes, retention: &Lanes) {
        approach(&mut self.halfway, target, retention);
        approach(&mut self.output, &self.halfway, retention);
    }
}

impl TwoPoles<Vec3Lanes> {
    #[inline(always)]
    fn follow(&mut self, target: &Vec3Lanes, retention: &Lanes) {
        approach_vectors(&mut self.halfway, target, retention);
        approach_vectors(&mut self.output, &self.halfway, retention);
    }
}

#[inline(always)]
fn approach_vectors(values: &mut Vec3Lanes, targets: &Vec3Lanes, retention: &Lanes) {
    approach(&mut values.x, &targets.x, retention);
    approach(&mut values.y, &targets.y, retention);
    approach(&mut values.z, &targets.z, retention);
}

#[inline(always)]
fn approach(values: &mut Lanes, targets: &Lanes, retention: &Lanes) {
    for lane in 0..LANES {
        let error = (values[lane] - targets[lane]) * retention[lane];
        // Without this a value would stall a rounding step away, or sink into the denormals.
        let has_arrived = error.abs() <= 1e-9 + 2e-6 * targets[lane].abs();
        values[lane] = targets[lane] + if has_arrived { 0.0 } else { error };
    }
}
