//! How a direction becomes sound at two ears or at loudspeakers.
//!
//! A renderer is one [`Method`](method::Method): gains into a bus, and a decoder out of it. [`headphones`] and
//! [`loudspeakers`] hold them all. The other modules run any of them: the mixer hands a [`batch`] of arrivals to a
//! [`pipeline`], whose [`bus`] reads, equalizes and mixes them. [`design`] builds that pipeline.

pub(crate) mod basis;
pub(crate) mod batch;
pub(crate) mod bed_decoder;
mod bus;
mod calibration;
mod capture;
pub(crate) mod cross_fade;
pub(crate) mod design;
mod encoder;
mod gain_cache;
pub(crate) mod headphones;
pub(crate) mod loudspeakers;
pub(crate) mod method;
pub(crate) mod near_field;
pub(crate) mod orientation;
pub(crate) mod pipeline;
pub(crate) mod scratch;
mod side_check;
mod virtual_speakers;
