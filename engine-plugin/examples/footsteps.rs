//! Footsteps from a sound definition: someone paces to and fro, and no two steps sound the same.
//!
//! `cargo run --example footsteps`
//!
//! Edit `assets/footsteps/gravel.sound.toml` while it runs. It holds the clips, their variation and their limit.

mod windowless;

use std::time::Duration;

use bevy::{prelude::*, time::common_conditions::on_timer};
use bevy_interaural::prelude::*;

fn main() -> AppExit {
    App::new().add_plugins((windowless::plugins, InterauralPlugin::default(), plugin)).run()
}

pub(crate) fn plugin(app: &mut App) {
    let at_each_stride = on_timer(Duration::from_millis(500));
    app.add_systems(Startup, spawn)
        .add_systems(Update, (walk, step.run_if(at_each_stride)).chain());
}

#[derive(Component)]
#[require(Transform)]
struct Walker {
    /// Holding the handle keeps the definition and its clips loaded between steps.
    footstep: Handle<SoundDefinitionAsset>,
}

fn spawn(mut commands: Commands, assets: Res<AssetServer>) {
    commands.spawn((Listener, Transform::from_xyz(0.0, 1.6, 0.0)));
    // The bus that the definition names.
    commands.spawn(MixerBus::new("world"));
    commands.spawn(Walker { footstep: assets.load("footsteps/gravel.sound.toml") });
}

/// From 4 m to the left to 4 m to the right in six seconds, and back.
fn walk(mut walker: Single<&mut Transform, With<Walker>>, time: Res<Time>) {
    let x = -4.0 * (std::f32::consts::PI * time.elapsed_secs() / 6.0).cos();
    walker.translation = Vec3::new(x, 0.0, -2.0);
}

/// Each step is an entity of its own, so that it can ring on under the next.
fn step(mut commands: Commands, walkers: Query<(&Walker, &Transform)>) {
    for (walker, place) in &walkers {
        commands
            .spawn((SoundSource::defined(walker.footstep.clone()).despawn_when_finished(), *place));
    }
}
