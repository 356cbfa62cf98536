//! Buses and ducking: music dips while someone speaks, and a dive muffles the world but not the music.
//!
//! `cargo run --example buses_and_ducking`

mod windowless;

use std::time::Duration;

use bevy::{prelude::*, time::common_conditions::on_timer};
use bevy_interaural::prelude::*;

fn main() -> AppExit {
    App::new().add_plugins((windowless::plugins, InterauralPlugin::default(), plugin)).run()
}

pub(crate) fn plugin(app: &mut App) {
    let every = |seconds| on_timer(Duration::from_secs(seconds));
    app.add_systems(Startup, (build_mixer, spawn_sounds))
        .add_systems(Update, (speak.run_if(every(6)), dive_or_surface.run_if(every(4))));
}

#[derive(Component)]
struct WorldBus;

#[derive(Resource)]
struct Line(Handle<SoundAsset>);

fn build_mixer(mut commands: Commands) {
    commands.spawn((
        MixerBus::new("music"),
        BusVolume(Decibels(-6.0)),
        Ducking::under("speech", 12.0),
    ));
    commands.spawn(MixerBus::new("speech"));
    // Buses nest as entities do, so what is done to "world" is done to "nature" too.
    commands.spawn((MixerBus::new("world"), WorldBus, children![MixerBus::new("nature")]));
}

fn spawn_sounds(mut commands: Commands, assets: Res<AssetServer>) {
    commands.spawn(Listener);
    let looped = |path: &'static str| SoundSource::new(assets.load(path)).looped();
    commands.spawn((looped("sounds/strings.flac"), NonSpatial, SoundBus::new("music")));
    commands.spawn((
        looped("sounds/water.flac"),
        Transform::from_xyz(3.0, 0.0, 0.0),
        SoundBus::new("nature"),
    ));
    commands.insert_resource(Line(assets.load("sounds/speech.flac")));
}

/// The game only plays the line. The music's bus dips by itself.
fn speak(mut commands: Commands, line: Res<Line>) {
    info!("someone speaks");
    commands.spawn((
        SoundSource::new(line.0.clone()).despawn_when_finished(),
        Transform::from_xyz(-1.0, 0.0, -1.0),
        SoundBus::new("speech"),
    ));
}

fn dive_or_surface(
    mut commands: Commands,
    world: Single<(Entity, Has<BusEffects>), With<WorldBus>>,
) {
    let (bus, is_under_water) = *world;
    if is_under_water {
        info!("you surface");
        commands.entity(bus).remove::<BusEffects>();
    } else {
        info!("you dive");
        commands.entity(bus).insert(BusEffects::new([BusEffect::low_pass(600.0)]).with_fade(0.3));
    }
}
