//! Things that drive, and the pitch that is heard of them.

use std::f64::consts::TAU;

use bevy::prelude::*;
use bevy_interaural::prelude::*;
use realfft::num_complex::Complex64;

use crate::{
    game::{Game, Recording, uneven_frames},
    signal::{RATE, frames, peak, tone},
};

pub const SOUND: f64 = 343.0;
pub const HERTZ: f64 = 500.0;

/// The ringing of the ear's filter bends the first cycles of any sound by up to this much.
pub const ONSET_CENTS: f64 = 1.0;

/// Moves an entity in `Update`, on its parent's axes.
#[derive(Component, Clone, Copy)]
pub struct Drives(pub Vec3);

/// The same in `FixedUpdate`.
#[derive(Component, Clone, Copy)]
pub struct Steps(pub Vec3);

/// Radians a second about y.
#[derive(Component)]
pub struct Turns(pub f32);

/// A game whose listener is the child of the rig that comes with it.
pub fn game_with_rig(rig: impl Bundle) -> (Game, Entity) {
    let mut game = Game::new();
    game.app.add_systems(Update, (drive, turn)).add_systems(FixedUpdate, step);
    let rig = game.spawn(Transform::IDENTITY).insert(rig).id();
    game.put_listener(ChildOf(rig));
    (game, rig)
}

fn drive(mut all: Query<(&mut Transform, &Drives)>, time: Res<Time>) {
    all.iter_mut().for_each(|(mut it, drives)| it.translation += drives.0 * time.delta_secs());
}

fn step(mut all: Query<(&mut Transform, &Steps)>, time: Res<Time>) {
    all.iter_mut().for_each(|(mut it, steps)| it.translation += steps.0 * time.delta_secs());
}

fn turn(mut all: Query<(&mut Transform, &Turns)>, time: Res<Time>) {
    all.iter_mut().for_each(|(mut it, turns)| it.rotate_y(turns.0 * time.delta_secs()));
}

/// A tone that is as loud at any distance.
pub fn hum(game: &mut Game) -> (SoundSource, Attenuation, AirAbsorption) {
    (game.source(&tone(HERTZ, 0.1)).looped(), Attenuation::none(), AirAbsorption(0.0))
}

pub fn spawn_hum(game: &mut Game, with: impl Bundle) -> Entity {
    let hum = hum(game);
    game.spawn((hum, with)).id()
}

/// 0 frames a second stands for uneven ones.
pub fn play(game: &mut Game, frames_per_second: f64, seconds: f64) -> Recording {
    let lengths = match frames_per_second {
        0.0 => uneven_frames(72.0, seconds),
        rate => vec![1.0 / rate; (seconds * rate) as usize],
    };
    game.record_frames(lengths, |_, _| {})
}

pub fn source_nears(metres_per_second: f64) -> f64 {
    HERTZ * SOUND / (SOUND - metres_per_second)
}

pub fn listener_nears(metres_per_second: f64) -> f64 {
    HERTZ * (SOUND + metres_per_second) / SOUND
}

/// How far the pitch is from `hertz` in each five cycles, in cents. It begins where the sound does.
pub fn cents(heard: &Recording, hertz: f64) -> Vec<f64> {
    let ear = heard.left();
    let loud = (0.8 * peak(ear)).max(0.02);
    // The ear's filter rings for a cycle.
    let onset = ear.iter().position(|sample| sample.abs() > loud).expect("a sound") + frames(0.002);
    let crossings: Vec<f64> = (ear[onset..].windows(2).zip(0..))
        .filter(|(pair, _)| pair[0] < 0.0 && pair[1] >= 0.0)
        .map(|(pair, n)| f64::from(n) + f64::from(pair[0] / (pair[0] - pair[1])))
        .collect();
    let hertz_of = |span: &[f64]| 5.0 * f64::from(RATE) / (span[5] - span[0]);
    crossings.windows(6).step_by(5).map(|it| 1200.0 * (hertz_of(it) / hertz).log2()).collect()
}

#[track_caller]
pub fn assert_pitch(what: &str, heard: &Recording, hertz: f64, within_cents: f64) {
    let cents = cents(heard, hertz);
    let worst = cents.iter().fold(0.0, |worst, it| it.abs().max(worst));
    println!("{what}: {worst:.2} cents off at worst");
    assert!(!cents.is_empty() && worst < within_cents, "{what}: {cents:.1?}");
}

/// Ahead and to the right, where the delay between the ears changes by about 8 µs a degree.
pub const DIAGONAL: Transform = Transform::from_xyz(0.6, 0.0, -0.8);

/// Checks every 4 ms against a still sound at [`DIAGONAL`].
#[track_caller]
pub fn assert_diagonal(heard: &Recording) {
    let (mut game, _) = game_with_rig(());
    spawn_hum(&mut game, DIAGONAL);
    let still = ear_delays_microseconds(&game.steady())[0];
    let delays = ear_delays_microseconds(heard);
    let worst = delays.iter().fold(0.0, |worst, delay| (delay - still).abs().max(worst));
    println!("the delay between the ears is {worst:.1} µs off at worst");
    assert!(still.abs() > 200.0 && worst < 4.0, "{still} µs: {delays:.0?}");
}

fn ear_delays_microseconds(heard: &Recording) -> Vec<f64> {
    let transform = |samples: &[f32]| -> Complex64 {
        let radians = |n: u32| -TAU * HERTZ * f64::from(n) / f64::from(RATE);
        samples.iter().zip(0..).map(|(&x, n)| Complex64::from_polar(x.into(), radians(n))).sum()
    };
    let [left, right] = [0, 1].map(|ear| heard.0[ear].chunks_exact(frames(0.004)).map(transform));
    left.zip(right).map(|(left, right)| 1e6 * (right / left).arg() / (TAU * HERTZ)).collect()
}
