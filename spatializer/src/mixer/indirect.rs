//! Plays the arrivals that come after the direct one. Each reads its voice's signal again, a little behind.
//!
//! All voices share one pool of lanes. Nothing here knows what an arrival stands for, or which model made it.

use arrayvec::ArrayVec;
use glam::Vec3;

use super::buses::mixes::Mixes;
use super::buses::route::{Route, Routes};
use super::context::BlockContext;
use super::direct_effects::approach;
use super::glide::Glide;
use crate::dsp::block::BLOCK;
use crate::dsp::equalizer::split_bands;
use crate::dsp::lanes::{LANES, LaneSet};
use crate::dsp::ramp::Ramp;
use crate::dsp::resampler::{FASTEST_STEP, ReadHead};
use crate::dsp::smoothing::{move_towards, one_pole, smoothstep};
use crate::maths::SPEED_OF_SOUND;
use crate::propagation::arrival::{Arrival, ArrivalId, Bands, MAX_INDIRECT};
use crate::propagation::budget::{DETOUR_BUDGET, INDIRECT_BUDGET};
use crate::propagation::space::{NO_TRACED_SENDS, TracedSends};
use crate::render::batch::{ArrivalBatch, ReadHeads, set_shelves};
use crate::render::scratch::Scratch;

/// More batches than the budgets fill, so that lost arrivals can fade out while new ones fade in.
const BATCHES: usize = (INDIRECT_BUDGET + DETOUR_BUDGET).div_ceil(LANES) + 6;
const POOL_LANES: usize = BATCHES * LANES;

const FADE_SECONDS: f32 = 0.03;

/// A traced arrival fades as the direct one's tone changes, through the same smoothers. So the two keep their sum
/// as a source goes round a corner.
/// From this gain on, which is −34 dB, it fades in a straight line.
const FADE_TAIL: f32 = 0.02;

/// A delay that would glide by more than this in one block has jumped.
const LONGEST_GLIDE_FRAMES: f32 = 0.25 * BLOCK as f32;

/// After a change of speed, an arrival is out of tune by at most this share while it finds its new place.
const RETUNING: f64 = 0.01;

/// How long an arrival's equalizer rings after its signal.
const RING_SECONDS: f32 = 0.005;

/// One voice's indirect arrivals, as the numbers of their lanes in the pool.
#[derive(Default)]
pub(super) struct IndirectList {
    lanes: ArrayVec<u8, { 2 * MAX_INDIRECT }>,
    /// How many coefficients behind the playhead the last of them is still heard.
    pub linger: f64,
}

impl IndirectList {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.lanes.is_empty()
    }
}

/// A voice through one block, which its indirect arrivals follow.
pub(super) struct DirectSound<'a> {
    pub head: ReadHead<'a>,
    /// The step of `head`, in full precision.
    pub step: f64,
    /// Whether the voice was silent before, and so may jump. Only then do the starts of the levels count.
    pub is_from_silence: bool,
    /// Its volume with its fades.
    pub level: Ramp<f32>,
    pub send_level: Ramp<f32>,
    pub previous_pitch_ratio: f32,
    pub air_absorption: f32,
    pub route: Route,
}

/// An arrival as it is heard now.
#[derive(Clone, Copy)]
struct PlayingArrival {
    id: ArrivalId,
    direction: Vec3,
    /// With distance, and before the voice's level.
    bands: Bands,
    traced_sends: TracedSends,
    delay_frames: Ramp<f32>,
    /// The voice's step without its Doppler shift, which turns the delay into a distance behind the playhead.
    nominal_step: Ramp<f64>,
    fade: Ramp<f32>,
    /// A traced arrival's fade, before and after the quick smoothers.
    tone_fade: f32,
    smooth_fade: Glide,
    /// Once set, it fades out as it stands and gives up its lane.
    is_lost: bool,
    is_new: bool,
}

