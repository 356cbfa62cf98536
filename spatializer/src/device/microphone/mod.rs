//! Recording from a microphone that may be missing, change or go away.
//!
//! ```text
//! device ─▶ callback ─▶ ring ─▶ capture thread ─▶ distributor ─┬─▶ rate converter ─▶ reader
//!           (to mono)                 feed ─────▶ (gain, fades) └─▶ rate converter ─▶ live sound
//! ```
//!
//! [`Microphone`] is the game's handle. The [`callback`] only fills a ring buffer. Each stream has a [`capture`] thread
//! that empties it, and the [`connector`] thread decides which device to use. A sound server that hangs can therefore
//! hold up those threads, but never the game.

mod callback;
mod capture;
mod connector;
mod distributor;
mod event;
mod handle;
mod live_output;
mod reader;
mod shared_state;
mod stream;

pub use event::MicrophoneEvent;
pub use handle::Microphone;
pub use reader::MicrophoneReader;
