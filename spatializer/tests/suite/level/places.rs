//! The places that several tests share. A doorway or an edge is at the plan's origin, in a wall across z.

use interaural::glam::{Affine3A, Vec3};
use interaural::{Material, Spatializer};

use super::building::{BLACK, Block, WALL_METRES, absorbing, add, tilt};

pub const DOORWAY: Block = Block([-0.5, 0.0, -0.3], [0.5, 2.1, 0.3]);
pub const DOORWAY_CENTRE: Vec3 = Vec3::new(0.0, 1.05, 0.0);

pub const NEAR_ROOM: Block = Block([-4.0, 0.0, WALL_METRES], [4.0, 3.0, 5.0]);
pub const FAR_ROOM: Block = Block([-4.0, 0.0, -5.0], [4.0, 3.0, -WALL_METRES]);
pub const HALL: Block = Block([-7.0, 0.0, -18.0], [7.0, 8.0, -WALL_METRES]);

/// In the near room and beyond the doorway, with no line of sight between them.
pub const LISTENER: [f32; 3] = [2.0, 1.6, 2.5];
pub const HIDDEN: [f32; 3] = [2.5, 1.4, -3.0];

/// The listener sees this through the doorway.
pub const IN_SIGHT: [f32; 3] = [-2.0, 1.4, -2.5];

pub const DOOR_KEY: u64 = 9;

/// Each rings for about half a second.
pub fn like_rooms(game: &mut Spatializer) {
    add(game, 1, &NEAR_ROOM.room(&[DOORWAY]), absorbing(0.22));
    add(game, 2, &FAR_ROOM.room(&[DOORWAY]), absorbing(0.22));
}

pub const HALL_WALLS: Material = absorbing(0.12);

/// The hall rings for about 2.5 s, and the near room for 0.13 s.
pub fn hall_and_dead_room(game: &mut Spatializer) {
    add(game, 1, &NEAR_ROOM.room(&[DOORWAY]), absorbing(0.6));
    add(game, 2, &HALL.room(&[DOORWAY]), HALL_WALLS);
}

pub type Place = fn(&mut Spatializer);

pub const PAIRS_OF_ROOMS: [(&str, Place); 2] =
    [("like rooms", like_rooms), ("hall and dead room", hall_and_dead_room)];

/// Hangs a wooden door that fills the doorway.
pub fn hang_door(game: &mut Spatializer, open_share: f32) {
    let leaf = Block([0.0, 0.0, -0.04], [1.0, 2.1, 0.0]).solid();
    game.set_mesh(DOOR_KEY, &leaf, Material::WOOD, hinge(open_share)).unwrap();
}

/// It opens by a right angle, into the near room.
pub fn swing_door(game: &mut Spatializer, open_share: f32) {
    game.move_mesh(DOOR_KEY, hinge(open_share)).unwrap();
}

fn hinge(open_share: f32) -> Affine3A {
    let turn = Affine3A::from_rotation_y(-90f32.to_radians() * open_share.clamp(0.0, 1.0));
    tilt() * Affine3A::from_translation(Vec3::new(-0.5, 0.0, WALL_METRES)) * turn
}

/// A thin screen in the open. It is so large that only its top edge, which is the x axis, matters.
pub fn screen(game: &mut Spatializer) {
    add(game, 1, &Block([-200.0, -200.0, -0.005], [200.0, 0.0, 0.005]).solid(), BLACK);
}

/// On either side of the screen. The way over it is 10 m long, and the straight line 8 m.
pub const BEFORE_SCREEN: [f32; 3] = [0.0, -3.0, 4.0];
pub const BEHIND_SCREEN: [f32; 3] = [0.0, -3.0, -4.0];

/// A smooth face, 50 m from the origin towards −z.
pub fn cliff(game: &mut Spatializer) {
    let face = Material::new([0.1; 3]).with_scattering(0.0);
    add(game, 1, &Block([-150.0, -150.0, -60.0], [150.0, 150.0, -50.0]).solid(), face);
}

/// A listener at the origin hears this 2 m away, and its echo from 98 m.
pub const BEFORE_CLIFF: [f32; 3] = [0.0, 0.0, -2.0];
pub const ECHO_SECONDS: f64 = 96.0 / 343.0;

/// The near room with no door, and walls of no thickness. It rings for about half a second.
pub fn closed_room(game: &mut Spatializer) {
    add(game, 1, &NEAR_ROOM.solid(), absorbing(0.22));
}

pub const IN_NEAR_ROOM: [f32; 3] = [-2.0, 1.2, 3.5];
