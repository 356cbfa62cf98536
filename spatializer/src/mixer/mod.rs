//! The audio thread's work, one block at a time. While it plays, nothing allocates, frees, locks, logs or waits.
//!
//! [`Mixer::render`] is the whole of it. For each block it:
//!
//! 1. takes the game's updates, and predicts the [`listener`];
//! 2. asks [`propagation`](crate::propagation) for each real [`voice`]'s arrivals and sends;
//! 3. runs each voice's [`playback`], which decides whether it plays, pauses, seeks or ends;
//! 4. plays the direct arrivals ([`group`]), the [`indirect`] ones, the [`bed`]s and the [`diffuse`] field through
//!    the renderer;
//! 5. runs the [`effects`] of those [`buses`] that have any;
//! 6. adds the music, and limits the [`output`].

mod automation;
mod bed;
mod bus_changes;
mod buses;
mod clock;
mod context;
mod cue;
mod diffuse;
mod direct_effects;
mod direct_smoother;
mod effects;
mod fades;
mod game_clock;
mod glide;
mod group;
mod hand_back;
mod head;
mod indirect;
mod leaders;
mod listener;
mod meter;
mod output;
mod output_clock;
mod playback;
mod playhead;
pub(crate) mod queues;
#[cfg(test)]
mod tests;
mod tween;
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
use crate::render::pipeline::RenderPipeline;
use crate::render::scratch::Scratch;
use crate::sound::BusId;
use crate::sound::look_ahead::LookAhead;
use crate::sound::stream::Workspace;
use crate::timing::Timing;
pub(crate) use automation::Automation;
pub(crate) use buses::change::BusChange;
use buses::mixes::Mixes;
pub(crate) use buses::monitor::Monitor;
use buses::monitor::Monitors;
pub(crate) use buses::submix::Submix;
use buses::tree::BusTree;
use clock::Clock;
use context::{BlockContext, ReadAhead};
use diffuse::DiffuseField;
pub(crate) use effects::chain::BusChain;
pub(crate) use fades::DECLICK_SECONDS;
use glide::{QUICK_SECONDS, SLOW_SECONDS};
pub(crate) use group::VoiceGroup;
use hand_back::send_back;
use listener::ListenerTracker;
pub(crate) use meter::{Meter, MeterReader};
use output::OutputMixer;
pub(crate) use playback::Ending;
pub(crate) use playhead::Signal;
use queues::{MixerQueues, Packet};
pub(crate) use voice::{Voice, VoiceChange};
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
    buses: BusTree,
    monitors: Monitors,
    mixes: Mixes,
    voices: Voices,
    chain: SignalChain,
    bed_channels: Vec<MonoBlock>,
}

/// What is built anew for each sample rate.
struct SignalChain {
    scratch: Scratch,
    diffuse_field: DiffuseField,
    output: OutputMixer,
}

impl SignalChain {
    fn new(sample_rate: u32) -> Self {
        Self {
            scratch: Scratch::new(sample_rate),
            diffuse_field: DiffuseField::new(sample_rate),
            output: OutputMixer::new(sample_rate),
        }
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
            buses: BusTree::new(),
            monitors: Monitors::new(),
            mixes: Mixes::new(FIRST_RATE),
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
        self.mixes.restart(sample_rate, pipeline);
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
        let is_silent = is_idle && self.mixes.main.has_no_music();
        self.take_pipeline(is_silent);
        self.take_packets();
        self.advance_buses(is_silent);
        if !self.voices.followers.is_empty() {
            self.between_blocks(leaders::follow_leaders);
        }

        let clock = self.clock;
        let quick_retention = clock.retention(QUICK_SECONDS);
        let pipeline_frames = self.mixes.main.pipelines.current().map_or(0, |it| it.latency_frames);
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
            buses: &self.buses,
            read_ahead: self.read_ahead(),
            quick_retention,
            slow_retention: clock.retention(SLOW_SECONDS),
        };

        let SignalChain { scratch, diffuse_field, output } = &mut self.chain;
        let Voices { groups, indirect, .. } = &mut self.voices;
        let (mixes, monitors, buses) = (&mut self.mixes, &mut self.monitors, &self.buses);
        mixes.begin(&context.orientation, kira_stereo, buses);
        let look_ahead = &mut LookAhead::new(&self.timing, clock.block_seconds());
        for (turn, group) in groups.iter_mut().enumerate() {
            if group.occupied.is_empty() {
                continue;
            }
            group.prepare(&context, indirect, turn, mixes);
            let mut workspace = Workspace { resampler: &mut scratch.resampler, info, look_ahead };
            group.fill_streams(
                context.read_ahead.source_frames,
                clock.block_seconds(),
                &mut workspace,
            );
            group.render_direct(turn, mixes, scratch);
            group.render_music(mixes, scratch);
            group.render_beds(turn, &context, mixes, scratch, &mut self.bed_channels);
            group.meter(monitors, indirect, &mut scratch.resampler, &clock);
        }
        if !indirect.is_empty() {
            indirect.render(groups.iter().flat_map(|group| group.indirect_lists()), mixes, scratch);
        }

        let channels = output.begin(mixes);
        if mixes.has_submixes() || monitors.is_any_wanted() {
            for bus in buses.children_first() {
                mixes.finish_submix(
                    bus,
                    monitors.sum(bus),
                    channels,
                    scratch,
                    (buses, &clock, info),
                );
                monitors.finish_bus(bus, buses, &clock);
            }
        }
        let master = &mut mixes.get(buses.route(BusId::MASTER)).pipelines;
        diffuse_field.render(&context, buses.input(BusId::MASTER).output, master, scratch);
        mixes.finish_submix(BusId::MASTER, None, channels, scratch, (buses, &clock, info));
        output.finish(mixes, scratch, &self.meters);
        monitors.finish(output.channels(), &mut self.buses, &clock, &self.meters);

        self.clock.block += 1;
        self.meters.set_audio_seconds(self.clock.seconds());
        self.between_blocks(Voices::end_block);
    }

    /// With `at_once`, nothing is sounding that would need a cross-fade.
    fn take_pipeline(&mut self, at_once: bool) {
        let pipelines = &mut self.mixes.main.pipelines;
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
    fn apply(&mut self, packet: &mut Packet) {
        let Packet { update, new_groups, new_voices, voice_changes, bus_changes } = packet;
        self.listener.take(update, &self.clock);
        self.surroundings = update.surroundings;
        self.change_buses(update, bus_changes);
        self.voices.add_groups(new_groups);
        for (slot, motion) in &update.motions {
            self.voices.place(*slot, motion);
        }
        self.between_blocks(|voices, now| {
            for voice in new_voices.drain(..) {
                voices.add(voice, now);
            }
            for (slot, change) in voice_changes {
                voices.change(*slot, change, now);
            }
            for (slot, command) in &mut update.commands {
                voices.apply(*slot, command, now);
            }
        });
    }

    fn read_ahead(&self) -> ReadAhead {
        let source_frames = self.mixes.most(|pipeline| pipeline.advance_frames) + REACH + 4;
        let bed_frames = source_frames + bed::latency_frames(self.clock.sample_rate);
        ReadAhead { source_frames, bed_frames }
    }

    fn between_blocks(&mut self, work: impl FnOnce(&mut Voices, &BetweenBlocks)) {
        let now = BetweenBlocks {
            clock: self.clock,
            read_ahead: self.read_ahead(),
            buses: &self.buses,
            meters: &self.meters,
            listener: self.listener.sighting(),
            head: self.listener.rotation(),
        };
        work(&mut self.voices, &now);
    }
}
