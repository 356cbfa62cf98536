//! Guesses at what someone meant to type.

/// Longer input is no misspelling, and comparing it would be slow.
const LONGEST_WORD: usize = 64;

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
        if begins_alike { likeness.max(0.6) } else { likeness }
    };
    let scored = valid.into_iter().map(|candidate| (likeness(candidate), candidate));
    let best = scored.reduce(|best, next| if next.0 > best.0 { next } else { best })?;
    (best.0 >= 0.5).then_some(best.1)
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

/// A parser's `message` about the byte at `column` of `line`, with the likely fix.
pub(super) fn explain(message: &str, line: &str, column: usize) -> String {
    let reworded = reword(message);
    // These are about a word or a value that was read correctly.
    if message.contains('`') && (message.starts_with("unknown") || message.contains("; ")) {
        return reworded;
    }
    let advice = if let Some(hint) = decimal_comma(line, column) {
        return hint;
    } else if line.trim_start().starts_with("```") {
        "remove the Markdown code fence"
    } else if line.trim_start().starts_with("//") || line.trim_start().starts_with("/*") {
        "a comment begins with # in TOML, and JSON has none"
    } else if line.contains(['“', '”', '„', '‘', '’']) {
        "use straight quotes (\")"
    } else if line.contains(['−', '–']) {
        "write a minus sign as a plain hyphen (-)"
    } else if line.contains(['\u{a0}', '\u{202f}', '\u{200b}', '\u{feff}']) {
        "the line holds a no-break or invisible space; retype it"
    } else if message.contains("expected a string") && !line.contains(['"', '\'', '[', '{']) {
        "put it in quotes"
    } else if line.trim_start().starts_with("[[") && message.starts_with("invalid type: map") {
        "there is only one of this table, so write it with single brackets"
    } else if line.contains('\\') {
        "write paths with forward slashes"
    } else {
        return reworded;
    };
    format!("{reworded}; {advice}")
}

/// serde's messages in the words of someone who edits a file.
pub(super) fn reword(message: &str) -> String {
    let message = message.trim();
    for (opening, kind) in [("unknown field `", "key"), ("unknown variant `", "name")] {
        if let Some((word, valid)) = message.strip_prefix(opening).and_then(|m| m.split_once("`,"))
        {
            return unknown_word(kind, word, valid.split('`').skip(1).step_by(2));
        }
    }
    let mut message = message.replace("missing field", "missing key");
    for (types, plain) in [
        (&["f32", "f64"][..], "a number"),
        (&["u8", "u16", "u32", "u64", "usize"], "a whole number, zero or more"),
        (&["i8", "i16", "i32", "i64"], "a whole number"),
    ] {
        for name in types {
            message = message.replace(&format!("expected {name}"), &format!("expected {plain}"));
        }
    }
    message
}

/// Advice about a number with a decimal comma that touches `column`, unless it is in a list,
/// where `1,5` is two numbers.
pub(super) fn decimal_comma(line: &str, column: usize) -> Option<String> {
    let in_number = |c: char| c.is_ascii_digit() || c == ',' || c == '-';
    let mut start = 0;
    for run in line.split(|c| !in_number(c)) {
        let end = start + run.len();
        let number = run.trim_end_matches(',');
        if start <= column + 1
            && column <= end + 1
            && let Some((whole, fraction)) = number.split_once(',')
            && whole.parse::<i64>().is_ok()
            && fraction.parse::<u64>().is_ok()
            && line[..start].rfind('[') <= line[..start].rfind([']', '{'])
        {
            return Some(format!("`{number}` has a decimal comma; write {whole}.{fraction}"));
        }
        start = end + line[end..].chars().next().map_or(0, char::len_utf8);
    }
    None
}
