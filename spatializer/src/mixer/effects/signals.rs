//! The order of the signals that pass through a bus's effects.

use std::ops::Range;

use crate::render::batch::{SENDS, TRACED_SENDS};

/// The left and the right of what the bus's meter hears.
pub(in crate::mixer) const MONITOR: Range<usize> = 0..2;

/// What its sounds send to the box rooms and to the spread field. So a muffled bus has a muffled reverb.
pub(in crate::mixer) const BOX_SENDS: Range<usize> = MONITOR.end..MONITOR.end + SENDS;

/// The same for the traced spaces.
pub(in crate::mixer) const SPACE_SENDS: Range<usize> = BOX_SENDS.end..BOX_SENDS.end + TRACED_SENDS;

/// The output's channels come last, since their number changes.
pub(in crate::mixer) const FIRST_OUTPUT: usize = SPACE_SENDS.end;
