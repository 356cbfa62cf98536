//! `interaural`: the command line.
//!
//! Each subcommand is a module with its `Arguments` and a `run` function.

mod compare;
mod output_file;
mod render;
mod scene;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// Head-tracked spatial audio for headphones and loudspeakers.
#[derive(Parser)]
#[command(name = "interaural", version)]
struct CommandLine {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Play a scene file to a WAV file
    Render(render::Arguments),
    /// Measure renderers against a head, and plot the results
    Compare(compare::Arguments),
}

impl Command {
    fn run(self) -> interaural::Result<()> {
        match self {
            Self::Render(arguments) => render::run(arguments),
            Self::Compare(arguments) => compare::run(arguments),
        }
    }
}

fn main() -> ExitCode {
    match CommandLine::parse().command.run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}
