//! Loop points from `LOOPSTART`, `LOOPEND` and `LOOPLENGTH` tags.

use std::ops::Range;

use super::tags::Tags;
use crate::files::stated_loop;

/// The loop of a sound of `frames`, with its end excluded.
pub(in crate::files) fn loop_frames(
    tags: &Tags,
    sample_rate: u32,
    frames: u64,
    warnings: &mut Vec<String>,
) -> Option<Range<u64>> {
    let stated = tagged_loop(tags, sample_rate, frames, warnings);
    let stated =
        stated.map_err(|cause| warnings.push(format!("{cause}; its loop points are ignored")));
    let Range { start, end } = stated.ok()??;
    if start >= end.min(frames) {
        warnings.push(format!(
            "has a loop from frame {start} to {end}, which holds none of its {frames} frames; \
             its loop points are ignored"
        ));
        return None;
    }
    if end > frames {
        warnings.push(format!("has a loop that ends at frame {end}, after its {frames} frames"));
    }
    Some(start..end.min(frames))
}

fn tagged_loop(
    tags: &Tags,
    sample_rate: u32,
    frames: u64,
    warnings: &mut Vec<String>,
) -> Result<Option<Range<u64>>, String> {
    let read = |name: &str, text: &Option<String>| {
        let bad = |text| format!("has a {name} of {text:?}, which is not a frame or a time");
        text.as_ref().map(|text| parse(text, sample_rate).ok_or_else(|| bad(text))).transpose()
    };
    let start = read("LOOPSTART", &tags.loop_start)?;
    // Editors write 0 for a loop that runs to the end.
    let end = read("LOOPEND", &tags.loop_end)?.filter(|&end| end > 0);
    let length = read("LOOPLENGTH", &tags.loop_length)?.filter(|&length| length > 0);
    if start.or(end).or(length).is_none() {
        return Ok(stated_loop::choose(&tags.sampler_loops, Some(frames), warnings));
    }
    let start = start.unwrap_or(0);
    let end_by_length = length.map(|length| start.saturating_add(length));
    // Some editors count the last frame in, and so write one less.
    if end.zip(end_by_length).is_some_and(|(end, other)| end.abs_diff(other) > 1) {
        warnings.push("has a LOOPEND that disagrees with its LOOPLENGTH, which is used".into());
    }
    Ok(Some(start..end_by_length.or(end).unwrap_or(frames)))
}

/// For a sound that was resampled as it was encoded. Encoders copy its tags as they are.
pub(super) fn rate_warning(tags: &Tags, original_rate: u32, sample_rate: u32) -> Option<String> {
    let mut texts = [&tags.loop_start, &tags.loop_end, &tags.loop_length].into_iter().flatten();
    let counts_frames = texts.any(|text| text.parse::<u64>().is_ok_and(|frames| frames > 0));
    counts_frames.then(|| {
        format!(
            "was made from sound at {original_rate} Hz, but its loop tags are read as frames at \
             {sample_rate} Hz; write them as times, such as 1.5"
        )
    })
}

/// A whole number counts frames. Anything with a point or a colon is a time, as in 1.5 or 1:02.5.
fn parse(text: &str, sample_rate: u32) -> Option<u64> {
    if !text.contains(['.', ':']) {
        return text.parse().ok();
    }
    let is_plain = text.bytes().all(|byte| byte.is_ascii_digit() || b".:".contains(&byte));
    if !is_plain || text.split(':').count() > 3 {
        return None;
    }
    let mut seconds = 0.0;
    for part in text.split(':') {
        seconds = seconds * 60.0 + part.parse::<f64>().ok()?;
    }
    Some((seconds * f64::from(sample_rate)).round() as u64)
}
