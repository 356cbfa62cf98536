//! The warnings and errors that the whole test program logs, on any thread.

use std::{
    fmt::Debug,
    sync::{Mutex, Once},
};

use bevy::log::{
    Level,
    tracing::{self, Event, Subscriber, field::Field},
    tracing_subscriber::{self, Layer, filter::LevelFilter, layer::Context, prelude::*},
};

static LINES: Mutex<Vec<String>> = Mutex::new(Vec::new());

struct Recorder;

impl<S: Subscriber> Layer<S> for Recorder {
    fn on_event(&self, event: &Event, _: Context<S>) {
        let mut line = event.metadata().level().to_string();
        event.record(&mut |_: &Field, value: &dyn Debug| line += &format!(" {value:?}"));
        LINES.lock().unwrap().push(line);
    }
}

pub fn start() {
    static STARTED: Once = Once::new();
    STARTED.call_once(|| {
        let subscriber =
            tracing_subscriber::registry().with(Recorder).with(LevelFilter::from(Level::WARN));
        tracing::subscriber::set_global_default(subscriber).unwrap();
    });
}

/// Other tests log too, so `words` should be such as a file's name that only one test uses.
pub fn lines_with(words: &str) -> Vec<String> {
    LINES.lock().unwrap().iter().filter(|line| line.contains(words)).cloned().collect()
}
