//! What the player points at and asks for, whether with controllers or with a mouse and keys.

use bevy::prelude::*;
use bevy_mod_xr::session::XrState;

/// The active controller's ray, or the mouse's.
#[derive(Resource, Default)]
pub struct Pointer {
    /// In the world, pointing along -z.
    pub pose: Option<Transform>,
    /// Where a thing that is picked up goes.
    pub hand: Transform,
    pub held: bool,
    pub pressed: bool,
    pub released: bool,
}

impl Pointer {
    pub(super) fn set_button(&mut self, is_down: bool) {
        self.pressed = is_down && !self.held;
        self.released = self.held && !is_down;
        self.held = is_down;
    }

    pub fn ray(&self) -> Option<Ray3d> {
        self.pose.map(|pose| Ray3d::new(pose.translation, pose.forward()))
    }
}

/// What the pointer is on. While the button is held, it stays with the kind of thing that it was pressed on.
#[derive(Resource, Clone, Copy, Default, PartialEq)]
pub enum PointerTarget {
    #[default]
    Nothing,
    Panel {
        /// In the panel's own units.
        on_panel: Vec2,
        in_world: Vec3,
    },
    Portable {
        entity: Entity,
        in_world: Vec3,
    },
    Door {
        entity: Entity,
        in_world: Vec3,
    },
    /// None where the player cannot go.
    Ground(Option<Vec3>),
}

/// What a button or a key asks for.
#[derive(Message, Clone, Copy, Debug, PartialEq)]
pub enum PlayerRequest {
    SwapRenderers,
    NextRenderer,
    /// Bring the panel in front of the player.
    FetchPanel,
    /// Degrees to the left.
    Turn(f32),
    Teleport(Vec3),
    Recentre,
}

pub fn in_headset(state: Option<Res<XrState>>) -> bool {
    state.is_some_and(|state| *state == XrState::Running)
}
