//! Turns a renderer's loudspeaker signals into output channels: distance, trim, bass management and channel map.

use glam::Vec3;

use super::geometry::ListeningArea;
use super::music::MusicFeeds;
use crate::dsp::block::{BLOCK, MonoBlock};
use crate::dsp::crossover::Crossover;
use crate::dsp::fractional_delay::{FractionalDelay, LONGEST_GLIDE, SHORTEST_DELAY};
use crate::dsp::ramp::Ramp;
use crate::layout::Layout;
use crate::maths::{SPEED_OF_SOUND, amplitude, lead_frames};
use crate::pose::Pose;

/// The head's position is smoothed over this time, since a tracker's jitter would be heard as
/// flutter, and followed no faster than this, since a jump would be heard as a chirp.
const SMOOTHING_SECONDS: f32 = 0.03;
const FASTEST_METRES_PER_SECOND: f32 = 3.0;

/// Keeps every loudspeaker as far from the head, to the ear, as the farthest one is from the
/// listening position (Hollebon and Fazi, section II-A). That one is late by [`Self::latency_frames`].
#[derive(Clone)]
pub(crate) struct Feeds {
    pub music: MusicFeeds,
    area: ListeningArea,
    loudspeakers: Vec<Feed>,
    bass: Option<BassManagement>,
    farthest_metres: f32,
    lead_frames: f32,
    frames_per_metre: f32,
    /// The share of the way to the head that one block covers.
    smoothing: f32,
    /// The most metres that it covers.
    longest_step: f32,
    head: Option<Vec3>,
}

/// The way from one loudspeaker's signal to its output channel.
#[derive(Clone)]
struct Feed {
    channel: usize,
    trim: f32,
    delay: FractionalDelay,
}

/// Takes the bass out of every loudspeaker's signal, and plays it on the subwoofer.
#[derive(Clone)]
struct BassManagement {
    crossovers: Vec<Crossover>,
    subwoofer: Feed,
}

/// How one loudspeaker is corrected for its distance from the head.
#[derive(Clone, Copy)]
struct Compensation {
    delay_frames: f32,
    gain: f32,
}

/// Where the head is taken to be, at one edge of a block.
#[derive(Clone, Copy)]
struct Alignment {
    head: Vec3,
    /// The delay of a loudspeaker that is [`Feeds::farthest_metres`] from it.
    common_frames: f32,
}

impl Feeds {
    pub fn new(layout: &Layout, sample_rate: u32) -> Self {
        let area = ListeningArea::new(layout);
        let farthest = layout.farthest_distance();
        let lead = lead_frames(sample_rate) as f32;
        let frames_per_metre = sample_rate as f32 / SPEED_OF_SOUND;
        let delay = FractionalDelay::new(lead + (farthest + area.radius) * frames_per_metre);
        let feed = |channel, trim_db: f32| Feed {
            channel,
            trim: amplitude(trim_db),
            delay: delay.clone(),
        };
        let bass = layout.subwoofer().and_then(|subwoofer| {
            let crossover = Crossover::new(subwoofer.crossover?, sample_rate);
            let crossovers = vec![crossover; layout.loudspeakers().len()];
            Some(BassManagement { crossovers, subwoofer: feed(subwoofer.channel, subwoofer.trim) })
        });
        let block_seconds = BLOCK as f32 / sample_rate as f32;
        let longest_step = FASTEST_METRES_PER_SECOND * block_seconds;
        // A path's own change and the common delay's can add up.
        debug_assert!(2.0 * longest_step * frames_per_metre < LONGEST_GLIDE);
        Self {
            loudspeakers: layout
                .loudspeakers()
                .iter()
                .map(|it| feed(it.channel, it.trim))
                .collect(),
            music: MusicFeeds::new(layout, sample_rate),
            area,
            bass,
            farthest_metres: farthest,
            lead_frames: lead,
            frames_per_metre,
            smoothing: 1.0 - (-block_seconds / SMOOTHING_SECONDS).exp(),
            longest_step,
            head: None,
        }
    }

    /// Time for the interpolator, and for the head to move 28 cm with no change in when sound
    /// reaches it.
    pub fn latency_frames(&self) -> usize {
        self.lead_frames as usize
    }

    /// Adds one block to `out`, which has the layout's channels. `head` is in the layout's frame.
    pub fn process(&mut self, head: Pose, loudspeakers: &[MonoBlock], out: &mut [MonoBlock]) {
        let alignment = self.follow(head.position).map(|head| self.align(head));
        let [mut all_bass, mut low, mut high] = [MonoBlock::SILENT; 3];
        for (index, mut signal) in loudspeakers.iter().enumerate().take(self.loudspeakers.len()) {
            if let Some(bass) = &mut self.bass {
                bass.crossovers[index].split(signal, &mut low, &mut high);
                all_bass.add_scaled(&low, 1.0);
                signal = &high;
            }
            let compensation = alignment.map(|alignment| self.compensate(index, alignment));
            self.loudspeakers[index].add(signal, compensation, out);
        }
        if let Some(bass) = &mut self.bass {
            let compensation =
                alignment.map(|it| Compensation { delay_frames: it.common_frames, gain: 1.0 });
            bass.subwoofer.add(&all_bass, compensation, out);
        }
        self.music.finish(out);
    }

    /// Where the head is taken to be at the start and the end of this block.
    fn follow(&mut self, head: Vec3) -> Ramp<Vec3> {
        let target = self.area.clamp(head);
        let start = self.head.unwrap_or(target);
        let step = ((target - start) * self.smoothing).clamp_length_max(self.longest_step);
        let end = if start.distance(target) < 1e-5 { target } else { start + step };
        self.head = Some(end);
        Ramp::new(start, end)
    }

    fn align(&self, head: Vec3) -> Alignment {
        let distances = self.area.loudspeakers.iter().map(|it| it.distance(head));
        let excess_metres = distances.fold(0.0, f32::max) - self.farthest_metres;
        // Once the lead is used up, everything must wait for the longest path.
        let needed_frames = SHORTEST_DELAY + excess_metres * self.frames_per_metre;
        Alignment { head, common_frames: self.lead_frames.max(needed_frames) }
    }

    /// A nearer loudspeaker waits for the difference in travel, and is turned down by the inverse-distance law.
    fn compensate(&self, loudspeaker: usize, alignment: Alignment) -> Compensation {
        let metres = self.area.loudspeakers[loudspeaker].distance(alignment.head);
        let early_frames = (self.farthest_metres - metres) * self.frames_per_metre;
        Compensation {
            delay_frames: alignment.common_frames + early_frames,
            gain: metres / self.farthest_metres,
        }
    }
}

impl Feed {
    fn add(&mut self, signal: &MonoBlock, compensation: Ramp<Compensation>, out: &mut [MonoBlock]) {
        let delayed = self.delay.process(signal, compensation.map(|it| it.delay_frames));
        if let Some(out) = out.get_mut(self.channel) {
            out.add_ramped(&delayed, compensation.map(|it| it.gain * self.trim));
        }
    }
}
