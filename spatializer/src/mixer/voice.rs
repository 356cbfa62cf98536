//! One playing sound on the audio thread: a signal, its playback, and the arrivals by which it is heard.

use arrayvec::ArrayVec;

use super::automation::Automation;
use super::bed::BedPlayer;
use super::clock::Clock;
use super::context::{ReadAhead, SLOW_SECONDS};
use super::direct_effects::DirectEffects;
use super::glide::Glide;
use super::indirect::IndirectList;
use super::listener::STALE_SECONDS;
use super::meter::Meter;
use super::playback::{Conditions, Ending, Playback};
use super::playhead::{Playhead, Signal};
use super::voice_change::VoiceChange;
use crate::propagation::doppler;
use crate::propagation::poses::Sighting;
use crate::propagation::traced::Trace;
use crate::propagation::wavefront::Endpoints;
use crate::protocol::{BeatCue, Command, Place, Replacement, Slot, SourceMotion};
use crate::sound::{Placement, SoundSettings, Start};
use crate::validate::amplitude_of;

/// A stream is made ahead of what is heard. So this near to its end, a stem's loop is switched only after that end, or
/// a stream would go round once more than a clip. The odd figure keeps it off any whole sample.
const STEM_LOOP_NOTICE_SECONDS: f64 = 0.050_003;

/// A fade of the speed is followed exactly up to this pace. A steeper one glides, or its steps would be heard.
const STEEPEST_OCTAVES_PER_SECOND: f32 = 4.0;

/// So many sounds can be waiting to replace one. Any more push out the earliest.
const MOST_REPLACEMENTS: usize = 3;

/// On the audio clock.
const LATEST_START_SECONDS: f64 = 1e9;

/// What the stems of a piece take from its first.
#[derive(Clone, Copy)]
pub(crate) struct StemTiming {
    start: Start,
    keeps_power: bool,
    speed: f32,
}

impl StemTiming {
    /// Takes another stem's cross-fade, if it has none of its own.
    pub fn or_cross_fade_of(mut self, other: Self) -> Self {
        if other.keeps_power && !self.keeps_power {
            self.start.fade_in_seconds = other.start.fade_in_seconds;
            self.keeps_power = true;
        }
        self
    }

    pub fn map_offset(mut self, change: impl FnOnce(f64) -> f64) -> Self {
        self.start.offset_seconds = change(self.start.offset_seconds);
        self
    }
}

/// The game's side allocates it, and gets it back to be freed.
pub(crate) struct Voice {
    pub slot: Slot,
    /// Counts the sounds that have been played.
    pub serial: u64,
    pub motion: SourceMotion,
    pub(super) settings: SoundSettings,
    pub(super) playhead: Playhead,
    pub(super) playback: Playback,
    /// It glides whether or not the voice is heard, since it decides the timing.
    pub(super) speed: Glide,
    /// How far the playhead moves each frame of the current block.
    pub(super) step: f64,
    /// The direct arrival is played in the voice's own lane of its group.
    pub(super) direct: DirectEffects,
    /// Each later arrival is played in a lane of the shared pool.
    pub(super) indirect: IndirectList,
    /// How many reflections the budget allows it.
    pub(super) most_reflections: usize,
    pub(super) trace: Option<Box<Trace>>,
    pub(super) bed: Option<Box<BedPlayer>>,
    /// While it is virtual, the block that its playback has been run up to.
    pub(super) caught_up_to: u64,
    /// Whether it must keep exactly the time of others, of any kind of signal.
    is_stem: bool,
    automation: Option<Box<Automation>>,
    pub(super) meter: Option<Box<Meter>>,
    pub(super) beat_cue: Option<BeatCue>,
    /// It fades out as any of these begins.
    pub(super) replacements: ArrayVec<Replacement, MOST_REPLACEMENTS>,
    /// Whether its bed's decoder was still being designed in the last block.
    pub(super) lacks_decoder: bool,
    start: Start,
    /// Whether its fade-in is half of a cross-fade.
    keeps_power: bool,
}

impl Voice {
    /// `records_each_ear` prepares an ordinary bed for being recorded bilaterally.
    pub fn new(
        slot: Slot,
        signal: Signal,
        settings: &SoundSettings,
        start: &Start,
        records_each_ear: bool,
    ) -> Self {
        let bed = match &signal {
            Signal::Bed(bed) => Some(Box::new(BedPlayer::new(bed.clone(), records_each_ear))),
            _ => None,
        };
        let mut playhead = Playhead::new(signal);
        playhead.set_looped(settings.looped);
        let speed = if settings.stands_still() { 1.0 } else { settings.speed };
        Self {
            slot,
            serial: 0,
            motion: SourceMotion::default(),
            settings: settings.clone().with_speed(speed),
            speed: Glide::at(speed),
            playback: Playback::new(&mut playhead, start, settings.travel_time),
            playhead,
            step: 0.0,
            direct: DirectEffects::NONE,
            indirect: IndirectList::default(),
            most_reflections: 0,
            trace: None,
            bed,
            caught_up_to: 0,
            is_stem: false,
            automation: None,
            meter: None,
            beat_cue: None,
            replacements: ArrayVec::new(),
            lacks_decoder: false,
            start: *start,
            keeps_power: false,
        }
    }

