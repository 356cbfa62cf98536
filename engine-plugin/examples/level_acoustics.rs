//! Acoustics from the level's meshes: a fountain in a hut is heard from the doorway, until the door shuts.
//!
//! `cargo run --example level_acoustics`
//!
//! ```text
//! ┌────────────────────┐
//! │ fountain           │
//! └──────────────┤door├┘
//!
//!         listener
//! ```

mod windowless;

use std::time::Duration;

use bevy::{prelude::*, time::common_conditions::on_timer};
use bevy_interaural::prelude::*;

fn main() -> AppExit {
    App::new().add_plugins((windowless::plugins, InterauralPlugin::default(), plugin)).run()
}

pub(crate) fn plugin(app: &mut App) {
    let every_four_seconds = on_timer(Duration::from_secs(4));
    app.add_systems(Startup, spawn)
        .add_systems(Update, (use_door.run_if(every_four_seconds), swing_door));
}

#[derive(Component)]
struct Hinge {
    is_open: bool,
}

fn spawn(mut commands: Commands, assets: Res<AssetServer>, mut meshes: ResMut<Assets<Mesh>>) {
    let cube = meshes.add(Cuboid::default());
    let block = |from: [f32; 3], to: [f32; 3]| {
        let (from, to) = (Vec3::from(from), Vec3::from(to));
        (Mesh3d(cube.clone()), Transform::from_translation(from.midpoint(to)).with_scale(to - from))
    };
    let door = (
        Hinge { is_open: true },
        Transform::from_xyz(3.5, 0.0, -2.1).with_rotation(Quat::from_rotation_y(-1.5)),
        AcousticMaterial::WOOD,
        children![block([-1.55, 0.0, -0.03], [0.05, 2.25, 0.03])],
    );

    // One component on the root covers every mesh below it, a glTF scene's too. There is nothing to bake.
    commands.spawn((
        AcousticGeometry::default().with_material(AcousticMaterial::BRICK),
        children![
            (block([-20.0, -0.2, -20.0], [20.0, 0.0, 20.0]), AcousticMaterial::GRASS),
            // The roof, and the walls at the back, left and right.
            block([-4.2, 3.0, -6.2], [4.2, 3.2, -2.0]),
            block([-4.2, 0.0, -6.2], [4.2, 3.0, -6.0]),
            block([-4.2, 0.0, -6.0], [-4.0, 3.0, -2.0]),
            block([4.0, 0.0, -6.0], [4.2, 3.0, -2.0]),
            // The front wall, round the doorway.
            block([-4.0, 0.0, -2.2], [2.0, 3.0, -2.0]),
            block([3.5, 0.0, -2.2], [4.0, 3.0, -2.0]),
            block([2.0, 2.2, -2.2], [3.5, 3.0, -2.0]),
            door,
        ],
    ));

    // Sources and the listener need nothing more.
    let fountain = SoundSource::new(assets.load("sounds/water.flac")).looped().with_volume(10.0);
    commands.spawn((fountain, Transform::from_xyz(-3.0, 1.0, -4.0)));
    commands.spawn((Listener, Transform::from_xyz(0.0, 1.6, 0.0)));
    info!("the fountain is to your left, and the doorway is to your right");
}

fn use_door(mut hinge: Single<&mut Hinge>) {
    hinge.is_open = !hinge.is_open;
    info!("the door {}", if hinge.is_open { "opens" } else { "shuts" });
}

/// The sound follows a mesh that moves.
fn swing_door(door: Single<(&Hinge, &mut Transform)>, time: Res<Time>) {
    let (hinge, mut transform) = door.into_inner();
    let wanted = Quat::from_rotation_y(if hinge.is_open { -1.5 } else { 0.0 });
    transform.rotation = transform.rotation.rotate_towards(wanted, 2.0 * time.delta_secs());
}
