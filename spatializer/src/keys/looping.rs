//! The `loop` key: the part of a sound that repeats.

use std::ops::Range;

use super::node::Node;
use super::values::Numbers;
use crate::error::Result;
use crate::sound::loop_points::loop_frames_of;

/// The `loop` of a table, if it has one.
pub fn loop_seconds(table: Node) -> Result<Option<Range<f64>>> {
    let Some(node) = table.get("loop") else { return Ok(None) };
    let refuse = |cause: &str| Err(table.refuse("loop", cause));
    if node.is_switch() {
        return refuse("`loop` is a region in seconds, as in [8, 40]; did you mean `looped`?");
    }
    if !node.is_list() {
        return refuse("`loop` needs a start and an end in seconds, as in [8, 40]");
    }
    let Numbers([start, end]) = node.read()?;
    if start < 0.0 {
        return refuse(&format!("`loop` starts at {start} s, but a time cannot be negative"));
    }
    if end <= start {
        return refuse(&format!(
            "`loop` ends at {end} s, but must end after its start at {start} s"
        ));
    }
    Ok(Some(start..end))
}

/// Refuses a loop that is no part of the file `name`. The error is a cause.
pub fn check_loop_fits(
    seconds: &Range<f64>,
    name: &str,
    length_frames: u64,
    sample_rate: u32,
) -> Result<(), String> {
    match loop_frames_of(seconds, sample_rate, Some(length_frames)) {
        Ok(_) => Ok(()),
        Err(error) => Err(format!("the `loop` of {name} {}", error.cause())),
    }
}
