//! Any kind of sound, with its effects, on its way to being played.

use std::ops::Range;

use kira::effect::{Effect, EffectBuilder};
use kira::sound::SoundData;

use super::bed::Bed;
use super::built_effect::BuiltEffect;
use super::clip::Clip;
use super::file_reader::FileReader;
use super::live::{self, LiveWriter};
use super::loop_points::loop_frames_of;
use crate::error::{Error, Result};

/// Anything that [`Spatializer::play`](crate::Spatializer::play) takes. [`Clip`] and [`Bed`] convert into it.
pub struct Sound {
    pub(crate) content: Content,
    pub(crate) effects: Vec<BuiltEffect>,
}

pub(crate) enum Content {
    Clip(Clip),
    Bed(Bed),
    File(Box<FileReader>),
    Kira(Box<dyn kira::sound::Sound>),
    Live(live::LiveReader),
}

impl Sound {
    /// Any kira sound. Looping and seeking are its own handle's. For a long file, [`Self::stream`] is simpler.
    ///
    /// kira ends a streaming sound's decoder thread only when that handle stops it, so stop it there.
    #[doc(alias = "createStream", alias = "streaming")]
    pub fn from_kira<D: SoundData>(data: D) -> Result<(Self, D::Handle), D::Error> {
        let (sound, handle) = data.into_sound()?;
        Ok((Self::from_kira_sound(sound), handle))
    }

    /// A kira sound that is already built.
    pub fn from_kira_sound(sound: Box<dyn kira::sound::Sound>) -> Self {
        Content::Kira(sound).into()
    }

    /// Mono samples that another thread pushes, as voice chat does. It ends once the writer is dropped and drained.
    ///
    /// Sound starts, and restarts after running dry, when `buffer_seconds` of it are waiting.
    ///
    /// A writer that keeps to real time is followed through Doppler shift, changes of speed and clock drift. Whole
    /// periods are repeated or left out for that, so the pitch holds. What is pushed well ahead plays untouched.
    pub fn live(sample_rate: u32, buffer_seconds: f32) -> Result<(Self, LiveWriter)> {
        let (reader, writer) = live::channel(sample_rate, buffer_seconds)?;
        Ok((Content::Live(reader).into(), writer))
    }

    /// Sets the part of a clip, bed or streamed file that repeats while it is [looped](crate::SoundSettings::looped),
    /// in place of the file's own loop points. What comes before plays once, and what comes after plays when the loop
    /// is switched off. Both ends are rounded to the nearest sample.
    #[doc(alias("setLoopPoints", "loop_region", "intro"))]
    pub fn with_loop_seconds(self, seconds: Range<f64>) -> Result<Self> {
        let content = match self.content {
            Content::Clip(clip) => {
                let frames = loop_frames_of(&seconds, clip.sample_rate(), Some(clip.frames()))?;
                Content::Clip(clip.with_loop_frames(frames)?)
            }
            Content::Bed(bed) => {
                let length = bed.tracks[0].frames();
                let frames = loop_frames_of(&seconds, bed.sample_rate(), Some(length))?;
                Content::Bed(bed.with_loop_frames(frames)?)
            }
            Content::File(mut file) => {
                let length = file.pages.file_frames.or(file.stated_frames);
                file.loop_frames = Some(loop_frames_of(&seconds, file.sample_rate, length)?);
                Content::File(file)
            }
            Content::Kira(_) | Content::Live(_) => {
                return Err(Error::new("loop", "only clips, beds and streamed files can have one"));
            }
        };
        Ok(Self { content, ..self })
    }

    /// Puts one of kira's effects on the sound, before it is placed. Beds take none.
    ///
    /// The sound then lasts until the effects' tail has fallen below −100 dB.
    #[doc(alias = "addDSP")]
    pub fn add_effect<B: EffectBuilder>(&mut self, builder: B) -> B::Handle {
        let (effect, handle) = BuiltEffect::new(builder);
        self.push_effect(effect);
        handle
    }

    /// [`Self::add_effect`] for an effect that is already built.
    pub fn add_built_effect(&mut self, effect: Box<dyn Effect>) {
        self.push_effect(effect.into());
    }

    /// [`Self::add_built_effect`] for an effect whose tail is known, and so costs less to wait for.
    pub fn push_effect(&mut self, effect: BuiltEffect) {
        self.effects.push(effect);
    }
}

impl From<Content> for Sound {
    fn from(content: Content) -> Self {
        Self { content, effects: Vec::new() }
    }
}

impl From<Clip> for Sound {
    fn from(clip: Clip) -> Self {
        Content::Clip(clip).into()
    }
}

impl From<&Clip> for Sound {
    fn from(clip: &Clip) -> Self {
        clip.clone().into()
    }
}

impl From<Bed> for Sound {
    fn from(bed: Bed) -> Self {
        Content::Bed(bed).into()
    }
}

impl From<&Bed> for Sound {
    fn from(bed: &Bed) -> Self {
        bed.clone().into()
    }
}

impl std::fmt::Debug for Sound {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match &self.content {
            Content::Clip(clip) => clip.fmt(f),
            Content::Bed(bed) => bed.fmt(f),
            Content::File(_) => f.write_str("streamed file"),
            Content::Kira(_) => f.write_str("kira sound"),
            Content::Live(_) => f.write_str("live sound"),
        }
    }
}
