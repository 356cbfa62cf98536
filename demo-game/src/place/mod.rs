//! The garden, the stone hall, the villa, and everything in them that makes a sound.

mod chimes;
pub mod door;
pub mod flight;
mod glow;
pub mod hall;
pub mod landmarks;
pub mod loudspeakers;
pub mod mix;
mod scenery;
mod source_models;
pub mod sources;
pub mod villa;
pub mod villa_plan;
pub mod walls;

use bevy::prelude::*;

use self::{
    flight::ListenerPose,
    mix::{PlaceMuted, Solo},
};
use crate::schedule::Step;

pub fn plugin(app: &mut App) {
    let each_frame = (
        chimes::ring,
        door::swing,
        flight::fly,
        glow::pulse,
        flight::hide_muted,
        mix::fade_buses,
        sources::fade_birds_indoors,
    );
    app.init_resource::<Solo>()
        .init_resource::<PlaceMuted>()
        .init_resource::<ListenerPose>()
        .add_systems(Startup, (scenery::spawn, hall::spawn, villa::spawn, sources::spawn))
        .add_systems(Update, each_frame.in_set(Step::Show));
}
