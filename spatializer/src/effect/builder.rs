//! Makes the effect and its handle.

use std::sync::{Arc, LazyLock};

use kira::backend::Backend;
use kira::effect::{Effect, EffectBuilder};
use kira::track::MainTrackBuilder;
use kira::{AudioManagerSettings, Capacities};

use super::feed_reader::{FeedReader, FeedWriter};
use super::kira_effect::SpatialEffect;
use super::main_track::MainTrack;
use crate::config::Config;
use crate::control::Spatializer;
use crate::control::design_worker::DesignWorker;
use crate::dsp::block::BLOCK;
use crate::dsp::{oversample, simd};
use crate::mixer::Mixer;
use crate::mixer::queues::queues;
use crate::propagation::budget::MAX_SOURCES;
use crate::protocol::AtomicF32;
use crate::timing::Timing;

/// A kira effect that plays and places sounds. It goes on any track, and its handle is a [`Spatializer`].
///
/// The track's volume, and its later effects, apply after the spatializer's limiter.
///
/// The first filters are designed when the track is added. If that fails, the effect stays silent and the handle
/// gives [`Event::ConfigFailed`](crate::Event::ConfigFailed).
#[doc(alias = "IPLBinauralEffect", alias = "alcCreateContext", alias = "DSP")]
#[derive(Debug)]
pub struct SpatializerBuilder {
    pub(crate) config: Config,
    capacity: usize,
    voice_budget: Option<usize>,
    feeds: Option<FeedWriter>,
    /// Only under a [`MainTrack`].
    boost: Option<Arc<AtomicF32>>,
    pub(crate) timing: Arc<Timing>,
}

impl Default for SpatializerBuilder {
    fn default() -> Self {
        Self::new(Config::default())
    }
}

impl SpatializerBuilder {
    /// The most sounds that [`Self::capacity`] allows.
    pub const MAX_CAPACITY: usize = MAX_SOURCES;

    /// With room for 16,384 sounds, all of which may be heard.
    pub fn new(config: Config) -> Self {
        let timing = Arc::new(Timing::new());
        Self { config, capacity: 16_384, voice_budget: None, feeds: None, boost: None, timing }
    }

    /// The most sounds that can play at once, real and virtual together, up to [`Self::MAX_CAPACITY`].
    #[doc(alias = "maxchannels")]
    #[must_use]
    pub fn capacity(mut self, sounds: usize) -> Self {
        self.capacity = sounds.clamp(1, Self::MAX_CAPACITY);
        self
    }

    /// See [`Spatializer::set_voice_budget`].
    #[must_use]
    pub fn voice_budget(mut self, voices: Option<usize>) -> Self {
        self.voice_budget = voices;
        self
    }

    /// Sends the output to a backend rather than along kira's track, which allows more than two channels.
    pub fn feed_reader(&mut self) -> FeedReader {
        let (feeds, reader) = FeedReader::new(Arc::clone(&self.timing));
        self.feeds = Some(feeds);
        reader
    }

    /// What renders the manager that [`Self::onto_main_track`] sets up.
    pub(crate) fn main_track(&mut self) -> MainTrack {
        let boost = Arc::clone(self.boost.insert(Arc::default()));
        MainTrack::new(self.feed_reader(), boost)
    }

    /// The settings of a kira manager that has the effect on its main track, and the effect's handle.
    pub(crate) fn onto_main_track<B: Backend>(
        self,
        backend_settings: B::Settings,
    ) -> (AudioManagerSettings<B>, Spatializer) {
        let mut main_track_builder = MainTrackBuilder::new();
        let spatializer = main_track_builder.add_effect(self);
        let settings = AudioManagerSettings {
            capacities: Capacities::default(),
            main_track_builder,
            internal_buffer_size: BLOCK,
            backend_settings,
        };
        (settings, spatializer)
    }
}

impl EffectBuilder for SpatializerBuilder {
    type Handle = Spatializer;

    fn build(self) -> (Box<dyn Effect>, Spatializer) {
        // Whatever is made on first use must be made before the audio thread needs it.
        simd::level();
        LazyLock::force(&oversample::TO_COEFFICIENTS);

        let (game_queues, mixer_queues) = queues(self.capacity);
        let design_worker = Arc::new(DesignWorker::new(self.config.clone(), self.feeds.is_some()));
        let mixer = Mixer::new(mixer_queues, Arc::clone(&self.timing));
        let effect = SpatialEffect::new(mixer, Arc::clone(&design_worker), self.feeds, self.boost);
        let mut spatializer =
            Spatializer::new(game_queues, self.timing, design_worker, self.config);
        spatializer.set_voice_budget(self.voice_budget);
        (Box::new(effect), spatializer)
    }
}
