//! The component that makes an entity play a sound, with its playback controls.

use std::path::PathBuf;

use bevy_asset::Handle;
use bevy_ecs::prelude::*;
use bevy_kira_audio::AudioSource;
use bevy_math::curve::EaseFunction;
use bevy_reflect::prelude::*;
use bevy_transform::prelude::*;
use interaural::{
    Error, LiveWriter, Sound,
    kira::{Decibels, sound::SoundData},
};

use super::{content::Content, take_once::TakeOnce};
use crate::{
    assets::{definition::SoundDefinitionAsset, types::BedAsset},
    reflect::ReflectDecibels,
    voice::{
        modifiers::{FadeRequest, Fades},
        state::Voice,
    },
};

/// What a [`SoundSource`] does at the end of its sound.
#[doc(alias = "PlaybackMode")]
#[derive(Reflect, Clone, Copy, Debug, Default, PartialEq, Eq)]
#[reflect(Default)]
#[non_exhaustive]
#[type_path = "bevy_interaural::source"]
pub enum SoundMode {
    /// Falls silent. [`SoundSource::restart`] plays it again.
    #[default]
    Once,
    /// Repeats without a gap, within its [`LoopRegion`](crate::LoopRegion) or else its file's loop points, if it has
    /// any. Changing to another mode lets the current pass finish, and then whatever follows the loop.
    Loop,
    /// Despawns its entity, after [`SoundFinished`](crate::SoundFinished).
    Despawn,
}

/// A sound that comes from its entity's place, starting as soon as it has loaded.
///
/// The public fields can change while it plays. Inserting a new `SoundSource` replaces the sound,
/// and removing it or despawning the entity stops it; none of these clicks. It is paused while its entity is
/// `Disabled`. In a `bsn!` scene it is a [`SoundSourceTemplate`](crate::SoundSourceTemplate), which takes a file's
/// path.
///
/// ```
/// # use bevy::prelude::*; use bevy_interaural::prelude::*;
/// fn fire(mut commands: Commands, assets: Res<AssetServer>) {
///     let shot = SoundSource::new(assets.load("shot.wav")).with_volume(-6.0).despawn_when_finished();
///     commands.spawn((shot, Transform::from_xyz(3.0, 1.0, -8.0)));
/// }
/// ```
#[doc(alias(
    "AudioPlayer",
    "PlaybackSettings",
    "AudioSink",
    "IPLSource",
    "alGenSources",
    "Channel",
    "emitter"
))]
#[derive(Component, Reflect, Clone, Debug)]
#[reflect(Component, Default)]
#[require(Transform, Voice)]
#[type_path = "bevy_interaural::source"]
pub struct SoundSource {
    /// At most +40 dB. `Decibels::SILENCE` and below are silent.
    #[doc(alias("set_volume", "AL_GAIN", "setVolume"))]
    #[reflect(remote = ReflectDecibels)]
    pub volume: Decibels,
    /// Speed and pitch together, up to 16. Below 0.01 the sound stands still, as if it were paused.
    #[doc(alias("set_speed", "AL_PITCH", "setPitch", "pitch"))]
    pub speed: f32,
    /// Whether it is held where it is.
    #[doc(alias("pause", "alSourcePause", "setPaused"))]
    pub paused: bool,
    /// What happens at the end.
    pub mode: SoundMode,
    // Saved scenes hold the names of these fields too.
    pub(crate) content: Content,
    pub(crate) start: StartOptions,
    #[reflect(ignore, clone)]
    pub(crate) requests: PlaybackRequests,
}

/// When, where in itself and how softly a sound begins.
#[derive(Reflect, Clone, Copy, Debug, Default)]
#[type_path = "bevy_interaural::source"]
#[type_name = "Beginning"]
pub(crate) struct StartOptions {
    pub offset_seconds: f64,
    pub delay_seconds: f64,
    pub fade_in_seconds: f64,
    /// The time on the audio clock that it is scheduled for.
    pub audio_seconds: Option<f64>,
}

/// What the game has asked for since the last frame.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct PlaybackRequests {
    /// Drop what is playing, if anything, and begin again.
    pub restart: bool,
    pub seek_seconds: Option<f64>,
    pub stop_fade_seconds: Option<f64>,
    /// The restart is that of a new component.
    pub is_inserted: bool,
    pub ending: bool,
    pub fades: Fades,
}

impl PlaybackRequests {
    const RESTART: Self = Self {
        restart: true,
        seek_seconds: None,
        stop_fade_seconds: None,
        is_inserted: false,
        ending: false,
        fades: Fades { volume: None, speed: None },
    };
}

/// It has no sound, which is an error, until an inspector gives it one.
impl Default for SoundSource {
    fn default() -> Self {
        Self::new(Handle::default())
    }
}

