//! Adaptive music: drums join in for a fight. A fanfare marks the win on a beat, and a new piece takes over on a bar.
//!
//! `cargo run --example adaptive_music`

mod windowless;

use std::time::Duration;

use bevy::{prelude::*, time::common_conditions::once_after_delay};
use bevy_interaural::prelude::*;

fn main() -> AppExit {
    App::new().add_plugins((windowless::plugins, InterauralPlugin::default(), plugin)).run()
}

pub(crate) fn plugin(app: &mut App) {
    let after = |seconds| once_after_delay(Duration::from_secs(seconds));
    app.add_systems(Startup, explore)
        .add_systems(Update, (fight.run_if(after(3)), win.run_if(after(8)), count_bars));
}

#[derive(Component)]
struct Drums;

/// Loaded ahead, so that they are ready for their beat.
#[derive(Resource)]
struct Victory {
    fanfare: Handle<SoundAsset>,
    theme: Handle<SoundAsset>,
}

fn explore(mut commands: Commands, assets: Res<AssetServer>) {
    // Stems start on the same sample and stay together. The drums play all along, silent until they are wanted.
    let drums = SoundSource::new(assets.load("sounds/drums.flac")).with_volume(Decibels::SILENCE);
    commands.spawn((
        SoundSource::new(assets.load("sounds/strings.flac")).looped(),
        NonSpatial,
        SoundTempo::new(100.0, 4),
        related!(Stems[(drums, NonSpatial, Drums)]),
    ));
    commands.insert_resource(Victory {
        fanfare: assets.load("sounds/fanfare.flac"),
        theme: assets.load("sounds/marimba.flac"),
    });
}

fn fight(mut drums: Single<&mut SoundSource, With<Drums>>) {
    info!("an enemy appears");
    drums.fade_volume(-6.0, 1.5, EaseFunction::SineOut);
}

fn win(mut commands: Commands, music: Single<Entity, With<Stems>>, victory: Res<Victory>) {
    info!("the fight is won");
    commands.spawn((
        SoundSource::new(victory.fanfare.clone()).with_volume(-6.0).despawn_when_finished(),
        NonSpatial,
        StartOnBeat::new(*music, Quantize::Beat),
    ));
    // The old piece and its stems are despawned once they have faded out.
    commands.spawn((
        SoundSource::new(victory.theme.clone()).looped(),
        NonSpatial,
        SoundTempo::new(100.0, 4),
        CrossFade::new(*music, 1.2).on(Quantize::Bar),
    ));
}

/// Whatever has a tempo also tells the game its beat.
fn count_bars(beats: Query<&SoundBeat>) {
    for beat in beats.iter().filter(|beat| beat.is_new() && beat.beat_in_bar() == 0) {
        info!("bar {}", beat.bar() + 1);
    }
}
