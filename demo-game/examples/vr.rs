//! VR: a ball plays a marimba ahead and to your left, and stays there as you turn and walk. Q and E snap-turn.
//!
//! `cargo run --example vr`
//!
//! Start an OpenXR runtime first. Without one, it runs in a window. Your own game needs the `openxr` feature.

use bevy::{
    core_pipeline::tonemapping::Tonemapping, prelude::*,
    render::pipelined_rendering::PipelinedRenderingPlugin,
};
use bevy_interaural::{prelude::*, with_audio_extensions};
use bevy_mod_openxr::{
    add_xr_plugins, features::handtracking::HandTrackingPlugin, init::OxrInitPlugin,
};
use bevy_mod_xr::session::XrTrackingRoot;

fn main() -> AppExit {
    let bevy = DefaultPlugins
        .set(AssetPlugin { file_path: "../assets".into(), ..default() })
        // Pipelining would show each pose of the head a frame late.
        .disable::<PipelinedRenderingPlugin>();
    // The extensions give the runtime's exact time, and tell when the headset comes off.
    let openxr = OxrInitPlugin { exts: with_audio_extensions(default()), ..default() };
    App::new()
        .add_plugins(add_xr_plugins(bevy).set(openxr).disable::<HandTrackingPlugin>())
        .add_plugins((InterauralPlugin::default(), plugin))
        // This repository builds Bevy without its tone-mapping tables.
        .add_observer(|camera: On<Add, Camera3d>, mut commands: Commands| {
            commands.entity(camera.entity).insert(Tonemapping::None);
        })
        .run()
}

pub(crate) fn plugin(app: &mut App) {
    app.add_systems(Startup, spawn).add_systems(Update, snap_turn);
}

fn spawn(
    mut commands: Commands,
    assets: Res<AssetServer>,
    play_area: Single<Entity, With<XrTrackingRoot>>,
) {
    // While a session runs, the headset is the listener, with no code at all. This one is for the window.
    commands.spawn((
        Camera3d::default(),
        Listener,
        Transform::from_xyz(0.0, 1.6, 0.0),
        ChildOf(*play_area),
    ));
    commands.spawn((
        SoundSource::new(assets.load("sounds/marimba.flac")).looped(),
        Mesh3d(assets.add(Sphere::new(0.15).into())),
        MeshMaterial3d(assets.add(StandardMaterial { unlit: true, ..default() })),
        Transform::from_xyz(-1.0, 1.6, -2.0),
    ));
}

fn snap_turn(
    mut commands: Commands,
    keys: Res<ButtonInput<KeyCode>>,
    play_area: Single<(Entity, &mut Transform), With<XrTrackingRoot>>,
) {
    let (entity, mut transform) = play_area.into_inner();
    for (key, degrees) in [(KeyCode::KeyQ, 45f32), (KeyCode::KeyE, -45.0)] {
        if keys.just_pressed(key) {
            transform.rotate_y(degrees.to_radians());
            // A jump is not a movement, so it must shift no pitch.
            commands.entity(entity).insert(Teleported);
        }
    }
}
