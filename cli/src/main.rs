//! `interaural`: the command line.
//!
//! Each subcommand is a module with its `Arguments` and a `run` function.

mod check;
mod compare;
mod devices;
mod mesh;
mod output_file;
mod render;
mod scene;
mod stdout;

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
    /// Explain a loudspeaker layout, a SOFA file, a bed, a sound, a sound definition, a mesh or a scene
    Check(check::Arguments),
    /// List the sound devices, or play a test sound through each loudspeaker in turn
    Devices(devices::Arguments),
}

impl Command {
    fn run(self) -> interaural::Result<()> {
        match self {
            Self::Render(arguments) => render::run(arguments),
            Self::Compare(arguments) => compare::run(arguments),
            Self::Check(arguments) => check::run(arguments),
            Self::Devices(arguments) => devices::run(arguments),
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
