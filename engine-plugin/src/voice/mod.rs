//! What the plugin remembers of each source between frames. Games never see it.

pub(crate) mod fast_path;
pub(crate) mod modifiers;
pub(crate) mod state;
pub(crate) mod stream;
