//! Problems that the player should know of, shown under the panel until dismissed.

use std::collections::VecDeque;

use bevy::prelude::*;
use bevy_interaural::prelude::*;

use crate::Step;

pub fn plugin(app: &mut App) {
    app.add_systems(Update, collect_sound_problems.in_set(Step::Input));
}

/// Unread messages, oldest first.
#[derive(Resource, Default)]
pub struct Notices(pub VecDeque<String>);

impl Notices {
    /// Shows and logs a message, unless it is already waiting to be read.
    pub fn post(&mut self, message: String) {
        if !self.0.contains(&message) {
            warn!("{message}");
            self.0.push_back(message);
        }
    }

    /// Posts the error, if there is one.
    pub fn check<T>(&mut self, result: Result<T, impl ToString>) -> Option<T> {
        result.map_err(|error| self.post(error.to_string())).ok()
    }
}

fn collect_sound_problems(
    mut errors: MessageReader<InterauralError>,
    mut notices: ResMut<Notices>,
) {
    // The plugin has logged these already.
    for message in errors.read().map(ToString::to_string) {
        if !notices.0.contains(&message) {
            notices.0.push_back(message);
        }
    }
}
