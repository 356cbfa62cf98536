//! Renderers: from sources with directions to ears or loudspeakers.

pub(crate) mod headphones;
pub(crate) mod method;
