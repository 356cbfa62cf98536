//! The audio thread's work, one block at a time. While it plays, nothing allocates, frees, locks, logs or waits.
//!
//! [`Mixer::render`] is the whole of it. For each block it:
//!
//! 1. takes the game's updates, and predicts the [`listener`];
//! 2. asks [`propagation`](crate::propagation) for each real [`voice`]'s arrivals and sends;
//! 3. runs each voice's [`playback`], which decides whether it plays, pauses, seeks or ends;
//! 4. plays the direct arrivals ([`group`]), the [`indirect`] ones, the [`bed`]s and the [`diffuse`] field through
//!    the renderer;
//! 5. adds the music, and limits the [`output`].

mod bed;
mod buses;
mod clock;
mod context;
mod cue;
mod diffuse;
mod direct_effects;
mod direct_smoother;
mod fades;
mod game_clock;
mod glide;
mod group;
mod head;
mod indirect;
mod listener;
mod output;
mod output_clock;
mod playback;
mod playhead;
pub(crate) mod queues;
#[cfg(test)]
mod tests;
mod voice;
mod voices;

use std::sync::Arc;

use kira::info::Info;
use rtrb::{Consumer, Producer};

use crate::dsp::block::{BLOCK, MonoBlock};
use crate::dsp::limiter::LIMITER_FRAMES;
use crate::dsp::oversample::REACH;
use crate::propagation::environment::Environment;
use crate::propagation::surroundings::Surroundings;
use crate::protocol::Meters;
use crate::render::cross_fade::CrossFade;
use crate::render::pipeline::RenderPipeline;
use crate::render::scratch::Scratch;
use crate::sound::look_ahead::LookAhead;
use crate::sound::stream::Workspace;
use crate::timing::Timing;
use buses::Buses;
use clock::Clock;
use context::{BlockContext, QUICK_SECONDS, ReadAhead, SLOW_SECONDS};
use diffuse::DiffuseField;
pub(crate) use fades::DECLICK_SECONDS;
pub(crate) use group::VoiceGroup;
use listener::ListenerTracker;
pub(crate) use output::MAX_CHANNELS;
use output::OutputMixer;
pub(crate) use playback::Ending;
pub(crate) use playhead::Signal;
use queues::{MixerQueues, Packet, send_back};
pub(crate) use voice::Voice;
use voices::{BetweenBlocks, Voices};

pub(crate) struct Mixer {
    packets: Consumer<Box<Packet>>,
    spent_packets: Producer<Box<Packet>>,
    new_pipelines: Consumer<Box<RenderPipeline>>,
    spent_pipelines: Producer<Box<RenderPipeline>>,
    meters: Arc<Meters>,
    timing: Arc<Timing>,
    clock: Clock,
    listener: ListenerTracker,
    /// As the game last sent them.
    surroundings: Surroundings,
    environment: Environment,
    buses: Buses,
    voices: Voices,
    chain: SignalChain,
    bed_channels: Vec<MonoBlock>,
}

/// All that holds audio, and so depends on the sample rate.
struct SignalChain {
    scratch: Scratch,
    pipelines: CrossFade,
    diffuse_field: DiffuseField,
    output: OutputMixer,
}

impl SignalChain {
    fn new(sample_rate: u32) -> Self {
        Self {
            scratch: Scratch::new(sample_rate),
            pipelines: CrossFade::default(),
            diffuse_field: DiffuseField::new(sample_rate),
            output: OutputMixer::new(sample_rate),
        }
    }

    fn read_ahead(&mut self) -> ReadAhead {
        let advances = self.pipelines.pipelines().map(|pipeline| pipeline.advance_frames);
        let source_frames = advances.max().unwrap_or(0) + REACH + 4;
        let bed_frames = source_frames + bed::latency_frames(self.scratch.sample_rate);
        ReadAhead { source_frames, bed_frames }
    }
}

impl Mixer {
    pub fn new(queues: MixerQueues, timing: Arc<Timing>) -> Self {
        const FIRST_RATE: u32 = 48_000;
        Self {
            voices: Voices::new(queues.meters.slots(), queues.ended_voices),
            packets: queues.packets,
            spent_packets: queues.spent_packets,
            new_pipelines: queues.pipelines,
            spent_pipelines: queues.spent_pipelines,
            meters: queues.meters,
            clock: Clock::new(FIRST_RATE),
            listener: ListenerTracker::new(timing.clone()),
            timing,
            surroundings: Surroundings::default(),
            environment: Environment::default(),
            buses: Buses::new(),
            chain: SignalChain::new(FIRST_RATE),
            bed_channels: MonoBlock::silence(bed::MOST_CHANNELS),
        }
    }

    /// Changes the sample rate, which allocates. With no pipeline, sounds keep their time in silence.
    pub fn restart(&mut self, sample_rate: u32, pipeline: Option<Box<RenderPipeline>>) {
        self.between_blocks(|voices, now| {
            voices.review_all(now);
            voices.drop_indirect_arrivals();
        });
        self.clock = self.clock.with_rate(sample_rate);
        self.environment = Environment::default();
        self.chain = SignalChain::new(sample_rate);
        while self.new_pipelines.pop().is_ok() {}
        if let Some(pipeline) = pipeline {
            self.chain.pipelines.switch_to(pipeline, true);
        }
    }

    pub fn meters(&self) -> &Meters {
        &self.meters
    }

    pub fn block_seconds(&self) -> f32 {
        self.clock.block_seconds()
    }