pub(super) struct IndirectPool {
    arrivals: [Option<PlayingArrival>; POOL_LANES],
    /// Which of them there are. A batch with none is not touched.
    occupied: [LaneSet; BATCHES],
    batches: Vec<ArrivalBatch>,
    routes: [Routes; BATCHES],
}

impl IndirectPool {
    pub fn new() -> Self {
        let batches = (0..BATCHES).map(|_| ArrivalBatch::new()).collect();
        Self {
            arrivals: [None; POOL_LANES],
            occupied: [LaneSet::NONE; BATCHES],
            batches,
            routes: [Routes::default(); BATCHES],
        }
    }

    pub fn is_empty(&self) -> bool {
        self.occupied.iter().all(|lanes| lanes.is_empty())
    }

    /// Moves one voice's arrivals towards those that propagation wants. A new identity fades in, unless nothing
    /// has been heard of the voice. A lost one fades out.
    pub fn follow(
        &mut self,
        list: &mut IndirectList,
        wanted: &[Arrival],
        nominal_step: f64,
        is_unheard: bool,
        context: &BlockContext,
    ) {
        let rate = context.clock.sample_rate as f32;
        let retention = context.slow_retention;
        let find = |id: ArrivalId| wanted.iter().find(|arrival| arrival.id == id);

        list.lanes.retain(|&mut lane| {
            let has_faded =
                self.arrivals[usize::from(lane)].as_ref().is_none_or(PlayingArrival::has_faded);
            if has_faded {
                self.free(lane);
            }
            !has_faded
        });
        // One jump means that the source or the listener has teleported, so none of a room's reflections glides.
        let has_jumped = self.playing(list).any(|playing| {
            !playing.is_traced()
                && find(playing.id)
                    .is_some_and(|target| playing.would_jump(target, rate, retention))
        });
        for &lane in &list.lanes {
            let Some(playing) = &mut self.arrivals[usize::from(lane)] else { continue };
            match find(playing.id) {
                Some(target)
                    if !playing.is_lost
                        && !has_jumped
                        && !playing.would_jump(target, rate, retention) =>
                {
                    playing.glide(target, rate, retention)
                }
                _ => playing.lose(),
            }
            playing.retune(nominal_step);
            playing.advance_fade(context);
        }
        for target in wanted {
            // A detour may be all that is heard of a source, so it does not wait for its old self to fade.
            let is_free = |playing: &PlayingArrival| {
                playing.id != target.id || playing.is_lost && playing.is_traced()
            };
            if self.playing(list).all(is_free) {
                let mut playing = PlayingArrival::new(target, rate, nominal_step, is_unheard);
                playing.advance_fade(context);
                self.assign_lane(list, playing);
            }
        }
        let audible = self.playing(list).filter(|playing| playing.bands != [0.0; 3]);
        let ring = f64::from(RING_SECONDS * rate) * nominal_step;
        list.linger = audible.map(|playing| playing.behind().end + ring).fold(0.0, f64::max);
    }

    /// Frees the lanes of a voice that has fallen silent.
    pub fn release(&mut self, list: &mut IndirectList) {
        for lane in std::mem::take(list).lanes {
            self.free(lane);
        }
    }

    fn free(&mut self, lane: u8) {
        let lane = usize::from(lane);
        self.arrivals[lane] = None;
        self.occupied[lane / LANES].set(lane % LANES, false);
    }

