//! The tracer on its own thread, as in a game. The sound is rendered as fast as it can be, so the tracer is often late.

use std::time::{Duration, Instant};

use interaural::glam::Vec3;
use interaural::kira::{AudioManager, AudioManagerSettings, track::MainTrackBuilder};
use interaural::{Config, Spatializer, SpatializerBuilder};

use super::building::*;
use super::places::*;
use super::probe::*;
use crate::allocator::calls_during;
use crate::game::kira_tracks::ByHand;
use crate::game::measure::{assert_near, peak};
use crate::game::rig::{Rig, click, frames};

const FRAME_SECONDS: f64 = 0.01;

/// Only a tracer that has hung takes so long.
const PATIENCE: Duration = Duration::from_secs(60);

struct Game {
    manager: AudioManager<ByHand>,
    spatializer: Spatializer,
    seconds: f64,
}

impl Game {
    fn new(listener: [f32; 3]) -> Self {
        let mut main_track_builder = MainTrackBuilder::new();
        let mut spatializer = main_track_builder.add_effect(SpatializerBuilder::default());
        let settings = AudioManagerSettings { main_track_builder, ..Default::default() };
        spatializer.set_listener(at(listener)).unwrap();
        spatializer.set_acoustics(wet()).unwrap();
        let mut game =
            Self { manager: AudioManager::new(settings).unwrap(), spatializer, seconds: 0.0 };
        game.play_until(|game, _| !game.is_configuring());
        game.play(0.2);
        game
    }

    /// The left ear for one frame, with no commit.
    fn render(&mut self) -> Vec<f32> {
        let renderer = self.manager.backend_mut().0.as_mut().unwrap();
        let mut stereo = vec![0.0; 2 * frames(FRAME_SECONDS)];
        let calls = calls_during(|| {
            renderer.on_start_processing();
            renderer.process(&mut stereo, 2);
        });
        assert_eq!(calls, 0, "the audio thread allocated");
        self.seconds += FRAME_SECONDS;
        stereo.into_iter().step_by(2).collect()
    }

    fn frame(&mut self) -> Vec<f32> {
        self.spatializer.commit(self.seconds);
        self.render()
    }

    fn play(&mut self, seconds: f64) -> Vec<f32> {
        (0..(seconds / FRAME_SECONDS).round() as usize).flat_map(|_| self.frame()).collect()
    }

    /// The condition is given the last frame.
    fn play_until(&mut self, is_done: impl Fn(&Spatializer, &[f32]) -> bool) -> Vec<f32> {
        self.repeat(Self::frame, is_done)
    }

    fn repeat(
        &mut self,
        step: fn(&mut Self) -> Vec<f32>,
        is_done: impl Fn(&Spatializer, &[f32]) -> bool,
    ) -> Vec<f32> {
        let (started, mut heard) = (Instant::now(), Vec::new());
        loop {
            let frame = step(self);
            heard.extend(&frame);
            if is_done(&self.spatializer, &frame) {
                return heard;
            }
            assert!(started.elapsed() < PATIENCE, "it never happened");
            std::thread::sleep(Duration::from_millis(2));
        }
    }
}

fn is_ready(game: &Spatializer, _: &[f32]) -> bool {
    game.trace_stats().is_ready
}

fn is_heard(_: &Spatializer, frame: &[f32]) -> bool {
    peak(frame) > 1e-5
}

const CELL: Block = Block([-1.0; 3], [1.0; 3]);
const OUTSIDE: [f32; 3] = [0.0, 0.0, 4.0];

/// Ground that is far from every path.
fn terrain(cells: u16) -> interaural::AcousticMesh {
    let corner =
        |x: u16, z: u16| Vec3::new(x.into(), f32::from((x * z) % 3) * 0.2 - 60.0, z.into());
    let quads = (0..cells).flat_map(|x| (0..cells).map(move |z| (x, z)));
    mesh_of(quads.flat_map(|(x, z)| {
        let [a, b, c, d] =
            [(x, z), (x + 1, z), (x + 1, z + 1), (x, z + 1)].map(|(x, z)| corner(x, z));
        [[a, b, c], [a, c, d]]
    }))
}

