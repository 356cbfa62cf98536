//! Text files as people save and type them: scenes, sound definitions, layouts and settings.
//!
//! Every error names the file and, where there is one, the line and the nearest valid word.
//!
//! ```
//! #[derive(Debug, serde::Deserialize)]
//! #[serde(deny_unknown_fields)]
//! struct Settings {
//!     volume: f32,
//! }
//! let error = interaural::text::from_toml::<Settings>("volme = 1", "game.toml").unwrap_err();
//! assert_eq!(error.to_string(), "game.toml: line 1: unknown key `volme`; did you mean `volume`?");
//! ```

mod binary;
mod encoding;
mod hints;
mod kind;
mod lines;
mod parse;
mod paths;
mod words;

pub use encoding::{MAX_BYTES, decode, read};
pub use kind::TextKind;
pub use lines::{line_error, line_of};
pub(crate) use parse::toml_error;
pub use parse::{from_json, from_toml, number};
#[doc(hidden)]
pub use paths::path_spellings;
#[doc(hidden)]
pub use words::excerpt;
pub use words::{choose, nearest, same_word, unknown_word};
pub(crate) use words::{is_typo_of, name_of};
