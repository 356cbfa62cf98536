//! The game's handle on the effect: its configuration, its events and its statistics.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use rtrb::PushError;

use super::bus_effects::BusEffects;
use super::bus_monitors::BusMonitors;
use super::buses::Buses;
use super::cross_fades::CrossFades;
use super::design_worker::{DesignWorker, Outcome};
use super::events::{Event, EventQueue};
use super::level::GameLevel;
use super::limits::Limits;
use super::listener::GameListener;
use super::ranking::Ranking;
use super::rooms::Rooms;
use super::sound_table::SoundTable;
use super::stems::Stems;
use crate::config::Config;
use crate::dsp::limiter::LIMITER_FRAMES;
use crate::error::Result;
use crate::mixer::Ending;
use crate::mixer::queues::{GameQueues, Packet};
use crate::motion::FrameTimer;
use crate::render::design::{nearest_output_rate, resolve};
use crate::render::pipeline::RenderPipeline;
use crate::renderer_name::Renderer;
use crate::timing::Timing;

/// So many packets are kept to be used again.
const SPARE_PACKETS: usize = 4;

/// How hard the effect is working.
#[doc(alias = "getCPUUsage", alias = "getChannelsPlaying")]
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub struct Stats {
    /// The share of real time that rendering takes, over the last quarter of a second.
    pub load: f32,
    /// Sounds that are being mixed.
    pub real_voices: usize,
    /// Sounds that only keep time.
    pub virtual_voices: usize,
    /// Blocks that took longer to render than to play.
    pub dropouts: u64,
    /// 1 unless the limiter is holding the output down.
    pub limiter_gain: f32,
}

/// Plays sounds through the effect and moves them and the listener. Nothing is heard until [`Self::commit`].
///
/// Lengths are metres on Bevy's axes. A call that is refused changes nothing.
#[doc(alias = "IPLSimulator", alias = "ALCcontext", alias = "System", alias = "mixer")]
pub struct Spatializer {
    pub(super) queues: GameQueues,
    pub(super) timing: Arc<Timing>,
    pub(super) design_worker: Arc<DesignWorker>,
    config: Config,
    renderer: Renderer,
    latency_frames: usize,
    pub(super) designs_in_place: bool,
    unsent_pipeline: Option<Box<RenderPipeline>>,
    #[expect(clippy::vec_box, reason = "they cross to the audio thread in their boxes")]
    pub(super) spare_packets: Vec<Box<Packet>>,
    pub(super) sounds: SoundTable,
    pub(super) ranking: Ranking,
    pub(super) groups_sent: usize,
    pub(super) buses: Buses,
    pub(super) bus_effects: BusEffects,
    pub(super) bus_monitors: BusMonitors,
    pub(super) stems: Stems,
    pub(super) cross_fades: CrossFades,
    pub(super) limits: Limits,
    pub(super) rooms: Rooms,
    pub(super) level: GameLevel,
    pub(super) listener: GameListener,
    pub(super) frame_timer: FrameTimer,
    events: EventQueue,
    /// Whether the backend has stopped rendering. Live sounds' writers look at it too.
    pub(super) suspended: Arc<AtomicBool>,
}

impl Spatializer {
    pub(crate) fn new(
        queues: GameQueues,
        timing: Arc<Timing>,
        design_worker: Arc<DesignWorker>,
        config: Config,
    ) -> Self {
        Self {
            queues,
            timing,
            design_worker,
            renderer: resolve(&config),
            config,
            latency_frames: 0,
            designs_in_place: false,
            unsent_pipeline: None,
            spare_packets: Vec::new(),
            sounds: SoundTable::default(),
            ranking: Ranking::default(),
            groups_sent: 0,
            buses: Buses::new(),
            bus_effects: BusEffects::default(),
            bus_monitors: BusMonitors::default(),
            stems: Stems::default(),
            cross_fades: CrossFades::default(),
            limits: Limits::default(),
            rooms: Rooms::default(),
            level: GameLevel::default(),
            listener: GameListener::default(),
            frame_timer: FrameTimer::default(),
            events: EventQueue::default(),
            suspended: Arc::default(),
        }
    }

    pub(crate) fn set_suspended(&mut self, suspended: bool) {
        self.suspended.store(suspended, Relaxed);
    }

    /// Whether [`Engine::set_suspended`](crate::Engine::set_suspended) holds all sound where it is.
    pub fn is_suspended(&self) -> bool {
        self.suspended.load(Relaxed)
    }

    /// Changes the renderer, output or HRTF with a cross-fade, once a worker has designed the filters.
    /// [`Event::Configured`] or [`Event::ConfigFailed`] follows; offline, a failure is returned here instead.
    pub fn configure(&mut self, config: Config) -> Result<()> {
        self.design_worker.check(&config)?;
        self.design_worker.request(config.clone());
        self.config = config;
        self.design_worker.work(self.designs_in_place);
        if self.designs_in_place { self.design_in_place() } else { Ok(()) }
    }

