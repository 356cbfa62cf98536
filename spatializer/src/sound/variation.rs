//! Choosing a clip, a pitch and a volume for each play of a sound, so that it never sounds the same twice.

use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;

use fastrand::Rng;

use super::settings::SoundSettings;
use crate::error::{Error, Result};
use crate::setters::setters;
use crate::validate::check_range;

/// The order in which a [`Variation`] takes its clips.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum ClipOrder {
    /// Any but the last one.
    #[default]
    Random,
    /// Each once in a random order, and then again in another. None comes twice running.
    Shuffle,
    /// From the first to the last, and round again.
    #[doc(alias = "round robin")]
    Sequence,
}

/// Picks from a set of clips, with a random pitch and volume and no immediate repeat.
///
/// It remembers its last pick, so keep one for each set.
///
/// ```
/// # use interaural::{SoundSettings, Variation};
/// let mut steps = Variation::new(4)?.with_pitch_semitones(1.5).with_volume_db(2.0).with_seed(7);
/// let (left, right) = (steps.pick(), steps.pick());
/// assert_ne!(left.clip, right.clip);
/// let settings = left.apply(SoundSettings::default());
/// assert!(settings.volume_db.abs() <= 2.0);
/// # Ok::<(), interaural::Error>(())
/// ```
#[doc(alias("AudioStreamRandomizer", "RandomPitch", "random container", "multi instrument"))]
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Variation {
    /// The pitch, and with it the speed, lies evenly within this of the clip's own, either way. From 0 to 24.
    pub pitch_semitones: f32,
    /// The volume lies evenly within this of the sound's own, either way. From 0 to 24.
    pub volume_db: f32,
    /// Which clip comes next.
    pub order: ClipOrder,
    weights: Arc<[f32]>,
    seed: Option<u64>,
    /// Made at the first pick, so that clones without a seed go their own ways.
    random: Option<Rng>,
    last_clip: Option<usize>,
    /// What is left of a shuffle's round.
    unplayed: Vec<usize>,
}

/// One pick of a [`Variation`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Variant {
    /// An index into the set.
    pub clip: usize,
    /// To be added to the sound's volume.
    pub volume_db: f32,
    /// To multiply the sound's speed by.
    pub speed: f32,
}

impl Variation {
    /// The most clips in a set.
    pub const MAX_CLIPS: usize = 4096;

    /// For a set of equally likely clips, with no change of pitch or volume. Refuses an empty set.
    pub fn new(clip_count: usize) -> Result<Self> {
        check_count(clip_count)?;
        Self::weighted(&vec![1.0; clip_count])
    }

    /// For a set with one weight for each clip. In [`ClipOrder::Random`], a clip's chance against the others that
    /// may come next is in proportion to its weight.
    pub fn weighted(weights: &[f32]) -> Result<Self> {
        check_count(weights.len())?;
        for &weight in weights {
            check_range("weights", weight, 1e-6..=1e6)?;
        }
        Ok(Self {
            pitch_semitones: 0.0,
            volume_db: 0.0,
            order: ClipOrder::Random,
            weights: weights.into(),
            seed: None,
            random: None,
            last_clip: None,
            unplayed: Vec::new(),
        })
    }

    setters! {
        with_pitch_semitones: pitch_semitones: f32,
        with_volume_db: volume_db: f32,
        with_order: order: ClipOrder,
    }

    /// Begins again, with picks that are the same in every run. Without a seed they differ from run to run.
    #[must_use]
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed: Some(seed), random: None, last_clip: None, unplayed: Vec::new(), ..self }
    }

    /// The seed, if it was given one.
    pub fn seed(&self) -> Option<u64> {
        self.seed
    }

    /// The size of the set, which is at least 1.
    pub fn clip_count(&self) -> usize {
        self.weights.len()
    }

    /// Refuses a value that is out of range, with the field as the error's subject.
    pub fn validate(&self) -> Result<()> {
        check_range("pitch_semitones", self.pitch_semitones, 0.0..=24.0)?;
        check_range("volume_db", self.volume_db, 0.0..=24.0)
    }

    /// Goes on from the last clip of one that this replaces, as after an edit.
    pub fn continue_from(&mut self, earlier: &Self) {
        self.last_clip = earlier.last_clip.filter(|&clip| clip < self.clip_count());
        self.unplayed.clear();
    }

    /// The next clip, volume and speed. Only a set of one clip ever gives the same clip twice running.
    pub fn pick(&mut self) -> Variant {
        let seed = || self.seed.unwrap_or_else(|| RandomState::new().hash_one(0));
        let mut random = self.random.take().unwrap_or_else(|| Rng::with_seed(seed()));
        let count = self.clip_count();
        let clip = match self.order {
            ClipOrder::Random => self.draw(0..count, |clip| self.weights[clip], &mut random),
            ClipOrder::Shuffle => self.deal(&mut random),
            ClipOrder::Sequence => self.last_clip.map_or(0, |last| (last + 1) % count),
        };
        // Both are always drawn, so that a change to one range leaves a seed's other picks as they were.
        let mut within = |range: f32| range * (2.0 * random.f32() - 1.0);
        let volume_db = within(self.volume_db);
        let speed = (within(self.pitch_semitones) / 12.0).exp2();
        self.random = Some(random);
        self.last_clip = Some(clip);
        Variant { clip, volume_db, speed }
    }

    fn deal(&mut self, random: &mut Rng) -> usize {
        if self.unplayed.is_empty() {
            self.unplayed.extend(0..self.weights.len());
        }
        let clip = self.draw(self.unplayed.iter().copied(), |_| 1.0, random);
        self.unplayed.retain(|&other| other != clip);
        clip
    }

    /// One of `clips` by weight. It is the last pick only if there is no other.
    fn draw(
        &self,
        clips: impl Iterator<Item = usize> + Clone,
        weight_of: impl Fn(usize) -> f32,
        random: &mut Rng,
    ) -> usize {
        let others = clips.filter(|&clip| Some(clip) != self.last_clip);
        let total: f64 = others.clone().map(|clip| f64::from(weight_of(clip))).sum();
        let mut left = random.f64() * total;
        let mut drawn = self.last_clip.unwrap_or(0);
        for clip in others {
            drawn = clip;
            left -= f64::from(weight_of(clip));
            if left < 0.0 {
                break;
            }
        }
        drawn
    }
}

impl Variant {
    /// Changes the volume and the speed. It takes neither out of its range, and nor does it stop or start the sound.
    pub fn apply(&self, mut settings: SoundSettings) -> SoundSettings {
        // A value that is out of range already is left for `validate` to refuse.
        if settings.volume_db <= 40.0 {
            settings.volume_db =
                (settings.volume_db + self.volume_db).clamp(f32::NEG_INFINITY, 40.0);
        }
        if (0.01..=16.0).contains(&settings.speed) {
            settings.speed = (settings.speed * self.speed).clamp(0.01, 16.0);
        }
        settings
    }
}

fn check_count(clip_count: usize) -> Result<()> {
    let most = Variation::MAX_CLIPS;
    match clip_count {
        0 => Err(Error::new("clips", "the set is empty, but needs at least one clip")),
        count if count > most => {
            Err(Error::new("clips", format!("the set has {count} clips, but the limit is {most}")))
        }
        _ => Ok(()),
    }
}
