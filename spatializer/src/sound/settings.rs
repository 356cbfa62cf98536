//! The settings of one playing sound.

use std::ops::RangeInclusive;

use super::attenuation::Attenuation;
use super::directivity::Directivity;
use crate::error::Result;
use crate::setters::setters;
use crate::validate::{amplitude, check_fade, check_range};

/// The speeds at which a sound moves.
pub(crate) const SPEEDS: RangeInclusive<f32> = 0.01..=16.0;

/// A group of sounds with one volume, pause switch and list of effects. See [`Spatializer::bus`](crate::Spatializer::bus).
#[doc(alias = "ChannelGroup", alias = "submix", alias = "mixer group")]
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
pub struct BusId(pub(crate) u8);

impl BusId {
    /// The bus that every sound passes through, after its own.
    pub const MASTER: Self = Self(0);

    /// How many there can be, with the master.
    pub(crate) const COUNT: usize = 256;

    #[inline]
    pub(crate) fn index(self) -> usize {
        self.0.into()
    }
}

/// What a sound's pose means.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum Placement {
    /// A point in the world. A bed is turned by the pose's rotation and has no position.
    #[default]
    World,
    /// A plane wave from the world direction that the position points to, with no distance effects and no room.
    Direction,
    /// A point on the head's own axes, which turns and moves with it. A bed turns with the head.
    #[doc(alias = "AL_SOURCE_RELATIVE", alias = "FMOD_3D_HEADRELATIVE")]
    HeadLocked,
    /// No place at all: stereo goes untouched to the ears or the front loudspeakers.
    #[doc(alias = "FMOD_2D", alias = "AL_DIRECT_CHANNELS_SOFT", alias = "non-spatial")]
    Music,
}

impl Placement {
    /// Whether the pose has a distance from the listener.
    #[inline]
    pub(crate) fn is_point(self) -> bool {
        matches!(self, Self::World | Self::HeadLocked)
    }
}

/// How far a sound is shut off from the listener.
#[doc(
    alias = "obstruction",
    alias = "set3DOcclusion",
    alias = "AL_DIRECT_FILTER",
    alias = "muffle"
)]
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Occlusion {
    /// From 0 for a clear path to 1 for a blocked one. Changes are smoothed over about 50 ms.
    pub amount: f32,
    /// The amplitude that passes a blocked path: below 400 Hz, in between, and above 4 kHz.
    pub transmission: [f32; 3],
}

impl Occlusion {
    /// A clear path.
    pub const NONE: Self = Self::new(0.0);

    /// Behind something like a light door.
    pub const fn new(amount: f32) -> Self {
        Self { amount, transmission: [0.4, 0.12, 0.03] }
    }

    /// Sets [`Self::transmission`].
    #[must_use]
    pub const fn with_transmission(mut self, transmission: [f32; 3]) -> Self {
        self.transmission = transmission;
        self
    }

    pub(crate) fn gains(&self) -> [f32; 3] {
        self.transmission.map(|passed| 1.0 + self.amount * (passed - 1.0))
    }
}

impl Default for Occlusion {
    fn default() -> Self {
        Self::NONE
    }
}

/// Everything about a sound that can change while it plays, but for its pose.
///
/// ```
/// let settings = interaural::SoundSettings::default().with_looped(true).with_volume_db(-6.0);
/// assert!(settings.validate().is_ok());
/// ```
#[doc(alias = "PlaybackSettings", alias = "IPLDirectEffectParams", alias = "IPLSimulationInputs")]
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct SoundSettings {
    /// Up to +40; minus infinity is silence.
    #[doc(alias = "AL_GAIN", alias = "setVolume", alias = "gain")]
    pub volume_db: f32,
    /// Speed and pitch together, up to 16. Below 0.01 the sound stands still, as if it were paused.
    #[doc(alias = "AL_PITCH", alias = "setPitch", alias = "pitch")]
    pub speed: f32,
    /// Whether a clip, bed or streamed file repeats, between its loop points if it has any. Turning it off lets the
    /// current pass finish, and then whatever follows the loop.
    #[doc(alias = "AL_LOOPING", alias = "FMOD_LOOP_NORMAL", alias = "repeat")]
    pub looped: bool,
    /// Fades out and holds its place.
    #[doc(alias = "alSourcePause", alias = "setPaused")]
    pub paused: bool,
    /// What the pose means.
    pub placement: Placement,
    /// The bus that it plays through.
    pub bus: BusId,
    /// When voices run short, higher priorities win, and among equals the louder.
    #[doc(alias = "setPriority")]
    pub priority: i16,
    /// How level falls with distance.
    pub attenuation: Attenuation,
    /// 1 is air at 20 °C and 50% humidity (ISO 9613-1), 0 is none; up to 100.
    #[doc(alias = "AL_AIR_ABSORPTION_FACTOR", alias = "IPLAirAbsorptionModel")]
    pub air_absorption: f32,
    /// Whether the start waits for the sound to travel to the listener.
    #[doc(alias = "propagation delay")]
    pub travel_time: bool,
    /// 1 is the physical pitch shift, 0 is none; up to 10.
    #[doc(alias = "alDopplerFactor", alias = "set3DDopplerLevel")]
    pub doppler: f32,
    /// Whether each ear gets its own distance and direction within 1.5 m, on headphones.
    pub near_field: bool,
    /// How level and tone change away from the pose's −z axis.
    pub directivity: Directivity,
    /// The source's size. It spreads as it nears, and surrounds a listener inside it.
    #[doc(
        alias = "AL_SOURCE_RADIUS",
        alias = "set3DSpread",
        alias = "spread",
        alias = "volumetric"
    )]
    pub radius_metres: f32,
    /// What stands between it and the listener.
    pub occlusion: Occlusion,
    /// Amplitude into the room's early reflections and reverb, from 0 to 4.
    #[doc(
        alias = "AL_AUXILIARY_SEND_FILTER",
        alias = "setReverbProperties",
        alias = "reverb send"
    )]
    pub room_send: f32,
    /// For a bilateral recording: the ears are moved with the head below this frequency.
    pub translation_cutoff_hertz: f32,
}

