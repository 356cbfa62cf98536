//! Which of the place's sounds are heard: all, one alone, or none.

use bevy::prelude::*;
use bevy_interaural::prelude::*;

/// Each source has a bus of its own name, so that it can be heard alone.
pub const SOURCE_NAMES: [&str; 11] = [
    "Birds", "Fountain", "Harp", "Drums", "Beetle", "Plane", "Radio", "Chimes", "Bowl", "Marimba",
    "Clock",
];

/// The one of `SOURCE_NAMES` that is heard, if not all are.
#[derive(Resource, Default, PartialEq)]
pub struct Solo(pub Option<&'static str>);

/// Whether the whole place is silent.
#[derive(Resource, Default, PartialEq)]
pub struct PlaceMuted(pub bool);

pub fn is_heard(name: &str, solo: &Solo, muted: &PlaceMuted) -> bool {
    !muted.0 && solo.0.is_none_or(|only| only == name)
}

pub fn fade_buses(solo: Res<Solo>, muted: Res<PlaceMuted>, mut buses: ResMut<SoundBuses>) {
    if !solo.is_changed() && !muted.is_changed() {
        return;
    }
    for name in SOURCE_NAMES {
        let volume =
            if is_heard(name, &solo, &muted) { Decibels::IDENTITY } else { Decibels::SILENCE };
        buses.fade_to(name, volume, 0.3);
    }
}
