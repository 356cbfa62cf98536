//! Silence in place of lost packets, without a click at either end.

const FADE_FRAMES: usize = 96;

#[derive(Default)]
pub(super) struct Concealment {
    /// The last sample of each channel.
    last: Vec<f32>,
    follows_loss: bool,
}

impl Concealment {
    /// Fills `block` with a fade to silence.
    pub fn replace(&mut self, block: &mut Vec<Vec<f32>>, channels: usize, frames: usize) {
        *block = vec![vec![0.0; frames]; channels];
        self.follows_loss = true;
        self.pass(block);
    }

    /// Fades in a block that follows a loss.
    pub fn accept(&mut self, block: &mut [Vec<f32>]) {
        if block[0].is_empty() {
            return;
        }
        self.pass(block);
        self.follows_loss = false;
    }

    fn pass(&mut self, block: &mut [Vec<f32>]) {
        self.last.resize(block.len(), 0.0);
        for (samples, last) in block.iter_mut().zip(&mut self.last) {
            if self.follows_loss {
                let fade_frames = samples.len().min(FADE_FRAMES);
                for (frame, sample) in samples[..fade_frames].iter_mut().enumerate() {
                    let progress = (frame + 1) as f32 / fade_frames as f32;
                    *sample = *sample * progress + *last * (1.0 - progress);
                }
            }
            *last = samples.last().copied().unwrap_or(*last);
        }
    }
}
