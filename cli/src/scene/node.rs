//! A table or value together with its place in the scene file, so that an error can name its line.

use std::fmt::Display;

use interaural::{Error, Result, text};
use toml::{Spanned, de::DeValue};

/// The library's names for settings, where a scene has another.
const KEY_OF_FIELD: [(&str, &str); 15] = [
    ("volume_db", "volume"),
    ("radius_metres", "radius"),
    ("occlusion.amount", "occlusion"),
    ("occlusion.transmission", "transmission"),
    ("translation_cutoff_hertz", "cutoff"),
    ("attenuation.reference_metres", "near"),
    ("attenuation.near_metres", "near"),
    ("attenuation.far_metres", "far"),
    ("attenuation.curve", "attenuation"),
    ("directivity.inner_degrees", "directivity.inner"),
    ("directivity.outer_degrees", "directivity.outer"),
    ("offset_seconds", "offset"),
    ("fade_in_seconds", "fade_in"),
    ("decay_seconds", "decay"),
    ("blend_metres", "blend"),
];

/// What other tools call our keys, which no likeness in spelling would find.
const SYNONYMS: [(&str, &str); 7] = [
    ("absorption", "material"),
    ("gain", "volume"),
    ("level", "volume"),
    ("path", "file"),
    ("repeat", "looped"),
    ("delay", "start"),
    ("end", "stop"),
];

#[derive(Clone, Copy)]
pub struct Node<'a> {
    pub file: &'a str,
    pub text: &'a str,
    pub value: &'a Spanned<DeValue<'a>>,
}

impl<'a> Node<'a> {
    pub fn get(self, key: &str) -> Option<Self> {
        Some(Self { value: self.value.get_ref().get(key)?, ..self })
    }

    /// The tables of `[[key]]`.
    pub fn list(self, key: &str) -> impl Iterator<Item = Self> + use<'a> {
        let list = self.get(key).and_then(|node| node.value.get_ref().as_array());
        list.into_iter().flatten().map(move |value| Self { value, ..self })
    }

    /// This table and then its key frames.
    pub fn with_key_frames(self) -> impl Iterator<Item = Self> + use<'a> {
        std::iter::once(self).chain(self.list("key"))
    }

    /// An error at the line of `key`, or of the table if it has no such key.
    pub fn refuse(self, key: &str, cause: impl Display) -> Error {
        let offset = self.get(key).unwrap_or(self).value.span().start;
        text::line_error(self.file, text::line_of(self.text, offset), cause)
    }

    /// The library's refusal of a setting, in the scene's words and at its line.
    pub fn restate(self, error: Error) -> Error {
        let field = error.subject();
        let renamed = KEY_OF_FIELD.iter().find_map(|(library_name, key)| {
            let rest = field.strip_prefix(library_name)?;
            Some(format!("{key}{rest}"))
        });
        let name = renamed.unwrap_or_else(|| field.into());
        let key = name.split(['.', ' ']).next().unwrap_or_default();
        self.refuse(key, format!("{name}: {}", error.cause()))
    }

    /// Refuses any key but those in `groups`, each of which is a list with spaces between.
    pub fn allow(self, groups: &[&str]) -> Result<()> {
        let valid = || groups.iter().flat_map(|group| group.split_whitespace());
        let is_valid = |key: &str| valid().any(|valid| valid == key);
        let entries = self.value.get_ref().as_table().into_iter().flatten();
        let mut keys = entries.map(|(key, _)| key.get_ref());
        let Some(key) = keys.find(|key| !is_valid(key)) else { return Ok(()) };
        let synonym = SYNONYMS.iter().find(|(theirs, ours)| theirs == key && is_valid(ours));
        let cause = match synonym {
            Some((_, ours)) => format!("unknown key `{key}`; did you mean `{ours}`?"),
            None => text::unknown_word("key", key, valid()),
        };
        Err(self.refuse(key, cause))
    }

    /// Refuses any of `keys`, here or in a key frame. `reason` follows the key in the message.
    pub fn forbid(self, keys: &str, reason: &str) -> Result<()> {
        for frame in self.with_key_frames() {
            if let Some(key) = keys.split_whitespace().find(|key| frame.get(key).is_some()) {
                return Err(frame.refuse(key, format!("`{key}` {reason}")));
            }
        }
        Ok(())
    }

    /// Whether any of `keys` is here or in a key frame.
    pub fn mentions(self, keys: &str) -> bool {
        self.with_key_frames()
            .any(|frame| keys.split_whitespace().any(|key| frame.get(key).is_some()))
    }
}
