//! The control panel that stands in the world.

mod footer;
mod frame;
mod help;
mod listen;
mod output;
pub mod page;
pub mod placement;
pub mod ui;
mod villa;

use bevy::prelude::*;

use self::{
    page::{Page, is_open},
    placement::Panel,
    ui::Ui,
};
use crate::{experiment::Experiment, schedule::Step};

pub fn plugin(app: &mut App) {
    let before_pages = (placement::place, frame::begin).chain();
    let pages = (
        listen::page.run_if(is_open(Page::Listen)),
        output::page.run_if(is_open(Page::Output)),
        villa::page.run_if(is_open(Page::Villa)),
        help::page.run_if(is_open(Page::Help)),
    );
    let after_pages =
        (footer::show_status, footer::show_notice, frame::update_mesh, frame::tick).chain();
    app.init_resource::<Ui>()
        .init_resource::<Panel>()
        .insert_resource(Page::Listen)
        .add_systems(Startup, (frame::spawn, help::style_gizmos, help::hide_gizmos))
        .add_systems(Update, help::hide_gizmos.run_if(resource_added::<Experiment>))
        .add_systems(Update, before_pages.after(Step::Act).before(Step::Page))
        .add_systems(Update, pages.in_set(Step::Page))
        .add_systems(Update, after_pages.in_set(Step::Show));
}
