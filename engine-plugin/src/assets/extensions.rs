//! The file name extensions that each loader claims.
//!
//! Untyped loads and the asset processor go by them. A file that is asked for by type needs none.

use std::sync::LazyLock;

/// Not `mp4`, which is more often a video.
const SOUND_FORMATS: [&str; 18] = [
    "aac", "aif", "aifc", "aiff", "au", "bw64", "bwf", "caf", "flac", "m4a", "mp2", "mp3", "oga",
    "ogg", "opus", "rf64", "w64", "wav",
];

/// Bevy's own audio claims these too, for its own asset type.
pub(super) const SHARED_WITH_BEVY_AUDIO: &[&str] = &["flac", "mp3", "oga", "ogg", "wav"];

pub(super) static SOUND: LazyLock<Vec<&str>> = LazyLock::new(|| in_any_case("", &SOUND_FORMATS));

pub(super) static BED: LazyLock<Vec<&str>> =
    LazyLock::new(|| [in_any_case("", &["amb"]), in_any_case("bed.", &SOUND_FORMATS)].concat());

pub(super) static HRTF: LazyLock<Vec<&str>> = LazyLock::new(|| in_any_case("", &["sofa"]));

/// Plain `json` and `toml` are left to the game's own loaders.
pub(super) static LAYOUT: LazyLock<Vec<&str>> = LazyLock::new(|| {
    [in_any_case("", &["ambdec"]), in_any_case("layout.", &["json", "toml"])].concat()
});

pub(super) static DEFINITION: LazyLock<Vec<&str>> =
    LazyLock::new(|| in_any_case("sound.", &["toml"]));

/// Bevy matches extensions exactly, so each spelling is listed. The lists last as long as the program.
fn in_any_case(prefix: &str, extensions: &[&str]) -> Vec<&'static str> {
    let spellings = extensions.iter().flat_map(|extension| spellings(extension));
    spellings.map(|spelling| &*format!("{prefix}{spelling}").leak()).collect()
}

fn spellings(lower_case: &str) -> Vec<String> {
    let mut starts = vec![String::new()];
    for letter in lower_case.chars() {
        let mut cases = vec![letter, letter.to_ascii_uppercase()];
        cases.dedup();
        starts = cases
            .iter()
            .flat_map(|case| starts.iter().map(move |start| format!("{start}{case}")))
            .collect();
    }
    starts
}
