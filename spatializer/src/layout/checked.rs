//! A loudspeaker layout that has been checked and can be played, and the ways to get one.

use std::{path::Path, sync::Arc};

use glam::Vec3;
use serde::{Deserialize, Serialize};

use super::builder::LayoutBuilder;
use super::built_in;
use super::channel_mask;
use super::detect;
use super::front_pair;
use super::loudspeaker::{Loudspeaker, Subwoofer};
use super::native::{LayoutFile, NameOrFile};
use super::validate;
use crate::error::{Error, Result};
use crate::maths::direction;
use crate::text;

/// A checked set of loudspeakers round the listening position. Cheap to clone.
///
/// ```
/// use interaural::{Layout, Loudspeaker};
///
/// let desk = Layout::builder("desk")
///     .loudspeaker(Loudspeaker::new(0, 40.0, 0.0).with_distance(0.9))
///     .loudspeaker(Loudspeaker::new(1, -35.0, 0.0).with_distance(1.1))
///     .build()?;
/// assert_eq!(desk.channels(), 2);
/// assert_eq!(Layout::built_in("5.1")?.channels(), 6);
/// # Ok::<(), interaural::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "NameOrFile", into = "LayoutFile")]
#[doc(alias("IPLSpeakerLayout", "FMOD_SPEAKERMODE", "surround", "speakers"))]
pub struct Layout(Arc<LayoutBuilder>);

impl LayoutBuilder {
    /// Checks the layout, and says what is wrong if it cannot be played.
    pub fn build(self) -> Result<Layout> {
        validate::check(&self).map_err(|cause| Error::new(&self.name, cause))?;
        Ok(Layout(Arc::new(self)))
    }
}

impl Layout {
    /// The most channels that a layout may use: 64.
    pub const MAX_CHANNELS: usize = validate::MAX_CHANNELS;

    /// Starts an empty layout. `name` appears in messages.
    pub fn builder(name: impl Into<String>) -> LayoutBuilder {
        LayoutBuilder::new(name)
    }

    /// Starts from this layout, for example to give 5.1 bass management.
    pub fn to_builder(&self) -> LayoutBuilder {
        (*self.0).clone()
    }

    /// One of [`Layout::built_in_names`], in any letter case.
    #[doc(alias("IPLSpeakerLayoutType", "stereo", "quad", "5.1", "7.1"))]
    pub fn built_in(name: &str) -> Result<Self> {
        built_in::find(name)?.build()
    }

    /// The names of the built-in layouts.
    pub fn built_in_names() -> impl Iterator<Item = &'static str> {
        built_in::NAMES.into_iter()
    }

    /// Reads our own format (TOML or JSON), IEM JSON or the loudspeaker list of an AmbDec file.
    #[doc(alias = "ambdec")]
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Self::from_text(&path.display().to_string(), &text::read(path)?)
    }

    /// As [`Layout::open`]. The content decides the format; `file_name` appears in messages.
    pub fn from_bytes(file_name: &str, bytes: &[u8]) -> Result<Self> {
        Self::from_text(file_name, &text::decode(bytes, file_name)?)
    }

    fn from_text(file_name: &str, text: &str) -> Result<Self> {
        let mut builder = detect::read(text).map_err(|cause| Error::new(file_name, cause))?;
        if builder.name.trim().is_empty() {
            let stem = Path::new(file_name).file_stem().unwrap_or_default();
            builder.name = stem.to_string_lossy().into_owned();
        }
        builder.build().map_err(|error| Error::new(file_name, error.cause()))
    }

    /// The layout in our own format, as [`Layout::open`] reads it.
    pub fn to_toml(&self) -> String {
        toml::to_string(self).expect("a checked layout holds only strings, numbers and tables")
    }

    /// What the layout is called.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// What its file says that could not be used, and what was done instead. Show these to the user.
    pub fn warnings(&self) -> &[String] {
        &self.0.warnings.0
    }

    /// The loudspeakers, without the subwoofer.
    #[doc(alias("speakers", "getSpeakerPosition"))]
    pub fn loudspeakers(&self) -> &[Loudspeaker] {
        &self.0.loudspeakers
    }

    /// Directions of the imaginary loudspeakers, in Bevy's axes.
    pub fn imaginary(&self) -> impl Iterator<Item = Vec3> {
        let angles = self.0.imaginary.iter();
        angles.map(|&[azimuth, elevation]| direction(azimuth, elevation))
    }

    /// The LFE channel, if there is one.
    pub fn subwoofer(&self) -> Option<&Subwoofer> {
        self.0.subwoofer.as_ref()
    }

    /// Whether the channels have the roles of quad, 5.1, 7.1 or 7.1.4.
    pub fn is_surround(&self) -> bool {
        self.0.surround
    }

    /// Output channels up to the last one used. Gaps stay silent.
    #[doc(alias = "getSpeakerModeChannels")]
    pub fn channels(&self) -> usize {
        self.0.channels()
    }

    /// The WAV channel mask that names these loudspeakers. There is none unless they stand roughly where a
    /// surround system's do, and their channels are in WAV order.
    ///
    /// ```
    /// # use interaural::Layout;
    /// assert_eq!(Layout::built_in("quad")?.channel_mask(), Some(0x33));
    /// assert_eq!(Layout::built_in("hos-4")?.channel_mask(), None);
    /// # Ok::<(), interaural::Error>(())
    /// ```
    #[doc(alias = "dwChannelMask")]
    pub fn channel_mask(&self) -> Option<u32> {
        channel_mask::find(&self.0)
    }

    /// Metres from the listening position to the farthest loudspeaker.
    pub fn farthest_distance(&self) -> f32 {
        self.loudspeakers().iter().map(|it| it.distance).fold(0.0, f32::max)
    }

    /// Whether every loudspeaker is within 10° of the horizon.
    pub fn is_horizontal(&self) -> bool {
        self.loudspeakers().iter().all(Loudspeaker::is_horizontal)
    }

    /// The left and right channels for sound that has no place, such as music: those of the
    /// loudspeakers nearest to ±30°.
    pub fn front_pair(&self) -> [usize; 2] {
        self.front_loudspeakers().map(|index| self.loudspeakers()[index].channel)
    }

    /// [`Layout::front_pair`] as indices into [`Layout::loudspeakers`].
    pub(crate) fn front_loudspeakers(&self) -> [usize; 2] {
        front_pair::find(self.loudspeakers())
    }
}

impl From<Layout> for LayoutFile {
    fn from(layout: Layout) -> Self {
        Self::from_builder(layout.to_builder())
    }
}

impl TryFrom<NameOrFile> for Layout {
    type Error = Error;

    fn try_from(stored: NameOrFile) -> Result<Self> {
        match stored {
            NameOrFile::Name(name) => Self::built_in(&name),
            NameOrFile::File(file) => {
                file.into_builder().map_err(|cause| Error::new("layout", cause))?.build()
            }
        }
    }
}
