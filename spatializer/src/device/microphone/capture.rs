//! The thread that owns one input stream. It opens it, passes its samples on, and notices when they stop.

use std::{
    sync::{Arc, mpsc},
    thread::{self, JoinHandle},
    time::{Duration, Instant},
};

use super::shared_state::SharedState;
use super::stream::{InputStream, StreamEnd};
use crate::device::hosts::Device;
use crate::device::platform;
use crate::device::settings::DeviceSettings;
use crate::device::status::{DeviceStatus, ReopenReason};
use crate::device::stream::{FAILED_AT_START, START_TIMEOUT};

/// It polls, since the device's thread wakes nobody.
const POLL: Duration = Duration::from_millis(4);

/// With no samples for the first of these the sound fades out, and after the second the device is lost.
const PAUSE: Duration = Duration::from_millis(250);
const STALL: Duration = Duration::from_secs(1);

/// The cause that is given for a stream from which nothing comes.
pub(super) const NO_SOUND: &str = "it gives no sound";

/// A stream that is being opened. It goes on if its number is the one recording when this is dropped.
pub(super) struct Opening {
    /// Comes with the first samples.
    pub outcome: mpsc::Receiver<Result<DeviceStatus, String>>,
    _undecided: mpsc::Sender<()>,
}

pub(super) fn spawn(
    shared: Arc<SharedState>,
    device: Device,
    settings: DeviceSettings,
    number: u64,
) -> Result<(Opening, JoinHandle<()>), String> {
    let (tell, outcome) = mpsc::channel();
    let (undecided, decision) = mpsc::channel();
    let run = move || {
        platform::silence_alsa();
        match open(&device, &settings) {
            Ok(stream) => {
                // Each of these fails once the connector has stopped waiting, which is no fault.
                let _ = tell.send(Ok(stream.status(&device)));
                let _ = decision.recv();
                pass_on(stream, number, &shared);
            }
            Err(cause) => drop(tell.send(Err(cause))),
        }
    };
    let thread = thread::Builder::new().name("interaural capture".into()).spawn(run);
    let thread = thread.map_err(|error| format!("no thread can be started: {error}"))?;
    Ok((Opening { outcome, _undecided: undecided }, thread))
}

fn open(device: &Device, settings: &DeviceSettings) -> Result<InputStream, String> {
    let stream = InputStream::open(device, settings)?;
    let opened_at = Instant::now();
    while !stream.has_samples() {
        match stream.end() {
            Some(StreamEnd::Lost(cause)) => return Err(cause),
            Some(StreamEnd::Invalidated) => return Err(FAILED_AT_START.into()),
            None if opened_at.elapsed() > START_TIMEOUT => return Err(NO_SOUND.into()),
            None => thread::sleep(POLL),
        }
    }
    Ok(stream)
}

/// Runs until the stream ends, or is no longer the one recording.
fn pass_on(mut stream: InputStream, number: u64, shared: &SharedState) {
    let mut samples = Vec::new();
    // Counted in polls, so that a process that has stood still does not blame the device.
    let mut waited = Duration::ZERO;
    let end = loop {
        let is_unbroken = stream.take(&mut samples);
        waited = if samples.is_empty() { waited + POLL } else { Duration::ZERO };
        {
            let mut state = shared.lock();
            if !state.is_recording(number) {
                return;
            }
            if !is_unbroken || waited > PAUSE {
                state.distributor.interrupt();
            }
            state.distributor.push(&samples, stream.sample_rate());
        }
        match stream.end() {
            Some(end) => break end,
            None if waited > STALL => break StreamEnd::Lost(NO_SOUND.into()),
            None => thread::sleep(POLL),
        }
    };
    shared.change(|state| match end {
        _ if !state.is_recording(number) => {}
        StreamEnd::Invalidated => state.stop_recording(ReopenReason::Invalidated),
        StreamEnd::Lost(cause) => state.report_outage(&cause),
    });
}
