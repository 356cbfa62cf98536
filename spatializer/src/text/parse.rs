//! Parsing TOML, JSON and single numbers, with errors that name the line and the likely fix.

use std::fmt::Display;

use serde::de::DeserializeOwned;

use super::hints;
use super::lines::{line_error, line_of};
use crate::error::{Error, Result};

/// Parses TOML. `name` is what errors call the file.
pub fn from_toml<T: DeserializeOwned>(text: &str, name: impl Display) -> Result<T> {
    toml::from_str(text).map_err(|error| toml_error(name, text, &error))
}

/// The TOML parser's error about `text`, with its line and advice.
pub(crate) fn toml_error(name: impl Display, text: &str, error: &toml::de::Error) -> Error {
    match error.span() {
        // A key that is missing from the top level has no line.
        Some(span) if span.start > 0 || !error.message().starts_with("missing field") => {
            error_at(name, text, span.start, error.message())
        }
        _ => Error::new(name, hints::reword(error.message())),
    }
}

/// Parses JSON. `name` is what errors call the file.
pub fn from_json<T: DeserializeOwned>(text: &str, name: impl Display) -> Result<T> {
    serde_json::from_str(text).map_err(|error| {
        let message = error.to_string();
        let place = format!(" at line {} column {}", error.line(), error.column());
        let message = message.strip_suffix(&place).unwrap_or(&message);
        let earlier_lines = text.split_inclusive('\n').take(error.line().saturating_sub(1));
        let line_start: usize = earlier_lines.map(str::len).sum();
        error_at(name, text, line_start + error.column().saturating_sub(1), message)
    })
}

/// Parses one finite number. The error is a cause for [`line_error`].
pub fn number(word: &str) -> Result<f64, String> {
    let word = word.trim();
    match word.parse::<f64>() {
        Ok(value) if value.is_finite() => Ok(value),
        _ => Err(match hints::decimal_comma(word, 0) {
            Some(hint) => hint,
            None => format!("`{word}` is not a finite number"),
        }),
    }
}

/// A parser's `message` about the byte at `offset`, with its line and advice.
fn error_at(name: impl Display, text: &str, offset: usize, message: &str) -> Error {
    let offset = text.floor_char_boundary(offset);
    let start = text[..offset].rfind('\n').map_or(0, |newline| newline + 1);
    let line = text[start..].lines().next().unwrap_or("");
    line_error(name, line_of(text, offset), hints::explain(message, line, offset - start))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Debug, PartialEq, serde::Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Sample {
        duration: f64,
        file: Option<String>,
    }

    fn toml_error(text: &str) -> String {
        from_toml::<Sample>(text, "a.toml").unwrap_err().to_string()
    }

    #[test]
    fn integers_stand_for_floats() {
        assert_eq!(from_toml::<Sample>("duration = 2", "a").unwrap().duration, 2.0);
        assert_eq!(from_json::<Sample>("{\"duration\": 2}", "a").unwrap().duration, 2.0);
    }

    #[test]
    fn a_decimal_comma_is_named_with_its_line() {
        let expected = "line 2: `2,5` has a decimal comma; write 2.5";
        assert_eq!(toml_error("# é\nduration = 2,5"), format!("a.toml: {expected}"));
        assert_eq!(toml_error("\nduration = \"2,5\""), format!("a.toml: {expected}"));
        let error = from_json::<Sample>("{\n\"duration\": 2,5\n}", "a.json").unwrap_err();
        assert_eq!(error.cause(), expected);
        assert_eq!(number(" -0,25").unwrap_err(), "`-0,25` has a decimal comma; write -0.25");
    }

    #[test]
    fn a_misspelt_key_gets_the_nearest_one() {
        assert!(
            toml_error("\n\nDuration = 1")
                .ends_with("3: unknown key `Duration`; did you mean `duration`?")
        );
        assert!(toml_error("zzz = 1").ends_with("unknown key `zzz`; choose from duration, file"));
        assert_eq!(toml_error("file = 'a'"), "a.toml: missing key `duration`");
    }

    #[test]
    fn word_processor_marks_and_windows_paths_are_explained() {
        assert!(toml_error("duration = 1\nfile = “a.wav”").contains("straight quotes"));
        assert!(toml_error("duration = −1").contains("plain hyphen"));
        assert!(toml_error("```toml\nduration = 1\n```").contains("code fence"));
        assert!(toml_error("// A scene\nduration = 1").contains("begins with #"));
        assert!(
            toml_error("duration = 1\nfile = \"C:\\sounds\\a.wav\"").contains("forward slashes")
        );
    }
}
