//! The player: what the hands or the mouse ask for, and where the body stands.

mod bindings;
mod body;
mod controllers;
mod desktop;
mod pointing;

use bevy::prelude::*;
use bevy_interaural::prelude::*;
use bevy_mod_xr::session::{XrState, XrTrackingRoot};

use crate::{Step, place::Head};
pub use body::{EYE_HEIGHT, Player, SNAP_TURN_DEG, upright, yaw};
pub use pointing::Target;

pub fn plugin(app: &mut App) {
    app.init_resource::<Player>()
        .init_resource::<Pointer>()
        .init_resource::<Target>()
        .add_message::<Request>()
        .add_plugins(controllers::plugin)
        .add_systems(Startup, (spawn_rig, pointing::spawn))
        .add_systems(Update, desktop::read.in_set(Step::Input).run_if(not(in_headset)))
        .add_systems(
            Update,
            (pointing::aim, pointing::carry, move_body, pointing::show).chain().in_set(Step::Act),
        )
        .add_systems(Update, desktop::place_camera.in_set(Step::Show));
}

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
    fn set_button(&mut self, down: bool) {
        (self.pressed, self.released, self.held) = (down && !self.held, self.held && !down, down);
    }

    pub fn ray(&self) -> Option<Ray3d> {
        self.pose.map(|pose| Ray3d::new(pose.translation, pose.forward()))
    }
}

/// What a button or a key asks for.
#[derive(Message, Clone, Copy, Debug, PartialEq)]
pub enum Request {
    SwapRenderers,
    NextRenderer,
    /// Bring the panel in front of the player.
    Panel,
    /// Degrees to the left.
    Turn(f32),
    Teleport(Vec3),
    Recentre,
}

pub fn in_headset(state: Option<Res<XrState>>) -> bool {
    state.is_some_and(|state| *state == XrState::Running)
}

fn spawn_rig(mut commands: Commands, root: Option<Single<Entity, With<XrTrackingRoot>>>) {
    let rig = root.map_or_else(
        || commands.spawn((Transform::default(), Visibility::default())).id(),
        |root| *root,
    );
    let lens = PerspectiveProjection { fov: 62f32.to_radians(), ..default() };
    commands.entity(rig).insert(TrackingSpace).with_child((
        desktop::DesktopCamera,
        Camera3d::default(),
        Projection::from(lens),
        Listener,
        Transform::from_xyz(0.0, EYE_HEIGHT, 0.0),
    ));
}

fn move_body(
    mut commands: Commands,
    mut requests: MessageReader<Request>,
    mut player: ResMut<Player>,
    mut head: ResMut<Head>,
    rig: Single<(Entity, &mut Transform), With<TrackingSpace>>,
) {
    let (rig, mut pose) = rig.into_inner();
    for request in requests.read() {
        match *request {
            Request::Turn(degrees) => player.turn(degrees),
            Request::Teleport(ground) => player.teleport(ground),
            Request::Recentre => player.recentre(),
            _ => continue,
        }
        commands.entity(rig).insert(Teleported);
    }
    pose.set_if_neq(player.rig);
    head.0 = player.head_in_world();
}
