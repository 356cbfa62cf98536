//! Times Interaural beside OpenAL Soft, sofar and kira, and prints Markdown tables. Run `scripts/benchmark`.

mod comparisons;
mod engines;
mod level;
mod limits;
mod memory;
mod plot;
mod result;
mod scene;
mod timing;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Parser, ValueEnum};

use result::Result;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Part {
    /// Time to the first sound, and memory
    StartUp,
    /// Cost of each added source, and of the first
    Sources,
    /// The same with each set of vector instructions
    Simd,
    /// From 1 to 4,096 sources
    Scaling,
    /// 64 sources in a room, and a dying tail
    Rooms,
    /// 64 sources on buses, with effects, ducking and meters
    Buses,
    /// 64 sources in a building of 100,000 triangles, and of a million
    Level,
    /// Virtual voices against real ones
    Virtual,
    /// The slowest blocks against the median
    Blocks,
}

/// Times Interaural beside OpenAL Soft, sofar and kira
#[derive(Parser)]
struct Options {
    /// What to measure; by default, everything
    parts: Vec<Part>,
    /// The renderers in the table of sources
    #[arg(
        long,
        value_delimiter = ',',
        default_value = "bilateral:3,fitted:16,fitted:8,hos:4,bilateral:1,ambisonics:3,direct"
    )]
    renderers: Vec<String>,
    /// Writes the plot of cost against sources to this SVG file
    #[arg(long)]
    plot: Option<PathBuf>,
    #[arg(long, hide = true)]
    level_row: Option<String>,
}

fn run(options: &Options) -> Result<()> {
    if let Some(level) = &options.level_row {
        return comparisons::simd_level_row(level);
    }
    let peer = engines::openal::OpenAl::version().unwrap_or_else(|error| error.to_string());
    println!("Instructions: {}. OpenAL: {peer}.", interaural::simd_level());
    println!(
        "Speeds are against {}. Times are this thread's CPU time at 48 kHz.",
        comparisons::reference()
    );
    for part in Part::value_variants()
        .iter()
        .filter(|part| options.parts.is_empty() || options.parts.contains(part))
    {
        println!();
        match part {
            Part::StartUp => limits::start_up(),
            Part::Sources => comparisons::per_source(
                &options.renderers.iter().map(String::as_str).collect::<Vec<_>>(),
            ),
            Part::Simd => comparisons::each_simd_level(),
            Part::Scaling => comparisons::scaling(options.plot.as_deref()),
            Part::Rooms => {
                comparisons::rooms().inspect(|()| println!()).and_then(|()| limits::dying_tail())
            }
            Part::Buses => comparisons::buses(),
            Part::Level => level::traced_acoustics(),
            Part::Virtual => limits::virtual_voices(),
            Part::Blocks => limits::slow_blocks(),
        }?;
    }
    Ok(())
}

fn main() -> ExitCode {
    // SAFETY: no other thread exists yet.
    unsafe {
        std::env::set_var("ALSOFT_CONF", concat!(env!("CARGO_MANIFEST_DIR"), "/openal.conf"))
    };
    match run(&Options::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("benchmark: {error}");
            ExitCode::FAILURE
        }
    }
}
