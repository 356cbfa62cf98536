//! What a voice holds, and how it keeps time while it is virtual.

use arrayvec::ArrayVec;

use crate::mixer::automation::Automation;
use crate::mixer::bed::BedPlayer;
use crate::mixer::clock::Clock;
use crate::mixer::context::ReadAhead;
use crate::mixer::direct_effects::DirectEffects;
use crate::mixer::glide::{Glide, SLOW_SECONDS};
use crate::mixer::indirect::IndirectList;
use crate::mixer::listener::STALE_SECONDS;
use crate::mixer::meter::Meter;
use crate::mixer::playback::{Conditions, Ending, Playback};
use crate::mixer::playhead::{Playhead, Signal};
use crate::propagation::doppler;
use crate::propagation::poses::Sighting;
use crate::propagation::traced::Trace;
use crate::propagation::wavefront::Endpoints;
use crate::protocol::{BeatCue, Place, Replacement, Slot, SourceMotion};
use crate::sound::{Placement, SoundSettings, Start};

/// So many sounds can be waiting to replace one. Any more push out the earliest.
const MOST_REPLACEMENTS: usize = 3;

/// The game's side allocates it, and gets it back to be freed.
pub(crate) struct Voice {
    pub slot: Slot,
    /// Counts the sounds that have been played.
    pub serial: u64,
    pub motion: SourceMotion,
    pub(in crate::mixer) settings: SoundSettings,
    pub(in crate::mixer) playhead: Playhead,
    pub(in crate::mixer) playback: Playback,
    /// It glides whether or not the voice is heard, since it decides the timing.
    pub(in crate::mixer) speed: Glide,
    /// How far the playhead moves each frame of the current block.
    pub(in crate::mixer) step: f64,
    /// The direct arrival is played in the voice's own lane of its group.
    pub(in crate::mixer) direct: DirectEffects,
    /// Each later arrival is played in a lane of the shared pool.
    pub(in crate::mixer) indirect: IndirectList,
    /// How many reflections the budget allows it.
    pub(in crate::mixer) most_reflections: usize,
    pub(in crate::mixer) trace: Option<Box<Trace>>,
    pub(in crate::mixer) bed: Option<Box<BedPlayer>>,
    /// While it is virtual, the block that its playback has been run up to.
    pub(in crate::mixer) caught_up_to: u64,
    /// Whether it must keep exactly the time of others, of any kind of signal.
    pub(super) is_stem: bool,
    pub(super) automation: Option<Box<Automation>>,
    pub(in crate::mixer) meter: Option<Box<Meter>>,
    pub(in crate::mixer) beat_cue: Option<BeatCue>,
    /// It fades out as any of these begins.
    pub(in crate::mixer) replacements: ArrayVec<Replacement, MOST_REPLACEMENTS>,
    /// Whether its bed's decoder has yet to be seen.
    pub(in crate::mixer) lacks_decoder: bool,
    pub(super) start: Start,
    /// Whether its fade-in is half of a cross-fade.
    pub(super) keeps_power: bool,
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
            lacks_decoder: bed.is_some(),
            bed,
            caught_up_to: 0,
            is_stem: false,
            automation: None,
            meter: None,
            beat_cue: None,
            replacements: ArrayVec::new(),

            start: *start,
            keeps_power: false,
        }
    }

    #[inline(always)]
    pub fn ending(&self) -> Option<Ending> {
        self.playback.ending()
    }

    pub(in crate::mixer) fn has_leader(&self) -> bool {
        self.beat_cue.is_some() || !self.replacements.is_empty()
    }

    /// The seconds from the next block's start until it is at a place, and that place in its own seconds.
    /// See [`Playback::timeline`].
    pub(in crate::mixer) fn timeline(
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
    pub(in crate::mixer) fn awaits_decoder(&self) -> bool {
        !self.is_stem
    }

    /// How far past its playhead it is read. All stems take the longest, so that they change state in the same block.
    pub(in crate::mixer) fn ahead_frames(&self, ahead: ReadAhead) -> usize {
        if self.bed.is_some() || self.is_stem { ahead.bed_frames } else { ahead.source_frames }
    }

    /// Whether it has a distance from the listener. A bed has none, wherever it is placed.
    pub(in crate::mixer) fn is_point(&self) -> bool {
        self.bed.is_none() && self.settings.placement.is_point()
    }

    /// A stream must go on being made, and a meter fed, heard or not.
    #[inline(always)]
    pub(in crate::mixer) fn needs_lane(&self) -> bool {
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
    pub(in crate::mixer) fn conditions(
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
    pub(in crate::mixer) fn catch_up(
        &mut self,
        clock: Clock,
        ahead: ReadAhead,
        listener: Sighting,
    ) {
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
