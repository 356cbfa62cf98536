//! The rows of `mushra-*.csv`: one for each time that the player lets go of a slider.

use std::path::Path;

use super::presets::Preset;
use crate::results::{Cell, ResultsFile};

const COLUMNS: &[&str] =
    &["page", "sound", "azimuth_deg", "slider", "condition", "score", "gain_db", "head"];

pub fn create_file(folder: &Path, preset: &Preset) -> Result<ResultsFile, String> {
    ResultsFile::create(folder, &format!("mushra-{}", preset.name), COLUMNS)
}

pub struct MushraAnswer<'a> {
    /// From 0.
    pub page: usize,
    pub sound: &'a str,
    pub azimuth_deg: f32,
    pub slider: &'a str,
    pub condition: &'a str,
    pub score: f32,
    pub gain_db: f32,
    pub hrtf: &'a str,
}

impl MushraAnswer<'_> {
    pub fn save(&self, file: &mut ResultsFile) -> Result<(), String> {
        file.append(&[
            Cell::Number((self.page + 1) as f32),
            Cell::Text(self.sound),
            Cell::Number(self.azimuth_deg),
            Cell::Text(self.slider),
            Cell::Text(self.condition),
            Cell::Number(self.score),
            Cell::Number(self.gain_db),
            Cell::Text(self.hrtf),
        ])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        blind::presets::{BILATERAL, HOS},
        catalogue::BUILT_IN_HRTF,
        results::assert_continues_version_1,
    };

    #[test]
    fn the_name_of_version_1_s_anchor_is_kept_only_where_its_sound_is() {
        let has_old_name = |preset: &Preset| preset.conditions.iter().any(|it| it.name == "Anchor");
        assert!(has_old_name(&HOS) && !has_old_name(&BILATERAL));
    }

    #[test]
    fn scores_are_written_as_in_version_1_beside_an_old_file() {
        for (stem, preset) in [("mushra-hos", &HOS), ("mushra-bilateral", &BILATERAL)] {
            let first = MushraAnswer {
                page: 0,
                sound: preset.sounds[0],
                azimuth_deg: preset.azimuths_deg[0],
                slider: "A",
                condition: preset.conditions[0].name,
                score: 100.0,
                gain_db: -6.0,
                hrtf: BUILT_IN_HRTF,
            };
            let second = MushraAnswer {
                page: 1,
                slider: "C",
                condition: preset.conditions[1].name,
                score: 35.0,
                gain_db: -4.567,
                ..first
            };
            assert_continues_version_1(stem, |folder| {
                let mut file = create_file(folder, preset).unwrap();
                first.save(&mut file).unwrap();
                second.save(&mut file).unwrap();
            });
        }
    }
}
