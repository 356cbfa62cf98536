//! What a meter reads.

/// The level of a sound or a bus just now. Full scale is 1. The default is silence.
#[doc(alias = "getMeteringInfo", alias = "VU", alias = "LUFS", alias = "lip sync")]
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Levels {
    /// The largest sample of any channel. It falls by 20 dB in half a second, so no frame misses one.
    pub peak: f32,
    /// The root-mean-square amplitude over about 50 ms. It suits a mouth or a light.
    pub rms: f32,
    /// Momentary loudness over 400 ms, after ITU-R BS.1770, with every channel weighted alike. A mono sound counts as
    /// two channels. In silence it is minus infinity.
    pub loudness_lufs: f32,
}

impl Default for Levels {
    fn default() -> Self {
        Self { peak: 0.0, rms: 0.0, loudness_lufs: f32::NEG_INFINITY }
    }
}
