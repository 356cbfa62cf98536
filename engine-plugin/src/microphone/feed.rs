//! Speaks a game's own samples into the microphone in real time, in an app that opens no device.

use std::collections::VecDeque;

use interaural::Result;

/// After a longer frame, only this much silence is made. A reader would drop the rest.
const LONGEST_SILENCE_SECONDS: f64 = 1.0;

pub(super) struct Feed {
    recordings: VecDeque<Recording>,
    /// That of the silence between recordings: the last one's, so that the samples run on unbroken.
    sample_rate: u32,
    /// What is left over from rounding to whole samples.
    owed_seconds: f64,
}

struct Recording {
    samples: VecDeque<f32>,
    sample_rate: u32,
}

impl Default for Feed {
    fn default() -> Self {
        Self { recordings: VecDeque::new(), sample_rate: 48_000, owed_seconds: 0.0 }
    }
}

impl Feed {
    pub fn queue(&mut self, samples: &[f32], sample_rate: u32) {
        self.recordings.push_back(Recording { samples: samples.to_vec().into(), sample_rate });
    }

    /// Drops all that is queued, and says whether there was any.
    pub fn discard(&mut self) -> bool {
        !std::mem::take(&mut self.recordings).is_empty()
    }

    /// Gives `speak` the samples of the next `seconds`, with their rate.
    pub fn advance(
        &mut self,
        seconds: f64,
        mut speak: impl FnMut(&[f32], u32) -> Result<()>,
    ) -> Result<()> {
        self.owed_seconds += seconds;
        while let Some(mut recording) = self.recordings.pop_front() {
            self.sample_rate = recording.sample_rate;
            let count = self.take_due(recording.samples.len());
            speak(&Vec::from_iter(recording.samples.drain(..count)), self.sample_rate)?;
            if !recording.samples.is_empty() {
                self.recordings.push_front(recording);
                return Ok(());
            }
        }
        self.owed_seconds = self.owed_seconds.min(LONGEST_SILENCE_SECONDS);
        speak(&vec![0.0; self.take_due(usize::MAX)], self.sample_rate)
    }

    fn take_due(&mut self, at_most: usize) -> usize {
        let rate = f64::from(self.sample_rate);
        let count = ((self.owed_seconds * rate).round() as usize).min(at_most);
        self.owed_seconds -= count as f64 / rate;
        count
    }
}
