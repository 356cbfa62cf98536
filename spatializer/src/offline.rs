//! kira and the effect with no device: for tests, tools and rendering to files.

use std::convert::Infallible;

use kira::backend::{Backend, Renderer as KiraRenderer};
use kira::track::MainTrackBuilder;
use kira::{AudioManager, AudioManagerSettings};

use crate::{Config, FeedReader, Result, Spatializer, SpatializerBuilder};

/// The kira backend of an [`Offline`], which processes only when asked to.
pub struct OfflineBackend(Option<KiraRenderer>);

impl Backend for OfflineBackend {
    /// The sample rate.
    type Settings = u32;
    type Error = Infallible;

    fn setup(sample_rate: u32, _internal_buffer_size: usize) -> Result<(Self, u32), Infallible> {
        Ok((Self(None), sample_rate))
    }

    fn start(&mut self, renderer: KiraRenderer) -> Result<(), Infallible> {
        self.0 = Some(renderer);
        Ok(())
    }
}

/// Renders through the same effect as a game, as fast as it can. Filters are designed at once, not on a worker.
///
/// ```
/// use interaural::{Clip, Config, Offline, Pose, SoundSettings, direction};
///
/// let mut offline = Offline::new(Config::default(), 48_000)?;
/// let click = Clip::from_channels(48_000, &[vec![0.5]])?;
/// offline.spatializer().play(click, &SoundSettings::default(), Pose::at(2.0 * direction(90.0, 0.0)))?;
/// let ears = offline.render_frames(1024);
/// let energy = |ear: &[f32]| ear.iter().map(|sample| sample * sample).sum::<f32>();
/// assert!(energy(&ears[0]) > 4.0 * energy(&ears[1]));
/// # Ok::<(), interaural::Error>(())
/// ```
pub struct Offline {
    manager: AudioManager<OfflineBackend>,
    spatializer: Spatializer,
    feeds: FeedReader,
    /// The time at which the rate last changed, and the frames since.
    base_seconds: f64,
    frames: u64,
}

impl Offline {
    /// At 8 to 384 kHz.
    pub fn new(config: Config, sample_rate: u32) -> Result<Self> {
        Self::from_builder(SpatializerBuilder::new(config), sample_rate)
    }

    /// [`Self::new`] with a builder's further settings.
    pub fn from_builder(mut builder: SpatializerBuilder, sample_rate: u32) -> Result<Self> {
        let feeds = builder.feed_reader();
        let mut main_track_builder = MainTrackBuilder::new();
        let mut spatializer = main_track_builder.add_effect(builder);
        let Ok(manager) = AudioManager::new(AudioManagerSettings {
            capacities: kira::Capacities::default(),
            main_track_builder,
            internal_buffer_size: crate::dsp::BLOCK,
            backend_settings: sample_rate,
        });
        spatializer.design_in_place()?;
        Ok(Self { manager, spatializer, feeds, base_seconds: 0.0, frames: 0 })
    }

    /// Plays and steers sounds.
    pub fn spatializer(&mut self) -> &mut Spatializer {
        &mut self.spatializer
    }

    /// Plays ordinary kira sounds, which join the music.
    pub fn manager(&mut self) -> &mut AudioManager<OfflineBackend> {
        &mut self.manager
    }

    /// The number of output channels.
    pub fn channels(&self) -> usize {
        self.spatializer.config().output.channels()
    }

    /// How much has been rendered.
    pub fn seconds(&self) -> f64 {
        self.base_seconds + self.frames as f64 / f64::from(self.spatializer.sample_rate())
    }

    /// Changes the rate as a device might, while sounds play on.
    pub fn set_sample_rate(&mut self, sample_rate: u32) -> Result<()> {
        crate::render::design::check_output_rate(sample_rate)?;
        (self.base_seconds, self.frames) = (self.spatializer.audio_seconds(), 0);
        if let Some(renderer) = &mut self.manager.backend_mut().0 {
            renderer.on_change_sample_rate(sample_rate);
        }
        self.spatializer.design_in_place()
    }

    /// Fills `interleaved` with whole frames of [`Self::channels`] samples. This is the audio thread's work alone:
    /// it does not [commit](Spatializer::commit), and never allocates.
    pub fn render(&mut self, interleaved: &mut [f32]) {
        let channels = self.channels();
        let whole = interleaved.len() - interleaved.len() % channels;
        let Some(renderer) = &mut self.manager.backend_mut().0 else { return };
        renderer.on_start_processing();
        for chunk in interleaved[..whole].chunks_mut(FeedReader::MAX_FRAMES * channels) {
            renderer.process(chunk, channels as u16);
            self.feeds.add_to(chunk, channels);
        }
        self.frames += (whole / channels) as u64;
    }

    /// Commits at the present time, renders, and gives the samples of each channel.
    pub fn render_frames(&mut self, frames: usize) -> Vec<Vec<f32>> {
        self.spatializer.commit(self.seconds());
        let channels = self.channels();
        let mut interleaved = vec![0.0; frames * channels];
        self.render(&mut interleaved);
        (0..channels)
            .map(|channel| interleaved.iter().skip(channel).step_by(channels).copied().collect())
            .collect()
    }
}
