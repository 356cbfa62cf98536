//! The tempo of a piece of music, the beat that it has reached, and starting on its next one.

use bevy_ecs::{prelude::*, template::EntityTemplate};
use bevy_reflect::prelude::*;

/// The tempo of the music on this entity, at a speed of 1. The default is 120 beats a minute, in bars of 4.
///
/// Other sounds can then [start on its beat](StartOnBeat), and its [`SoundBeat`] is kept up to date.
#[doc(alias("bpm", "clock", "metronome"))]
#[derive(Component, Reflect, Clone, Copy, Debug, PartialEq)]
#[reflect(Component, Default)]
#[require(SoundBeat)]
#[non_exhaustive]
pub struct SoundTempo {
    /// Above 0.
    pub beats_per_minute: f64,
    /// At least 1.
    pub beats_per_bar: u32,
    /// How far into the sound the first bar begins.
    pub first_beat_seconds: f64,
}

impl SoundTempo {
    /// The first bar begins with the sound.
    pub fn new(beats_per_minute: f64, beats_per_bar: u32) -> Self {
        Self { beats_per_minute, beats_per_bar, first_beat_seconds: 0.0 }
    }

    /// Sets [`first_beat_seconds`](Self::first_beat_seconds).
    #[must_use]
    pub fn with_first_beat(self, seconds: f64) -> Self {
        Self { first_beat_seconds: seconds, ..self }
    }

    pub(crate) fn to_core(self) -> interaural::Result<interaural::Tempo> {
        let tempo = interaural::Tempo::new(self.beats_per_minute, self.beats_per_bar)
            .with_first_beat_seconds(self.first_beat_seconds);
        tempo.validate().map_err(|error| error.within("SoundTempo"))?;
        Ok(tempo)
    }
}

impl Default for SoundTempo {
    fn default() -> Self {
        Self::new(120.0, 4)
    }
}

/// Where the music with a [`SoundTempo`] has got to. It is brought up to date in each `PreUpdate`.
///
/// Beats and bars count from 0 at the first beat, and go back with a loop or a seek.
///
/// ```
/// # use bevy::prelude::*; use bevy_interaural::prelude::*;
/// fn conduct(beat: Single<&SoundBeat>) {
///     if beat.is_new() && beat.beat_in_bar() == 0 {
///         info!("bar {}", beat.bar() + 1);
///     }
/// }
/// ```
#[derive(Component, Reflect, Clone, Copy, Debug, Default, PartialEq)]
#[reflect(Component, Default)]
pub struct SoundBeat {
    pub(crate) beats: f64,
    pub(crate) beats_per_bar: u32,
    pub(crate) is_new: bool,
    pub(crate) has_begun: bool,
    /// Its tempo is at fault, and that has been said.
    #[reflect(ignore)]
    pub(crate) is_reported: bool,
}

impl SoundBeat {
    /// The beats so far, with their fraction. It is negative before the first beat.
    pub fn beats(&self) -> f64 {
        self.beats
    }

    /// The number of the current beat.
    pub fn beat(&self) -> i64 {
        self.beats.floor() as i64
    }

    /// The number of the current bar.
    pub fn bar(&self) -> i64 {
        self.beat().div_euclid(self.beats_per_bar.max(1).into())
    }

    /// 0 on a bar's first beat.
    pub fn beat_in_bar(&self) -> u32 {
        self.beat().rem_euclid(self.beats_per_bar.max(1).into()) as u32
    }

    /// How far through the current beat it is, from 0 to 1.
    pub fn fraction(&self) -> f32 {
        self.beats.rem_euclid(1.0) as f32
    }

    /// Whether the current beat began since the last frame.
    pub fn is_new(&self) -> bool {
        self.is_new
    }
}

/// The points in a piece of music at which another sound may start. They are counted from its first beat.
#[derive(Reflect, Clone, Copy, Debug, Default, PartialEq)]
#[reflect(Default)]
#[non_exhaustive]
pub enum Quantize {
    /// Every beat.
    Beat,
    /// The first beat of every bar.
    #[default]
    Bar,
    /// Every so many beats. 0.5 is on and between the beats.
    Beats(f64),
    /// Every so many bars, as for a phrase.
    Bars(u32),
}

impl Quantize {
    pub(crate) fn to_core(self) -> interaural::Quantize {
        match self {
            Self::Beat => interaural::Quantize::Beat,
            Self::Bar => interaural::Quantize::Bar,
            Self::Beats(beats) => interaural::Quantize::Beats(beats),
            Self::Bars(bars) => interaural::Quantize::Bars(bars),
        }
    }
}

/// Holds each start of this source until another entity's music reaches its next beat or bar, to the sample.
///
/// It follows that music's pauses, seeks, loops and speed. If the music ends first or is gone, the sound starts at
/// once.
///
/// ```
/// # use bevy::prelude::*; use bevy_interaural::prelude::*;
/// fn sting(mut commands: Commands, assets: Res<AssetServer>, music: Single<Entity, With<SoundTempo>>) {
///     let stinger = SoundSource::new(assets.load("stinger.ogg")).despawn_when_finished();
///     commands.spawn((stinger, NonSpatial, StartOnBeat::new(*music, Quantize::Beat)));
/// }
/// ```
#[doc(alias("quantize", "stinger"))]
#[derive(Component, FromTemplate, Reflect, Clone, Copy, Debug, PartialEq)]
#[reflect(Component, Default)]
#[non_exhaustive]
pub struct StartOnBeat {
    /// The entity with the music and its [`SoundTempo`].
    #[entities]
    pub music: Entity,
    /// Which of its beats will do.
    pub on: Quantize,
}

impl StartOnBeat {
    /// At the next such point in this music.
    pub fn new(music: Entity, on: Quantize) -> Self {
        Self { music, on }
    }
}

/// With no music, which starts a sound at once.
impl Default for StartOnBeat {
    fn default() -> Self {
        Self::new(Entity::PLACEHOLDER, Quantize::default())
    }
}

impl StartOnBeatTemplate {
    /// [`StartOnBeat::new`] in a `bsn!` scene.
    pub fn new(music: impl Into<EntityTemplate>, on: Quantize) -> Self {
        Self { music: music.into(), on }
    }
}
