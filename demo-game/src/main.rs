//! Starts the demo on a desktop, or in a headset that is connected to one.

use bevy::app::AppExit;
use clap::Parser;

fn main() -> AppExit {
    demo_game::run(demo_game::Options::parse())
}
