//! Samples pushed from another thread, and the jitter buffer that plays them.
//!
//! A voice reads its samples at its pitch, but a sender makes them at the pace of its own clock. The [`reader`]
//! makes up the difference by repeating or leaving out whole periods of the waveform, which keeps the pitch.
//! [`pacing`] decides when, and [`splice`] finds where.

mod pacing;
mod reader;
mod splice;
mod writer;

pub(crate) use reader::LiveReader;
pub(super) use reader::channel;
pub use writer::LiveWriter;
