//! Hands a prepared group's signals to the mixes.

use super::lanes::VoiceGroup;
use crate::dsp::block::{BLOCK, MonoBlock};
use crate::dsp::ramp::Ramp;
use crate::dsp::resampler::{self, ReadHead};
use crate::mixer::bed::BedBlock;
use crate::mixer::buses::mixes::Mixes;
use crate::mixer::context::BlockContext;
use crate::mixer::indirect::{DirectSound, IndirectList};
use crate::mixer::playhead::Signal;
use crate::mixer::voice::Voice;
use crate::render::batch::ReadHeads;
use crate::render::scratch::Scratch;
use crate::sound::stream::Workspace;

impl VoiceGroup {
    /// Has each stream make as much as this block may read.
    pub(in crate::mixer) fn fill_streams(
        &mut self,
        ahead_frames: usize,
        block_seconds: f32,
        workspace: &mut Workspace,
    ) {
        for lane in self.streams {
            let Some(Voice { playhead, step, .. }) = self.voices[lane].as_deref_mut() else {
                continue;
            };
            let last_read = playhead.position() + *step * (BLOCK + ahead_frames) as f64;
            if let Signal::Stream(stream) = &mut playhead.signal {
                stream.keep_time(block_seconds);
                stream.fill_to(last_read + resampler::reach(*step), workspace);
            }
        }
    }

    /// Adds the direct arrivals to the pipelines.
    pub(in crate::mixer) fn render_direct(
        &mut self,
        turn: usize,
        mixes: &mut Mixes,
        scratch: &mut Scratch,
    ) {
        let heads: ReadHeads = std::array::from_fn(|lane| match &self.voices[lane] {
            Some(voice) => direct_head(voice, self.smoother.air_metres[lane]),
            None => ReadHead::SILENT,
        });
        mixes.add(turn, &mut self.batch, &heads, &self.routes, scratch);
    }

    /// Adds the voices that have no place to their mixes.
    pub(in crate::mixer) fn render_music(&self, mixes: &mut Mixes, scratch: &mut Scratch) {
        for lane in self.music {
            let gain = self.gain(lane);
            if let Some(voice) = self.voices[lane].as_deref().filter(|_| !gain.is_zero()) {
                let Voice { playhead, step, .. } = voice;
                let mid = playhead.read_head(playhead.mid(), *step);
                let side = playhead.read_head(playhead.side(), *step);
                mixes.get(self.routes.get(lane)).add_music(&mid, &side, gain, scratch);
            }
        }
    }

    /// Adds the recorded sound fields to the pipelines. `channels` is working space for the widest.
    pub(in crate::mixer) fn render_beds(
        &mut self,
        turn: usize,
        context: &BlockContext,
        mixes: &mut Mixes,
        scratch: &mut Scratch,
        channels: &mut [MonoBlock],
    ) {
        for lane in self.beds {
            let gain = self.gain(lane);
            let retention = if self.fresh.contains(lane) { 0.0 } else { context.slow_retention };
            let Some(voice) = self.voices[lane].as_deref_mut() else { continue };
            let Voice { bed: Some(player), playhead, step, settings, motion, .. } = voice else {
                continue;
            };
            player.follow_rotation(motion.rotation, retention);
            let orientation = &context.orientation;
            let block = BedBlock { playhead, step: *step, settings, orientation, gain };
            let pipelines = &mut mixes.get(self.routes.get(lane)).pipelines;
            player.render(&block, turn + lane, pipelines, scratch, channels);
        }
    }

    fn gain(&self, lane: usize) -> Ramp<f32> {
        self.batch.lanes.as_ref().map(|arrivals| arrivals.gain[lane])
    }

    /// The voices that have indirect arrivals, with what those need to know of each.
    pub(in crate::mixer) fn indirect_lists(
        &self,
    ) -> impl Iterator<Item = (&IndirectList, DirectSound<'_>)> {
        self.with_indirect.into_iter().filter_map(|lane| {
            let voice = self.voices[lane].as_deref()?;
            let direct = DirectSound {
                head: direct_head(voice, self.smoother.air_metres[lane]),
                step: voice.step,
                is_from_silence: self.from_silence.contains(lane),
                level: self.levels.as_ref().map(|levels| levels[lane]),
                send_level: self.send_levels.as_ref().map(|levels| levels[lane]),
                previous_pitch_ratio: self.batch.previous_pitch_ratio[lane],
                air_absorption: voice.settings.air_absorption,
                route: self.routes.get(lane),
            };
            Some((&voice.indirect, direct))
        })
    }
}

#[inline(always)]
fn direct_head(voice: &Voice, air_metres: f32) -> ReadHead<'_> {
    ReadHead { air_metres, ..voice.playhead.read_head(voice.playhead.mid(), voice.step) }
}