#[test]
fn a_new_hidden_sound_keeps_its_attack() {
    let mut offline = furnish(Rig::new(Config::default()), BEFORE_SCREEN, wet(), screen);
    let expected = response(&mut offline, BEHIND_SCREEN, 0.1).swap_remove(0);

    let mut game = Game::new(BEFORE_SCREEN);
    screen(&mut game.spatializer);
    for _ in 0..5 {
        game.spatializer.play(click(), &once(), at(BEHIND_SCREEN)).unwrap();
        // A later commit would give up on a tracer that this machine has starved.
        game.spatializer.commit(game.seconds);
        let mut heard = game.repeat(Game::render, is_heard);
        heard.extend(game.play(0.1));
        assert_near(shot_db(&heard), shot_db(&expected), 0.5, "the energy");
        assert_near(peak(&heard) / peak(&expected), 1.0, 0.15, "the peak");
    }
}

#[test]
fn a_new_sound_never_blips_through_a_wall_that_comes_with_it_or_before_it() {
    let mut game = Game::new(OUTSIDE);
    add(&mut game.spatializer, 1, &CELL.solid(), BLACK);
    add(&mut game.spatializer, 2, &terrain(100), BLACK);
    for count in 1..=20 {
        game.spatializer.play(hiss(), &steady(), at([0.0; 3])).unwrap();
        let mut heard = game.play(0.02);
        if count % 5 == 0 {
            heard.extend(game.play_until(is_ready));
        }
        assert!(peak(&heard) < 1e-5, "a blip of {} from sound {count}", peak(&heard));
    }
    game.spatializer.play(hiss(), &steady(), at([0.0, 0.0, 6.0])).unwrap();
    game.play_until(is_heard);
}

#[test]
fn no_teleport_blips_through_a_wall() {
    // The source and the listener each go between two sealed cells of their own.
    let centre = |cell: u8| Vec3::X * 3.0 * f32::from(cell);
    let mut game = Game::new(centre(0).into());
    for cell in 0..4 {
        let walls = Block(centre(cell).into(), centre(cell).into()).grown(1.0).solid();
        add(&mut game.spatializer, cell.into(), &walls, absorbing(0.6));
    }
    let id = game.spatializer.play(hiss(), &steady(), at(centre(1))).unwrap();
    let mut heard = game.play_until(is_ready);
    // Each goes where the other has just been.
    for (listener, source) in [(0, 3), (1, 3), (1, 0), (3, 1), (1, 3), (0, 1)].repeat(3) {
        game.spatializer.set_listener(at(centre(listener))).unwrap();
        game.spatializer.teleport_listener();
        game.spatializer.teleport(id, at(centre(source) + 0.5)).unwrap();
        heard.extend(game.play(0.03));
        heard.extend(game.play_until(|game, _| game.trace_stats().traced_sources == 1));
    }
    heard.extend(game.play(0.1));
    assert!(peak(&heard) < 1e-5, "a blip of {}", peak(&heard));

    game.spatializer.teleport(id, at(centre(0) + 0.5)).unwrap();
    game.play_until(is_heard);
}

#[test]
fn a_large_mesh_joins_without_a_dropout() {
    for has_level in [false, true] {
        let mut game = Game::new(OUTSIDE);
        if has_level {
            add(&mut game.spatializer, 1, &CELL.solid(), BLACK);
        }
        game.spatializer.play(hiss(), &steady(), at([0.0, 0.0, 6.0])).unwrap();
        game.play_until(|game, frame| is_ready(game, frame) && is_heard(game, frame));
        game.play(0.1);
        let before = hiss_db(&game.play(0.3));

        add(&mut game.spatializer, 2, &terrain(150), BLACK);
        let mut heard = game.play_until(is_ready);
        heard.extend(game.play(0.2));
        let change = envelope_db(&heard).iter().map(|it| (it - before).abs()).fold(0.0, f32::max);
        assert!(change < 1.5, "{change} dB, with a level before: {has_level}");
    }
}

#[test]
fn a_large_wall_that_arrives_while_playing_is_heard_once_it_is_built() {
    let mut game = Game::new(OUTSIDE);
    add(&mut game.spatializer, 1, &terrain(2), BLACK);
    game.spatializer.play(hiss(), &steady(), at([0.0; 3])).unwrap();
    game.play_until(is_heard);
    let chunk = mesh_of(terrain(100).triangles().chain(CELL.solid().triangles()));
    add(&mut game.spatializer, 2, &chunk, BLACK);
    game.play_until(|game, frame| is_ready(game, frame) && !is_heard(game, frame));
    game.spatializer.remove_mesh(2);
    game.play_until(is_heard);
}
