//! Works out what a group's voices do in one block: their arrivals, their pitch and their fades.

use super::lanes::VoiceGroup;
use crate::dsp::equalizer::split_bands;
use crate::dsp::lanes::{LaneSet, Lanes};
use crate::dsp::ramp::Ramp;
use crate::dsp::simd::vectorized;
use crate::mixer::buses::mixes::Mixes;
use crate::mixer::context::BlockContext;
use crate::mixer::direct_effects::DirectEffects;
use crate::mixer::indirect::IndirectPool;
use crate::propagation::arrival::Paths;
use crate::propagation::free_field_lanes::DirectLanes;
use crate::propagation::poses::Emitter;
use crate::propagation::space::NO_TRACED_SENDS;
use crate::propagation::{free_field, propagate};
use crate::render::batch::{SPREAD_SEND, set_shelves};
use crate::render::near_field::FADE_METRES;

impl VoiceGroup {
    /// `turn` is the group's in a cross-fade of renderers.
    pub(in crate::mixer) fn prepare(
        &mut self,
        context: &BlockContext,
        pool: &mut IndirectPool,
        turn: usize,
        mixes: &mut Mixes,
    ) {
        self.batch.begin_block();
        self.fresh = std::mem::take(&mut self.just_assigned);
        self.from_silence = self.fresh;
        for lane in self.changing {
            self.take_new_route(lane, context.buses);
        }
        for lane in self.automated {
            self.advance_automation(lane, context);
        }

        let mut direct = vectorized!(self.sources.direct_arrivals(&context.listener));
        let propagated =
            if context.environment.is_free_field() { self.propagated } else { self.occupied };
        let mut paths = Paths::UNTOUCHED;
        for lane in propagated {
            self.follow_paths(lane, &mut paths, &mut direct, context, pool);
        }

        vectorized!(self.smoother.follow(
            &direct,
            &self.sources,
            self.fresh,
            context,
            &mut self.batch.lanes.end
        ));
        self.levels.end = self.smoother.smooth_volumes();
        self.send_levels.end = *self.smoother.smooth_send_volumes();
        for lane in propagated {
            for send in &mut self.batch.lanes.end.sends {
                send[lane] *= self.smoother.smooth_send_volumes()[lane];
            }
        }
        self.set_steps(context);
        for lane in self.changing {
            self.run_playback(lane, context, turn, mixes);
        }
        for lane in propagated.without(self.music | self.beds) {
            self.send_to_traced(lane);
        }
        vectorized!(self.classify(!propagated.is_empty()));
    }

    fn advance_automation(&mut self, lane: usize, context: &BlockContext) {
        if let Some(voice) = &mut self.voices[lane] {
            voice.advance_automation(context.clock.block_seconds());
            self.automated.set(lane, voice.is_automated());
            self.refresh_volume(lane, context.buses);
        }
    }

    /// Asks propagation for one voice's arrivals and sends, and moves what is heard towards them.
    fn follow_paths(
        &mut self,
        lane: usize,
        paths: &mut Paths,
        direct: &mut DirectLanes,
        context: &BlockContext,
        pool: &mut IndirectPool,
    ) {
        let Some(voice) = self.voices[lane].as_deref_mut() else { return };
        let settings = &voice.settings;
        let is_fresh = self.fresh.contains(lane);
        if (self.beds | self.music).contains(lane) {
            *paths = Paths::UNTOUCHED;
            voice.direct = DirectEffects::NONE;
        } else {
            let BlockContext { listener, environment, .. } = context;
            let (offset, metres) = (direct.offset.lane(lane), direct.metres[lane]);
            let source = Emitter::new(settings, voice.motion.rotation, offset, metres, listener);
            let trace = voice.trace.as_deref();
            propagate(&source, trace, listener, environment, voice.most_reflections, paths);
            if voice.trace.as_mut().is_some_and(|trace| std::mem::take(&mut trace.is_new_place)) {
                voice.direct.jump(paths);
            }
            if paths.direct.offset != offset {
                direct.own_direction.set(lane, paths.direct.direction());
            }
            let is_unheard = is_fresh || voice.trace.is_some() && voice.playback.is_waiting();
            let retentions = [context.slow_retention, context.quick_retention];
            voice.direct.follow(paths, if is_unheard { [0.0; 2] } else { retentions });
        }

        let (gain, shelves) = voice.direct.gain_and_shelves(paths.direct.gain);
        let sends = &voice.direct.sends;
        let (_, reverb_shelves) = split_bands(sends.reverb_bands);
        let end = &mut self.batch.lanes.end;
        direct.gain[lane] = gain;
        set_shelves(&mut end.shelves, lane, shelves);
        set_shelves(&mut end.reverb_shelves, lane, reverb_shelves);
        for (lanes, send) in end.sends.iter_mut().zip(sends.reverb) {
            lanes[lane] = send;
        }
        end.sends[SPREAD_SEND][lane] = sends.spread;

        if !(paths.indirect.is_empty() && voice.indirect.is_empty()) {
            let longest_delay = voice.playhead.longest_delay_seconds(settings.speed);
            paths.indirect.retain(|arrival| arrival.delay_seconds <= longest_delay);
            let nominal_step = voice.playhead.step_at(settings.speed, context.clock.rate());
            let is_unheard = is_fresh || voice.playback.is_waiting();
            pool.follow(&mut voice.indirect, &paths.indirect, nominal_step, is_unheard, context);
            self.with_indirect.set(lane, !voice.indirect.is_empty());
        }
        let is_plain = free_field::is_plain(settings)
            && voice.direct == DirectEffects::NONE
            && voice.indirect.is_empty();
        self.propagated.set(lane, !is_plain);
    }

