//! The page that chooses a renderer and what to hear through it.

use bevy::prelude::*;

use super::ui::{MARGIN, TEXT_SIZE, Ui, WIDTH, cell, cell_between};
use crate::{
    graphics::canvas::QUIET,
    place::{SOURCE_NAMES, Solo},
    preferences::{Preferences, Slot},
    renderers,
};

pub fn page(mut ui: ResMut<Ui>, mut preferences: ResMut<Preferences>, mut solo: ResMut<Solo>) {
    for slot in [Slot::A, Slot::B] {
        let label = format!("{slot:?}  {}", preferences.renderers()[slot as usize]);
        if ui.choice(cell(142.0, slot as usize, 2), &label, preferences.slot == slot) {
            preferences.slot = slot;
        }
    }

    let renderer = preferences.renderer();
    let families = renderers::families(preferences.output);
    for (index, family) in families.iter().enumerate() {
        let place = cell(242.0 + 80.0 * (index / 4) as f32, index % 4, 4);
        if ui.choice(place, family.name, family.includes(renderer)) && !family.includes(renderer) {
            preferences.set_renderer(family.usual());
        }
    }
    if let Some(family) = families.iter().find(|family| family.includes(renderer)) {
        ui.paragraph(432.0, QUIET, family.summary);
        if !family.orders.is_empty() {
            ui.canvas.text(
                MARGIN,
                503.0,
                TEXT_SIZE,
                QUIET,
                if family.name == "fitted" { "Filters" } else { "Order" },
            );
        }
        for (index, order) in family.orders.iter().enumerate() {
            if ui.choice(
                cell_between(220.0, WIDTH - MARGIN, 468.0, index, 8),
                order,
                family.at_order(order) == renderer,
            ) {
                preferences.set_renderer(family.at_order(order));
            }
        }
    }

    ui.canvas.text(MARGIN, 603.0, TEXT_SIZE, QUIET, "Hear");
    let place = |index: usize| cell(640.0 + 80.0 * (index / 5) as f32, index % 5, 5);
    for (index, source) in [None].into_iter().chain(SOURCE_NAMES.map(Some)).enumerate() {
        if ui.choice(place(index), source.unwrap_or("All"), solo.0 == source) {
            solo.0 = source;
        }
    }
    if ui.choice(
        cell(560.0, 4, 5),
        if preferences.room { "Room on" } else { "Room off" },
        preferences.room,
    ) {
        preferences.room ^= true;
    }
}
