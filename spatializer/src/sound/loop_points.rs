//! Checks the part of a clip or bed that is to repeat.

use std::ops::Range;

use crate::error::{Error, Result};

/// People round a sound's length to milliseconds.
const END_TOLERANCE_SECONDS: f64 = 0.000_501;

pub(super) fn check_loop(frames: &Range<u64>, length_frames: u64) -> Result<()> {
    if frames.start < frames.end && frames.end <= length_frames {
        return Ok(());
    }
    let Range { start, end } = frames;
    let cause = format!("frames {start} to {end} are no part of a sound of {length_frames} frames");
    Err(Error::new("loop", cause))
}

/// The frames of a loop that is given in seconds. A stream's length may be unknown.
pub(crate) fn loop_frames_of(
    seconds: &Range<f64>,
    sample_rate: u32,
    length_frames: Option<u64>,
) -> Result<Range<u64>> {
    let Range { start, end } = *seconds;
    let refuse =
        |cause: String| Err(Error::new("loop", format!("is from {start} to {end} s, {cause}")));
    let rate = f64::from(sample_rate);
    if !(start >= 0.0 && end <= 1e9) {
        return refuse("but both must be from 0 to 1e9".into());
    }
    let [first, last] = [start, end].map(|seconds| (seconds * rate).round() as u64);
    if first >= last {
        return refuse("but must end at least one sample after it starts".into());
    }
    match length_frames {
        Some(length) if first >= length || end > length as f64 / rate + END_TOLERANCE_SECONDS => {
            refuse(format!("but the sound ends at {:.3} s", length as f64 / rate))
        }
        length => Ok(first..last.min(length.unwrap_or(u64::MAX))),
    }
}

/// What can be kept of a file's own loop points once its length is known, and a warning if that is not all.
pub(crate) fn fit_loop(
    stated: Range<u64>,
    length_frames: u64,
) -> (Option<Range<u64>>, Option<String>) {
    let Range { start, end } = stated;
    if start >= end.min(length_frames) {
        let cause = format!(
            "has a loop that starts at frame {start}, but only {length_frames} frames; all of it repeats instead"
        );
        return (None, Some(cause));
    }
    // Tools disagree on whether the end is included, so one frame over is no fault. Nor is a loop with only a start.
    let warning = (end > length_frames + 1 && end != u64::MAX).then(|| {
        format!("has a loop that ends at frame {end}, but only {length_frames} frames; it turns back at the last")
    });
    (Some(start..end.min(length_frames)), warning)
}
