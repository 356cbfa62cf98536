//! The page that switches the villa's acoustics, shows what is measured there, and leads to its rooms.

use bevy::prelude::*;
use bevy_interaural::{interaural::TracedSpace, prelude::*};

use super::ui::{MARGIN, SMALL_TEXT, TEXT_SIZE, Ui, WIDTH, cell, cell_between};
use crate::{
    graphics::canvas::{ACCENT, QUIET},
    place::villa_plan::{BEFORE_THE_DOOR, CORNER, DEAD_ROOM, ENTRANCE},
    player::input::PlayerRequest,
    preferences::Preferences,
};

/// A decay this long fills its bar.
const LONGEST_DECAY_SECONDS: f32 = 4.0;

/// Changed only twice a second, so that they can be read.
#[derive(Default)]
pub struct Measured {
    spaces: Vec<TracedSpace>,
    refresh_at_seconds: f32,
}

pub fn page(
    time: Res<Time>,
    status: Res<InterauralStatus>,
    mut ui: ResMut<Ui>,
    mut preferences: ResMut<Preferences>,
    mut gizmos: ResMut<GizmoConfigStore>,
    mut requests: MessageWriter<PlayerRequest>,
    mut measured: Local<Measured>,
) {
    let label = if preferences.acoustics { "Acoustics on" } else { "Acoustics off" };
    if ui.choice(cell(142.0, 0, 2), label, preferences.acoustics) {
        preferences.acoustics = !preferences.acoustics;
    }
    let (config, _) = gizmos.config_mut::<SoundGizmos>();
    if ui.choice(cell(142.0, 1, 2), "Sound gizmos", config.enabled) {
        config.enabled = !config.enabled;
    }

    if time.elapsed_secs() >= measured.refresh_at_seconds {
        measured.spaces = status.traced_spaces().to_vec();
        // The longer decay comes first, so that the two do not change places as the player walks.
        measured.spaces.sort_by(|a, b| b.decay_seconds[1].total_cmp(&a.decay_seconds[1]));
        measured.refresh_at_seconds = time.elapsed_secs() + 0.5;
    }
    if !preferences.acoustics {
        ui.paragraph(275.0, QUIET, "The villa's walls and door now do nothing to its sounds.");
    } else if measured.spaces.is_empty() {
        ui.paragraph(275.0, QUIET, "No reverb is measured here. Go into the villa.");
    } else {
        show_decays(&mut ui, &measured.spaces);
    }

    ui.canvas.text(MARGIN, 755.0, TEXT_SIZE, QUIET, "Go to");
    let places = [
        ("Entrance", ENTRANCE + Vec3::Z * 2.5),
        ("Corner", CORNER),
        ("Great hall", BEFORE_THE_DOOR),
        ("Dead room", DEAD_ROOM),
    ];
    for (index, (label, ground)) in places.into_iter().enumerate() {
        if ui.button(cell_between(220.0, WIDTH - MARGIN, 720.0, index, places.len()), label) {
            requests.write_batch([PlayerRequest::Teleport(ground), PlayerRequest::FetchPanel]);
        }
    }
}

fn show_decays(ui: &mut Ui, spaces: &[TracedSpace]) {
    for (top, space) in [265.0, 490.0].into_iter().zip(spaces) {
        let heading = format!("Decay time of a space that you are {:.0}% in", 100.0 * space.share);
        ui.canvas.text(MARGIN, top, SMALL_TEXT, ACCENT, &heading);
        let bands = ["Low", "Middle", "High"].into_iter().zip(space.decay_seconds);
        for (row, (band, seconds)) in bands.enumerate() {
            let y = top + 50.0 * (row + 1) as f32;
            ui.bar(y, band, seconds / LONGEST_DECAY_SECONDS, &format!("{seconds:.2} s"));
        }
    }
}
