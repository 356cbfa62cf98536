//! The thread that keeps sounds in time while no device does, and notices a device that hangs.
//! It never calls the system's audio interfaces, so nothing that they do can hold it up.

use std::{
    sync::atomic::Ordering,
    time::{Duration, Instant},
};

use super::shared::{NO_STREAM, Shared};

const TICK: Duration = Duration::from_millis(10);
const WATCH: Duration = Duration::from_millis(100);

/// A stream that asks for nothing for this long, beyond two buffers, has hung.
const HUNG: Duration = Duration::from_secs(1);

/// A sink that was idle may play out up to two seconds of its own silence first.
const SLOW_START: Duration = Duration::from_secs(2);

pub(super) fn run(shared: &Shared) {
    let mut last_sign = (NO_STREAM, 0, Instant::now());
    let mut started = Instant::now();
    loop {
        let stream = shared.playing.load(Ordering::SeqCst);
        let pause = if stream == NO_STREAM { TICK } else { WATCH };
        let replaced = || shared.playing.load(Ordering::SeqCst) != stream;
        let control = shared.wait(pause, |control| control.quit || replaced());
        if control.quit {
            return;
        }
        let buffer = control.status.as_ref().map_or(0.0, |status| {
            f64::from(status.buffer_frames.unwrap_or(0)) / f64::from(status.sample_rate)
        });
        drop(control);
        shared.catch_up();

        let (beats, now) = (shared.heartbeat.load(Ordering::Relaxed), Instant::now());
        if stream != last_sign.0 {
            started = now;
        }
        if stream == NO_STREAM || (stream, beats) != (last_sign.0, last_sign.1) {
            last_sign = (stream, beats, now);
        }
        let patience = HUNG + Duration::from_secs_f64(2.0 * buffer);
        if now - last_sign.2 > patience && now - started > patience + SLOW_START {
            shared.lose(stream, "it stopped asking for sound");
        }
    }
}
