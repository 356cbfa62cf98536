//! How the plugin sits in an app.

use std::time::Duration;

use bevy::{
    ecs::schedule::{LogLevel, ScheduleBuildSettings, ScheduleLabel},
    prelude::*,
    reflect::{FromReflect, GetPath},
    time::TimeUpdateStrategy,
};
use bevy_interaural::prelude::*;

use crate::{game::*, signal::*};

#[test]
fn no_two_systems_are_in_an_ambiguous_order() {
    let mut game = Game::unstarted((InterauralPlugin::offline(RATE), InterauralDiagnosticsPlugin));
    for label in [PreUpdate.intern(), PostUpdate.intern()] {
        game.app.edit_schedule(label, |schedule| {
            schedule.set_build_settings(ScheduleBuildSettings {
                ambiguity_detection: LogLevel::Error,
                ..default()
            });
        });
    }
    game.noise(());
    assert!(!game.record(0.05).is_silent());
}

#[test]
fn the_plugin_may_come_before_bevy_s_and_is_silent_without_assets() {
    for has_assets in [true, false] {
        let mut app = App::new();
        app.add_plugins((InterauralPlugin::offline(RATE), MinimalPlugins, TransformPlugin));
        if has_assets {
            app.add_plugins(AssetPlugin::default());
        }
        app.insert_resource(TimeUpdateStrategy::ManualDuration(Duration::from_millis(10)));
        app.finish();
        let (source, mut writer) = SoundSource::live(RATE, 0.0).unwrap();
        assert!(writer.push(&noise(0.1)) > 0);
        app.world_mut().spawn(source);
        (0..10).for_each(|_| app.update());
        let output = app.world().resource::<OfflineOutput>();
        assert_eq!(peak(&output.channel(0)) > 0.01, has_assets);
    }
}

#[test]
fn an_inspector_can_change_a_sound_and_the_settings() {
    let mut game = Game::new();
    let entity = game.tone(500.0, NonSpatial);
    let full = game.steady().level_db();
    *game.edit::<SoundSource>(entity).path_mut::<f32>("volume.0").unwrap() = -6.0;
    *game.settings().path_mut::<f32>("volume.0").unwrap() = -3.0;
    assert_near(game.steady().level_db() - full, -9.0, 0.05);

    let settings = InterauralSettings::default().with_renderer(Renderer::DualMode);
    assert_eq!(InterauralSettings::from_reflect(&settings), Some(settings));
}

#[cfg(feature = "gizmos")]
#[test]
fn gizmos_show_ranges_and_rooms_where_they_are() {
    use bevy_gizmos::{GizmoAsset, GizmoPlugin, config::GizmoConfigStore};

    let mut game =
        Game::unstarted((GizmoPlugin, InterauralPlugin::offline(RATE), InterauralGizmosPlugin));
    game.app.init_asset::<bevy::mesh::skinning::SkinnedMeshInverseBindposes>();
    game.noise((
        at(10.0, 0.0, 0.0),
        Attenuation::linear(1.0, 5.0),
        Directivity::cone(60.0, 120.0, -6.0),
    ));
    game.spawn((SoundRoom::new(Vec3::splat(4.0)), at(-10.0, 0.0, 0.0)));
    let span = |game: &mut Game| {
        game.record(0.03);
        let drawn =
            game.resource::<Assets<GizmoAsset>>().iter().map(|(_, gizmo)| gizmo.buffer().buffer());
        let points =
            drawn.flat_map(|lines| lines.list_positions.iter().chain(lines.strip_positions));
        points.fold((0.0, 0.0), |(least, most), point| (point.x.min(least), point.x.max(most)))
    };
    let (least, most) = span(&mut game);
    assert_near(least, -12.0, 0.01);
    assert_near(most, 15.0, 0.01);
    game.resource_mut::<GizmoConfigStore>().config_mut::<SoundGizmos>().1.ranges = false;
    assert_near(span(&mut game).1, 10.0 + 60f64.to_radians().sin(), 0.01);
}
