//! Looking up a word as people type it, and guessing what a misspelt one meant.

/// Longer input is no misspelling, and comparing it would be slow.
const LONGEST_WORD: usize = 64;

/// Likeness is 1 less the Damerau-Levenshtein distance over the longer word's length. A suggestion
/// needs the first of these, and a word that begins another has at least the second.
const LEAST_LIKENESS: f64 = 0.5;
const PREFIX_LIKENESS: f64 = 0.6;

/// A word without what people vary: case, spaces, hyphens and underscores.
fn folded(word: &str) -> String {
    let kept = word.chars().filter(|&c| !c.is_whitespace() && c != '-' && c != '_');
    kept.flat_map(char::to_lowercase).collect()
}

/// Whether two names differ only in case, spaces, hyphens and underscores.
pub fn same_word(a: &str, b: &str) -> bool {
    folded(a) == folded(b)
}

/// The valid word that `word` is most likely a misspelling of, if any is close.
pub fn nearest<'a>(word: &str, valid: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = folded(word);
    if word.len() > LONGEST_WORD {
        return None;
    }
    let likeness = |candidate: &str| {
        let candidate = folded(candidate);
        let begins_alike = word.len().min(candidate.len()) >= 3
            && (word.starts_with(&candidate) || candidate.starts_with(&word));
        let likeness = strsim::normalized_damerau_levenshtein(&word, &candidate);
        if begins_alike { likeness.max(PREFIX_LIKENESS) } else { likeness }
    };
    let scored = valid.into_iter().map(|candidate| (likeness(candidate), candidate));
    let (best_likeness, best) =
        scored.reduce(|best, next| if next.0 > best.0 { next } else { best })?;
    (best_likeness >= LEAST_LIKENESS).then_some(best)
}

/// Whether two words are at most two slips of the finger apart, case aside. Stricter than [`nearest`].
pub(crate) fn is_typo_of(word: &str, other: &str) -> bool {
    strsim::osa_distance(&word.to_lowercase(), &other.to_lowercase()) <= 2
}

/// Says that `word` is no known `kind` of thing, with the nearest valid word or else all of them.
pub fn unknown_word<'a>(
    kind: &str,
    word: &str,
    valid: impl IntoIterator<Item = &'a str>,
) -> String {
    let valid: Vec<_> = valid.into_iter().collect();
    let advice = match nearest(word, valid.iter().copied()) {
        Some(nearest) => format!("did you mean `{nearest}`?"),
        None if valid.is_empty() => "there are none".into(),
        None => format!("choose from {}", valid.join(", ")),
    };
    let shown: String = word.trim().chars().take(LONGEST_WORD).collect();
    format!("unknown {kind} `{shown}`; {advice}")
}

/// Looks `word` up by [`same_word`]. The error is that of [`unknown_word`].
pub fn choose<T: Clone>(kind: &str, word: &str, choices: &[(&str, T)]) -> Result<T, String> {
    match choices.iter().find(|(name, _)| same_word(name, word)) {
        Some((_, choice)) => Ok(choice.clone()),
        None => Err(unknown_word(kind, word, choices.iter().map(|(name, _)| *name))),
    }
}

/// The first name that `choice` has: the reverse of [`choose`].
pub(crate) fn name_of<'a, T: PartialEq>(choice: &T, choices: &[(&'a str, T)]) -> Option<&'a str> {
    choices.iter().find(|(_, other)| other == choice).map(|(name, _)| *name)
}

/// A file's own words, short and harmless enough for a terminal.
pub fn excerpt(text: &str) -> String {
    const LONGEST: usize = 60;
    let shown = text.chars().take(LONGEST).map(|it| if it.is_control() { '?' } else { it });
    shown.chain(text.chars().nth(LONGEST).map(|_| '…')).collect()
}