    /// Its start and speed, for [`Self::join_stem`].
    pub fn stem_timing(&self) -> StemTiming {
        StemTiming { start: self.start, keeps_power: self.keeps_power, speed: self.settings.speed }
    }

    /// Makes it a stem with this start and speed. Only for a voice that the mixer has not had yet.
    pub fn join_stem(&mut self, StemTiming { start, keeps_power, speed }: StemTiming) {
        self.is_stem = true;
        self.playhead.lands_between_frames = true;
        self.keeps_power = keeps_power;
        self.start = start;
        self.speed = Glide::at(speed);
        self.settings.speed = speed;
        self.settings.doppler = 0.0;
        self.settings.travel_time = false;
        self.cue_again();
    }

    /// Makes its start half of a cross-fade. Only for a voice that the mixer has not had yet.
    pub fn cross_fade_in(&mut self, seconds: f32) {
        self.start.fade_in_seconds = seconds;
        self.keeps_power = true;
        self.cue_again();
    }

    fn cue_again(&mut self) {
        self.playback = Playback::new(&mut self.playhead, &self.start, self.settings.travel_time);
        if self.keeps_power {
            self.playback.keep_power();
        }
    }

    #[inline(always)]
    pub fn ending(&self) -> Option<Ending> {
        self.playback.ending()
    }

    /// Leaves in the command whatever is to be freed.
    pub(super) fn apply(&mut self, command: &mut Command) {
        match command {
            Command::Settings(settings) => {
                // A sound that stands still is paused, and fades out at the speed that it had.
                if settings.stands_still() {
                    settings.speed = self.settings.speed;
                }
                std::mem::swap(&mut self.settings, settings);
                if let Some(automation) = &mut self.automation {
                    automation.yield_to(&self.settings);
                }
                // Another setting of one stem must not cut short a glide that they share.
                let keeps_glide = self.is_stem && settings.speed == self.settings.speed;
                if self.fading_speed().is_none() && !keeps_glide {
                    self.speed.set_target(self.settings.speed);
                    if self.playback.is_at_rest() {
                        self.speed = Glide::at(self.settings.speed);
                    }
                }
                self.follow_loop_switch();
            }
            Command::AwaitBeat(cue) => {
                // Another may wait for this one's beat, and look before this one's time is known.
                self.playback.reschedule(LATEST_START_SECONDS);
                self.beat_cue = Some(*cue);
            }
            Command::AwaitReplacement(replacement) => {
                if self.replacements.is_full() {
                    self.replacements.remove(0);
                }
                self.replacements.push(*replacement);
            }
            Command::Allowance(allowance) => {
                self.playback.set_real(allowance.is_real);
                self.most_reflections = allowance.indirect_arrivals.into();
            }
            Command::Trace(trace) => {
                // Two may come between blocks, and the first's news must not be lost.
                if let Some((old, new)) = self.trace.as_ref().zip(trace.as_mut()) {
                    new.is_new_place |= old.is_new_place;
                }
                std::mem::swap(&mut self.trace, trace);
            }
            Command::Playback(command) => self.playback.apply(*command, &mut self.playhead),
        }
    }

    /// Leaves in the change whatever is to be freed. It comes before the settings that hold the fade's end.
    pub(super) fn change(&mut self, change: &mut VoiceChange) {
        let amplitude = self.amplitude();
        match (change, &mut self.automation) {
            (VoiceChange::Automation(new), automation) => std::mem::swap(automation, new),
            (VoiceChange::Meter(meter), _) => std::mem::swap(&mut self.meter, meter),
            (VoiceChange::FadeVolume(fade, is_settled), Some(automation)) => {
                automation.fade_volume(fade, amplitude, is_settled);
                self.settings.volume_db = fade.to;
            }
            (VoiceChange::FadeSpeed(fade), Some(automation)) => {
                automation.fade_speed(fade, self.speed.get());
                self.settings.speed = fade.to;
                let speed = automation.speed().unwrap_or(fade.to);
                match self.playback.is_at_rest() {
                    true => self.speed = Glide::at(speed),
                    false => self.speed.set_target(speed),
                }
            }
            (VoiceChange::FadeVolume(..) | VoiceChange::FadeSpeed(_), None) => {}
        }
    }

    /// That of its own volume, part way through any fade of it.
    #[inline]
    pub(super) fn amplitude(&self) -> f32 {
        let fading = self.automation.as_ref().and_then(|automation| automation.amplitude());
        fading.unwrap_or_else(|| amplitude_of(self.settings.volume_db))
    }

    fn fading_speed(&self) -> Option<f32> {
        self.automation.as_ref()?.speed()
    }

    /// Whether [`Self::advance_automation`] has anything to do.
    #[inline]
    pub(super) fn is_automated(&self) -> bool {
        self.automation.as_ref().is_some_and(|automation| automation.is_moving())
            || self.is_stem && self.playhead.is_looped() != self.settings.looped
    }

