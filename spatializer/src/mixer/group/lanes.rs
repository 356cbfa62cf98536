//! Which voice has which lane of a group, and what each lane needs done.

use glam::Mat3;

use crate::dsp::lanes::{LANES, LaneSet, Lanes};
use crate::dsp::ramp::Ramp;
use crate::mixer::buses::Buses;
use crate::mixer::direct_effects::DirectEffects;
use crate::mixer::direct_smoother::DirectSmoother;
use crate::mixer::indirect::IndirectPool;
use crate::mixer::voice::Voice;
use crate::propagation::free_field_lanes::SourceLanes;
use crate::protocol::SourceMotion;
use crate::render::batch::ArrivalBatch;
use crate::sound::Placement;
use crate::validate::amplitude_of;

/// The sets of lanes say which voices need more than the vector kernels, so that the others cost nothing extra.
pub(crate) struct VoiceGroup {
    pub(super) sources: SourceLanes,
    pub(super) smoother: DirectSmoother,
    pub(super) batch: ArrivalBatch,
    pub(in crate::mixer) voices: [Option<Box<Voice>>; LANES],
    pub(in crate::mixer) occupied: LaneSet,
    pub(super) music: LaneSet,
    pub(super) beds: LaneSet,
    pub(super) streams: LaneSet,
    /// Those that were given their lane since the last block. They are `fresh` in the next.
    pub(super) just_assigned: LaneSet,
    /// Those that are in their first block, and so take their values with no glide.
    pub(super) fresh: LaneSet,
    /// Those whose playback is not steady.
    pub(super) changing: LaneSet,
    /// Those that need [`propagate`](crate::propagation::propagate) even in a free field, or are
    /// still coming out of what it gave.
    pub(super) propagated: LaneSet,
    pub(super) with_indirect: LaneSet,
    /// Those of which nothing was heard just before this block: the fresh ones, and those that start or have sought.
    pub(super) from_silence: LaneSet,
    /// Each voice's speed and Doppler shift together, in the last block.
    pub(super) pitches: Lanes,
    /// Each voice's volume with its fades. The start counts only for those that come from silence.
    pub(super) levels: Ramp<Lanes>,
    /// The same without the master's volume, for the sends.
    pub(super) send_levels: Ramp<Lanes>,
}

impl VoiceGroup {
    pub fn new() -> Box<Self> {
        Box::new(Self {
            sources: SourceLanes::new(),
            smoother: DirectSmoother::new(),
            batch: ArrivalBatch::new(),
            voices: [const { None }; LANES],
            occupied: LaneSet::NONE,
            music: LaneSet::NONE,
            beds: LaneSet::NONE,
            streams: LaneSet::NONE,
            just_assigned: LaneSet::NONE,
            fresh: LaneSet::NONE,
            changing: LaneSet::NONE,
            propagated: LaneSet::NONE,
            with_indirect: LaneSet::NONE,
            from_silence: LaneSet::NONE,
            pitches: [1.0; LANES],
            levels: Ramp::constant([0.0; LANES]),
            send_levels: Ramp::constant([0.0; LANES]),
        })
    }

    /// How many groups so many voices can fill.
    pub fn count_for(voices: usize) -> usize {
        voices.div_ceil(LANES)
    }

    pub(in crate::mixer) fn assign_lane(
        &mut self,
        lane: usize,
        mut voice: Box<Voice>,
        buses: &Buses,
        head: Mat3,
    ) {
        voice.direct = DirectEffects::NONE;
        self.sources.place(lane, voice.motion.position, voice.motion.velocity);
        self.occupied.set(lane, true);
        self.just_assigned.set(lane, true);
        self.beds.set(lane, voice.bed.is_some());
        self.streams.set(lane, voice.playhead.is_stream());
        self.voices[lane] = Some(voice);
        self.configure(lane, buses, head);
    }

    pub(in crate::mixer) fn release_lane(
        &mut self,
        lane: usize,
        pool: &mut IndirectPool,
    ) -> Option<Box<Voice>> {
        for set in [
            &mut self.occupied,
            &mut self.music,
            &mut self.beds,
            &mut self.streams,
            &mut self.changing,
            &mut self.propagated,
            &mut self.with_indirect,
        ] {
            set.set(lane, false);
        }
        self.smoother.volume[lane] = 0.0;
        let mut voice = self.voices[lane].take()?;
        pool.release(&mut voice.indirect);
        Some(voice)
    }

    #[inline]
    pub(in crate::mixer) fn place(&mut self, lane: usize, motion: &SourceMotion) {
        self.sources.place(lane, motion.position, motion.velocity);
        if motion.corrects_guess {
            self.smoother.hurry_pitch(lane);
        }
        if let Some(voice) = &mut self.voices[lane] {
            voice.motion = *motion;
        }
    }

    /// Takes up any change in a voice. `head` turns the head's axes into the world's.
    pub(in crate::mixer) fn configure(&mut self, lane: usize, buses: &Buses, head: Mat3) {
        let Some(voice) = &mut self.voices[lane] else { return };
        let settings = &voice.settings;
        let is_head_locked = settings.placement == Placement::HeadLocked;
        if is_head_locked != self.sources.is_head_locked(lane) {
            self.smoother.change_axes(lane, if is_head_locked { head.transpose() } else { head });
        }
        let is_point = voice.is_point();
        self.sources.configure(lane, settings, is_point);
        self.smoother.configure(lane, settings, is_point);

        let is_music = voice.bed.is_none() && settings.placement == Placement::Music;
        if self.just_assigned.contains(lane) {
            self.music.set(lane, is_music);
        }
        voice.playback.set_rerouting(is_music != self.music.contains(lane));
        // Both clear themselves when there turns out to be nothing to do.
        self.changing.set(lane, true);
        self.propagated.set(lane, true);
        self.refresh_volume(lane, buses);
    }

    pub(in crate::mixer) fn refresh_volume(&mut self, lane: usize, buses: &Buses) {
        if let Some(voice) = &self.voices[lane] {
            let settings = &voice.settings;
            let before_master = amplitude_of(settings.volume_db) * buses.amplitude(settings.bus);
            self.smoother.send_volume[lane] = before_master;
            self.smoother.volume[lane] = before_master * buses.master_amplitude();
        }
    }
}
