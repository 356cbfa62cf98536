//! Loop points from an AIFF file's `INST` and `MARK` chunks.

use super::fields::Fields;
use crate::files::stated_loop::StatedLoop;

/// Where an instrument has its sustain loop and its release loop.
const INSTRUMENT_LOOPS: [usize; 2] = [8, 14];
const INSTRUMENT_NO_LOOP: u16 = 0;
const INSTRUMENT_FORWARD: u16 = 1;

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