    /// Adds the arrivals of these voices to their mixes. They must be all the voices that have any.
    pub fn render<'a>(
        &mut self,
        voices: impl Iterator<Item = (&'a IndirectList, DirectSound<'a>)>,
        mixes: &mut Mixes,
        scratch: &mut Scratch,
    ) {
        let used =
            self.occupied.iter().rposition(|lanes| !lanes.is_empty()).map_or(0, |last| last + 1);
        for batch in &mut self.batches[..used] {
            batch.begin_block();
            batch.sounding = LaneSet::NONE;
            batch.equalized = LaneSet::NONE;
        }
        let mut heads = ArrayVec::<ReadHeads, BATCHES>::new();
        heads.extend((0..used).map(|_| [ReadHead::SILENT; LANES]));
        let metres_per_frame = SPEED_OF_SOUND / scratch.sample_rate as f32;
        for (list, direct) in voices {
            for pool_lane in list.lanes.iter().map(|&lane| usize::from(lane)) {
                let Some(playing) = &mut self.arrivals[pool_lane] else { continue };
                let (batch, lane) = (pool_lane / LANES, pool_lane % LANES);
                heads[batch][lane] = playing.read_head(&direct, metres_per_frame);
                playing.fill_lane(&direct, &mut self.batches[batch], lane);
                playing.is_new = false;
                self.routes[batch].set(lane, direct.route);
            }
        }
        for (turn, (batch, heads)) in self.batches.iter_mut().zip(&heads).enumerate() {
            mixes.add(turn, batch, heads, &self.routes[turn], scratch);
        }
    }

    /// The sum of the powers of one voice's arrivals in the middle band, before its level.
    pub fn power(&self, list: &IndirectList) -> f32 {
        self.playing(list).map(|playing| (playing.bands[1] * playing.fade.end).powi(2)).sum()
    }

    fn playing<'a>(&'a self, list: &'a IndirectList) -> impl Iterator<Item = &'a PlayingArrival> {
        list.lanes.iter().filter_map(|&lane| self.arrivals[usize::from(lane)].as_ref())
    }

    /// With no lane free, the arrival is tried again in the next block.
    fn assign_lane(&mut self, list: &mut IndirectList, playing: PlayingArrival) {
        let mut batches = self.occupied.iter().enumerate();
        if let Some(lane) =
            batches.find_map(|(batch, lanes)| Some(batch * LANES + lanes.first_missing()?))
            && list.lanes.try_push(lane as u8).is_ok()
        {
            self.arrivals[lane] = Some(playing);
            self.occupied[lane / LANES].set(lane % LANES, true);
        }
    }
}

impl PlayingArrival {
    fn new(target: &Arrival, rate: f32, nominal_step: f64, is_at_full_level: bool) -> Self {
        Self {
            id: target.id,
            direction: target.direction(),
            bands: target.band_gains(),
            traced_sends: target.traced_sends,
            delay_frames: Ramp::constant(target.delay_seconds * rate),
            nominal_step: Ramp::constant(nominal_step),
            fade: Ramp::constant(f32::from(is_at_full_level)),
            tone_fade: f32::from(is_at_full_level),
            smooth_fade: Glide::at(f32::from(is_at_full_level)),
            is_lost: false,
            is_new: true,
        }
    }

    fn glide_frames(&self, target: &Arrival, rate: f32, retention: f32) -> f32 {
        (target.delay_seconds * rate - self.delay_frames.end) * (1.0 - retention)
    }

    fn would_jump(&self, target: &Arrival, rate: f32, retention: f32) -> bool {
        !self.is_lost && self.glide_frames(target, rate, retention).abs() > LONGEST_GLIDE_FRAMES
    }

    /// The glide of its delay is its Doppler shift, beside that of the direct sound.
    fn glide(&mut self, target: &Arrival, rate: f32, retention: f32) {
        let glide_frames = self.glide_frames(target, rate, retention);
        self.delay_frames.advance_to(self.delay_frames.end + glide_frames);
        // Smoothed apart, a falling gain and a rising shelf would swell on the way.
        for (band, target) in self.bands.iter_mut().zip(target.band_gains()) {
            *band = one_pole(*band, target, retention);
        }
        if self.traced_sends != target.traced_sends {
            approach(
                self.traced_sends.as_flattened_mut(),
                target.traced_sends.as_flattened(),
                retention,
            );
        }
        let direction = target.direction();
        for axis in 0..3 {
            self.direction[axis] = one_pole(self.direction[axis], direction[axis], retention);
        }
    }

