//! Stands in for `DefaultPlugins` in the examples, so that they need no window. They run until Ctrl+C.

use std::time::Duration;

use bevy::{app::ScheduleRunnerPlugin, log::LogPlugin, prelude::*};

pub(crate) fn plugins(app: &mut App) {
    app.add_plugins((
        MinimalPlugins.set(ScheduleRunnerPlugin::run_loop(Duration::from_millis(10))),
        LogPlugin { filter: "symphonia=warn,pulseaudio=warn".into(), ..default() },
        // The repository's own folder, which the demo shares.
        AssetPlugin { file_path: "../assets".into(), ..default() },
        TransformPlugin,
    ))
    .init_asset::<Mesh>();
}
