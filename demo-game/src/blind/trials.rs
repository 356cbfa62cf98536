//! The shuffled pages of one blind test, their scores, and the means of those.

use fastrand::Rng;

use super::presets::{MID_ANCHOR, Preset, REFERENCE_INDEX};

/// A sound from one direction, under every condition.
pub struct Trial {
    pub sound: &'static str,
    pub azimuth_deg: f32,
    /// The index of the condition behind each slider.
    pub order: Vec<usize>,
    /// By condition, from 0 to 100.
    pub scores: Vec<Option<f32>>,
}

impl Trial {
    pub fn is_complete(&self) -> bool {
        self.scores.iter().all(Option::is_some)
    }
}

pub fn shuffled_trials(preset: &Preset, random: &mut Rng) -> Vec<Trial> {
    let count = preset.conditions.len();
    let mut trials = Vec::new();
    for &sound in preset.sounds {
        for &azimuth_deg in preset.azimuths_deg {
            let mut order: Vec<usize> = (0..count).collect();
            random.shuffle(&mut order);
            trials.push(Trial { sound, azimuth_deg, order, scores: vec![None; count] });
        }
    }
    random.shuffle(&mut trials);
    trials
}

pub struct ConditionScores {
    pub name: &'static str,
    pub mean: f32,
    pub lowest: f32,
    pub highest: f32,
}

/// The scores of the complete pages.
pub struct Summary {
    pub pages: usize,
    /// Best first.
    pub rows: Vec<ConditionScores>,
    /// The HOS paper left out listeners who gave the hidden reference under 90 on more than 15% of pages.
    pub missed_the_reference: bool,
    /// BS.1534-3 also leaves out those who gave the mid anchor over 90 as often.
    pub missed_the_mid_anchor: bool,
}

impl Summary {
    /// `None` if no page is complete.
    pub fn of(preset: &Preset, trials: &[Trial]) -> Option<Self> {
        let complete: Vec<&Trial> = trials.iter().filter(|trial| trial.is_complete()).collect();
        let pages = complete.len();
        let scores =
            |condition: usize| complete.iter().filter_map(move |trial| trial.scores[condition]);
        let mut rows = Vec::new();
        for (index, condition) in preset.conditions.iter().enumerate() {
            rows.push(ConditionScores {
                name: condition.name,
                mean: scores(index).sum::<f32>() / pages as f32,
                lowest: scores(index).reduce(f32::min)?,
                highest: scores(index).reduce(f32::max)?,
            });
        }
        rows.sort_by(|a, b| b.mean.total_cmp(&a.mean));
        let misses = scores(REFERENCE_INDEX).filter(|&score| score < 90.0).count();
        let mid_anchor = preset.conditions.iter().position(|it| it.signal == MID_ANCHOR);
        let anchor_misses = mid_anchor.into_iter().flat_map(scores).filter(|&score| score > 90.0);
        let is_often = |count: usize| 100 * count > 15 * pages;
        Some(Self {
            pages,
            rows,
            missed_the_reference: is_often(misses),
            missed_the_mid_anchor: is_often(anchor_misses.count()),
        })
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::{
        super::presets::{BILATERAL, HOS},
        *,
    };

    #[test]
    fn every_page_holds_every_condition_in_its_own_order() {
        let trials = shuffled_trials(&HOS, &mut Rng::with_seed(1));
        assert_eq!(
            trials
                .iter()
                .map(|trial| (trial.sound, trial.azimuth_deg as i32))
                .collect::<HashSet<_>>()
                .len(),
            9
        );
        assert_eq!(trials.iter().map(|trial| &trial.order).collect::<HashSet<_>>().len(), 9);
        assert!(
            trials.iter().all(|trial| (0..10).all(|condition| trial.order.contains(&condition)))
        );
    }

    #[test]
    fn the_summary_counts_only_complete_pages() {
        let mut trials = shuffled_trials(&BILATERAL, &mut Rng::with_seed(1));
        assert!(Summary::of(&BILATERAL, &trials).is_none());

        trials[0].scores = [100.0, 20.0, 30.0, 40.0, 50.0, 60.0, 10.0, 90.0].map(Some).into();
        trials[1].scores[0] = Some(0.0);
        let summary = Summary::of(&BILATERAL, &trials).unwrap();
        assert_eq!(
            (summary.pages, summary.rows[0].mean, summary.missed_the_reference),
            (1, 100.0, false)
        );
        assert!(!summary.missed_the_mid_anchor);

        trials[1].scores = [80.0, 20.0, 30.0, 40.0, 50.0, 60.0, 0.0, 95.0].map(Some).into();
        let summary = Summary::of(&BILATERAL, &trials).unwrap();
        let last = summary.rows.last().unwrap();
        assert_eq!(
            (last.name, last.mean, last.lowest, last.highest),
            ("Low anchor 3.5 kHz", 5.0, 0.0, 10.0)
        );
        assert!(summary.missed_the_reference && summary.missed_the_mid_anchor);
    }
}
