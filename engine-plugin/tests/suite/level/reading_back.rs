//! Paths, statistics, diagnostics and gizmos.

use bevy::{
    diagnostic::{DiagnosticPath, DiagnosticsStore},
    prelude::*,
};
use bevy_interaural::prelude::*;

use super::rig::*;
use crate::{game::*, signal::*};

/// The doorway, in a world of centimetres. Returns the source.
fn doorway_in_centimetres(game: &mut Game) -> Entity {
    game.settings().meters_per_unit = 0.01;
    let root = wall_with_doorway(game);
    game.put(root, Transform::from_scale(Vec3::splat(100.0)));
    game.noise((at(0.0, 0.0, -400.0), SoundPaths::default()))
}

#[test]
fn a_source_s_paths_lead_through_the_doorway_in_world_units() {
    let mut game = Game::new();
    let source = doorway_in_centimetres(&mut game);
    game.steady();
    let paths = game.get::<SoundPaths>(source).unwrap();
    let bent = paths.iter().find(|path| path.kind == PathKind::Diffracted).unwrap();
    let door_post = Vec3::new(200.0, 0.0, -200.0);
    assert!(bent.points[1].distance(door_post) < 30.0, "{:?}", bent.points);
    assert!(bent.points.last().unwrap().distance(Vec3::NEG_Z * 400.0) < 1.0);
    let stats = game.status().trace_stats();
    assert_eq!((stats.meshes, stats.triangles, stats.traced_sources), (4, 48, 1));

    game.edit::<SoundSource>(source).stop();
    game.steady();
    assert!(game.get::<SoundPaths>(source).unwrap().is_empty());
}

#[test]
fn diagnostics_give_the_rays_of_each_second_and_follow_the_budget() {
    use InterauralDiagnosticsPlugin as Paths;
    let value = |game: &Game, path: &DiagnosticPath| {
        game.resource::<DiagnosticsStore>().get(path).unwrap().average()
    };
    let [few, many] = [20_000, 200_000].map(|budget| {
        let mut game = Game::with((InterauralPlugin::offline(RATE), InterauralDiagnosticsPlugin));
        game.resource_mut::<LevelAcoustics>().rays_per_second = budget;
        game.noise(at(1.0, 0.0, -3.0));
        game.steady();
        assert_eq!(value(&game, &Paths::RAYS_PER_SECOND), None);
        hall(&mut game);
        // The diagnostic's mean holds the burst at the start, so the count does too.
        game.record(2.0);
        let cast = game.status().trace_stats().rays as f64 / 2.0;
        assert!(value(&game, &Paths::TRACING_LOAD).unwrap() > 0.0);
        let shown = value(&game, &Paths::RAYS_PER_SECOND).unwrap();
        assert_near(shown, cast, 0.5 * cast);
        shown
    });
    assert!(few > 0.0 && many > 2.0 * few, "{few}, {many}");
}

#[cfg(feature = "gizmos")]
#[test]
fn gizmos_draw_paths_reflections_and_decay_each_by_its_switch() {
    use bevy_gizmos::{GizmoAsset, GizmoPlugin, config::GizmoConfigStore};

    let game_with_gizmos = || {
        let mut game =
            Game::unstarted((GizmoPlugin, InterauralPlugin::offline(RATE), InterauralGizmosPlugin));
        game.app.init_asset::<bevy::mesh::skinning::SkinnedMeshInverseBindposes>();
        game
    };
    let drawn = |game: &mut Game, switch_on: fn(&mut SoundGizmos)| {
        let mut store = game.resource_mut::<GizmoConfigStore>();
        let shown = store.config_mut::<SoundGizmos>().1;
        [shown.sources, shown.paths, shown.reflections, shown.decay] = [false; 4];
        switch_on(shown);
        game.steady();
        let buffers =
            game.resource::<Assets<GizmoAsset>>().iter().map(|(_, it)| it.buffer().buffer());
        let points =
            buffers.flat_map(|lines| lines.list_positions.iter().chain(lines.strip_positions));
        points.copied().filter(|point| point.is_finite()).collect::<Vec<_>>()
    };

    let mut game = game_with_gizmos();
    doorway_in_centimetres(&mut game);
    let paths = drawn(&mut game, |shown| shown.paths = true);
    assert!(paths.iter().any(|point| point.distance(Vec3::new(200.0, 0.0, -200.0)) < 30.0));
    assert_eq!(drawn(&mut game, |_| {}), []);

    // A floor 2 m down reflects half way to the source.
    let mut game = game_with_gizmos();
    let root = game.spawn(AcousticGeometry::default().with_material(AcousticMaterial::TILE)).id();
    block(&mut game, root, [-20.0, -3.0, -20.0], [20.0, -2.0, 20.0]);
    game.noise(at(0.0, 0.0, -4.0));
    let is_at_bounce = |point: &Vec3| point.distance(Vec3::new(0.0, -2.0, -2.0)) < 0.1;
    assert!(drawn(&mut game, |shown| shown.reflections = true).iter().any(is_at_bounce));
    assert!(!drawn(&mut game, |shown| shown.paths = true).iter().any(is_at_bounce));

    hall(&mut game);
    game.put_listener(yawed(90.0));
    let chart = drawn(&mut game, |shown| shown.decay = true);
    let is_in_view = |point: &Vec3| point.angle_between(Vec3::NEG_X) < 35f32.to_radians();
    assert!(!chart.is_empty() && chart.iter().all(is_in_view));
}

#[test]
fn in_real_time_the_tracer_s_thread_finds_the_doorway() {
    let mut game = Game::with(InterauralPlugin::silent());
    let source = doorway_in_centimetres(&mut game);
    game.wait_until(|game| {
        let paths = game.get::<SoundPaths>(source).unwrap();
        paths.iter().any(|path| path.kind == PathKind::Diffracted)
    });
    game.wait_until(|game| game.status().trace_stats().is_ready);
    assert_eq!(game.errors(), [""; 0]);
}