    /// The block last rendered, for each output channel.
    pub fn output(&self) -> &[MonoBlock] {
        self.chain.output.channels()
    }

    /// Sets a gain on the whole output, before the limiter.
    pub fn set_boost(&mut self, amplitude: f32) {
        self.chain.output.boost = amplitude;
    }

    /// Notes when a buffer will be heard. It opens with the last `unplayed_frames` of the block before.
    pub fn start_buffer(&mut self, unplayed_frames: usize) {
        self.listener
            .start_buffer(self.clock.seconds() - unplayed_frames as f64 / self.clock.rate());
    }

    /// Renders a block. `kira_stereo` is the sound of kira's own track, which joins the music.
    pub fn render(&mut self, kira_stereo: &[MonoBlock; 2], info: &Info) {
        let is_idle = self.voices.is_idle() && self.chain.diffuse_field.is_silent();
        self.take_pipeline(is_idle && self.chain.output.is_silent());
        self.take_packets();
        self.advance_buses();

        let clock = self.clock;
        let quick_retention = clock.retention(QUICK_SECONDS);
        let pipeline_frames = self.chain.pipelines.current().map_or(0, |it| it.latency_frames);
        let frames_to_output = BLOCK + pipeline_frames + LIMITER_FRAMES;
        let listener = self.listener.advance(&clock, frames_to_output, quick_retention, is_idle);
        self.environment.follow(
            &self.surroundings,
            clock.block_seconds(),
            listener.prediction_seconds,
        );
        let context = BlockContext {
            clock,
            listener,
            orientation: *self.listener.orientation(),
            environment: &self.environment,
            read_ahead: self.chain.read_ahead(),
            quick_retention,
            slow_retention: clock.retention(SLOW_SECONDS),
        };

        let SignalChain { scratch, pipelines, diffuse_field, output } = &mut self.chain;
        let Voices { groups, indirect, .. } = &mut self.voices;
        for pipeline in pipelines.pipelines() {
            pipeline.begin(&context.orientation);
        }
        output.begin(kira_stereo);
        let look_ahead = &mut LookAhead::new(&self.timing, clock.block_seconds());
        for (turn, group) in groups.iter_mut().enumerate() {
            if group.occupied.is_empty() {
                continue;
            }
            group.prepare(&context, indirect, turn, pipelines);
            let mut workspace = Workspace { resampler: &mut scratch.resampler, info, look_ahead };
            group.fill_streams(
                context.read_ahead.source_frames,
                clock.block_seconds(),
                &mut workspace,
            );
            group.render_direct(turn, pipelines, scratch);
            group.render_music(output, scratch);
            group.render_beds(turn, &context, pipelines, scratch, &mut self.bed_channels);
        }
        if !indirect.is_empty() {
            indirect.render(
                groups.iter().flat_map(|group| group.indirect_lists()),
                pipelines,
                scratch,
            );
        }
        diffuse_field.render(&context, self.buses.master_amplitude(), pipelines, scratch);
        output.finish(pipelines, scratch, &self.meters);

        self.clock.block += 1;
        self.meters.set_audio_seconds(self.clock.seconds());
        self.between_blocks(Voices::end_block);
    }

    /// With `at_once`, nothing is sounding that would need a cross-fade.
    fn take_pipeline(&mut self, at_once: bool) {
        let pipelines = &mut self.chain.pipelines;
        while pipelines.is_settled()
            && let Ok(pipeline) = self.new_pipelines.pop()
        {
            // Only the newest is worth a cross-fade.
            if pipeline.sample_rate == self.clock.sample_rate && self.new_pipelines.is_empty() {
                pipelines.switch_to(pipeline, at_once);
            } else {
                send_back(&mut self.spent_pipelines, pipeline);
            }
        }
        if let Some(spent) = pipelines.advance(self.clock.sample_rate) {
            send_back(&mut self.spent_pipelines, spent);
        }
    }

    fn take_packets(&mut self) {
        // Counting first keeps a fast game from holding the audio thread here.
        for _ in 0..self.packets.slots() {
            let Ok(mut packet) = self.packets.pop() else { break };
            self.apply(&mut packet);
            send_back(&mut self.spent_packets, packet);
        }
    }

    /// Takes what it keeps out of the packet, and leaves there whatever is to be freed.
    fn apply(&mut self, Packet { update, new_groups, new_voices }: &mut Packet) {
        self.listener.take(update, &self.clock);
        self.surroundings = update.surroundings;
        self.buses.set_volume(update.volume);
        for fade in &update.bus_fades {
            self.buses.fade(fade);
        }
        self.voices.add_groups(new_groups);
        for (slot, motion) in &update.motions {
            self.voices.place(*slot, motion);
        }
        self.between_blocks(|voices, now| {
            for voice in new_voices.drain(..) {
                voices.add(voice, now);
            }
            for (slot, command) in &mut update.commands {
                voices.apply(*slot, command, now);
            }
        });
    }

    fn advance_buses(&mut self) {
        if self.buses.advance(self.clock.block_seconds()) {
            for group in &mut self.voices.groups {
                for lane in group.occupied {
                    group.refresh_volume(lane, &self.buses);
                }
            }
        }
    }

    fn between_blocks(&mut self, work: impl FnOnce(&mut Voices, &BetweenBlocks)) {
        let now = BetweenBlocks {
            clock: self.clock,
            read_ahead: self.chain.read_ahead(),
            buses: &self.buses,
            meters: &self.meters,
            listener: self.listener.sighting(),
            head: self.listener.rotation(),
        };
        work(&mut self.voices, &now);
    }
}