    fn send_to_traced(&mut self, lane: usize) {
        let Some(voice) = self.voices[lane].as_deref() else { return };
        let start_level = self.from_silence.contains(lane).then_some(self.send_levels.start[lane]);
        if start_level.is_some() || voice.direct.traced_sends != NO_TRACED_SENDS {
            self.batch.send_to_traced(
                lane,
                &voice.direct.traced_sends,
                start_level,
                self.send_levels.end[lane],
            );
        }
    }

    fn set_steps(&mut self, context: &BlockContext) {
        let previous_pitches = std::mem::replace(&mut self.pitches, self.smoother.pitches());
        for lane in self.occupied {
            if let Some(voice) = &mut self.voices[lane] {
                self.pitches[lane] *= voice.speed.advance(context.slow_retention);
                voice.step = voice.playhead.step_at(self.pitches[lane], context.clock.rate());
            }
        }
        self.batch.previous_pitch_ratio =
            std::array::from_fn(|lane| (previous_pitches[lane] / self.pitches[lane]).min(2.0));
        for lane in self.fresh {
            self.batch.previous_pitch_ratio[lane] = 1.0;
        }
    }

    /// Runs one voice's state machine, and applies its fades to everything that it feeds.
    fn run_playback(
        &mut self,
        lane: usize,
        context: &BlockContext,
        turn: usize,
        mixes: &mut Mixes,
    ) {
        let Some(voice) = self.voices[lane].as_deref_mut() else { return };
        let mut conditions = voice.conditions(
            context.clock,
            context.read_ahead,
            voice.step,
            context.listener.sighting,
        );
        // A bed of a new kind waits for its decoder rather than lose its opening.
        if let Some(player) = voice.bed.as_ref().filter(|_| voice.awaits_decoder()) {
            let mut heard_through =
                mixes.get(self.routes.get(lane)).pipelines.weighted(turn + lane);
            conditions.can_start =
                heard_through.all(|(pipeline, _)| pipeline.can_decode(player.kind()));
            voice.lacks_decoder = !conditions.can_start;
        }
        let plan = voice.playback.begin_block(&mut voice.playhead, &conditions);
        voice.step = plan.step;
        self.changing.set(lane, !voice.playback.is_steady());

        if self.fresh.contains(lane) {
            self.batch.skip_glide(lane);
        }
        if plan.is_from_silence {
            self.from_silence.set(lane, true);
        }
        let may_jump = self.from_silence.contains(lane);
        if may_jump {
            // They still ring with the lane's last voice, or with the place before a seek.
            self.batch.clear_filters(lane);
        }
        let fade = |start: &mut Lanes, end: &mut Lanes| {
            if may_jump {
                start[lane] = end[lane] * plan.gain.start;
            }
            end[lane] *= plan.gain.end;
        };
        let Ramp { start, end } = &mut self.batch.lanes;
        fade(&mut start.gain, &mut end.gain);
        for (start, end) in start.sends.iter_mut().zip(&mut end.sends) {
            fade(start, end);
        }
        fade(&mut self.levels.start, &mut self.levels.end);
        fade(&mut self.send_levels.start, &mut self.send_levels.end);
    }

    /// Tells the renderer which lanes need which of its steps.
    #[inline(always)]
    fn classify(&mut self, has_effects: bool) {
        let batch = &mut self.batch;
        let Ramp { start, end } = &batch.lanes;
        let placed = self.occupied.without(self.music | self.beds);
        batch.sending = LaneSet::NONE;
        batch.equalized = LaneSet::NONE;
        batch.reverb_equalized = LaneSet::NONE;
        if has_effects {
            for arrivals in [start, end] {
                for send in &arrivals.sends {
                    batch.sending |= LaneSet::matching(|lane| send[lane] > 0.0) & placed;
                }
                for shelf in &arrivals.reverb_shelves {
                    batch.reverb_equalized |= LaneSet::matching(|lane| shelf[lane] != 1.0);
                }
                for shelf in &arrivals.shelves {
                    batch.equalized |= LaneSet::matching(|lane| shelf[lane] != 1.0);
                }
            }
        }
        let audible = LaneSet::matching(|lane| start.gain[lane] + end.gain[lane] > 0.0);
        batch.sounding = (audible | batch.sending_to_traced()) & placed | batch.sending;
        let [_, gone_metres] = FADE_METRES;
        let near = LaneSet::matching(|lane| start.near_field_metres[lane] < gone_metres)
            | LaneSet::matching(|lane| end.near_field_metres[lane] < gone_metres);
        batch.near = batch.sounding & near;
    }
}
