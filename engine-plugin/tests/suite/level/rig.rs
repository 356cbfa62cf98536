//! A source behind a place for walls, and how much of it is lost.

use std::ops::{Deref, DerefMut};

use bevy::prelude::*;
use bevy_interaural::prelude::*;

use crate::{game::*, signal::*};

/// A barrier takes at most 25 dB from the sound that bends round it. These edges are so far off that the detour
/// takes 30 dB more, so only what passes through is heard.
pub const WALL_SIZE: Vec3 = Vec3::new(200.0, 200.0, 0.1);

/// It reflects nothing, and passes this share of the amplitude.
pub fn passing(amplitude: f32) -> AcousticMaterial {
    AcousticMaterial::new([1.0; 3]).with_transmission([amplitude; 3])
}

/// Noise from 4 m ahead, and an empty level whose walls take off 20 dB.
pub struct Rig {
    game: Game,
    pub root: Entity,
    pub source: Entity,
    clear_db: f32,
}

impl Rig {
    pub fn new() -> Self {
        Self::of(Game::new())
    }

    pub fn of(mut game: Game) -> Self {
        let source = game.noise(at(0.0, 0.0, -4.0));
        let clear_db = game.steady().level_db();
        let root = game.spawn(AcousticGeometry::default().with_material(passing(0.1))).id();
        Self { game, root, source, clear_db }
    }

    pub fn wall_mesh(&mut self) -> Mesh3d {
        Mesh3d(self.add(Mesh::from(Cuboid::from_size(WALL_SIZE))))
    }

    /// Half way to the source.
    pub fn wall(&mut self, parent: Entity) -> Entity {
        let mesh = self.wall_mesh();
        self.spawn((mesh, at(0.0, 0.0, -2.0), ChildOf(parent))).id()
    }

    pub fn in_level(&mut self, bundle: impl Bundle) -> Entity {
        let root = self.root;
        self.spawn((bundle, ChildOf(root))).id()
    }

    pub fn loss_db(&mut self) -> f32 {
        self.clear_db - self.game.steady().level_db()
    }

    #[track_caller]
    pub fn assert_loss(&mut self, expected_db: f64) {
        assert_near(self.loss_db(), expected_db, 0.5);
    }
}

impl Deref for Rig {
    type Target = Game;

    fn deref(&self) -> &Game {
        &self.game
    }
}

impl DerefMut for Rig {
    fn deref_mut(&mut self) -> &mut Game {
        &mut self.game
    }
}

/// A child of `parent` that fills the space between two corners.
pub fn block(game: &mut Game, parent: Entity, from: [f32; 3], to: [f32; 3]) -> Entity {
    let [from, to] = [from, to].map(Vec3::from);
    let cube = game.add(Mesh::from(Cuboid::default()));
    let place = Transform::from_translation(from.midpoint(to)).with_scale(to - from);
    game.spawn((Mesh3d(cube), place, ChildOf(parent))).id()
}

/// A wall at z = −2, with a doorway from x = 2 to x = 3 that is 2 m high. It passes and reflects nothing.
pub fn wall_with_doorway(game: &mut Game) -> Entity {
    let root = game.spawn(AcousticGeometry::default().with_material(passing(0.0))).id();
    for ([left, bottom], [right, top]) in [
        ([-100.0, -100.0], [2.0, 100.0]),
        ([3.0, -100.0], [100.0, 100.0]),
        ([2.0, 1.0], [3.0, 100.0]),
        ([2.0, -100.0], [3.0, -1.0]),
    ] {
        block(game, root, [left, bottom, -2.05], [right, top, -1.95]);
    }
    root
}

pub const HALL_SIZE: Vec3 = Vec3::new(9.0, 5.0, 12.0);
pub const HALL_ABSORPTION: f32 = 0.2;

/// A closed hall round the origin, with rough walls and no loss in the air.
pub fn hall(game: &mut Game) -> Entity {
    game.resource_mut::<LevelAcoustics>().air_absorption = 0.0;
    let material = AcousticMaterial::new([HALL_ABSORPTION; 3]).with_scattering(1.0);
    let mesh = game.add(Mesh::from(Cuboid::from_size(HALL_SIZE)));
    let geometry = AcousticGeometry::default().with_material(material);
    game.spawn((Mesh3d(mesh), geometry, at(0.5, 0.8, -1.0))).id()
}

/// Eyring's formula, which rough walls exceed by a few per cent.
pub fn hall_decay_seconds() -> f64 {
    let Vec3 { x, y, z } = HALL_SIZE;
    let area = 2.0 * (x * y + y * z + z * x);
    f64::from(0.161 * x * y * z / (-area * (1.0 - HALL_ABSORPTION).ln()))
}