impl SoundSource {
    pub(crate) const MAX_SPEED: f32 = 16.0;

    /// Plays a mono or stereo sound from memory. A stereo one is mixed to a point, unless it is
    /// [`NonSpatial`](crate::NonSpatial).
    #[doc(alias("alSourcePlay", "playSound"))]
    pub fn new(sound: Handle<AudioSource>) -> Self {
        Self::from_content(Content::Clip(sound))
    }

    /// Plays a random one of these clips at each start, but never the same one twice running.
    ///
    /// That holds across all entities with the same list. [`SoundVariation`](crate::SoundVariation) varies the pitch
    /// and volume too. It waits until all the clips have loaded, and leaves out any that fail.
    #[doc(alias("AudioStreamRandomizer", "random container", "multi instrument"))]
    pub fn one_of(clips: impl IntoIterator<Item = Handle<AudioSource>>) -> Self {
        Self::from_content(Content::OneOf(clips.into_iter().collect()))
    }

    /// Plays what a `.sound.toml` file defines: its clips, variation, limit, bus, attenuation and the rest.
    ///
    /// The entity's own components win over the file. [`volume`](Self::volume) adds to the file's, and
    /// [`speed`](Self::speed) multiplies it. Playing sounds follow the file when it is reloaded.
    #[doc(alias("createInstance", "sound cue", "event"))]
    pub fn defined(definition: Handle<SoundDefinitionAsset>) -> Self {
        Self::from_content(Content::Defined(definition))
    }

    /// Plays an Ambisonic recording all round the listener, fixed in the world and turned by the entity's rotation.
    pub fn bed(bed: Handle<BedAsset>) -> Self {
        Self::from_content(Content::Bed(bed))
    }

    /// Plays a long file while reading it. The path is absolute or starts in the asset folder.
    ///
    /// A file inside an Android app or another asset source, such as `embedded://`, is held in memory
    /// as it is stored, and decoded while it plays.
    #[doc(alias("createStream", "FMOD_CREATESTREAM"))]
    pub fn stream(path: impl Into<PathBuf>) -> Self {
        Self::from_content(Content::Stream(path.into()))
    }

    /// Plays mono samples that any thread pushes into the writer, and finishes once that is dropped.
    ///
    /// Sound starts, and restarts after running dry, when `buffer_seconds` of it are waiting.
    #[doc(alias("alSourceQueueBuffers", "FMOD_OPENUSER", "voice chat"))]
    pub fn live(sample_rate: u32, buffer_seconds: f64) -> interaural::Result<(Self, LiveWriter)> {
        let (sound, writer) = Sound::live(sample_rate, buffer_seconds as f32)?;
        Ok((Self::from_content(Content::Live(TakeOnce::new(sound))), writer))
    }

    /// Plays any kira sound, once. Looping and seeking are up to its own handle.
    #[doc(alias = "Decodable")]
    pub fn custom<D: SoundData>(data: D) -> Result<(Self, D::Handle), D::Error> {
        let (sound, handle) = Sound::from_kira(data)?;
        Ok((Self::from_content(Content::Made(TakeOnce::new(sound))), handle))
    }

    pub(crate) fn from_content(content: Content) -> Self {
        Self {
            volume: Decibels::IDENTITY,
            speed: 1.0,
            paused: false,
            mode: SoundMode::Once,
            content,
            start: StartOptions::default(),
            requests: PlaybackRequests::RESTART,
        }
    }

    /// Sets [`SoundMode::Loop`].
    #[doc(alias("LOOP", "AL_LOOPING", "FMOD_LOOP_NORMAL"))]
    #[must_use]
    pub fn looped(self) -> Self {
        Self { mode: SoundMode::Loop, ..self }
    }

    /// Sets [`SoundMode::Despawn`].
    #[doc(alias("DESPAWN", "one-shot"))]
    #[must_use]
    pub fn despawn_when_finished(self) -> Self {
        Self { mode: SoundMode::Despawn, ..self }
    }

    /// Sets [`volume`](Self::volume), in decibels.
    #[must_use]
    pub fn with_volume(self, volume: impl Into<Decibels>) -> Self {
        Self { volume: volume.into(), ..self }
    }

    /// Sets [`speed`](Self::speed).
    #[must_use]
    pub fn with_speed(self, speed: f32) -> Self {
        Self { speed, ..self }
    }

    /// Starts paused.
    #[must_use]
    pub fn paused(self) -> Self {
        Self { paused: true, ..self }
    }

    /// Begins this far into the sound.
    #[doc(alias("with_start_position", "start_position"))]
    #[must_use]
    pub fn starting_at(mut self, seconds: f64) -> Self {
        self.start.offset_seconds = seconds;
        self
    }

