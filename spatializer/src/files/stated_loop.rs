//! The loops that a header lists, and the choice among them. WAV and FLAC files both keep theirs in a `smpl` chunk.

use std::ops::Range;

const SAMPLER_HEADER_WORDS: usize = 9;
const SAMPLER_LOOP_WORDS: usize = 6;
const SAMPLER_FORWARD: u32 = 0;

/// The end is excluded.
pub(super) struct StatedLoop {
    pub frames: Range<u64>,
    pub is_forward: bool,
}

/// `word` reads a number in the file's byte order.
pub(super) fn from_sampler_chunk(chunk: &[u8], word: fn([u8; 4]) -> u32) -> Vec<StatedLoop> {
    let Some((header, records)) = chunk.as_chunks().0.split_at_checked(SAMPLER_HEADER_WORDS) else {
        return Vec::new();
    };
    let count = word(header[7]) as usize;
    let stated_loop = |record: &[[u8; 4]; SAMPLER_LOOP_WORDS]| {
        let [_id, kind, first, last, ..] = record.map(word);
        StatedLoop {
            frames: first.into()..u64::from(last) + 1,
            is_forward: kind == SAMPLER_FORWARD,
        }
    };
    records.as_chunks().0.iter().take(count).map(stated_loop).collect()
}

/// The first loop that can be played in a sound of `frames`, if that is known.
pub(super) fn choose(
    loops: &[StatedLoop],
    frames: Option<u64>,
    warnings: &mut Vec<String>,
) -> Option<Range<u64>> {
    let frames = frames.unwrap_or(u64::MAX);
    // One frame has no pitch. Editors write that, from 0 to 0, for a loop that was never set.
    let is_playable =
        |stated: &&StatedLoop| stated.frames.start + 1 < stated.frames.end.min(frames);
    let Some(chosen) = loops.iter().find(is_playable) else {
        let Range { start, end } = loops.first()?.frames;
        warnings.push(format!(
            "has a loop from frame {start} to {end}, which is empty or outside the sound and is ignored"
        ));
        return None;
    };
    let Range { start, end } = chosen.frames;
    if loops.len() > 1 {
        let count = loops.len();
        warnings.push(format!("has {count} loops; only that from frame {start} to {end} is used"));
    }
    if !chosen.is_forward {
        warnings.push("has a ping-pong or backward loop, which plays forwards".into());
    }
    // Many programs take the last frame of a `smpl` loop to be excluded, and so overshoot by one.
    if end - 1 > frames {
        warnings.push(format!("has a loop that ends at frame {end}, past its {frames} frames"));
    }
    Some(start..end.min(frames))
}
