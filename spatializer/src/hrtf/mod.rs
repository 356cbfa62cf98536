//! Head-related transfer functions (HRTFs): reading them, and preparing them for the design of binaural filters.
//!
//! An [`Hrtf`] holds checked impulse responses, from a SOFA file, from memory or from the model of a rigid [`sphere`].
//! A [`PreparedHrtf`] holds their spectra at one output rate, over the whole sphere, and is what renderers are made
//! from.

mod dataset;
mod ear_comparison;
mod equalize;
mod excess_phase;
mod fill;
mod measurements;
mod preparation;
mod prepared;
mod selection;
mod sides;
mod sofa;
pub(crate) mod spectrum;
pub mod sphere;
mod trim;

pub use dataset::Hrtf;
pub use prepared::PreparedHrtf;
