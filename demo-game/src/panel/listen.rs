//! The page that chooses a renderer and what to hear through it.

use bevy::prelude::*;

use super::ui::{MARGIN, TEXT_SIZE, Ui, WIDTH, cell, cell_between};
use crate::{
    graphics::canvas::QUIET,
    place::mix::{SOURCE_NAMES, Solo},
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

    choose_renderer(&mut ui, &mut preferences);

    ui.canvas.text(MARGIN, 603.0, TEXT_SIZE, QUIET, "Hear");
    for (index, source) in [None].into_iter().chain(SOURCE_NAMES.map(Some)).enumerate() {
        if ui.choice(grid_cell(640.0, index, 6), source.unwrap_or("All"), solo.0 == source) {
            solo.0 = source;
        }
    }
    let label = if preferences.room { "Room on" } else { "Room off" };
    if ui.choice(cell(560.0, 5, 6), label, preferences.room) {
        preferences.room = !preferences.room;
    }
}

fn choose_renderer(ui: &mut Ui, preferences: &mut Preferences) {
    let renderer = preferences.renderer();
    let families = renderers::families(preferences.output);
    for (index, family) in families.iter().enumerate() {
        let is_chosen = family.includes(renderer);
        if ui.choice(grid_cell(242.0, index, 4), family.name, is_chosen) && !is_chosen {
            preferences.set_renderer(family.usual());
        }
    }

    let Some(family) = families.iter().find(|family| family.includes(renderer)) else { return };
    ui.paragraph(432.0, QUIET, family.summary);
    if !family.orders.is_empty() {
        let label = if family.name == "fitted" { "Filters" } else { "Order" };
        ui.canvas.text(MARGIN, 503.0, TEXT_SIZE, QUIET, label);
    }
    for (index, order) in family.orders.iter().enumerate() {
        let place = cell_between(220.0, WIDTH - MARGIN, 468.0, index, 8);
        if ui.choice(place, order, family.at_order(order) == renderer) {
            preferences.set_renderer(family.at_order(order));
        }
    }
}

/// The `index`th place in rows of `columns`, from the top left.
fn grid_cell(top: f32, index: usize, columns: usize) -> Rect {
    let row = index / columns;
    cell(top + 80.0 * row as f32, index % columns, columns)
}
