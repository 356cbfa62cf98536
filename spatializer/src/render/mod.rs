//! Renderers: from sources with directions to ears or loudspeakers.

pub(crate) mod basis;
pub(crate) mod bed_decoder;
mod calibration;
mod capture;
pub(crate) mod cross_fade;
pub(crate) mod design;
mod encoder;
pub(crate) mod headphones;
pub(crate) mod loudspeakers;
mod memo;
pub(crate) mod method;
pub(crate) mod near_field;
mod path;
pub(crate) mod stage;
pub(crate) mod taps;
mod virtual_speakers;
