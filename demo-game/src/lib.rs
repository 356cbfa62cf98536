//! A small place in which to hear and compare Interaural's renderers. See `docs/demo.md`.
//!
//! It uses only the public API of `bevy_interaural`. `place/sources.rs` and `listening.rs` hold most of what
//! another game would copy.

#![allow(
    clippy::too_many_arguments,
    clippy::type_complexity,
    reason = "Bevy systems name what they use as arguments"
)]

mod blind;
mod collection;
mod find;
mod fitting;
mod graphics;
mod listening;
mod notices;
mod options;
mod panel;
mod place;
mod player;
mod preferences;
mod renderers;
mod report;
mod results;
mod runtime;
mod tour;

use bevy::prelude::*;
use bevy_interaural::prelude::*;

pub use options::Options;

/// The order of a frame's work in `Update`.
#[derive(SystemSet, Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Step {
    /// Controllers, mouse and keys become a pointer and requests.
    Input,
    /// The pointer finds its target, and the player moves.
    Act,
    /// The open page of the panel is drawn and worked.
    Page,
    /// Choices become sound and pictures.
    Show,
}

/// Runs the demo until its window is closed, or records the scripted tour where it cannot be seen or heard.
pub fn run(options: Options) -> AppExit {
    if let Some(path) = &options.record {
        return tour::record(path);
    }
    let missing = runtime::missing_hardware(&options);
    if !missing.is_empty() {
        println!(
            "There is no {}, so the demo plays a scripted tour into a file.",
            missing.join(" and no ")
        );
        return tour::record(&results::unused_path(
            std::path::Path::new(""),
            "interaural-demo",
            "wav",
        ));
    }

    let mut app = App::new();
    app.insert_resource(options.clone()).init_resource::<notices::Notices>();
    runtime::add_engine(&mut app, &options);
    app.configure_sets(Update, (Step::Input, Step::Act, Step::Page, Step::Show).chain())
        .add_plugins((InterauralPlugin::default(), InterauralGizmosPlugin))
        .add_plugins((
            graphics::plugin,
            preferences::plugin,
            collection::plugin,
            listening::plugin,
            notices::plugin,
        ))
        .add_plugins((place::plugin, place::loudspeakers::plugin, player::plugin, panel::plugin))
        .add_plugins((find::plugin, blind::plugin, fitting::plugin, report::plugin))
        .run()
}
