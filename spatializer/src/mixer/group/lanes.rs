//! Which voice has which lane of a group, and what each lane needs done.

use glam::Mat3;

use crate::dsp::lanes::{LANES, LaneSet, Lanes};
use crate::dsp::ramp::Ramp;
use crate::mixer::buses::route::Routes;
use crate::mixer::buses::tree::BusTree;
use crate::mixer::direct_effects::DirectEffects;
use crate::mixer::direct_smoother::DirectSmoother;
use crate::mixer::indirect::IndirectPool;
use crate::mixer::voice::Voice;
use crate::propagation::free_field_lanes::SourceLanes;
use crate::protocol::SourceMotion;
use crate::render::batch::ArrivalBatch;
use crate::sound::Placement;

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
    /// Those whose volume or speed is fading.
    pub(super) automated: LaneSet,
    /// Those that have a meter of their own.
    pub(super) metered: LaneSet,
    /// The gains that each was last metered with: its own, and that in its bus.
    pub(super) metered_gains: [[f32; 2]; LANES],
    pub(super) routes: Routes,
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
            automated: LaneSet::NONE,
            metered: LaneSet::NONE,
            metered_gains: [[0.0; 2]; LANES],
            routes: Routes::default(),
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
        buses: &BusTree,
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
            &mut self.automated,
            &mut self.metered,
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
    pub(in crate::mixer) fn configure(&mut self, lane: usize, buses: &BusTree, head: Mat3) {
        let Some(voice) = &mut self.voices[lane] else { return };
        let settings = &voice.settings;
        let is_head_locked = settings.placement == Placement::HeadLocked;
        if is_head_locked != self.sources.is_head_locked(lane) {
            self.smoother.change_axes(lane, if is_head_locked { head.transpose() } else { head });
        }
        let is_point = voice.is_point();
        self.sources.configure(lane, settings, is_point);
        self.smoother.configure(lane, settings, is_point);

        self.automated.set(lane, voice.is_automated());
        self.metered.set(lane, voice.meter.is_some());
        if self.just_assigned.contains(lane) {
            self.music.set(lane, is_music(voice));
            self.routes.set(lane, buses.route(settings.bus));
        }
        // It clears itself when there turns out to be nothing to do.
        self.propagated.set(lane, true);
        self.check_route(lane, buses);
    }

    /// Takes up a change in the buses' routes. If that `is_seamless` the voices jump, and otherwise they fade.
    pub(in crate::mixer) fn reroute(&mut self, buses: &BusTree, is_seamless: bool) {
        for lane in self.occupied {
            if let Some(voice) = &self.voices[lane]
                && is_seamless
                && !voice.playback.is_rerouting()
            {
                self.routes.set(lane, buses.route(voice.settings.bus));
            }
            self.check_route(lane, buses);
        }
    }

    /// Shuts the gate of a voice that is not where it should be rendered.
    fn check_route(&mut self, lane: usize, buses: &BusTree) {
        let Some(voice) = &mut self.voices[lane] else { return };
        let is_on_route = self.routes.get(lane) == buses.route(voice.settings.bus);
        voice.playback.set_rerouting(!is_on_route || is_music(voice) != self.music.contains(lane));
        // It clears itself when there turns out to be nothing to do.
        self.changing.set(lane, true);
        self.refresh_volume(lane, buses);
    }

    /// Moves a voice whose gate has shut to where it should be rendered.
    pub(super) fn take_new_route(&mut self, lane: usize, buses: &BusTree) {
        if let Some(voice) = &mut self.voices[lane]
            && voice.playback.take_new_route()
        {
            self.music.set(lane, is_music(voice));
            self.routes.set(lane, buses.route(voice.settings.bus));
            self.propagated.set(lane, true);
            self.refresh_volume(lane, buses);
            self.smoother.jump_volumes(lane);
        }
    }

    /// A voice on its way to another mix keeps the volume that suits the old one.
    pub(in crate::mixer) fn refresh_volume(&mut self, lane: usize, buses: &BusTree) {
        if let Some(voice) = &self.voices[lane]
            && self.routes.get(lane) == buses.route(voice.settings.bus)
        {
            let (amplitude, gains) = (voice.amplitude(), buses.input(voice.settings.bus));
            self.smoother.send_volume[lane] = amplitude * gains.send;
            self.smoother.volume[lane] = amplitude * gains.output;
        }
    }
}

fn is_music(voice: &Voice) -> bool {
    voice.bed.is_none() && voice.settings.placement == Placement::Music
}
