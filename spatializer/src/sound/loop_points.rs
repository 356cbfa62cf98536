//! Checks the part of a clip or bed that is to repeat.

use std::ops::Range;

use crate::error::{Error, Result};

pub(super) fn check_loop(frames: &Range<u64>, length_frames: u64) -> Result<()> {
    if frames.start < frames.end && frames.end <= length_frames {
        return Ok(());
    }
    let Range { start, end } = frames;
    let cause = format!("frames {start} to {end} are no part of a sound of {length_frames} frames");
    Err(Error::new("loop", cause))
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
