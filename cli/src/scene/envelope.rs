//! A value that key frames change with time.

use interaural::{
    Result, SoundSettings,
    keys::{Node, Seconds, check_range},
};

use super::tables::ObjectTable;

/// Silence needs a finite level, so that a line can be drawn to it.
const SILENCE_DB: f32 = -161.0;

#[derive(Debug, Clone, Copy)]
struct Breakpoint {
    seconds: f64,
    value: f64,
}

/// One value, in straight lines between the key frames that mention it, and level past the ends.
#[derive(Debug)]
pub struct Envelope {
    /// In order of time. The first is at time 0.
    breakpoints: Vec<Breakpoint>,
}

impl Envelope {
    /// `value_in` reads the value from the object's table, or from one of its key frames.
    pub fn new(
        object: &ObjectTable,
        default: f64,
        value_in: impl Fn(&ObjectTable) -> Option<f64>,
    ) -> Self {
        let mut previous = value_in(object).unwrap_or(default);
        let mut breakpoints = vec![Breakpoint { seconds: 0.0, value: previous }];
        for key in &object.key {
            let Some(Seconds(seconds)) = key.time else { continue };
            let Some(value) = value_in(key) else { continue };
            if key.teleport {
                breakpoints.push(Breakpoint { seconds, value: previous });
            }
            breakpoints.push(Breakpoint { seconds, value });
            previous = value;
        }
        Self { breakpoints }
    }

    /// In decibels.
    pub fn volume(object: &ObjectTable) -> Self {
        Self::new(object, 0.0, |frame| Some(frame.volume?.max(SILENCE_DB).into()))
    }

    pub fn paused(object: &ObjectTable) -> Self {
        Self::new(object, 0.0, |frame| frame.paused.map(f64::from))
    }

    pub fn looped(object: &ObjectTable) -> Self {
        Self::new(object, 0.0, |frame| frame.looped.map(f64::from))
    }

    pub fn at(&self, seconds: f64) -> f64 {
        let index = self.index_at(seconds);
        let from = self.breakpoints[index];
        match self.breakpoints.get(index + 1) {
            Some(to) if seconds > from.seconds => {
                let rise = to.value - from.value;
                from.value + rise * (seconds - from.seconds) / (to.seconds - from.seconds)
            }
            _ => from.value,
        }
    }

    /// For a switch, which changes at each key frame and not between.
    pub fn is_on(&self, seconds: f64) -> bool {
        self.is_ever_on(seconds, seconds)
    }

    /// Whether a switch is on at any time between these two.
    pub fn is_ever_on(&self, from: f64, to: f64) -> bool {
        let in_force = &self.breakpoints[self.index_at(from)..=self.index_at(to)];
        in_force.iter().any(|breakpoint| breakpoint.value != 0.0)
    }

    /// The last breakpoint at or before a time.
    fn index_at(&self, seconds: f64) -> usize {
        self.breakpoints.partition_point(|breakpoint| breakpoint.seconds <= seconds.max(0.0)) - 1
    }
}

/// Refuses key frames that have no time or are out of order.
pub fn check_key_times(object: &ObjectTable, node: Node) -> Result<()> {
    let mut last = 0.0;
    for (key, node) in object.key.iter().zip(node.list("key")) {
        let time = key.time.ok_or_else(|| node.refuse("time", "a key frame needs a `time`"))?.0;
        if time < last {
            let cause = format!("key frames must be in order, but {time} s follows {last} s");
            return Err(node.refuse("time", cause));
        }
        last = time;
    }
    Ok(())
}

/// Refuses, at its own line, any value of a table or its key frames that is out of range.
pub fn check_frames(table: &ObjectTable, node: Node, settings: &SoundSettings) -> Result<()> {
    check_key_times(table, node)?;
    for (key, seconds) in
        [("fade_in", table.fade_in), ("fade_out", table.fade_out), ("fade", table.fade)]
    {
        check_range(key, seconds.0, 0.0..=3600.0).map_err(|cause| node.refuse(key, cause))?;
    }
    for (frame, node) in table.with_key_frames().zip(node.with_key_frames()) {
        let mut settings = settings.clone();
        settings.volume_db = frame.volume.unwrap_or(0.0);
        settings.speed = frame.speed.unwrap_or(1.0);
        settings.occlusion.amount = frame.occlusion.unwrap_or(0.0);
        settings.validate().map_err(|error| node.restate(error))?;
        check_range("distance", frame.distance.unwrap_or_default().0, 0.0..=1e9)
            .map_err(|cause| node.refuse("distance", cause))?;
    }
    Ok(())
}
