//! Numbers that exporters write and serde does not take.

/// Rewrites `3.0` as `3`, which glTF allows for an integer. Rewrites `NaN` and `Infinity`, which get into an
/// accessor's bounds along with such a vertex, as `[]`: that is still refused wherever a number is needed.
///
/// Every value keeps its line and column. `None` if there is nothing to rewrite.
pub fn tightened(json: &str) -> Option<String> {
    let mut result = String::with_capacity(json.len());
    let mut rest = json;
    while let Some(first) = rest.chars().next() {
        let length = match first {
            '"' => string_length(rest),
            _ if is_in_word(first) => rest.find(|it| !is_in_word(it)).unwrap_or(rest.len()),
            _ => first.len_utf8(),
        };
        let (token, later) = rest.split_at(length);
        let tight = if is_in_word(first) { tightened_word(token) } else { token };
        result.push_str(tight);
        result.extend(std::iter::repeat_n(' ', token.len() - tight.len()));
        rest = later;
    }
    (result != json).then_some(result)
}

fn is_in_word(character: char) -> bool {
    character.is_ascii_alphanumeric() || matches!(character, '.' | '-' | '+')
}

fn tightened_word(word: &str) -> &str {
    match word.split_once('.') {
        Some((whole, fraction)) if fraction.bytes().all(|digit| digit == b'0') => whole,
        None if matches!(word.trim_start_matches('-'), "NaN" | "nan" | "Infinity" | "inf") => "[]",
        _ => word,
    }
}

/// With both its quotes, or all that is left if it has no end.
fn string_length(text: &str) -> usize {
    let mut is_escaped = false;
    for (offset, byte) in text.bytes().enumerate().skip(1) {
        if byte == b'"' && !is_escaped {
            return offset + 1;
        }
        is_escaped = byte == b'\\' && !is_escaped;
    }
    text.len()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_is_outside_strings_is_rewritten() {
        let loose = r#"{"é\" 1.0 NaN\\": [2.00, 0.50, 1.0e3, -Infinity, NaN]}"#;
        let tight = r#"{"é\" 1.0 NaN\\": [2   , 0.50, 1.0e3, []       , [] ]}"#;
        assert_eq!(tightened(loose).as_deref(), Some(tight));
        assert_eq!(tightened(tight), None);
    }
}
