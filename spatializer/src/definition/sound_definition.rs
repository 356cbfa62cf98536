//! The definition itself, and what it does to the sounds that it names.

use std::ops::Range;
use std::path::Path;

use super::reader;
use crate::error::{Error, Result};
use crate::files::SoundFile;
use crate::keys::{Document, Effect, MASTER, check_loop_fits, loop_seconds};
use crate::mixing::limit::InstanceLimit;
use crate::sound::variation::Variation;
use crate::sound::{Sound, SoundSettings, Start};
use crate::text::{self, TextKind};

/// A definition does not know the rate that it will play at. This one bounds its filters' frequencies.
const USUAL_SAMPLE_RATE: u32 = 48_000;

/// A sound as a file such as `footstep.sound.toml` defines it. docs/sound-definitions.md lists the keys.
///
/// It names its clips, and does not open them.
///
/// ```
/// # use interaural::SoundDefinition;
/// let file = r#"
///     clips = ["step-1.wav", "step-2.wav"]
///     volume = -6
///     variation = { pitch = 1.5 }
///     limit = 8
/// "#;
/// let mut footstep = SoundDefinition::from_bytes("footstep.sound.toml", file.as_bytes())?;
/// let variant = footstep.variation.pick();
/// let settings = variant.apply(footstep.settings.clone());
/// assert!(footstep.clips[variant.clip].starts_with("step-") && settings.volume_db == -6.0);
/// # Ok::<(), interaural::Error>(())
/// ```
#[doc(alias("sound cue", "event", "sound bank"))]
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct SoundDefinition {
    /// At least one path, relative to the definition's own file, with forward slashes.
    pub clips: Vec<String>,
    /// Picks among the clips.
    pub variation: Variation,
    /// Everything but the bus, which is the master here. Lengths are in metres.
    pub settings: SoundSettings,
    /// The name of its bus, or `None` for the master.
    pub bus: Option<String>,
    /// How many of it play at once.
    pub limit: Option<InstanceLimit>,
    /// With a name, the limit counts all sounds of that group together.
    pub limit_group: Option<String>,
    /// The part of each clip that repeats, in place of its own loop points.
    pub loop_seconds: Option<Range<f64>>,
    /// Whether its files are to be decoded while they play.
    pub stream: bool,
    /// Its offset and its fade-in.
    pub start: Start,
    effects: Vec<Effect>,
    name: String,
    clip_lines: Vec<usize>,
    loop_line: usize,
    offset_line: usize,
}

impl SoundDefinition {
    /// Reads a file. An error names it, and the line.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Self::parse(&path.display().to_string(), &text::read(path)?)
    }

    /// Reads a file in memory, in any Unicode encoding. `name` is what errors call it.
    pub fn from_bytes(name: &str, bytes: &[u8]) -> Result<Self> {
        Self::parse(name, &text::decode(bytes, name)?)
    }

    fn parse(name: &str, text: &str) -> Result<Self> {
        Self::from_text(name, text).map_err(|error| match TextKind::of(text) {
            None | Some(TextKind::SoundDefinition) => error,
            Some(kind) => Error::new(name, kind.instead_of(TextKind::SoundDefinition)),
        })
    }

    fn from_text(name: &str, text: &str) -> Result<Self> {
        let document = Document::parse(name, text)?;
        let root = document.root();
        reader::check_outline(root)?;
        let table: reader::DefinitionTable = root.read()?;
        let (clips, clip_lines): (Vec<_>, _) = reader::clips(root)?.into_iter().unzip();
        let (limit, limit_group) = reader::limit(root)?.unzip();
        let bus = reader::name(root, "bus")?;
        Ok(Self {
            variation: reader::variation(root, clips.len())?,
            clips,
            settings: table.settings(root)?,
            bus: bus.filter(|bus| !text::same_word(bus, MASTER)),
            limit,
            limit_group: limit_group.flatten(),
            loop_seconds: loop_seconds(root)?,
            stream: table.stream,
            start: table.start(root)?,
            effects: Effect::of_sound(root, USUAL_SAMPLE_RATE)?,
            name: name.to_owned(),
            clip_lines,
            loop_line: root.line_of("loop"),
            offset_line: root.line_of("offset"),
        })
    }

    /// What errors call its file.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// How many `effects` it has.
    pub fn effect_count(&self) -> usize {
        self.effects.len()
    }

    /// Its effects as they are written.
    #[doc(hidden)]
    pub fn effects(&self) -> &[Effect] {
        &self.effects
    }

    /// Gives one of its clips, or a stream of one, the loop region and the effects. Call it for each play.
    pub fn prepare(&self, sound: impl Into<Sound>) -> Result<Sound> {
        let mut sound = sound.into();
        if let Some(seconds) = self.loop_seconds.clone() {
            let refuse = |error| text::line_error(&self.name, self.loop_line, error);
            sound = sound.with_loop_seconds(seconds).map_err(refuse)?;
        }
        for effect in &self.effects {
            effect.add_to(&mut sound)?;
        }
        Ok(sound)
    }

    /// Takes the outcome of opening the clip with this index. Refuses, at the line at fault, a file that did not open,
    /// has more than two channels, or is too short for the loop or the offset.
    pub fn check_clip<'a>(
        &self,
        clip: usize,
        opened: Result<SoundFile<'a>>,
    ) -> Result<SoundFile<'a>> {
        let refuse = |line, cause: String| text::line_error(&self.name, line, cause);
        let line = self.clip_lines.get(clip).copied().unwrap_or(1);
        let name = self.clips.get(clip).map_or("the clip", String::as_str);
        let file = opened.map_err(|error| refuse(line, error.to_string()))?;
        let channels = file.channels();
        if channels > 2 {
            return Err(refuse(
                line,
                format!("{name} has {channels} channels, but a clip takes 1 or 2"),
            ));
        }
        let Some(frames) = file.frames() else { return Ok(file) };
        if let Some(seconds) = &self.loop_seconds {
            check_loop_fits(seconds, name, frames, file.sample_rate())
                .map_err(|cause| refuse(self.loop_line, cause))?;
        }
        let length = frames as f64 / f64::from(file.sample_rate());
        let offset = self.start.offset_seconds;
        if offset > 0.0 && offset >= length && !self.settings.looped {
            let cause = format!("`offset` is {offset} s, past the end of {name} at {length:.3} s");
            return Err(refuse(self.offset_line, cause));
        }
        Ok(file)
    }
}