impl Default for SoundSettings {
    fn default() -> Self {
        Self {
            volume_db: 0.0,
            speed: 1.0,
            looped: false,
            paused: false,
            placement: Placement::World,
            bus: BusId::MASTER,
            priority: 0,
            attenuation: Attenuation::default(),
            air_absorption: 1.0,
            travel_time: false,
            doppler: 1.0,
            near_field: true,
            directivity: Directivity::Omni,
            radius_metres: 0.0,
            occlusion: Occlusion::NONE,
            room_send: 1.0,
            translation_cutoff_hertz: 2000.0,
        }
    }
}

impl SoundSettings {
    setters! {
        with_volume_db: volume_db: f32,
        with_speed: speed: f32,
        with_looped: looped: bool,
        with_paused: paused: bool,
        with_placement: placement: Placement,
        with_bus: bus: BusId,
        with_priority: priority: i16,
        with_attenuation: attenuation: Attenuation,
        with_air_absorption: air_absorption: f32,
        with_travel_time: travel_time: bool,
        with_doppler: doppler: f32,
        with_near_field: near_field: bool,
        with_directivity: directivity: Directivity,
        with_radius_metres: radius_metres: f32,
        with_occlusion: occlusion: Occlusion,
        with_room_send: room_send: f32,
        with_translation_cutoff_hertz: translation_cutoff_hertz: f32,
    }

    /// Whether its speed is too low to play at.
    pub fn stands_still(&self) -> bool {
        self.speed < *SPEEDS.start()
    }

    /// Refuses a value that is out of range, with the field as the error's subject.
    pub fn validate(&self) -> Result<()> {
        amplitude("volume_db", self.volume_db)?;
        check_range("speed", self.speed, 0.0..=*SPEEDS.end())?;
        check_range("air_absorption", self.air_absorption, 0.0..=100.0)?;
        check_range("doppler", self.doppler, 0.0..=10.0)?;
        check_range("radius_metres", self.radius_metres, 0.0..=1e6)?;
        check_range("occlusion.amount", self.occlusion.amount, 0.0..=1.0)?;
        for passed in self.occlusion.transmission {
            check_range("occlusion.transmission", passed, 0.0..=1.0)?;
        }
        check_range("room_send", self.room_send, 0.0..=4.0)?;
        check_range("translation_cutoff_hertz", self.translation_cutoff_hertz, 0.0..=96_000.0)?;
        self.attenuation.validate()?;
        self.directivity.validate()
    }
}

/// When and where in itself a sound begins. The default is at once, from its first sample.
#[doc(alias = "setDelay", alias = "start_position")]
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub struct Start {
    /// On the [audio clock](crate::Spatializer::audio_seconds), kept to the sample. A past time means at once.
    pub at_seconds: Option<f64>,
    /// How far into a clip, bed or streamed file to begin.
    pub offset_seconds: f64,
    /// With 0, the attack is untouched.
    pub fade_in_seconds: f32,
}

impl Start {
    /// At a time on the [audio clock](crate::Spatializer::audio_seconds).
    pub fn at(seconds: f64) -> Self {
        Self { at_seconds: Some(seconds), ..Self::default() }
    }

    setters! { with_offset_seconds: offset_seconds: f64, with_fade_in_seconds: fade_in_seconds: f32 }

    pub(crate) fn validate(&self) -> Result<()> {
        check_range("at_seconds", self.at_seconds.unwrap_or(0.0) as f32, 0.0..=1e9)?;
        check_range("offset_seconds", self.offset_seconds as f32, 0.0..=1e9)?;
        check_fade("fade_in_seconds", self.fade_in_seconds)
    }
}