    /// Waits this long, from when the sound has loaded.
    #[must_use]
    pub fn with_delay(mut self, seconds: f64) -> Self {
        self.start.delay_seconds = seconds;
        self
    }

    /// Begins at a time on the [audio clock](crate::InterauralStatus::audio_seconds), to the sample, or at once if that
    /// has passed.
    #[doc(alias = "setDelay")]
    #[must_use]
    pub fn scheduled(mut self, audio_seconds: f64) -> Self {
        self.start.audio_seconds = Some(audio_seconds);
        self
    }

    /// Fades in. Without this the attack is untouched.
    #[must_use]
    pub fn with_fade_in(mut self, seconds: f64) -> Self {
        self.start.fade_in_seconds = seconds;
        self
    }

    /// The asset of a source made by [`new`](Self::new).
    pub fn sound(&self) -> Option<&Handle<AudioSource>> {
        match &self.content {
            Content::Clip(handle) => Some(handle),
            _ => None,
        }
    }

    /// Whether it was made by [`bed`](Self::bed).
    pub fn is_bed(&self) -> bool {
        matches!(self.content, Content::Bed(_))
    }

    /// Jumps to a time in the sound. One that has finished stays so.
    #[doc(alias("try_seek", "AL_SEC_OFFSET", "setPosition"))]
    pub fn seek(&mut self, seconds: f64) {
        self.requests.seek_seconds = Some(seconds);
    }

    /// Plays it again as it first began, whether or not it has finished.
    #[doc(alias = "alSourceRewind")]
    pub fn restart(&mut self) {
        self.requests = PlaybackRequests::RESTART;
    }

    /// Leaves its loop: the current pass plays out, and then whatever follows the loop. [`SoundMode::Loop`] becomes
    /// [`SoundMode::Once`].
    #[doc(alias("outro", "keyOff", "stop looping"))]
    pub fn play_ending(&mut self) {
        if self.mode == SoundMode::Loop {
            self.mode = SoundMode::Once;
        }
        self.requests.ending = true;
    }

    /// Fades to a volume, from wherever it is. [`volume`](Self::volume) holds the target at once, and setting that to
    /// another value ends the fade.
    ///
    /// The fade runs on the audio thread. It begins when the sound does, and a pause holds it. `EaseFunction::Linear`
    /// sounds even, also to and from silence.
    ///
    /// ```
    /// # use bevy::prelude::*; use bevy_interaural::prelude::*;
    /// fn hush(mut music: Single<&mut SoundSource>) {
    ///     music.fade_volume(-18.0, 2.0, EaseFunction::SmoothStep);
    /// }
    /// ```
    #[doc(alias("tween", "fade_to", "AudioTween"))]
    pub fn fade_volume(&mut self, volume: impl Into<Decibels>, seconds: f64, easing: EaseFunction) {
        let from = std::mem::replace(&mut self.volume, volume.into());
        let fade = FadeRequest { from: from.0, to: self.volume.0, seconds, easing };
        self.requests.fades.add(Fades { volume: Some(fade), speed: None });
    }

    /// [`fade_volume`](Self::fade_volume) for [`speed`](Self::speed), and so for pitch. The target is from 0.01 to 16.
    /// `EaseFunction::Linear` is a straight line in semitones.
    #[doc(alias("fade_pitch", "set_playback_rate", "glide"))]
    pub fn fade_speed(&mut self, speed: f32, seconds: f64, easing: EaseFunction) {
        let from = std::mem::replace(&mut self.speed, speed);
        let fade = FadeRequest { from, to: speed, seconds, easing };
        self.requests.fades.add(Fades { volume: None, speed: Some(fade) });
    }

    /// Finishes it now, without a click.
    #[doc(alias = "alSourceStop")]
    pub fn stop(&mut self) {
        self.fade_out(0.0);
    }

    /// Fades it to silence and then finishes it. A pause holds the fade.
    #[doc(alias = "addFadePoint")]
    pub fn fade_out(&mut self, seconds: f64) {
        self.requests.stop_fade_seconds = Some(seconds);
    }

    /// Sets [`SoundMode::Despawn`], and [fades out](Self::fade_out). A loop goes on until the fade is over, and a
    /// source that has finished is despawned at once.
    pub fn fade_out_and_despawn(&mut self, seconds: f64) {
        self.mode = SoundMode::Despawn;
        self.fade_out(seconds);
    }
}

/// Checks a delay, an offset or a seek.
pub(crate) fn check_seconds(subject: &str, seconds: f64) -> interaural::Result<()> {
    if (0.0..=1e9).contains(&seconds) {
        return Ok(());
    }
    Err(Error::new(subject, format!("is {seconds:?} seconds, but must be from 0 to 1e9")))
}
