//! Telling from its track names which channels of a recording are Ambisonic, and in which convention.

use super::bed_format::BedFormat;
use super::to_ambix::FUMA_SETS;

/// The Furse-Malham letters in ACN order.
const ACN_LETTERS: &str = "WYZXVTRSUQOMKLNP";

/// The usual tetrahedron of capsules, and its mirror image.
const CAPSULES: [&str; 4] = ["FLU", "FRD", "BLD", "BRU"];
const MIRRORED_CAPSULES: [&str; 4] = ["FLD", "FRU", "BLU", "BRD"];

/// The Ambisonic tracks of a recording.
pub(super) struct NamedSet {
    pub format: BedFormat,
    /// The file's channels, in the order that `format` has them.
    pub channels: Vec<usize>,
    /// The capsules that `format` has pointing up point down.
    pub is_mirrored: bool,
    /// The names say which track is which, but not how W is weighted.
    pub is_guess: bool,
}

impl NamedSet {
    fn new(format: BedFormat, channels: Vec<usize>) -> Self {
        Self { format, channels, is_mirrored: false, is_guess: false }
    }
}

/// Every set that the names hold. B-format comes first, since the microphone's maker has corrected it.
/// `convention` is what the file says elsewhere.
pub(super) fn find(names: &[String], convention: Option<BedFormat>) -> Vec<NamedSet> {
    let words: Vec<Vec<String>> = names.iter().map(|name| words(name)).collect();
    let letters: String = words.iter().map(|words| component(words).unwrap_or('-')).collect();
    let mut sets = Vec::new();
    for (start, _) in letters.match_indices('W') {
        let convention = named_convention(&words[start]).or(convention);
        sets.extend(b_format_run(&letters, start, convention));
    }
    if sets.is_empty() {
        sets.extend(scattered_b_format(&letters, convention));
    }
    sets.extend(numbered_set(&words, convention));
    sets.extend(a_format(&words));
    if sets.is_empty() {
        sets.extend(sets_by_convention(&words));
    }
    sets
}

/// "Ambi_w1" gives AMBI, W and 1.
fn words(name: &str) -> Vec<String> {
    let name = name.to_ascii_uppercase();
    let runs = name.as_bytes().chunk_by(|a, b| {
        (a.is_ascii_alphabetic() && b.is_ascii_alphabetic())
            || (a.is_ascii_digit() && b.is_ascii_digit())
    });
    let words = runs.filter(|run| run[0].is_ascii_alphanumeric());
    words.map(|word| String::from_utf8_lossy(word).into_owned()).collect()
}

/// The last word that is a component's letter.
fn component(words: &[String]) -> Option<char> {
    let is_letter = |word: &&String| word.len() == 1 && ACN_LETTERS.contains(word.as_str());
    words.iter().rfind(is_letter)?.chars().next()
}

/// From a name such as "FuMa W".
fn named_convention(words: &[String]) -> Option<BedFormat> {
    words.iter().find_map(|word| match word.as_str() {
        "FUMA" => Some(BedFormat::Fuma),
        "AMBIX" | "ACN" => Some(BedFormat::Ambix),
        _ => None,
    })
}

/// Tracks side by side from `start`, in the order of one convention.
fn b_format_run(letters: &str, start: usize, convention: Option<BedFormat>) -> Option<NamedSet> {
    let run = &letters[start..];
    let is_ambix = |count: &usize| run.starts_with(&ACN_LETTERS[..*count]);
    // A set with no height is not meant if there is a Z further on.
    let is_fuma =
        |set: &&str| run.starts_with(set) && (set.contains('Z') || !letters.contains('Z'));
    let (format, count) = match [16, 9, 4].into_iter().find(is_ambix) {
        Some(count) => (BedFormat::Ambix, count),
        None => (BedFormat::Fuma, FUMA_SETS.into_iter().rfind(is_fuma)?.len()),
    };
    let has_one_set = letters.matches('W').count() == 1;
    match convention {
        // The names then say only which track is which.
        Some(stated @ (BedFormat::Ambix | BedFormat::Fuma))
            if stated != format && count == 4 && has_one_set =>
        {
            scattered_b_format(letters, convention)
        }
        _ => Some(NamedSet::new(format, (start..start + count).collect())),
    }
}

