//! The engines that are timed, behind one interface.

pub mod bus_setups;
mod engine;
mod kira_tracks;
pub mod openal;
pub mod ours;
mod sofar_renderer;

use crate::result::Result;
use crate::scene::Scene;
pub use engine::{Engine, IN_A_ROOM, KIRA_PLAIN, KIRA_SPATIAL, OPENAL, SOFAR, VIRTUAL};

/// `name` is one of the peers above, or one of our renderers.
pub fn start(name: &str, scene: &Scene, block: usize) -> Result<Box<dyn Engine>> {
    Ok(match name {
        OPENAL => Box::new(openal::OpenAl::new(scene)?),
        SOFAR => Box::new(sofar_renderer::Sofar::new(scene, block)?),
        KIRA_SPATIAL | KIRA_PLAIN => Box::new(kira_tracks::Kira::new(scene, name == KIRA_SPATIAL)?),
        _ => Box::new(ours::Ours::new(name, scene)?),
    })
}
