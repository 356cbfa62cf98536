//! How many of a kind of sound may play at once.

use crate::error::{Error, Result};
use crate::setters::setters;

/// The most sounds of a group that play at once, and which gives way to another.
#[doc(alias = "max_polyphony", alias = "setMaxAudible", alias = "voice stealing", alias = "pool")]
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct InstanceLimit {
    /// At least 1. Paused, waiting and virtual sounds count too.
    pub count: u32,
    /// Which ends when there is one too many. Any that is fading out goes first.
    pub yields: Yield,
}

/// Which sound an [`InstanceLimit`] ends.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Yield {
    /// The one that was played first.
    #[default]
    Oldest,
    /// The one that is faintest at the listener, which may be the new one.
    Quietest,
    /// The one that was played last, so that those which have begun play out.
    Newest,
}

impl InstanceLimit {
    /// So many at once.
    pub const fn new(count: u32, yields: Yield) -> Self {
        Self { count, yields }
    }

    setters! { with_count: count: u32, with_yields: yields: Yield }

    /// Refuses a count of 0.
    pub fn validate(&self) -> Result<()> {
        match self.count {
            0 => Err(Error::new("count", "is 0, but a limit must let at least 1 sound play")),
            _ => Ok(()),
        }
    }
}
