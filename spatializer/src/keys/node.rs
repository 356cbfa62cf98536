//! A table or value together with its place in its file, so that an error can name its line.

use std::fmt::Display;

use serde::de::DeserializeOwned;
use toml::Spanned;
use toml::de::{DeTable, DeValue, ValueDeserializer};

use crate::error::{Error, Result};
use crate::text;

/// The library's names for settings, where a file has another.
const KEY_OF_FIELD: [(&str, &str); 21] = [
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
    ("pitch_semitones", "pitch"),
    ("by_db", "by"),
    ("attack_seconds", "attack"),
    ("hold_seconds", "hold"),
    ("release_seconds", "release"),
    ("threshold_db", "threshold"),
];

/// What other tools call our keys, which no likeness in spelling would find.
const SYNONYMS: [(&str, &str); 15] = [
    ("absorption", "material"),
    ("gain", "volume"),
    ("level", "volume"),
    ("path", "file"),
    ("repeat", "looped"),
    ("delay", "start"),
    ("end", "stop"),
    ("files", "clips"),
    ("sounds", "clips"),
    ("samples", "clips"),
    ("max_instances", "limit"),
    ("max_polyphony", "limit"),
    ("steal", "yields"),
    ("send", "parent"),
    ("sidechain", "under"),
];

/// A TOML file that has been parsed.
pub struct Document<'a> {
    file: &'a str,
    text: &'a str,
    value: Spanned<DeValue<'a>>,
}

impl<'a> Document<'a> {
    /// `file` is what errors call it.
    pub fn parse(file: &'a str, text: &'a str) -> Result<Self> {
        let tree = DeTable::parse(text).map_err(|error| text::toml_error(file, text, &error))?;
        let value = Spanned::new(tree.span(), DeValue::Table(tree.into_inner()));
        Ok(Self { file, text, value })
    }

    pub fn root(&self) -> Node<'_> {
        Node { file: self.file, text: self.text, value: &self.value }
    }
}

#[derive(Clone, Copy)]
pub struct Node<'a> {
    file: &'a str,
    text: &'a str,
    value: &'a Spanned<DeValue<'a>>,
}

impl<'a> Node<'a> {
    pub fn file(self) -> &'a str {
        self.file
    }

    pub fn is_list(self) -> bool {
        self.value.get_ref().is_array()
    }

    pub fn is_switch(self) -> bool {
        self.value.get_ref().is_bool()
    }

    /// `None` if it is no table.
    pub fn key_count(self) -> Option<usize> {
        self.value.get_ref().as_table().map(DeTable::len)
    }

    /// Its value as a `T`.
    pub fn read<T: DeserializeOwned>(self) -> Result<T> {
        T::deserialize(ValueDeserializer::from(self.value.clone())).map_err(|error| {
            match error.span() {
                Some(_) => text::toml_error(self.file, self.text, &error),
                None => self.refuse("", error.message()),
            }
        })
    }

    /// Refuses any `version` but this one. It comes first, since a later version may have unknown keys.
    pub fn check_version(self, known: i64) -> Result<()> {
        let Some(node) = self.get("version") else { return Ok(()) };
        match node.read::<i64>()? {
            version if version == known => Ok(()),
            version => {
                let cause =
                    format!("this is version {version}, and this program reads version {known}");
                Err(node.refuse("", cause))
            }
        }
    }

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

    /// The line of `key`, or of the table if it has no such key.
    pub fn line_of(self, key: &str) -> usize {
        text::line_of(self.text, self.get(key).unwrap_or(self).value.span().start)
    }

    /// An error at the [line](Self::line_of) of `key`.
    pub fn refuse(self, key: &str, cause: impl Display) -> Error {
        text::line_error(self.file, self.line_of(key), cause)
    }

    /// The library's refusal of a setting, in the file's words and at its line.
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
