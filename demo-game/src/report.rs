//! With `--report`, describes each frame in a file, so that another program can find the buttons and wait for them.

use std::fs;

use bevy::{diagnostic::FrameCount, prelude::*};
use bevy_interaural::prelude::*;
use bevy_mod_xr::session::XrState;
use serde_json::json;

use crate::{
    Options,
    notices::Notices,
    panel::{Panel, ui::Ui},
    player::{Player, Target, in_headset, yaw},
};

pub fn plugin(app: &mut App) {
    if app.world().resource::<Options>().report.is_some() {
        app.add_systems(Last, write);
    }
}

fn write(
    options: Res<Options>,
    frame: Res<FrameCount>,
    (ui, panel, target): (Res<Ui>, Res<Panel>, Res<Target>),
    player: Res<Player>,
    status: Res<InterauralStatus>,
    state: Option<Res<XrState>>,
    sources: Query<(&Name, &GlobalTransform), With<SoundSource>>,
    mut notices: ResMut<Notices>,
) {
    let Some(path) = &options.report else { return };
    let tracked = |world: Vec3| player.rig.to_isometry().inverse_transform_point(world).to_array();
    let widgets = ui.widgets.iter().map(|(name, place)| {
        (
            name.clone(),
            json!(
                [place.min, place.min.with_x(place.max.x), place.min.with_y(place.max.y)]
                    .map(|corner| tracked(panel.to_world(corner)))
            ),
        )
    });
    let sources =
        sources.iter().map(|(name, pose)| (name.to_string(), json!(tracked(pose.translation()))));
    let report = json!({
        "version": 1,
        "frame": frame.0,
        "in_headset": in_headset(state),
        "pointing_at_panel": matches!(*target, Target::Panel(..)),
        "renderer": status.renderer().to_string(),
        "switching": status.is_switching(),
        "near_instability": status.near_instability(),
        "dropouts": status.dropouts(),
        "head_in_world": player.head_in_world().translation.to_array(),
        "yaw_in_world_deg": yaw(player.head_in_world()).to_degrees(),
        "widgets": widgets.collect::<serde_json::Map<_, _>>(),
        "sources": sources.collect::<serde_json::Map<_, _>>(),
        "notices": notices.0,
    });
    let partial = path.with_extension("partial");
    let written = fs::write(&partial, report.to_string()).and_then(|()| fs::rename(&partial, path));
    notices.check(written.map_err(|error| format!("{}: {error}", path.display())));
}
