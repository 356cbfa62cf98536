//! A loudspeaker layout while it is being put together, by a game or by a file's reader.

use super::loudspeaker::{Loudspeaker, Subwoofer};

/// A [`Layout`](crate::Layout) that is not checked yet.
#[derive(Debug, Clone, PartialEq)]
#[must_use]
#[doc(alias = "IPL_SPEAKERLAYOUTTYPE_CUSTOM")]
pub struct LayoutBuilder {
    pub(super) name: String,
    pub(super) loudspeakers: Vec<Loudspeaker>,
    /// The azimuth and elevation of each, in degrees.
    pub(super) imaginary: Vec<[f32; 2]>,
    pub(super) subwoofer: Option<Subwoofer>,
    pub(super) surround: bool,
    pub(super) warnings: Warnings,
}

/// What a file's reader could not use. It is about the file, so it makes no two layouts differ.
#[derive(Debug, Clone, Default)]
pub(super) struct Warnings(pub Vec<String>);

impl PartialEq for Warnings {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl LayoutBuilder {
    pub(super) fn new(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            loudspeakers: Vec::new(),
            imaginary: Vec::new(),
            subwoofer: None,
            surround: false,
            warnings: Warnings::default(),
        }
    }

    /// Adds a loudspeaker.
    #[doc(alias = "setSpeakerPosition")]
    pub fn loudspeaker(mut self, loudspeaker: Loudspeaker) -> Self {
        self.loudspeakers.push(loudspeaker);
        self
    }

    /// Adds a point that only shapes the panning triangles; its neighbours play its share.
    pub fn imaginary(mut self, azimuth_deg: f32, elevation_deg: f32) -> Self {
        self.imaginary.push([azimuth_deg, elevation_deg]);
        self
    }

    /// Sets the LFE channel.
    pub fn subwoofer(mut self, subwoofer: Subwoofer) -> Self {
        self.subwoofer = Some(subwoofer);
        self
    }

    /// Says that the channels are those of quad, 5.1, 7.1 or 7.1.4 in WAV order, so that they are
    /// sent to a device by role and not by number.
    pub fn surround(mut self, surround: bool) -> Self {
        self.surround = surround;
        self
    }

    /// Output channels up to the last one used.
    pub(super) fn channels(&self) -> usize {
        let loudspeakers = self.loudspeakers.iter().map(|loudspeaker| loudspeaker.channel);
        let subwoofer = self.subwoofer.map(|subwoofer| subwoofer.channel);
        loudspeakers.chain(subwoofer).max().map_or(0, |last| last + 1)
    }
}