    fn lose(&mut self) {
        self.is_lost = true;
        self.delay_frames.advance_to(self.delay_frames.end);
    }

    /// A new speed moves the place that a delay stands for, and the further the longer the delay is.
    fn retune(&mut self, nominal_step: f64) {
        let delay_blocks = f64::from(self.delay_frames.end.max(1.0)) / BLOCK as f64;
        let stride = RETUNING * nominal_step / delay_blocks;
        let held = self.nominal_step.end;
        self.nominal_step.advance_to(nominal_step.clamp(held - stride, held + stride));
    }

    fn is_traced(&self) -> bool {
        matches!(self.id, ArrivalId::Traced(_))
    }

    fn advance_fade(&mut self, context: &BlockContext) {
        let target = f32::from(!self.is_lost);
        if !self.is_traced() {
            let stride = context.clock.block_seconds() / FADE_SECONDS;
            return self.fade.advance_to(move_towards(self.fade.end, target, stride));
        }
        let stride =
            (self.tone_fade - target).abs().max(FADE_TAIL) * (1.0 - context.slow_retention);
        self.tone_fade = move_towards(self.tone_fade, target, stride);
        self.smooth_fade.set_target(self.tone_fade);
        if self.tone_fade == 0.0 && self.fade.end < 1e-3 {
            return self.fade.advance_to(0.0);
        }
        self.fade.advance_to(self.smooth_fade.advance(context.quick_retention));
    }

    fn has_faded(&self) -> bool {
        self.is_lost && self.fade.end == 0.0
    }

    /// How many coefficients behind the playhead it reads.
    fn behind(&self) -> Ramp<f64> {
        Ramp::from_fn(|edge| f64::from(self.delay_frames[edge]) * self.nominal_step[edge])
    }

    fn read_head<'a>(&self, direct: &DirectSound<'a>, metres_per_frame: f32) -> ReadHead<'a> {
        let behind = self.behind();
        let step = direct.step - (behind.end - behind.start) / BLOCK as f64;
        let detour_metres = self.delay_frames.end * metres_per_frame;
        ReadHead {
            position: direct.head.position - behind.start,
            step: step.clamp(0.0, FASTEST_STEP) as f32,
            air_metres: direct.head.air_metres + direct.air_absorption * detour_metres,
            ..direct.head
        }
    }

    fn fill_lane(&self, direct: &DirectSound, batch: &mut ArrivalBatch, lane: usize) {
        let (gain, shelves) = split_bands(self.bands);
        let Ramp { start, end } = &mut batch.lanes;
        end.direction.set(lane, self.direction);
        set_shelves(&mut end.shelves, lane, shelves);
        let fade = if self.is_traced() { self.fade } else { self.fade.map(smoothstep) };
        // With none, it glides on from the last block.
        let start_of = |level: Ramp<f32>| match direct.is_from_silence {
            true => Some(level.start * fade.start),
            false => self.is_new.then_some(0.0),
        };
        end.gain[lane] = gain * direct.level.end * fade.end;
        start.gain[lane] = start_of(direct.level).map_or(start.gain[lane], |level| gain * level);
        let is_audible = start.gain[lane] + end.gain[lane] > 1e-7;
        let start_level = start_of(direct.send_level);
        if start_level.is_some() || self.traced_sends != NO_TRACED_SENDS {
            batch.send_to_traced(
                lane,
                &self.traced_sends,
                start_level,
                direct.send_level.end * fade.end,
            );
        }
        batch.sounding.set(lane, is_audible || batch.sending_to_traced().contains(lane));
        batch.equalized.set(lane, shelves.iter().any(|shelf| (shelf - 1.0).abs() > 1e-4));
        batch.previous_pitch_ratio[lane] = direct.previous_pitch_ratio;
        if self.is_new || direct.is_from_silence {
            batch.clear_filters(lane);
        }
        if self.is_new {
            batch.skip_glide(lane);
        }
    }
}
