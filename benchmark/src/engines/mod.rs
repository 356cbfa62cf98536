//! The engines that are timed, behind one interface.

mod kira_tracks;
pub mod openal;
pub mod ours;
mod sofar_renderer;

use crate::Result;
use crate::scene::Scene;

pub trait Engine {
    /// Takes the scene's poses, as a game's frame would give them.
    fn steer(&mut self, scene: &Scene) -> Result<()>;

    /// Fills a block of interleaved stereo.
    fn render(&mut self, out: &mut [f32]) -> Result<()>;
}

pub const OPENAL: &str = "OpenAL Soft, HRTF";
pub const SOFAR: &str = "sofar, cross-faded";
pub const KIRA_SPATIAL: &str = "kira, spatial tracks";
pub const KIRA_PLAIN: &str = "kira, not spatial";

/// Follows a renderer's name for these variations.
pub const IN_A_ROOM: &str = " in a room";
pub const VIRTUAL: &str = ", virtual";

/// `name` is one of the peers above, or one of our renderers.
pub fn start(name: &str, scene: &Scene, block: usize) -> Result<Box<dyn Engine>> {
    Ok(match name {
        OPENAL => Box::new(openal::OpenAl::new(scene)?),
        SOFAR => Box::new(sofar_renderer::Sofar::new(scene, block)?),
        KIRA_SPATIAL | KIRA_PLAIN => Box::new(kira_tracks::Kira::new(scene, name == KIRA_SPATIAL)?),
        _ => Box::new(ours::Ours::new(name, scene)?),
    })
}
