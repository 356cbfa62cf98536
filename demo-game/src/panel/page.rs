//! Which of the panel's tabs is open.

use bevy::prelude::*;

/// A variant's name is the label of its tab.
#[derive(Resource, Clone, Copy, Debug, PartialEq)]
pub enum Page {
    Listen,
    Output,
    Villa,
    Find,
    Compare,
    Head,
    Help,
}

/// A run condition: this page is the open one.
pub fn is_open(page: Page) -> impl Fn(Res<Page>) -> bool + Clone {
    move |current| *current == page
}
