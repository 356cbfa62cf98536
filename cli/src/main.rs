//! `interaural`: the command line.
//!
//! Each subcommand is a module with its `Arguments` and a `run` function.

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
enum Command {}

impl Command {
    fn run(self) -> interaural::Result<()> {
        match self {}
    }
}

fn main() -> ExitCode {
    match CommandLine::try_parse().map(|line| line.command.run()) {
        Ok(Ok(())) => ExitCode::SUCCESS,
        Ok(Err(error)) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
        Err(usage) => usage.exit(),
    }
}
