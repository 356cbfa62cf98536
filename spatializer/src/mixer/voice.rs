//! One playing sound on the audio thread: a signal, its playback, and the arrivals by which it is heard.

use super::bed::BedPlayer;
use super::clock::Clock;
use super::context::{ReadAhead, SLOW_SECONDS};
use super::direct_effects::DirectEffects;
use super::glide::Glide;
use super::indirect::IndirectList;
use super::listener::STALE_SECONDS;
use super::playback::{Conditions, Ending, Playback};
use super::playhead::{Playhead, Signal};
use crate::propagation::doppler;
use crate::propagation::poses::Sighting;
use crate::propagation::traced::Trace;
use crate::propagation::wavefront::Endpoints;
use crate::protocol::{Command, Slot, SourceMotion};
use crate::sound::{Placement, SoundSettings, Start};

/// The game's side allocates it, and gets it back to be freed.
pub(crate) struct Voice {
    pub slot: Slot,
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
                self.speed.set_target(self.settings.speed);
                if self.playback.is_at_rest() {
                    self.speed = Glide::at(self.settings.speed);
                }
                self.playhead.set_looped(self.settings.looped);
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

    /// Whether it has a distance from the listener. A bed has none, wherever it is placed.
    pub(super) fn is_point(&self) -> bool {
        self.bed.is_none() && self.settings.placement.is_point()
    }

    /// A stream must go on being made, heard or not.
    #[inline(always)]
    pub(super) fn needs_lane(&self) -> bool {
        self.playback.needs_mixing() || self.playhead.is_stream()
    }

    #[inline(always)]
    pub fn position_seconds(&self) -> f32 {
        self.playback.position_seconds(&self.playhead)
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
            ahead_frames: if self.bed.is_some() { ahead.bed_frames } else { ahead.source_frames },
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
            let (speed, blocks) = match self.speed.is_gliding() {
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