    /// Comes before each block, real or virtual.
    pub(super) fn advance_automation(&mut self, block_seconds: f32) {
        if let Some(automation) = self.automation.as_mut().filter(|_| self.playback.is_running()) {
            let was_fading_speed = automation.speed().is_some();
            automation.advance(block_seconds);
            if was_fading_speed {
                let speed = automation.speed().unwrap_or(self.settings.speed);
                let octaves = (speed / self.speed.get()).log2().abs();
                match octaves <= STEEPEST_OCTAVES_PER_SECOND * block_seconds {
                    true => self.speed = Glide::at(speed),
                    false => self.speed.set_target(speed),
                }
            }
        }
        self.follow_loop_switch();
    }

    fn follow_loop_switch(&mut self) {
        let notice_seconds = STEM_LOOP_NOTICE_SECONDS * f64::from(self.speed.get().max(1.0));
        if !self.is_stem
            || self.playhead.is_looped() != self.settings.looped
                && !self.playhead.nears_loop_end(notice_seconds)
        {
            self.playhead.set_looped(self.settings.looped);
        }
    }

    pub(super) fn has_leader(&self) -> bool {
        self.beat_cue.is_some() || !self.replacements.is_empty()
    }

    /// The seconds from the next block's start until it is at a place, and that place in its own seconds.
    /// See [`Playback::timeline`].
    pub(super) fn timeline(
        &self,
        clock: Clock,
        ahead: ReadAhead,
        listener: Sighting,
    ) -> Option<(f64, f64)> {
        let conditions = self.conditions(clock, ahead, self.step, listener);
        let (frames, position) = self.playback.timeline(&self.playhead, &conditions)?;
        Some((frames / clock.rate(), self.playhead.exact_seconds_at(position)))
    }

    /// Whether its start waits for its bed's decoder. A stem would rather lose its opening than its place.
    pub(super) fn awaits_decoder(&self) -> bool {
        !self.is_stem
    }

    /// How far past its playhead it is read. All stems take the longest, so that they change state in the same block.
    pub(super) fn ahead_frames(&self, ahead: ReadAhead) -> usize {
        if self.bed.is_some() || self.is_stem { ahead.bed_frames } else { ahead.source_frames }
    }

    /// Whether it has a distance from the listener. A bed has none, wherever it is placed.
    pub(super) fn is_point(&self) -> bool {
        self.bed.is_none() && self.settings.placement.is_point()
    }

    /// A stream must go on being made, and a meter fed, heard or not.
    #[inline(always)]
    pub(super) fn needs_lane(&self) -> bool {
        self.playback.needs_mixing() || self.playhead.is_stream() || self.meter.is_some()
    }

    #[inline(always)]
    pub fn place(&self) -> Place {
        let seconds = self.playback.position_seconds(&self.playhead);
        Place { seconds, has_begun: self.playback.has_begun() }
    }

    /// See [`presence`](crate::sound::presence).
    #[inline]
    pub fn presence(&self) -> f32 {
        self.playback.presence(&self.playhead, self.settings.speed, self.indirect.linger)
    }

    /// What its playback runs under.
    pub(super) fn conditions(
        &self,
        clock: Clock,
        ahead: ReadAhead,
        step: f64,
        listener: Sighting,
    ) -> Conditions {
        Conditions {
            clock,
            step,
            ahead_frames: self.ahead_frames(ahead),
            lead_in: if self.is_stem { 0.0 } else { self.playhead.lead_in() },
            endpoints: self.endpoints(listener),
            can_start: true,
        }
    }

    /// The two ends of its sound's way, on the axes of its own pose.
    fn endpoints(&self, listener: Sighting) -> Endpoints {
        let SourceMotion { position, velocity, .. } = self.motion;
        let source = Sighting { position, velocity, ..listener };
        match self.settings.placement {
            _ if !self.is_point() => Endpoints::default(),
            Placement::World => Endpoints { source, listener },
            _ => Endpoints { source, ..Endpoints::default() },
        }
    }

    /// Moves a virtual voice on to the present. Its Doppler shift is taken to have held since the last time.
    pub(super) fn catch_up(&mut self, clock: Clock, ahead: ReadAhead, listener: Sighting) {
        if self.caught_up_to == clock.block {
            return;
        }
        let is_stale = clock.seconds() - listener.seconds >= f64::from(STALE_SECONDS);
        let doppler_factor = if is_stale { 0.0 } else { self.settings.doppler };
        let shift = doppler::shift(&self.endpoints(listener), doppler_factor);
        while self.caught_up_to < clock.block {
            let is_automated = self.is_automated();
            if is_automated {
                self.advance_automation(clock.block_seconds());
            }
            let (speed, blocks) = match is_automated || self.speed.is_gliding() {
                true => (self.speed.advance(clock.retention(SLOW_SECONDS)), 1),
                false => (self.speed.get(), clock.block - self.caught_up_to),
            };
            let step = self.playhead.step_at(shift * speed, clock.rate());
            let conditions =
                self.conditions(clock.at_block(self.caught_up_to), ahead, step, listener);
            self.playback.catch_up(&mut self.playhead, conditions, blocks);
            self.caught_up_to += blocks;
        }
    }
}
