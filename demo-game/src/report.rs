//! With `--report`, describes each frame in a file, so that another program can find the buttons and wait for them.

use std::fs;

use bevy::{diagnostic::FrameCount, prelude::*};
use bevy_interaural::prelude::*;
use bevy_mod_xr::session::XrState;
use serde_json::json;

use crate::{
    notices::Notices,
    options::Options,
    panel::{placement::Panel, ui::Ui},
    place::door::Door,
    player::{
        body::{Player, yaw},
        input::{PointerTarget, in_headset},
    },
};

pub fn plugin(app: &mut App) {
    if app.world().resource::<Options>().report.is_some() {
        app.add_systems(Last, write);
    }
}

fn write(
    options: Res<Options>,
    frame: Res<FrameCount>,
    ui: Res<Ui>,
    panel: Res<Panel>,
    target: Res<PointerTarget>,
    player: Res<Player>,
    status: Res<InterauralStatus>,
    state: Option<Res<XrState>>,
    sources: Query<(&Name, &GlobalTransform), With<SoundSource>>,
    door: Option<Single<(&Door, &GlobalTransform)>>,
    acoustics: Res<LevelAcoustics>,
    mut notices: ResMut<Notices>,
) {
    let Some(path) = &options.report else { return };
    let in_tracking_space =
        |world: Vec3| player.tracking_space.to_isometry().inverse_transform_point(world).to_array();
    let widgets = ui.widgets.iter().map(|(name, place)| {
        let top_left = place.min;
        let top_right = top_left.with_x(place.max.x);
        let bottom_left = top_left.with_y(place.max.y);
        let corners =
            [top_left, top_right, bottom_left].map(|at| in_tracking_space(panel.to_world(at)));
        (name.clone(), json!(corners))
    });
    let sources = sources
        .iter()
        .map(|(name, pose)| (name.to_string(), json!(in_tracking_space(pose.translation()))));
    let door = door.map(|door| {
        let (door, hinge) = *door;
        let middle = in_tracking_space(hinge.transform_point(Vec3::new(0.0, 1.25, 0.75)));
        json!({ "open": door.is_open(), "at_rest": door.is_at_rest(), "middle": middle })
    });
    let report = json!({
        "version": 1,
        "frame": frame.0,
        "in_headset": in_headset(state),
        "pointing_at_panel": matches!(*target, PointerTarget::Panel { .. }),
        "renderer": status.renderer().to_string(),
        "switching": status.is_switching(),
        "near_instability": status.near_instability(),
        "dropouts": status.dropouts(),
        "head_in_world": player.head_in_world().translation.to_array(),
        "yaw_in_world_deg": yaw(player.head_in_world()).to_degrees(),
        "widgets": widgets.collect::<serde_json::Map<_, _>>(),
        "sources": sources.collect::<serde_json::Map<_, _>>(),
        "door": door,
        "acoustics": acoustics.enabled,
        "notices": notices.0,
    });
    let partial = path.with_extension("partial");
    let written = fs::write(&partial, report.to_string()).and_then(|()| fs::rename(&partial, path));
    notices.check(written.map_err(|error| format!("{}: {error}", path.display())));
}
