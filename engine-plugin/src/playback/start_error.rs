//! Why a source cannot start, and who is told.

use interaural::Error;

pub(super) enum StartError {
    OfEntity(Error),
    /// Such as a file's: reported once, not once for each entity that meets it.
    Shared(Error),
}

impl From<Error> for StartError {
    fn from(error: Error) -> Self {
        Self::OfEntity(error)
    }
}
