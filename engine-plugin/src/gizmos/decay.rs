//! Draws a chart before the listener, with each traced space's decay time in three bands.

use bevy_color::{Alpha, Srgba, palettes::tailwind};
use bevy_ecs::prelude::*;
use bevy_gizmos::prelude::*;
use bevy_math::{Isometry3d, Vec2, Vec3};
use interaural::TracedSpace;

use super::config::SoundGizmos;
use crate::{status::resource::InterauralStatus, valid_settings::ValidSettings};

const COLOURS: [Srgba; 2] = [tailwind::FUCHSIA_400, tailwind::ORANGE_400];

/// The first chart's top left corner, in metres on the head's axes. It is within a view 45° high.
const CORNER: Vec3 = Vec3::new(-0.38, -0.13, -0.8);

// Lengths on the chart, in metres.
const CHART_WIDTH: f32 = 0.4;
const ROW_HEIGHT: f32 = 0.034;
const TEXT_HEIGHT: f32 = 0.016;
const BAR_START: f32 = 0.16;
const BAR_PER_SECOND: f32 = 0.05;
const LONGEST_BAR: f32 = 0.2;

/// Reverb that is more diffuse than this gets no arrow.
const LEAST_DIRECTNESS: f32 = 0.2;

pub(super) fn draw_decay(
    mut gizmos: Gizmos<SoundGizmos>,
    status: Res<InterauralStatus>,
    valid: Res<ValidSettings>,
) {
    if !gizmos.config.enabled || !gizmos.config_ext.decay {
        return;
    }
    let one_metre = valid.meters_per_unit.recip();
    for (number, (space, colour)) in status.traced_spaces().iter().zip(COLOURS).enumerate() {
        let corner = (CORNER + Vec3::X * CHART_WIDTH * number as f32) * one_metre;
        let chart = status.head() * Isometry3d::from_translation(corner);
        draw_chart(&mut gizmos, space, chart, colour, one_metre);
    }
}

fn draw_chart(
    gizmos: &mut Gizmos<SoundGizmos>,
    space: &TracedSpace,
    chart: Isometry3d,
    colour: Srgba,
    one_metre: f32,
) {
    let place = |right: f32, row: usize| {
        let offset = Vec3::new(right, -ROW_HEIGHT * row as f32, 0.0);
        chart * Isometry3d::from_translation(offset * one_metre)
    };
    let text_height = TEXT_HEIGHT * one_metre;
    let from_the_left = Vec2::new(-0.5, 0.0);
    let title = format!("decay, {:.0}% inside", 100.0 * space.share);
    gizmos.text(place(0.0, 0), &title, text_height, from_the_left, colour);

    let bands = ["low", "mid", "high"].into_iter().zip(space.decay_seconds);
    for (row, (band, seconds)) in (1..).zip(bands) {
        let label = format!("{band} {seconds:.2} s");
        gizmos.text(place(0.0, row), &label, text_height, from_the_left, colour);
        let length = (seconds * BAR_PER_SECOND).min(LONGEST_BAR);
        let size = Vec2::new(length, TEXT_HEIGHT) * one_metre;
        gizmos.rect(place(BAR_START + length / 2.0, row), size, colour);
    }

    if space.direction.length() >= LEAST_DIRECTNESS {
        let centre = Vec3::from(place(BAR_START, 0).translation)
            + chart.rotation * Vec3::Y * 0.08 * one_metre;
        let reach = space.direction * 0.1 * one_metre;
        gizmos.arrow(centre - reach / 2.0, centre + reach / 2.0, colour.with_alpha(0.8));
    }
}
