//! What 10,000 source entities cost the game thread, with a budget of 256 voices.
//!
//! The time is the thread's CPU time in the plugin's own system sets, from the start of each to its end. The audio
//! thread runs beside it in real time, with no device.

use std::time::{Duration, Instant};

use bevy::{ecs::schedule::SingleThreadedExecutor, prelude::*};
use bevy_interaural::{
    kira::{Frame, sound::static_sound::StaticSoundData},
    prelude::*,
};
use cpu_time::ThreadTime;

const SOURCES: usize = 10_000;
const VOICES: usize = 256;
const FRAMES: usize = 200;
const FRAME: Duration = Duration::from_micros(11_111);

#[derive(Resource)]
struct Stopwatch {
    started: Duration,
    spent: Duration,
}

/// One source in this many moves in each frame.
#[derive(Resource)]
struct MovingOneIn(Option<usize>);

fn main() {
    let mut app = app();
    println!("{SOURCES} sources, {VOICES} voices; milliseconds of game thread a frame");
    println!("{:<32}{:>8}{:>8}", "", "median", "95%");
    for (name, one_in) in
        [("none moving", None), ("a tenth moving", Some(10)), ("all moving", Some(1))]
    {
        app.insert_resource(MovingOneIn(one_in));
        measure(name, &mut app);
    }
    count_heard(&mut app);
    #[cfg(feature = "acoustics")]
    measure_level(&mut app);
    #[cfg(feature = "occluders")]
    {
        add_walls(&mut app);
        measure("all moving, among 1,000 walls", &mut app);
    }
}

fn measure(name: &str, app: &mut App) {
    let mut times: Vec<_> = (0..FRAMES).map(|_| frame(app).as_secs_f64() * 1e3).collect();
    times.sort_by(f64::total_cmp);
    println!("{name:<32}{:>8.3}{:>8.3}", times[FRAMES / 2], times[FRAMES * 95 / 100]);
}

fn all_sources(world: &mut World) -> Vec<Entity> {
    world.query_filtered::<Entity, With<SoundSource>>().iter(world).collect()
}

/// Compare its row with "none moving".
#[cfg(feature = "acoustics")]
fn measure_level(app: &mut App) {
    let world = app.insert_resource(MovingOneIn(None)).world_mut();
    let mesh = world.resource_mut::<Assets<Mesh>>().add(Cuboid::new(0.2, 3.0, 2.0));
    let root = world.spawn(AcousticGeometry::default()).id();
    world.spawn_batch((0..10_000).map(move |index| {
        let position = Quat::from_rotation_y(index as f32) * Vec3::X * (5.0 + index as f32 / 50.0);
        (Mesh3d(mesh.clone()), Transform::from_translation(position), ChildOf(root))
    }));
    println!("{:<32}{:>8.3}", "10,000 meshes spawn", frame(app).as_secs_f64() * 1e3);
    measure("none moving, in 10,000 meshes", app);
    app.insert_resource(MovingOneIn(Some(1))).world_mut().despawn(root);
}

/// Every source casts rays, within the default budget.
#[cfg(feature = "occluders")]
fn add_walls(app: &mut App) {
    let world = app.world_mut();
    let mesh = world.resource_mut::<Assets<Mesh>>().add(Cuboid::new(0.2, 3.0, 2.0));
    world.spawn_batch((0..1000).map(move |index| {
        let position = Quat::from_rotation_y(index as f32) * Vec3::X * (5.0 + index as f32 / 10.0);
        (Mesh3d(mesh.clone()), Occluder::default(), Transform::from_translation(position))
    }));
    for source in all_sources(world) {
        world.entity_mut(source).insert(RayOcclusion::default());
    }
}

