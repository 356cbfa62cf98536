//! What a `SoundSource` is in a `bsn!` scene, where its files are named by their paths.

use std::path::PathBuf;

use bevy_asset::{AssetPath, Handle, HandleTemplate};
use bevy_ecs::{
    prelude::*,
    template::{SpecializeFromTemplate, Template, TemplateContext},
};
use bevy_kira_audio::AudioSource;
use interaural::kira::Decibels;

use super::{
    content::Content,
    sound_source::{SoundMode, SoundSource},
};
use crate::assets::{definition::SoundDefinitionAsset, types::BedAsset};

/// The fields and constructors that [`SoundSource`] has in a `bsn!` scene.
///
/// ```
/// # use bevy::prelude::*; use bevy_interaural::prelude::*;
/// fn fountain() -> impl Scene {
///     bsn! {
///         SoundSource { sound: "water.ogg", volume: Decibels(-6.0), mode: SoundMode::Loop }
///         SoundSize(2.0)
///     }
/// }
///
/// fn theme() -> impl Scene {
///     bsn! {
///         SoundSource::stream("theme.ogg")
///         SoundSource { mode: SoundMode::Loop, fade_in_seconds: 2.0 }
///         NonSpatial
///     }
/// }
/// ```
#[non_exhaustive]
pub struct SoundSourceTemplate {
    /// The path of a clip or of a `.sound.toml` definition, or the handle of a clip, bed or definition.
    pub sound: SoundTemplate,
    /// [`SoundSource::volume`].
    pub volume: Decibels,
    /// [`SoundSource::speed`].
    pub speed: f32,
    /// [`SoundSource::paused`](SoundSource#structfield.paused).
    pub paused: bool,
    /// [`SoundSource::mode`].
    pub mode: SoundMode,
    /// [`SoundSource::starting_at`].
    pub offset_seconds: f64,
    /// [`SoundSource::with_delay`].
    pub delay_seconds: f64,
    /// [`SoundSource::with_fade_in`].
    pub fade_in_seconds: f64,
}

/// What a [`SoundSourceTemplate`] plays. Paths and handles convert into it.
pub struct SoundTemplate(ContentTemplate);

enum ContentTemplate {
    Clip(HandleTemplate<AudioSource>),
    Bed(HandleTemplate<BedAsset>),
    Stream(PathBuf),
    OneOf(Vec<HandleTemplate<AudioSource>>),
    Defined(HandleTemplate<SoundDefinitionAsset>),
}

impl SoundSourceTemplate {
    /// Sets [`sound`](Self::sound).
    pub fn new(sound: impl Into<SoundTemplate>) -> Self {
        Self {
            sound: sound.into(),
            volume: Decibels::IDENTITY,
            speed: 1.0,
            paused: false,
            mode: SoundMode::Once,
            offset_seconds: 0.0,
            delay_seconds: 0.0,
            fade_in_seconds: 0.0,
        }
    }

    /// [`SoundSource::bed`].
    pub fn bed(bed: impl Into<HandleTemplate<BedAsset>>) -> Self {
        Self::new(SoundTemplate(ContentTemplate::Bed(bed.into())))
    }

    /// [`SoundSource::stream`].
    pub fn stream(path: impl Into<PathBuf>) -> Self {
        Self::new(SoundTemplate(ContentTemplate::Stream(path.into())))
    }

    /// [`SoundSource::one_of`].
    pub fn one_of(clips: impl IntoIterator<Item: Into<HandleTemplate<AudioSource>>>) -> Self {
        let clips = clips.into_iter().map(Into::into).collect();
        Self::new(SoundTemplate(ContentTemplate::OneOf(clips)))
    }

    /// [`SoundSource::defined`].
    pub fn defined(definition: impl Into<HandleTemplate<SoundDefinitionAsset>>) -> Self {
        Self::new(SoundTemplate(ContentTemplate::Defined(definition.into())))
    }
}

impl Default for SoundSourceTemplate {
    fn default() -> Self {
        Self::new(Handle::<AudioSource>::default())
    }
}

impl Template for SoundSourceTemplate {
    type Output = SoundSource;

    fn build_template(&self, context: &mut TemplateContext) -> Result<SoundSource> {
        let mut source = SoundSource::from_content(self.sound.0.build(context)?)
            .with_volume(self.volume)
            .with_speed(self.speed)
            .starting_at(self.offset_seconds)
            .with_delay(self.delay_seconds)
            .with_fade_in(self.fade_in_seconds);
        source.paused = self.paused;
        source.mode = self.mode;
        Ok(source)
    }

    fn clone_template(&self) -> Self {
        Self { sound: SoundTemplate(self.sound.0.duplicate()), ..*self }
    }
}

impl FromTemplate for SoundSource {
    type Template = SoundSourceTemplate;
}

// Bevy's way for a type with `Default` and `Clone` to have a template of its own. Its `Handle` does the same.
impl Unpin for SoundSource where for<'a> [()]: SpecializeFromTemplate {}

impl ContentTemplate {
    fn build(&self, context: &mut TemplateContext) -> Result<Content> {
        Ok(match self {
            Self::Clip(clip) => Content::Clip(clip.build_template(context)?),
            Self::Bed(bed) => Content::Bed(bed.build_template(context)?),
            Self::Stream(path) => Content::Stream(path.clone()),
            Self::OneOf(clips) => {
                let handles = clips.iter().map(|clip| clip.build_template(context));
                Content::OneOf(handles.collect::<Result<_>>()?)
            }
            Self::Defined(definition) => Content::Defined(definition.build_template(context)?),
        })
    }

    fn duplicate(&self) -> Self {
        match self {
            Self::Clip(clip) => Self::Clip(clip.clone_template()),
            Self::Bed(bed) => Self::Bed(bed.clone_template()),
            Self::Stream(path) => Self::Stream(path.clone()),
            Self::OneOf(clips) => Self::OneOf(clips.iter().map(Template::clone_template).collect()),
            Self::Defined(definition) => Self::Defined(definition.clone_template()),
        }
    }
}

impl From<AssetPath<'static>> for SoundTemplate {
    fn from(path: AssetPath<'static>) -> Self {
        Self(if path.path().to_string_lossy().ends_with(".sound.toml") {
            ContentTemplate::Defined(path.into())
        } else {
            ContentTemplate::Clip(path.into())
        })
    }
}

impl From<&'static str> for SoundTemplate {
    fn from(path: &'static str) -> Self {
        AssetPath::from(path).into()
    }
}

impl From<String> for SoundTemplate {
    fn from(path: String) -> Self {
        AssetPath::from(path).into()
    }
}

impl From<Handle<AudioSource>> for SoundTemplate {
    fn from(clip: Handle<AudioSource>) -> Self {
        Self(ContentTemplate::Clip(clip.into()))
    }
}

impl From<Handle<BedAsset>> for SoundTemplate {
    fn from(bed: Handle<BedAsset>) -> Self {
        Self(ContentTemplate::Bed(bed.into()))
    }
}

impl From<Handle<SoundDefinitionAsset>> for SoundTemplate {
    fn from(definition: Handle<SoundDefinitionAsset>) -> Self {
        Self(ContentTemplate::Defined(definition.into()))
    }
}
