//! Rendering spatial sound into memory, with no sound device: for tests, tools and files.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use kira::AudioManager;
use kira::backend::{Backend, Renderer as KiraRenderer};

use crate::config::Config;
use crate::control::Spatializer;
use crate::dsp::fade::OutputFade;
use crate::effect::{MainTrack, SpatializerBuilder};
use crate::error::Result;
use crate::timing::Timing;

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
#[doc(alias(
    "loopback",
    "alcLoopbackOpenDeviceSOFT",
    "FMOD_OUTPUTTYPE_NOSOUND_NRT",
    "FMOD_OUTPUTTYPE_WAVWRITER_NRT"
))]
pub struct Offline {
    manager: AudioManager<OfflineBackend>,
    spatializer: Spatializer,
    main_track: MainTrack,
    /// The time at which the rate last changed.
    rate_changed_at_seconds: f64,
    frames_at_this_rate: u64,
    timing: Arc<Timing>,
    device_latency: Option<Duration>,
    /// Into and out of a suspension.
    fade: OutputFade,
    /// The silence so far, by which the audio clock is behind.
    suspended_seconds: f64,
}

impl Offline {
    /// At 8 to 384 kHz.
    pub fn new(config: Config, sample_rate: u32) -> Result<Self> {
        Self::from_builder(SpatializerBuilder::new(config), sample_rate)
    }

    /// [`Self::new`] with a builder's further settings.
    pub fn from_builder(mut builder: SpatializerBuilder, sample_rate: u32) -> Result<Self> {
        let main_track = builder.main_track();
        let timing = Arc::clone(&builder.timing);
        timing.simulated_now.set(0.0);
        let (settings, mut spatializer) = builder.onto_main_track::<OfflineBackend>(sample_rate);
        let Ok(manager) = AudioManager::new(settings);
        spatializer.design_in_place()?;
        Ok(Self {
            fade: OutputFade::open(spatializer.sample_rate()),
            manager,
            spatializer,
            main_track,
            rate_changed_at_seconds: 0.0,
            frames_at_this_rate: 0,
            timing,
            device_latency: None,
            suspended_seconds: 0.0,
        })
    }

    /// Plays and steers sounds.
    pub fn spatializer(&mut self) -> &mut Spatializer {
        &mut self.spatializer
    }

    /// Plays ordinary kira sounds, which join the music. Its main track's volume applies to all that is rendered.
    pub fn manager(&mut self) -> &mut AudioManager<OfflineBackend> {
        &mut self.manager
    }

    /// The number of output channels.
    pub fn channels(&self) -> usize {
        self.spatializer.config().output.channels()
    }

    /// [`Self::channels`], or more while an earlier output with more channels is fading out.
    pub fn sounding_channels(&self) -> usize {
        self.channels().max(self.main_track.sounding_channels())
    }

    /// How much has been rendered.
    pub fn seconds(&self) -> f64 {
        self.rate_changed_at_seconds + self.seconds_of(self.frames_at_this_rate)
    }

    fn seconds_of(&self, frames: u64) -> f64 {
        frames as f64 / f64::from(self.spatializer.sample_rate())
    }

    /// Changes the rate as a device might, while sounds play on.
    pub fn set_sample_rate(&mut self, sample_rate: u32) -> Result<()> {
        crate::render::design::check_output_rate(sample_rate)?;
        self.rate_changed_at_seconds = self.spatializer.audio_seconds() + self.suspended_seconds;
        self.frames_at_this_rate = 0;
        self.fade = match self.fade.frames_to_silence() {
            0 => OutputFade::silent(sample_rate),
            _ => OutputFade::open(sample_rate),
        };
        if let Some(renderer) = &mut self.manager.backend_mut().0 {
            renderer.on_change_sample_rate(sample_rate);
        }
        self.spatializer.design_in_place()
    }

    /// Plays the part of a device that sound leaves this long after it is rendered, so that the head is predicted as
    /// it would be there. The samples themselves are not delayed.
    pub fn set_device_latency(&mut self, latency: Duration) {
        self.device_latency = Some(latency);
    }

    /// As [`Engine::set_suspended`](crate::Engine::set_suspended). Meanwhile it renders silence.
    pub fn set_suspended(&mut self, suspended: bool) {
        self.spatializer.set_suspended(suspended);
    }

    /// Fills `interleaved` with whole frames of [`Self::channels`] samples. This is the audio thread's work alone:
    /// it does not [commit](Spatializer::commit), and never allocates.
    #[doc(alias = "alcRenderSamplesSOFT")]
    pub fn render(&mut self, interleaved: &mut [f32]) {
        self.render_channels(interleaved, self.channels());
    }

    /// [`Self::render`] into frames of any width. Spare channels are silent, and those that do not fit are left out.
    ///
    /// To record across a change to fewer channels, give it [`Self::sounding_channels`] or more. The channels that
    /// go out of use then fade out.
    pub fn render_channels(&mut self, interleaved: &mut [f32], channels: usize) {
        let Some(frames) = interleaved.len().checked_div(channels) else { return };
        let is_suspended = self.spatializer.is_suspended();
        let heard_frames =
            if is_suspended { frames.min(self.fade.frames_to_silence()) } else { frames };
        let (sound, silence) =
            interleaved[..frames * channels].split_at_mut(heard_frames * channels);
        let Some(renderer) = &mut self.manager.backend_mut().0 else { return };
        if let Some(latency) = self.device_latency {
            self.main_track.report_latency(latency);
        }
        self.main_track.render(renderer, self.spatializer.sample_rate(), sound, channels);
        if is_suspended || !self.fade.is_open() {
            for frame in sound.chunks_exact_mut(channels) {
                let gain = self.fade.next(is_suspended);
                frame.iter_mut().for_each(|sample| *sample *= gain);
            }
        }
        silence.fill(0.0);
        self.suspended_seconds += self.seconds_of((frames - heard_frames) as u64);
        self.frames_at_this_rate += frames as u64;
        self.timing.simulated_now.set(self.seconds());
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
