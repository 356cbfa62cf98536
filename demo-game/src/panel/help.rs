//! The page that lists the controls, and stands in for those that a simple controller lacks.

use bevy::prelude::*;
use bevy_interaural::prelude::*;
use bevy_mod_xr::session::XrState;

use super::{
    placement::{Panel, PanelPosition},
    ui::{MARGIN, SMALL_TEXT, Ui, cell},
};
use crate::{
    graphics::canvas::{ACCENT, TEXT},
    player::{
        body::SNAP_TURN_DEG,
        input::{PlayerRequest, in_headset},
    },
};

const CONTROLLERS: &[(&str, &str)] = &[
    ("Trigger on the panel", "Click"),
    ("Trigger on the ground", "Teleport"),
    ("Trigger on the radio", "Hold it; bring it to your ear"),
    ("Trigger on the door", "Open or shut it"),
    ("Stick or pad, sideways", "Snap turn"),
    ("A, X or right grip", "Swap renderers A and B"),
    ("Stick click or left grip", "Next renderer"),
    ("B, Y or menu", "Fetch this panel"),
];

const DESKTOP: &[(&str, &str)] = &[
    ("Right drag, arrow keys", "Look round"),
    ("W A S D; Q E", "Walk; snap turn"),
    ("Click the ground; the door", "Teleport; open or shut it"),
    ("Drag the radio; wheel", "Hold it; pass it round your head"),
    ("Tab; R", "Swap A and B; next renderer"),
    ("Space", "Fetch this panel"),
    ("Home", "Recentre"),
];

pub fn page(
    mut ui: ResMut<Ui>,
    mut panel: ResMut<Panel>,
    mut requests: MessageWriter<PlayerRequest>,
    mut gizmos: ResMut<GizmoConfigStore>,
    state: Option<Res<XrState>>,
    mut exit: MessageWriter<AppExit>,
) {
    let controls = if in_headset(state) { CONTROLLERS } else { DESKTOP };
    for (row, (control, effect)) in controls.iter().enumerate() {
        let y = 170.0 + 58.0 * row as f32;
        ui.canvas.text(MARGIN, y, SMALL_TEXT, ACCENT, control);
        ui.canvas.text(560.0, y, SMALL_TEXT, TEXT, effect);
    }
    let moves = [
        ("Turn left", PlayerRequest::Turn(SNAP_TURN_DEG)),
        ("Turn right", PlayerRequest::Turn(-SNAP_TURN_DEG)),
        ("Back to the start", PlayerRequest::Teleport(Vec3::ZERO)),
    ];
    for (index, (label, request)) in moves.into_iter().enumerate() {
        if ui.button(cell(640.0, index, 3), label) {
            requests.write_batch([request, PlayerRequest::FetchPanel]);
        }
    }
    if ui.button(cell(720.0, 0, 3), "Move panel aside") {
        panel.move_to = Some(PanelPosition::Aside);
    }
    let (config, _) = gizmos.config_mut::<SoundGizmos>();
    if ui.choice(cell(720.0, 1, 3), "Sound gizmos", config.enabled) {
        config.enabled = !config.enabled;
    }
    if ui.button(cell(720.0, 2, 3), "Quit") {
        exit.write(AppExit::Success);
    }
}

pub fn style_gizmos(mut gizmos: ResMut<GizmoConfigStore>) {
    let (config, shown) = gizmos.config_mut::<SoundGizmos>();
    config.line.width = 4.0;
    // The plugin's chart would cover the panel, whose Villa page has the same figures.
    shown.decay = false;
}

pub fn hide_gizmos(mut gizmos: ResMut<GizmoConfigStore>) {
    let (config, _) = gizmos.config_mut::<SoundGizmos>();
    config.enabled = false;
}