    /// From now on designs on the calling thread, and gives the failure of the last design.
    pub(crate) fn design_in_place(&mut self) -> Result<()> {
        self.designs_in_place = true;
        self.take_designs();
        self.events.pop_newest_failure().map_or(Ok(()), Err)
    }

    /// The configuration last asked for, or after a failure the one that plays on.
    pub fn config(&self) -> &Config {
        &self.config
    }

    /// Whether filters are still being designed.
    pub fn is_configuring(&self) -> bool {
        self.design_worker.is_busy() || self.unsent_pipeline.is_some()
    }

    /// The renderer that is heard, with `auto` resolved.
    pub fn renderer(&self) -> Renderer {
        self.renderer
    }

    /// Frames from a sound's start to its arrival at the centre of the head in the output, the device's buffer aside.
    pub fn latency_frames(&self) -> usize {
        self.latency_frames + LIMITER_FRAMES
    }

    /// The output's rate; 48 kHz until the effect is on a track.
    pub fn sample_rate(&self) -> u32 {
        self.design_worker.sample_rate().map_or(48_000, nearest_output_rate)
    }

    /// The audio clock: how much the effect has rendered, in steps of 128 frames.
    #[doc(alias = "getDSPClock", alias = "ALC_DEVICE_CLOCK_SOFT")]
    pub fn audio_seconds(&self) -> f64 {
        self.queues.meters.audio_seconds()
    }

    /// The oldest event that has not been taken.
    pub fn next_event(&mut self) -> Option<Event> {
        if self.events.is_empty() {
            self.collect();
        }
        self.events.pop_oldest()
    }

    /// Load and voices, as of the last commit.
    pub fn stats(&self) -> Stats {
        let meters = &self.queues.meters;
        let real_voices = self.ranking.real_voices.min(self.sounds.len());
        Stats {
            load: meters.load.get(),
            real_voices,
            virtual_voices: self.sounds.len() - real_voices,
            dropouts: meters.overruns.load(Relaxed),
            limiter_gain: meters.limiter_gain.get(),
        }
    }

    /// The root-mean-square amplitude of each real or virtual loudspeaker over about 50 ms, in the layout's order.
    /// It leaves out what bus effects do.
    #[doc(alias = "getMeteringInfo", alias = "meter")]
    pub fn loudspeaker_levels(&self) -> Vec<f32> {
        let count = self.config.output.layout().map_or(0, |layout| layout.loudspeakers().len());
        let powers = self.queues.meters.loudspeaker_powers.iter().take(count);
        powers.map(|power| power.get().sqrt()).collect()
    }

    /// Frees what the audio thread has finished with, and passes on finished designs.
    pub(super) fn collect(&mut self) {
        while let Ok(mut packet) = self.queues.spent_packets.pop() {
            packet.clear();
            if self.spare_packets.len() < SPARE_PACKETS {
                self.spare_packets.push(packet);
            }
        }
        while let Ok(voice) = self.queues.ended_voices.pop() {
            let record = &self.sounds.records[voice.slot as usize];
            let has_yielded = record.as_ref().is_some_and(|record| record.has_yielded);
            let id = self.sounds.remove(voice.slot);
            self.events.push(match voice.ending() {
                Some(Ending::Finished) => Event::Finished(id),
                _ if has_yielded => Event::Yielded(id),
                _ => Event::Stopped(id),
            });
        }
        self.buses.settle(self.audio_seconds());
        self.take_designs();
    }

    fn take_designs(&mut self) {
        while self.queues.spent_pipelines.pop().is_ok() {}
        while let Some(outcome) = self.design_worker.next_outcome() {
            match outcome {
                Outcome::Designed { is_new, pipeline, copy } => {
                    let renderer = copy.renderer;
                    self.renderer = renderer;
                    self.latency_frames = copy.latency_frames;
                    self.bus_effects.set_design(copy);
                    self.unsent_pipeline = pipeline;
                    if is_new {
                        self.events.push(Event::Configured(renderer));
                    }
                }
                Outcome::Warning(warning) => self.events.push(Event::DesignWarning(warning)),
                Outcome::Failed { error, still_heard } => {
                    if let Some(config) = still_heard {
                        self.config = config;
                    }
                    self.events.push(Event::ConfigFailed(error));
                }
            }
        }
        if let Some(pipeline) = self.unsent_pipeline.take()
            && let Err(PushError::Full(pipeline)) = self.queues.pipelines.push(pipeline)
        {
            self.unsent_pipeline = Some(pipeline);
        }
    }
}

impl std::fmt::Debug for Spatializer {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Spatializer")
            .field("renderer", &self.renderer)
            .field("stats", &self.stats())
            .finish()
    }
}