/// W, X, Y and Z in any order.
fn scattered_b_format(letters: &str, convention: Option<BedFormat>) -> Option<NamedSet> {
    let in_order = |order: &str| -> Option<Vec<usize>> {
        order.chars().map(|letter| letters.find(letter)).collect()
    };
    let fuma = in_order("WXYZ")?;
    let ambix = in_order("WYZX")?;
    Some(match convention {
        Some(BedFormat::Fuma) => NamedSet::new(BedFormat::Fuma, fuma),
        Some(BedFormat::Ambix) => NamedSet::new(BedFormat::Ambix, ambix),
        _ if fuma.is_sorted() => NamedSet::new(BedFormat::Fuma, fuma),
        _ => NamedSet { is_guess: !ambix.is_sorted(), ..NamedSet::new(BedFormat::Ambix, ambix) },
    })
}

/// Tracks named ACN0, ACN1 and so on.
fn numbered_set(words: &[Vec<String>], convention: Option<BedFormat>) -> Option<NamedSet> {
    let number = |words: &Vec<String>| -> Option<usize> {
        words.iter().skip_while(|word| *word != "ACN").nth(1)?.parse().ok()
    };
    let channel = |acn| words.iter().position(|words| number(words) == Some(acn));
    let channels: Vec<usize> = (0..).map_while(channel).collect();
    let format = convention.filter(|&format| format == BedFormat::N3d).unwrap_or(BedFormat::Ambix);
    format.check_channels(channels.len()).ok().map(|()| NamedSet::new(format, channels))
}

/// Tracks that name only their convention, such as "FuMa 1" or "A-Format 1", in the file's order.
fn sets_by_convention(words: &[Vec<String>]) -> Vec<NamedSet> {
    let convention = |words: &[String]| {
        let is_a_format = words.iter().any(|word| word == "AFORMAT")
            || words.windows(2).any(|pair| pair == ["A", "FORMAT"]);
        if is_a_format { Some(BedFormat::AFormat) } else { named_convention(words) }
    };
    let set = |format: BedFormat| {
        let is_member = |&channel: &usize| convention(&words[channel]) == Some(format);
        let channels: Vec<usize> = (0..words.len()).filter(is_member).collect();
        format.check_channels(channels.len()).ok().map(|()| NamedSet::new(format, channels))
    };
    [BedFormat::Ambix, BedFormat::Fuma, BedFormat::AFormat].into_iter().filter_map(set).collect()
}

fn a_format(words: &[Vec<String>]) -> Option<NamedSet> {
    let capsules: Vec<Option<String>> = words.iter().map(|words| capsule(words)).collect();
    let channel = |wanted: &&str| capsules.iter().position(|name| name.as_deref() == Some(*wanted));
    [(CAPSULES, false), (MIRRORED_CAPSULES, true)].into_iter().find_map(|(set, is_mirrored)| {
        let channels = set.iter().map(channel).collect::<Option<_>>()?;
        Some(NamedSet { is_mirrored, ..NamedSet::new(BedFormat::AFormat, channels) })
    })
}

/// "FLU", from that, from "LFU" or from "Front Left Up".
fn capsule(words: &[String]) -> Option<String> {
    let initial = |word: &String| match word.as_str() {
        "FRONT" | "BACK" | "LEFT" | "RIGHT" | "UP" | "DOWN" => word.chars().next(),
        "REAR" => Some('B'),
        _ => None,
    };
    let initials: String = words.iter().filter_map(initial).collect();
    let in_order = |word: &String| -> Option<String> {
        let on_axis = |axis: &&str| word.chars().find(|&letter| axis.contains(letter));
        ["FB", "LR", "UD"].iter().map(on_axis).collect()
    };
    words.iter().chain([&initials]).filter(|word| word.len() == 3).find_map(in_order)
}
