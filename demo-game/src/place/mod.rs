//! The garden, the hall, and everything in them that makes a sound.

mod chimes;
mod hall;
pub mod loudspeakers;
mod props;
mod scenery;
mod sources;

use bevy::prelude::*;

use crate::Step;
pub use hall::{DOORWAY, HALL, wall_in_the_way};
pub use sources::{Portable, SOURCE_NAMES};

/// How far from the start the player may go, in metres.
pub const GARDEN_RADIUS: f32 = 18.0;

pub fn plugin(app: &mut App) {
    app.init_resource::<Solo>()
        .init_resource::<Hushed>()
        .init_resource::<Head>()
        .add_systems(Startup, (scenery::spawn, hall::spawn, sources::spawn))
        .add_systems(
            Update,
            (chimes::ring, sources::fly, sources::pulse, sources::mix).in_set(Step::Show),
        );
}

/// The listener's head in the world.
#[derive(Resource, Default)]
pub struct Head(pub Transform);

/// The one of `SOURCE_NAMES` that is heard, if not all are.
#[derive(Resource, Default, PartialEq)]
pub struct Solo(pub Option<&'static str>);

/// Whether the whole place is silent.
#[derive(Resource, Default, PartialEq)]
pub struct Hushed(pub bool);
