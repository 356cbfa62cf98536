//! Renderers: from sources with directions to ears or loudspeakers.

pub(crate) mod basis;
pub(crate) mod headphones;
pub(crate) mod loudspeakers;
pub(crate) mod method;
