//! What traced acoustics cost: 64 walking sources in a building, against the same sources with no building.

mod building;
mod walkers;
mod walkthrough;

use cpu_time::ProcessTime;

use crate::comparisons::reference;
use crate::engines::{self, Engine};
use crate::memory::Account;
use crate::result::Result;
use crate::scene::{RATE, Scene};
use walkthrough::{Wait, Walkthrough};

const SOURCES: usize = 64;
const TRIANGLES: [usize; 2] = [100_000, 1_000_000];
const BLOCK: usize = 256;
/// Long enough for the tracer's starting burst to be over.
const WARM_UP_BLOCKS: usize = 5 * RATE / BLOCK;
const TURN_BLOCKS: usize = 48;
/// Half a minute in all. The tracer's work is uneven, so every turn counts, not only the median one.
const TURNS: usize = 120;
const TIMED_FRAMES: usize = TURNS * TURN_BLOCKS * BLOCK;

struct Run<E: ?Sized> {
    engine: Box<E>,
    scene: Scene,
    memory: Account,
    /// CPU time on all threads, in the timed turns.
    seconds: f64,
}

impl<E: Engine + ?Sized> Run<E> {
    fn new(engine: Box<E>, scene: Scene) -> Self {
        Self { engine, scene, memory: Account::default(), seconds: 0.0 }
    }

    /// Returns the CPU time that it took.
    fn play(&mut self, blocks: usize) -> Result<f64> {
        let mut out = [0.0; 2 * BLOCK];
        let started = ProcessTime::now();
        self.memory.charge(|| {
            (0..blocks).try_for_each(|_| {
                self.scene.advance(BLOCK);
                self.engine.steer(&self.scene)?;
                self.engine.render(&mut out)
            })
        })?;
        let seconds = started.elapsed().as_secs_f64();
        if !out.iter().any(|sample| sample.abs() > 0.0) {
            return Err("an engine in the level is silent".into());
        }
        Ok(seconds)
    }

    fn take_turn(&mut self) -> Result<()> {
        self.seconds += self.play(TURN_BLOCKS)?;
        Ok(())
    }
}

fn walk_in_the_open() -> Result<Run<Walkthrough>> {
    let mut scene = Scene::new(SOURCES);
    Ok(Run::new(Box::new(Walkthrough::new(&mut scene)?), scene))
}

/// A walk in the building, and what is measured of its tracer.
struct LevelRun {
    run: Run<Walkthrough>,
    wait: Wait,
    tracer_seconds: f64,
    rays: u64,
    /// Summed over the turns.
    traced_sources: usize,
    hidden_sources: usize,
}

impl LevelRun {
    fn start(triangles: usize) -> Result<Self> {
        let mut run = walk_in_the_open()?;
        let wait = run.memory.charge(|| {
            let meshes = building::meshes(triangles)?;
            run.engine.enter(&meshes, &mut run.scene, &mut [0.0; 2 * BLOCK])
        })?;
        // Every run's timed turns then cover the same part of the walk.
        let played = (run.scene.seconds * RATE as f64 / BLOCK as f64).round() as usize;
        run.play(WARM_UP_BLOCKS.saturating_sub(played).max(TURN_BLOCKS))?;
        Ok(Self { run, wait, tracer_seconds: 0.0, rays: 0, traced_sources: 0, hidden_sources: 0 })
    }

    fn take_turn(&mut self) -> Result<()> {
        let before = self.run.engine.stats();
        self.run.take_turn()?;
        let after = self.run.engine.stats();
        self.tracer_seconds += after.seconds - before.seconds;
        self.rays += after.rays - before.rays;
        self.traced_sources += after.traced_sources;
        self.hidden_sources += self.run.engine.hidden_sources();
        Ok(())
    }
}

pub fn traced_acoustics() -> Result<()> {
    let scene = Scene::new(SOURCES);
    let mut peer = Run::new(engines::start(reference(), &scene, BLOCK)?, scene);
    let mut dry = walk_in_the_open()?;
    peer.play(WARM_UP_BLOCKS)?;
    dry.play(WARM_UP_BLOCKS)?;
    let mut levels = [LevelRun::start(TRIANGLES[0])?, LevelRun::start(TRIANGLES[1])?];
    for _ in 0..TURNS {
        peer.take_turn()?;
        dry.take_turn()?;
        levels.iter_mut().try_for_each(LevelRun::take_turn)?;
    }
    print_tables(peer.seconds, &dry, &mut levels);
    Ok(())
}

fn print_tables(peer_seconds: f64, dry: &Run<Walkthrough>, levels: &mut [LevelRun; 2]) {
    let nanoseconds = |seconds: f64| 1e9 * seconds / TIMED_FRAMES as f64;
    let triangles = levels.each_mut().map(|level| level.run.engine.stats().triangles);
    println!("| {SOURCES} sources | ns a frame | Cost |\n| --- | --- | --- |");
    let row = |name: &str, seconds: f64| {
        println!("| {name} | {:.0} | {:.2} |", nanoseconds(seconds), seconds / peer_seconds);
    };
    row(reference(), peer_seconds);
    row("bilateral:3 with no level", dry.seconds);
    for (level, triangles) in levels.iter().zip(triangles) {
        row(&format!("bilateral:3 in {triangles} triangles"), level.run.seconds);
    }

    let [few, many] = triangles;
    println!(
        "\n| The geometry | {few} triangles | {many} triangles | Target |\n| --- | --- | --- | --- |"
    );
    let row = |name: &str, target: &str, cell: &dyn Fn(&LevelRun) -> String| {
        println!("| {name} | {} | {} | {target} |", cell(&levels[0]), cell(&levels[1]));
    };
    let work = |level: &LevelRun| level.run.seconds - dry.seconds;
    let cost = |seconds: f64| format!("{:.2}", seconds / peer_seconds);
    let megabytes = |bytes: isize| format!("{:.1} MB", (bytes - dry.memory.held) as f64 / 1e6);
    row("Cost on all threads", "Under 0.65 for the first", &|level| cost(work(level)));
    row("The tracer's part", "", &|level| cost(level.tracer_seconds));
    row("The mixer's part", "", &|level| cost(work(level) - level.tracer_seconds));
    row("Cost against the first", "At most 2", &|level| {
        format!("{:.2}×", work(level) / work(&levels[0]))
    });
    row("Peak memory", "Under 64 MB for the first", &|level| megabytes(level.run.memory.peak));
    row("Memory at the end", "", &|level| megabytes(level.run.memory.held));
    row("Ready after", "Under 0.5 s for the first", &|level| {
        let Wait { working_seconds, played_seconds } = level.wait;
        format!(
            "{:.2} s, of which {working_seconds:.2} s is work",
            working_seconds + played_seconds
        )
    });
    row("Rays a second", "", &|level| (level.rays * RATE as u64 / TIMED_FRAMES as u64).to_string());
    row("Sources traced", "", &|level| (level.traced_sources / TURNS).to_string());
    row("Sources hidden", "", &|level| (level.hidden_sources / TURNS).to_string());
}
