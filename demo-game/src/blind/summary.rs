//! Ends a blind test, and shows each condition's mean score.

use bevy::prelude::*;

use super::{playback::TrialPlayback, state::MushraTest, trials::Summary};
use crate::{
    experiment::Experiment,
    graphics::canvas::{QUIET, WARNING, shorten},
    panel::ui::{Ui, cell},
};

#[derive(Resource)]
pub struct FinishedTest {
    summary: Summary,
    saved_as: String,
}

pub fn finish_test(mut commands: Commands, test: Res<MushraTest>) {
    if !test.is_over {
        return;
    }
    if let Some(summary) = Summary::of(test.preset, &test.trials) {
        let saved_as = test.file.path().display().to_string();
        commands.insert_resource(FinishedTest { summary, saved_as });
    }
    commands.remove_resource::<MushraTest>();
    commands.remove_resource::<TrialPlayback>();
    commands.remove_resource::<Experiment>();
}

pub fn page(mut commands: Commands, mut ui: ResMut<Ui>, finished: Res<FinishedTest>) {
    let FinishedTest { summary, saved_as } = &*finished;
    let plural = if summary.pages == 1 { "" } else { "s" };
    ui.heading(172.0, &format!("Your means over {} page{plural}", summary.pages));
    for (index, row) in summary.rows.iter().enumerate() {
        let figures = format!("{:>3.0}  ({} to {})", row.mean, row.lowest, row.highest);
        ui.bar(250.0 + 47.0 * index as f32, row.name, row.mean / 100.0, &figures);
    }
    if summary.missed_the_mid_anchor {
        ui.paragraph(690.0, WARNING, "The mid anchor often got over 90: treat these with care.");
    }
    if summary.missed_the_reference {
        ui.paragraph(
            736.0,
            WARNING,
            "The hidden reference often got under 90: treat these with care.",
        );
    }
    ui.paragraph(782.0, QUIET, &format!("Saved as {}", shorten(saved_as, 58)));
    if ui.button(cell(138.0, 5, 6), "Close") {
        commands.remove_resource::<FinishedTest>();
    }
}
