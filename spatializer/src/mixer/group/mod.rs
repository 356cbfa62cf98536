//! Sixteen real voices, one in each lane, whose direct arrivals are worked out and mixed together.
//!
//! In each block a group is first [`prepare`]d, which touches no audio, and then [`render`]ed.

mod lanes;
mod metering;
mod prepare;
mod render;

pub(crate) use lanes::VoiceGroup;
