//! Answering the errors that a host reports about a stream. Only some mean that the device is lost.

use std::{
    sync::{Arc, atomic::Ordering},
    time::Duration,
};

use cpal::ErrorKind;

use super::shared_state::SharedDeviceState;
use super::stream_state::StreamState;

/// An ALSA stream is lost after this many errors with no sound played between them.
const ALSA_ATTEMPTS: u32 = 50;
pub(super) const ALSA_RETRY: Duration = Duration::from_millis(5);

/// What a host's error means for the stream.
#[derive(Debug, PartialEq)]
pub(super) enum ErrorOutcome {
    Nothing,
    Underrun,
    NoPriority,
    Invalidated,
    /// ALSA's worker tries again at once, for as long as the stream is open. Its plug-in for
    /// PulseAudio often fails the first few times.
    Retried,
    Lost,
}

pub(super) fn classify(error: &cpal::Error, host: &str) -> ErrorOutcome {
    let is_on = |name: &str| host.eq_ignore_ascii_case(name);
    match error.kind() {
        ErrorKind::Xrun => ErrorOutcome::Underrun,
        ErrorKind::DeviceChanged => ErrorOutcome::Nothing,
        ErrorKind::RealtimeDenied => ErrorOutcome::NoPriority,
        // WASAPI's refusal has no kind of its own, and the stream plays on.
        _ if error.message().is_some_and(|it| it.contains("real-time priority")) => {
            ErrorOutcome::NoPriority
        }
        // This is how WASAPI tells of a new default device.
        ErrorKind::StreamInvalidated if is_on("wasapi") => ErrorOutcome::Invalidated,
        ErrorKind::DeviceNotAvailable => ErrorOutcome::Lost,
        _ if is_on("alsa") => ErrorOutcome::Retried,
        _ => ErrorOutcome::Lost,
    }
}

/// A stream's error callback. It takes a lock only for a stream that has failed.
pub(super) struct ErrorCallback {
    shared: Arc<SharedDeviceState>,
    state: Arc<StreamState>,
    stream_number: u64,
    host: &'static str,
    failures_in_a_row: u32,
    played_at_last_failure: u64,
}

impl ErrorCallback {
    pub fn new(
        shared: Arc<SharedDeviceState>,
        state: Arc<StreamState>,
        stream_number: u64,
        host: &'static str,
    ) -> Self {
        Self { shared, state, stream_number, host, failures_in_a_row: 0, played_at_last_failure: 0 }
    }

    pub fn handle(&mut self, error: &cpal::Error) {
        match classify(error, self.host) {
            ErrorOutcome::Nothing => {}
            ErrorOutcome::Underrun => {
                self.shared.underruns.fetch_add(1, Ordering::Relaxed);
            }
            ErrorOutcome::NoPriority => self.state.priority_denied.store(true, Ordering::Relaxed),
            ErrorOutcome::Invalidated => {
                self.state.invalidated.store(true, Ordering::SeqCst);
                self.shared.wake();
            }
            ErrorOutcome::Retried => self.count_failure(error),
            ErrorOutcome::Lost => self.give_up(error),
        }
    }

    fn count_failure(&mut self, error: &cpal::Error) {
        let played_frames = self.state.played_frames.load(Ordering::Relaxed);
        if played_frames != self.played_at_last_failure {
            self.played_at_last_failure = played_frames;
            self.failures_in_a_row = 0;
        }
        self.failures_in_a_row += 1;
        if self.failures_in_a_row >= ALSA_ATTEMPTS {
            self.give_up(error);
        }
        std::thread::sleep(ALSA_RETRY);
    }

    fn give_up(&self, error: &cpal::Error) {
        self.state.failed.store(true, Ordering::SeqCst);
        self.shared.report_lost(self.stream_number, &error.to_string());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn neither_a_new_default_nor_a_refused_priority_is_a_loss() {
        let refusal = "Failed to promote audio thread to real-time priority: Access is denied.";
        for (error, host, expected) in [
            (ErrorKind::StreamInvalidated.into(), "WASAPI", ErrorOutcome::Invalidated),
            (
                cpal::Error::with_message(ErrorKind::BackendError, refusal),
                "WASAPI",
                ErrorOutcome::NoPriority,
            ),
            (ErrorKind::RealtimeDenied.into(), "AAudio", ErrorOutcome::NoPriority),
            (ErrorKind::DeviceNotAvailable.into(), "WASAPI", ErrorOutcome::Lost),
            (ErrorKind::StreamInvalidated.into(), "PulseAudio", ErrorOutcome::Lost),
        ] {
            assert_eq!(classify(&error, host), expected, "{error}");
        }
    }
}
