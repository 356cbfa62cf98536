//! Loop points from `LOOPSTART`, `LOOPEND` and `LOOPLENGTH` tags.

use std::ops::Range;

use super::tags::Tags;

/// The loop of a sound of `frames`, with its end excluded.
pub(super) fn loop_frames(
    tags: &Tags,
    sample_rate: u32,
    frames: u64,
    warnings: &mut Vec<String>,
) -> Option<Range<u64>> {
    let stated = stated_loop(tags, sample_rate, frames, warnings);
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

fn stated_loop(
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
        return Ok(tags.sampler_loop.clone());
    }
    let start = start.unwrap_or(0);
    let end_by_length = length.map(|length| start.saturating_add(length));
    // Some editors count the last frame in, and so write one less.
    if end.zip(end_by_length).is_some_and(|(end, other)| end.abs_diff(other) > 1) {
        warnings.push("has a LOOPEND that disagrees with its LOOPLENGTH, which is used".into());
    }
    Ok(Some(start..end_by_length.or(end).unwrap_or(frames)))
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
