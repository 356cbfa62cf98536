//! One playing sound on the audio thread: a signal, its playback, and the arrivals by which it is heard.

mod change;
mod start;
mod state;

pub(crate) use change::VoiceChange;
pub(crate) use state::Voice;
