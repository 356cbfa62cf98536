//! Telling what a text file is, so that one given in the wrong place is refused by its right name.

use std::collections::BTreeMap;

use serde::de::IgnoredAny;

/// Top-level keys that only one kind of file has.
const SCENE_KEYS: [&str; 7] =
    ["duration", "source", "bed", "listener", "room", "mesh", "acoustics"];
const DEFINITION_KEYS: [&str; 4] = ["clips", "file", "variation", "limit"];
const LAYOUT_KEYS: [&str; 6] =
    ["loudspeaker", "loudspeakers", "imaginary", "subwoofer", "LoudspeakerLayout", "GenericLayout"];

/// What a text file is meant to be. The file may still be faulty.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum TextKind {
    /// A scene for `interaural render`.
    Scene,
    /// A loudspeaker layout, in any of its formats.
    Layout,
    /// A matrix for the IEM Plug-in Suite's MatrixMultiplier.
    IemMatrix,
    /// An IEM decoder that was exported without its layout.
    IemDecoder,
    /// Any other JSON object.
    Json,
    /// XML, SVG or HTML.
    Markup,
    /// What Git LFS leaves in place of a file that it has not fetched.
    LfsPointer,
    /// A [`SoundDefinition`](crate::SoundDefinition).
    SoundDefinition,
}

impl TextKind {
    /// `None` if the text does not tell.
    pub fn of(text: &str) -> Option<Self> {
        let text = text.trim_start();
        if text.starts_with("version https://git-lfs") {
            return Some(Self::LfsPointer);
        }
        if text.starts_with('<') {
            return Some(Self::Markup);
        }
        if text.lines().any(|line| line.trim_start().starts_with("add_spkr")) {
            return Some(Self::Layout);
        }
        let is_json = text.starts_with('{');
        let keys: BTreeMap<String, IgnoredAny> =
            if is_json { serde_json::from_str(text).ok()? } else { toml::from_str(text).ok()? };
        let has_any = |wanted: &[&str]| wanted.iter().any(|&key| keys.contains_key(key));
        let has_layout_keys = has_any(&LAYOUT_KEYS);
        // With keys of two kinds, a parser's word on the stray one is of more use.
        if !is_json && has_any(&SCENE_KEYS) {
            (!has_layout_keys && !has_any(&["clips"])).then_some(Self::Scene)
        } else if !is_json && has_any(&DEFINITION_KEYS) {
            (!has_layout_keys).then_some(Self::SoundDefinition)
        } else if !is_json && text.lines().any(|line| line.trim_start().starts_with("[[bus")) {
            // A definition has a `bus` too, but only as a name.
            (!has_layout_keys).then_some(Self::Scene)
        } else if has_layout_keys {
            Some(Self::Layout)
        } else if has_any(&["TransformationMatrix"]) {
            Some(Self::IemMatrix)
        } else if has_any(&["Decoder"]) {
            Some(Self::IemDecoder)
        } else {
            is_json.then_some(Self::Json)
        }
    }

    /// Why a file of this kind is refused where `wanted` is needed. It follows the file's name.
    pub fn instead_of(self, wanted: Self) -> String {
        let advice = match (self, wanted) {
            (Self::Scene, _) => "; `interaural render` plays it",
            (Self::Layout, Self::Scene) => "; give it to `--layout`, or to a scene's `layout`",
            (Self::Json, Self::Scene) => "; scenes are TOML",
            (Self::Json, Self::SoundDefinition) => "; sound definitions are TOML",
            (Self::SoundDefinition, _) => "; a game plays it, and `interaural check` explains it",
            (Self::IemDecoder, Self::Layout) => "; export it again with its layout",
            (Self::LfsPointer, _) => "; run `git lfs pull`",
            _ => "",
        };
        format!("is {}, not {}{advice}", self.name(), wanted.name())
    }

    fn name(self) -> &'static str {
        match self {
            Self::Scene => "a scene",
            Self::SoundDefinition => "a sound definition",
            Self::Layout => "a loudspeaker layout",
            Self::IemMatrix => "an IEM transformation matrix",
            Self::IemDecoder => "an IEM decoder with no loudspeaker positions",
            Self::Json => "a JSON file",
            Self::Markup => "an XML or HTML file",
            Self::LfsPointer => "a Git LFS pointer",
        }
    }
}
