//! Loop points, from a WAV file's `smpl` chunk or an AIFF file's `INST` and `MARK` chunks.

use std::ops::Range;

use super::fields::Fields;
use super::header::StatedLoop;

const SAMPLER_HEADER_BYTES: usize = 36;
const SAMPLER_LOOP_BYTES: usize = 24;
const SAMPLER_FORWARD: u32 = 0;

/// Where an instrument has its sustain loop and its release loop.
const INSTRUMENT_LOOPS: [usize; 2] = [8, 14];
const INSTRUMENT_NO_LOOP: u16 = 0;
const INSTRUMENT_FORWARD: u16 = 1;

pub(super) fn from_sampler_chunk(chunk: &Fields) -> Vec<StatedLoop> {
    let stated_loop = |offset: usize| {
        let first = u64::from(chunk.u32(offset + 8));
        let last = u64::from(chunk.u32(offset + 12));
        StatedLoop { frames: first..last + 1, is_forward: chunk.u32(offset + 4) == SAMPLER_FORWARD }
    };
    let records = chunk.records(SAMPLER_HEADER_BYTES, SAMPLER_LOOP_BYTES, chunk.u32(28));
    records.map(stated_loop).collect()
}

/// AIFF's markers lie between frames, so a loop's end is excluded already.
pub(super) fn from_instrument(
    instrument: &Fields,
    markers: &Fields,
    warnings: &mut Vec<String>,
) -> Vec<StatedLoop> {
    let mut loops = Vec::new();
    for offset in INSTRUMENT_LOOPS {
        let mode = instrument.u16(offset);
        if mode == INSTRUMENT_NO_LOOP {
            continue;
        }
        match [2, 4].map(|field| marker_frame(markers, instrument.u16(offset + field))) {
            [Some(start), Some(end)] => {
                loops.push(StatedLoop {
                    frames: start..end,
                    is_forward: mode == INSTRUMENT_FORWARD,
                });
            }
            _ => warnings.push("has a loop whose markers are missing, which is ignored".into()),
        }
    }
    loops
}

fn marker_frame(markers: &Fields, id: u16) -> Option<u64> {
    let mut offset = 2;
    for _ in 0..markers.u16(0) {
        if markers.u16(offset) == id && offset + 6 <= markers.bytes.len() {
            return Some(markers.u32(offset + 2).into());
        }
        // A name follows, with its length first, padded to an even size.
        let name_bytes = 1 + usize::from(markers.byte(offset + 6));
        offset += 6 + name_bytes.next_multiple_of(2);
    }
    None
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
