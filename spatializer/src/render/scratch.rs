//! Working memory that all rendering shares, so that the audio thread needs none of its own.

use super::batch::{SENDS, TRACED_SENDS};
use crate::dsp::block::MonoBlock;
use crate::dsp::equalizer::Equalizer;
use crate::dsp::lanes::LANES;
use crate::dsp::resampler::Resampler;
use crate::maths::lead_frames;

/// One block of each lane of a batch.
pub(super) type LaneSignals = [MonoBlock; LANES];

/// One block of each send.
pub(crate) struct SendBuses {
    /// To each box room, and to the spread field.
    pub boxes: [MonoBlock; SENDS],
    pub traced: [MonoBlock; TRACED_SENDS],
}

impl SendBuses {
    const SILENT: Self =
        Self { boxes: [MonoBlock::SILENT; SENDS], traced: [MonoBlock::SILENT; TRACED_SENDS] };

    pub fn new() -> Box<Self> {
        Box::new(Self::SILENT)
    }

    pub fn is_silent(&self) -> bool {
        self.boxes.iter().chain(&self.traced).all(MonoBlock::is_silent)
    }

    pub fn clear(&mut self) {
        *self = Self::SILENT;
    }
}

pub(crate) struct Scratch {
    pub resampler: Resampler,
    pub equalizer: Equalizer,
    /// A batch's signals: undelayed, at the left ear and at the right ear.
    pub(super) signals: Box<[LaneSignals; 3]>,
    /// The same after the reverb sends' own equalizer.
    pub(super) reverb_signals: Box<LaneSignals>,
    /// What all sources have sent so far in this block. The diffuse field empties them.
    pub sends: Box<SendBuses>,
    pub sample_rate: u32,
    pub(super) longest_ear_delay_frames: f32,
}

impl Scratch {
    pub fn new(sample_rate: u32) -> Self {
        let longest_ear_delay = 2 * lead_frames(sample_rate);
        Self {
            resampler: Resampler::new(sample_rate, longest_ear_delay),
            equalizer: Equalizer::new(sample_rate),
            signals: Box::new([[MonoBlock::SILENT; LANES]; 3]),
            reverb_signals: Box::new([MonoBlock::SILENT; LANES]),
            sends: SendBuses::new(),
            sample_rate,
            longest_ear_delay_frames: longest_ear_delay as f32,
        }
    }
}