fn count_heard(app: &mut App) {
    let sources = all_sources(app.world_mut());
    app.world_mut().insert_batch(sources.iter().map(|&source| (source, SoundProgress::default())));
    frame(app);
    let world = app.world_mut();
    let mut by_distance: Vec<_> = (world.query::<(&Transform, &SoundProgress)>().iter(world))
        .map(|(transform, progress)| (transform.translation.length(), progress.is_virtual()))
        .collect();
    for source in sources {
        world.entity_mut(source).remove::<SoundProgress>();
    }
    by_distance.sort_by(|a, b| a.0.total_cmp(&b.0));
    let heard =
        |sources: &[(f32, bool)]| sources.iter().filter(|(_, is_virtual)| !is_virtual).count();
    println!(
        "heard: {} of the nearest {VOICES}, and {} others",
        heard(&by_distance[..VOICES]),
        heard(&by_distance[VOICES..])
    );
}

fn app() -> App {
    use InterauralSystems::{Flush, Prepare, Receive};
    let mut app = App::new();
    let plugin =
        InterauralPlugin::silent().with_settings(InterauralSettings::default().with_voices(VOICES));
    app.add_plugins((MinimalPlugins, AssetPlugin::default(), TransformPlugin, plugin))
        .init_asset::<Mesh>()
        .insert_resource(Stopwatch { started: Duration::ZERO, spent: Duration::ZERO })
        .insert_resource(MovingOneIn(None))
        .add_systems(Startup, spawn)
        .add_systems(Update, orbit)
        .add_systems(
            PreUpdate,
            (start.after(bevy::asset::AssetTrackingSystems).before(Receive), stop.after(Receive)),
        )
        .add_systems(
            PostUpdate,
            (start.after(TransformSystems::Propagate).before(Prepare), stop.after(Flush)),
        )
        .edit_schedule(PreUpdate, |schedule| {
            _ = schedule.set_executor(SingleThreadedExecutor::new())
        })
        .edit_schedule(PostUpdate, |schedule| {
            _ = schedule.set_executor(SingleThreadedExecutor::new())
        });
    app.finish();
    app.cleanup();
    while app.world().resource::<InterauralStatus>().real_voices() < VOICES {
        frame(&mut app);
    }
    app
}

fn frame(app: &mut App) -> Duration {
    let began = Instant::now();
    app.update();
    std::thread::sleep(FRAME.saturating_sub(began.elapsed()));
    std::mem::take(&mut app.world_mut().resource_mut::<Stopwatch>().spent)
}

fn start(mut stopwatch: ResMut<Stopwatch>) {
    stopwatch.started = ThreadTime::now().as_duration();
}

fn stop(mut stopwatch: ResMut<Stopwatch>) {
    let lap = ThreadTime::now().as_duration() - stopwatch.started;
    stopwatch.spent += lap;
}

/// A disc of sources, 100 m in radius, spawned in no order of distance.
fn spawn(mut commands: Commands, mut sounds: ResMut<Assets<SoundAsset>>) {
    let frames =
        (0..48_000).map(|frame| Frame::from_mono(0.01 * (frame as f32 * 0.05).sin())).collect();
    let sound = sounds.add(SoundAsset {
        sound: StaticSoundData { sample_rate: 48_000, frames, settings: default(), slice: None },
    });
    commands.spawn(Listener);
    commands.spawn_batch((0..SOURCES).map(move |index| {
        let radius = 2.0 + (index * 7919 % SOURCES) as f32 / SOURCES as f32 * 98.0;
        let position = Quat::from_rotation_y(index as f32) * Vec3::X * radius;
        (SoundSource::new(sound.clone()).looped(), Transform::from_translation(position))
    }));
}

fn orbit(
    mut sources: Query<&mut Transform, With<SoundSource>>,
    moving: Res<MovingOneIn>,
    time: Res<Time>,
) {
    let Some(one_in) = moving.0 else { return };
    let turn = Quat::from_rotation_y(0.1 * time.delta_secs());
    for mut transform in sources.iter_mut().step_by(one_in) {
        transform.translation = turn * transform.translation;
    }
}
