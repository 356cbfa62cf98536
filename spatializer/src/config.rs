//! A game's choice of renderer, output and HRTF: everything that filters are designed from.

use crate::error::{Error, Result};
use crate::hrtf::Hrtf;
use crate::layout::Layout;
use crate::maths::harmonic_count;
use crate::renderer_name::Renderer;
use crate::setters::setters;
use crate::sound::Bed;
use crate::validate::check_range;

/// Where the sound goes.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
#[doc(alias = "ALC_OUTPUT_MODE_SOFT")]
pub enum Output {
    /// Binaural sound: two channels, one for each ear.
    #[default]
    #[doc(alias("binaural", "ALC_STEREO_HRTF_SOFT"))]
    Headphones,
    /// Loudspeakers that stand round the player, fixed in the tracking space.
    #[doc(alias("speakers", "surround"))]
    Loudspeakers(Layout),
    /// Those loudspeakers, simulated on headphones.
    #[doc(alias = "IPLVirtualSurroundEffect")]
    VirtualLoudspeakers(Layout),
    /// An AmbiX recording on the head's axes. The renderer plays no part.
    #[doc(alias("IPLAmbisonicsEncodeEffect", "B-format"))]
    Ambix {
        /// From 1 to 7.
        order: usize,
    },
    /// An AmbiX recording at each ear, the left first. The renderer plays no part.
    BilateralRecording {
        /// From 1 to 5.
        order: usize,
    },
}

impl Output {
    /// How many channels it fills.
    pub fn channels(&self) -> usize {
        match self {
            Self::Headphones | Self::VirtualLoudspeakers(_) => 2,
            Self::Loudspeakers(layout) => layout.channels(),
            Self::Ambix { order } => harmonic_count((*order).min(Bed::MAX_ORDER)),
            Self::BilateralRecording { order } => {
                2 * harmonic_count((*order).min(Bed::MAX_BILATERAL_ORDER))
            }
        }
    }

    /// The channel mask that a WAV file of this output states: that of its real loudspeakers, if they have one.
    pub fn channel_mask(&self) -> Option<u32> {
        match self {
            Self::Loudspeakers(layout) => layout.channel_mask(),
            _ => None,
        }
    }

    /// Its loudspeakers, real or virtual.
    pub fn layout(&self) -> Option<&Layout> {
        match self {
            Self::Loudspeakers(layout) | Self::VirtualLoudspeakers(layout) => Some(layout),
            _ => None,
        }
    }
}

/// Everything that filters are designed from. The default is `bilateral:3` on headphones with the built-in HRTF.
#[derive(Debug, Clone)]
#[non_exhaustive]
#[doc(alias("IPLHRTFSettings", "IPLBinauralEffectSettings"))]
pub struct Config {
    /// On headphones, `vbap` and `nearest` play through virtual 7.1.4 loudspeakers.
    pub renderer: Renderer,
    /// Headphones or loudspeakers.
    pub output: Output,
    /// With none, the built-in HRTF.
    #[doc(alias("SOFA", "ALC_HRTF_ID_SOFT"))]
    pub hrtf: Option<Hrtf>,
    /// Whether the HRTF's diffuse-field colour and missing bass are corrected.
    pub equalize: bool,
    /// For HOS on loudspeakers: exactly the gains of Hollebon and Fazi's paper with this β, in
    /// place of the guarded ones.
    pub regularization: Option<f32>,
}

impl Default for Config {
    fn default() -> Self {
        Self::new(Renderer::Auto)
    }
}

impl Config {
    /// This renderer on headphones, with the built-in HRTF.
    pub fn new(renderer: Renderer) -> Self {
        Self {
            renderer,
            output: Output::Headphones,
            hrtf: None,
            equalize: true,
            regularization: None,
        }
    }

    setters! {
        with_renderer: renderer: Renderer,
        with_output: output: Output,
        with_equalize: equalize: bool,
        with_regularization: regularization: Option<f32>,
    }

    /// Sets [`Self::hrtf`].
    #[must_use]
    pub fn with_hrtf(mut self, hrtf: Hrtf) -> Self {
        self.hrtf = Some(hrtf);
        self
    }

    /// Refuses what can be seen to be wrong without designing any filter.
    pub fn validate(&self) -> Result<()> {
        self.renderer.validate()?;
        check_range("regularization", self.regularization.unwrap_or(0.0), 0.0..=1e6)?;
        let check_order =
            |order: usize, highest: usize| check_range("order", order as f32, 1.0..=highest as f32);
        match self.output {
            Output::Ambix { order } => check_order(order, Bed::MAX_ORDER),
            Output::BilateralRecording { order } => check_order(order, Bed::MAX_BILATERAL_ORDER),
            _ if self.output.layout().is_some() && !self.renderer.suits_loudspeakers() => {
                Err(Error::new(
                    self.renderer,
                    "is for headphones; loudspeakers take hos, ambisonics, mixed, vbap or nearest",
                ))
            }
            _ => Ok(()),
        }
    }
}
