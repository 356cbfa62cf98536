//! What Interaural does at its worst: virtual voices, dying tails, slow blocks, memory and start-up.

use std::sync::LazyLock;
use std::time::Instant;

use interaural::Config;
use stats_alloc::{INSTRUMENTED_SYSTEM, Region};

use crate::engines::ours::{OUR_CLIPS, Ours};
use crate::engines::{Engine, IN_A_ROOM, VIRTUAL};
use crate::result::Result;
use crate::scene::{RATE, Scene};
use crate::timing::{percentile, seconds_of};

const DEFAULT: &str = "bilateral:3";
const BLOCK: usize = 256;

/// The seconds that one block takes on the game's side and on the audio thread.
fn play_block(ours: &mut Ours, scene: &mut Scene) -> Result<[f64; 2]> {
    scene.advance(BLOCK);
    Ok([seconds_of(|| ours.steer(scene))?, seconds_of(|| ours.render(&mut [0.0; 2 * BLOCK]))?])
}

fn median_block(ours: &mut Ours, scene: &mut Scene, blocks: usize) -> Result<[f64; 2]> {
    let times = (0..blocks).map(|_| play_block(ours, scene)).collect::<Result<Vec<_>>>()?;
    Ok([0, 1]
        .map(|side| percentile(&mut times.iter().map(|time| time[side]).collect::<Vec<_>>(), 0.5)))
}

/// This must be the first use of the library in the process.
pub fn start_up() -> Result<()> {
    LazyLock::force(&OUR_CLIPS);
    let (scene, mut out) = (Scene::new(1), [0.0; 2 * BLOCK]);
    let (started, memory) = (Instant::now(), Region::new(&INSTRUMENTED_SYSTEM));
    let mut ours = Ours::new(DEFAULT, &scene)?;
    while out.iter().all(|&sample| sample == 0.0) {
        ours.steer(&scene)?;
        ours.render(&mut out)?;
    }
    println!("First sound after {:.0} ms.", 1e3 * started.elapsed().as_secs_f64());
    let held = || memory.change().bytes_allocated as f64 - memory.change().bytes_deallocated as f64;
    let engine_bytes = held();
    println!("The engine with the built-in head holds {:.1} MB.", engine_bytes / 1e6);

    let mut scene = Scene::new(1000);
    ours.sounds = scene.sources.iter().map(|source| ours.play(source)).collect::<Result<_>>()?;
    median_block(&mut ours, &mut scene, 10)?;
    println!("A voice holds {:.1} KB.", (held() - engine_bytes) / 1e6);
    Ok(())
}

pub fn virtual_voices() -> Result<()> {
    const SOURCES: usize = 4096;
    let [real, unheard] = [DEFAULT, &format!("{DEFAULT}{VIRTUAL}")].map(|name| {
        let mut scene = Scene::new(SOURCES);
        median_block(&mut Ours::new(name, &scene)?, &mut scene, 200)
    });
    let (real, unheard) = (real?, unheard?);
    let nanoseconds = |seconds: f64| 1e9 * seconds / (SOURCES * BLOCK) as f64;
    println!("| Voice | Game's side, ns | Audio thread, ns |\n| --- | --- | --- |");
    for (name, [game, audio]) in [("Real", real), ("Virtual", unheard)] {
        println!("| {name} | {:.3} | {:.3} |", nanoseconds(game), nanoseconds(audio));
    }
    println!(
        "\nA virtual voice costs 1/{:.0} of a real one in all.",
        (real[0] + real[1]) / (unheard[0] + unheard[1])
    );
    Ok(())
}

/// Times a dying tail in turns with one that a source still feeds.
pub fn dying_tail() -> Result<()> {
    const TURN_BLOCKS: usize = 50;
    let name = format!("{DEFAULT}{IN_A_ROOM}");
    let mut scene = Scene::new(1);
    let (mut dying, mut fed) = (Ours::new(&name, &scene)?, Ours::new(&name, &scene)?);
    for ours in [&mut dying, &mut fed] {
        median_block(ours, &mut scene, 100)?;
    }
    dying.offline.spatializer().stop(dying.sounds[0]);
    let mut slowest = 0.0f64;
    // Thirty seconds take the tail past where denormals would begin.
    for _ in 0..30 * RATE / BLOCK / TURN_BLOCKS {
        let mut ratios = Vec::new();
        for _ in 0..TURN_BLOCKS {
            let dying_seconds = play_block(&mut dying, &mut scene)?[1];
            ratios.push(dying_seconds / play_block(&mut fed, &mut scene)?[1]);
        }
        slowest = slowest.max(percentile(&mut ratios, 0.5));
    }
    println!(
        "A dying tail's slowest quarter of a second takes {slowest:.2} times as long as a ringing one."
    );
    Ok(())
}

#[derive(Clone, Copy, PartialEq)]
enum Switch {
    Never,
    ThisEngine,
    /// The control: designing filters disturbs the caches even when no cross-fade follows.
    IdleEngine,
}

pub fn slow_blocks() -> Result<()> {
    const BLOCKS: usize = 12_000;
    println!(
        "| 256 sources | Median block, µs | 99.9th percentile | Slowest |\n| --- | --- | --- | --- |"
    );
    for (name, starts, switch) in [
        ("Steady", false, Switch::Never),
        ("A start and a stop in every block", true, Switch::Never),
        ("Those, and a switch of renderer each second", true, Switch::ThisEngine),
        ("Those, and a switch in an idle engine each second", true, Switch::IdleEngine),
    ] {
        let mut scene = Scene::new(256);
        let (mut ours, mut idle) =
            (Ours::new(DEFAULT, &scene)?, Ours::new(DEFAULT, &Scene::new(0))?);
        median_block(&mut ours, &mut scene, 50)?;
        let mut times = Vec::with_capacity(BLOCKS);
        for block in 0..BLOCKS {
            if starts {
                let source = block % scene.sources.len();
                ours.offline.spatializer().stop(ours.sounds[source]);
                ours.sounds[source] = ours.play(&scene.sources[source])?;
            }
            if switch != Switch::Never && block % (RATE / BLOCK) == 0 {
                let next = ["fitted:16", DEFAULT][block / (RATE / BLOCK) % 2];
                let engine = if switch == Switch::ThisEngine { &mut ours } else { &mut idle };
                engine.offline.spatializer().configure(Config::new(next.parse()?))?;
            }
            times.push(play_block(&mut ours, &mut scene)?[1]);
        }
        let [median, rare, slowest] = [0.5, 0.999, 1.0].map(|share| percentile(&mut times, share));
        println!(
            "| {name} | {:.0} | {:.2}× | {:.2}× |",
            1e6 * median,
            rare / median,
            slowest / median
        );
    }
    Ok(())
}
