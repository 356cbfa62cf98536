//! Why a sound file cannot be decoded, in words for whoever made the file.

use std::{fmt::Display, io};

use symphonia::core::errors::Error as SymphoniaError;

use crate::error::Error;

pub(super) const UNKNOWN_FORMAT: &str = "is not a WAV, AIFF, CAF, FLAC, Ogg, MP3 or M4A file";

/// The cause of an error, worded to follow the file's name.
pub(super) struct DecodeError(String);

impl DecodeError {
    pub fn new(cause: impl Into<String>) -> Self {
        Self(cause.into())
    }

    pub fn damaged(detail: impl Display) -> Self {
        Self(format!("is damaged ({detail})"))
    }

    pub fn in_file(self, name: &str) -> Error {
        Error::new(name, self.0)
    }
}

impl From<io::Error> for DecodeError {
    fn from(error: io::Error) -> Self {
        Self(match error.kind() {
            io::ErrorKind::UnexpectedEof => "is cut short".into(),
            io::ErrorKind::InvalidData => error.to_string(),
            _ => format!("cannot be read: {error}"),
        })
    }
}

impl From<SymphoniaError> for DecodeError {
    fn from(error: SymphoniaError) -> Self {
        match error {
            SymphoniaError::IoError(error) => error.into(),
            SymphoniaError::Unsupported(detail) => {
                Self(format!("{UNKNOWN_FORMAT} that can be read ({detail})"))
            }
            SymphoniaError::ResetRequired => {
                Self::new("holds several streams in a row; save it as one")
            }
            error => Self::damaged(error),
        }
    }
}
