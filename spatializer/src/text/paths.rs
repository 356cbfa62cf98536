//! A file's name as it is typed on one system, and stored on another.

use unicode_normalization::UnicodeNormalization;

/// The names that a file may be stored under, the likeliest first.
///
/// Windows parts folders with backslashes, and macOS may store a letter and its accent apart.
pub fn path_spellings(typed: &str) -> Vec<String> {
    let plain = typed.replace('\\', "/");
    let mut spellings = vec![plain.clone()];
    for spelling in [plain.nfc().collect(), plain.nfd().collect(), typed.to_owned()] {
        if !spellings.contains(&spelling) {
            spellings.push(spelling);
        }
    }
    spellings
}
