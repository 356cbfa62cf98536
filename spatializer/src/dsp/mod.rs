//! Signal processing that every renderer shares: resampling, filters, delays, mixing and convolution.
//!
//! Nothing here allocates while it processes a block. The files in this folder hold each method and its formulas. The
//! vector loops are in `kernels`, and in `mix`, which is nothing else.

mod air_absorption;
mod anti_aliasing;
pub(crate) mod band_joiner;
pub(crate) mod block;
mod butterworth;
pub(crate) mod convolver;
pub(crate) mod crossover;
pub(crate) mod delay;
pub(crate) mod equalizer;
pub(crate) mod fade;
pub(crate) mod fractional_delay;
pub(crate) mod kernels;
pub(crate) mod lanes;
pub(crate) mod limiter;
pub(crate) mod loop_region;
pub(crate) mod mix;
#[cfg(test)]
pub(crate) mod noise;
pub(crate) mod oversample;
pub(crate) mod ramp;
pub(crate) mod rate_converter;
pub(crate) mod resampler;
pub(crate) mod signal;
pub(crate) mod simd;
pub(crate) mod smoothed_gain;
pub(crate) mod smoothing;
pub(crate) mod state_variable;
mod windowed_sinc;
