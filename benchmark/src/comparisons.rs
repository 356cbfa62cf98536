//! Tables that set engines side by side. Each has OpenAL Soft first, if it is installed.

use std::path::Path;
use std::process::Command;

use crate::engines::bus_setups::BUS_SETUPS;
use crate::engines::{IN_A_ROOM, KIRA_PLAIN, KIRA_SPATIAL, OPENAL, SOFAR, openal::OpenAl};
use crate::plot;
use crate::result::Result;
use crate::timing::{frame_costs, source_costs};

/// The renderers that have targets.
pub const MAIN_RENDERERS: [&str; 4] = ["bilateral:3", "fitted:16", "fitted:8", "hos:4"];

/// The engine that ratios are taken against.
pub fn reference() -> &'static str {
    if OpenAl::version().is_ok() { OPENAL } else { KIRA_SPATIAL }
}

fn beside_reference<'a>(names: &[&'a str]) -> Vec<&'a str> {
    let reference = reference();
    std::iter::once(reference)
        .chain(names.iter().copied().filter(|&name| name != reference))
        .collect()
}

pub fn per_source(renderers: &[&str]) -> Result<()> {
    let names = beside_reference(&[&[KIRA_SPATIAL, SOFAR, KIRA_PLAIN], renderers].concat());
    let (long, short) = (source_costs(&names, 256)?, source_costs(&names, 128)?);
    let single = frame_costs(&names.iter().map(|&name| (name, 1)).collect::<Vec<_>>(), 256)?;
    println!(
        "| Engine | ns, blocks of 256 | Speed | ns, blocks of 128 | Speed | One source in all, ns | Speed |"
    );
    println!("| --- | --- | --- | --- | --- | --- | --- |");
    for (row, name) in names.iter().enumerate() {
        let cells = [&long, &short, &single]
            .map(|costs| format!("{:.2} | {:.2}×", costs[row], costs[0] / costs[row]));
        println!("| {name} | {} |", cells.join(" | "));
    }
    Ok(())
}

/// The level is chosen once in a process, so each is timed in a process of its own.
pub fn each_simd_level() -> Result<()> {
    println!(
        "| Instructions | {} |\n| --- |{}",
        MAIN_RENDERERS.join(" | "),
        " --- |".repeat(MAIN_RENDERERS.len())
    );
    for level in ["avx512", "avx2", "sse4.2", "sse2", "neon", "portable"] {
        let mut command = Command::new(std::env::current_exe()?);
        if !command.args(["--level-row", level]).env("INTERAURAL_SIMD", level).status()?.success() {
            return Err(format!("the {level} run failed").into());
        }
    }
    Ok(())
}

pub fn simd_level_row(level: &str) -> Result<()> {
    if interaural::simd_level() == level {
        let costs = source_costs(&beside_reference(&MAIN_RENDERERS), 256)?;
        let cells: Vec<_> = costs[1..]
            .iter()
            .map(|cost| format!("{cost:.2} ns, {:.1}×", costs[0] / cost))
            .collect();
        println!("| {level} | {} |", cells.join(" | "));
    }
    Ok(())
}

pub fn scaling(plot_path: Option<&Path>) -> Result<()> {
    const COUNTS: [usize; 7] = [1, 4, 16, 64, 256, 1024, 4096];
    let names = beside_reference(&MAIN_RENDERERS);
    let cases: Vec<_> = names.iter().flat_map(|&name| COUNTS.map(|count| (name, count))).collect();
    let costs = frame_costs(&cases, 256)?;
    println!(
        "| ns for each added source | 16 to 64 | to 256 | to 1,024 | to 4,096 |\n| --- | --- | --- | --- | --- |"
    );
    for (name, costs) in names.iter().zip(costs.chunks(COUNTS.len())) {
        let slope = |to: usize| {
            format!("{:.2}", (costs[to] - costs[to - 1]) / (COUNTS[to] - COUNTS[to - 1]) as f64)
        };
        println!("| {name} | {} |", [3, 4, 5, 6].map(slope).join(" | "));
    }
    plot_path.map_or(Ok(()), |path| plot::cost_against_sources(path, &names, &COUNTS, &costs))
}

pub fn rooms() -> Result<()> {
    let in_rooms = MAIN_RENDERERS.map(|renderer| format!("{renderer}{IN_A_ROOM}"));
    let names = beside_reference(&in_rooms.each_ref().map(String::as_str));
    let costs = frame_costs(&names.iter().map(|&name| (name, 64)).collect::<Vec<_>>(), 256)?;
    println!("| 64 sources | ns a frame | Speed |\n| --- | --- | --- |");
    for (name, cost) in names.iter().zip(&costs) {
        println!("| {name} | {cost:.0} | {:.2}× |", costs[0] / cost);
    }
    Ok(())
}

/// Its ratios are against the same sources on no bus.
pub fn buses() -> Result<()> {
    let setups = std::iter::once("").chain(BUS_SETUPS);
    let names: Vec<_> = setups.map(|setup| format!("{}{setup}", MAIN_RENDERERS[0])).collect();
    let costs = frame_costs(&names.iter().map(|name| (&name[..], 64)).collect::<Vec<_>>(), 256)?;
    println!("| 64 sources | ns a frame | Cost |\n| --- | --- | --- |");
    for (name, cost) in names.iter().zip(&costs) {
        println!("| {name} | {cost:.0} | {:.2} |", cost / costs[0]);
    }
    Ok(())
}
