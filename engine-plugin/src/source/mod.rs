//! The components that a game gives a sound's entity, and what it hears back.

pub(crate) mod acoustics;
pub(crate) mod content;
pub(crate) mod cross_fade;
pub(crate) mod effects;
pub(crate) mod limit;
pub(crate) mod loop_region;
pub(crate) mod placement;
pub(crate) mod progress;
pub(crate) mod sound_source;
pub(crate) mod stems;
pub(crate) mod take_once;
pub(crate) mod template;
pub(crate) mod tempo;
pub(crate) mod variation;
