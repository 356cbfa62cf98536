//! Problems that the player should know of, shown under the panel until dismissed.

use std::collections::VecDeque;

use bevy::{asset::AssetLoadFailedEvent, prelude::*};
use bevy_interaural::prelude::*;

use crate::schedule::Step;

pub fn plugin(app: &mut App) {
    app.add_systems(Update, collect_problems.in_set(Step::Input));
}

/// Unread messages, oldest first.
#[derive(Resource, Default)]
pub struct Notices(pub VecDeque<String>);

impl Notices {
    /// Shows and logs a message, unless it is already waiting to be read.
    pub fn post(&mut self, message: String) {
        if self.show(&message) {
            warn!("{message}");
        }
    }

    /// False if the message is already waiting to be read.
    fn show(&mut self, message: &str) -> bool {
        let is_new = !self.0.iter().any(|waiting| waiting == message);
        if is_new {
            self.0.push_back(message.to_owned());
        }
        is_new
    }

    /// Posts the error, if there is one.
    pub fn check<T>(&mut self, result: Result<T, impl ToString>) -> Option<T> {
        result.map_err(|error| self.post(error.to_string())).ok()
    }
}

fn collect_problems(
    mut scenes: MessageReader<AssetLoadFailedEvent<WorldAsset>>,
    mut errors: MessageReader<InterauralError>,
    mut notices: ResMut<Notices>,
) {
    // Bevy and the plugin have logged these already.
    for failure in scenes.read() {
        notices.show(&format!("{}: {}", failure.path.path().display(), failure.error));
    }
    for error in errors.read() {
        notices.show(&error.to_string());
    }
}
