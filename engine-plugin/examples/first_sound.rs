//! The first sound: a shaker circles your head. Wear headphones.
//!
//! `cargo run --example first_sound`

mod windowless;

use bevy::prelude::*;
use bevy_interaural::prelude::*;

fn main() -> AppExit {
    App::new().add_plugins((windowless::plugins, InterauralPlugin::default(), plugin)).run()
}

pub(crate) fn plugin(app: &mut App) {
    app.add_systems(Startup, spawn).add_systems(Update, circle);
}

fn spawn(mut commands: Commands, assets: Res<AssetServer>) {
    // In a game, this goes on the camera. It faces −z, so −x is to its left.
    commands.spawn(Listener);
    commands.spawn((
        SoundSource::new(assets.load("sounds/shaker.flac")).looped(),
        Transform::from_xyz(0.0, 0.0, -2.0),
    ));
}

/// A sound comes from wherever its entity is. This one goes to the left first, and once round in eight seconds.
fn circle(mut shaker: Single<&mut Transform, With<SoundSource>>, time: Res<Time>) {
    let turn = Quat::from_rotation_y(45f32.to_radians() * time.delta_secs());
    shaker.rotate_around(Vec3::ZERO, turn);
}
