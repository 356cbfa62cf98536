//! What `linux.rs` does, where cpal or the system does it already.

use super::channel_order::Position;

pub(super) fn silence_alsa() {}

pub(super) fn sink_positions(_sink: Option<&str>) -> Option<Vec<Position>> {
    None
}

/// cpal raises it on Windows and Android, and reports a refusal. Core Audio's thread has it from the start.
pub(super) fn set_audio_priority(_raised: bool) -> bool {
    cfg!(any(windows, target_os = "android", target_vendor = "apple"))
}
