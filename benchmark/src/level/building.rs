//! One storey of 48 furnished rooms along three corridors, which two more corridors join at their ends.
//!
//! x runs along the corridors. Each corridor and the rooms to both its sides make a wing, and z runs across the wings.

use interaural::glam::{Affine3A, Quat, Vec3, vec3};
use interaural::{AcousticMesh, Material};

use crate::result::Result;

pub const COLUMNS: usize = 8;
pub const ROWS: usize = 2 * WINGS;
const WINGS: usize = 3;

const ROOM_WIDTH: f32 = 6.0;
const ROOM_DEPTH: f32 = 5.0;
const CORRIDOR: f32 = 2.5;
const HEIGHT: f32 = 3.0;
const WALL: f32 = 0.2;
const DOOR_WIDTH: f32 = 1.0;
const DOOR_HEIGHT: f32 = 2.1;
const WING_DEPTH: f32 = 2.0 * ROOM_DEPTH + CORRIDOR;
const ROOMS_END: f32 = COLUMNS as f32 * ROOM_WIDTH;

/// The middles of the corridors that join the wings.
pub const CROSSINGS_X: [f32; 2] = [-CORRIDOR / 2.0, ROOMS_END + CORRIDOR / 2.0];
/// The one room with a door in its doorway.
pub const ROOM_WITH_DOOR: Room = Room { column: 3, row: 2 };
const SWING_SECONDS: f64 = 6.0;

#[derive(Clone, Copy, PartialEq)]
pub struct Room {
    pub column: usize,
    pub row: usize,
}

impl Room {
    pub fn corridor_z(self) -> f32 {
        ((self.row / 2) as f32 + 0.5) * WING_DEPTH
    }

    /// From the corridor into the room.
    fn inwards(self) -> f32 {
        if self.row.is_multiple_of(2) { -1.0 } else { 1.0 }
    }

    /// The point on the floor that lies so far along the room, and so far in from the corridor's wall.
    pub fn point(self, along: f32, depth: f32) -> Vec3 {
        let z = self.corridor_z() + self.inwards() * (CORRIDOR / 2.0 + depth);
        vec3(self.column as f32 * ROOM_WIDTH + along, 0.0, z)
    }

    /// How far along the room the middle of its doorway is. No doorway faces another.
    pub fn doorway(self) -> f32 {
        if self.row.is_multiple_of(2) { 1.5 } else { 4.0 }
    }
}

/// A box by two opposite corners.
type Block = [Vec3; 2];

/// A rectangle by a corner and its two sides.
type Rectangle = [Vec3; 3];

/// The building's fixed parts, in about as many triangles as are asked for. Their number does not change its shape.
pub fn meshes(triangles: usize) -> Result<Vec<(AcousticMesh, Material)>> {
    let corner = vec3(-CORRIDOR, 0.0, 0.0);
    let (length, depth) =
        (Vec3::X * (ROOMS_END + 2.0 * CORRIDOR), Vec3::Z * WINGS as f32 * WING_DEPTH);
    let parts = [
        (vec![[corner, depth, length]], Material::WOOD),
        (vec![[corner + Vec3::Y * HEIGHT, length, depth]], Material::PLASTER),
        (walls().into_iter().flat_map(faces).collect(), Material::BRICK),
        (furniture().flat_map(faces).collect(), Material::FABRIC),
    ];
    let count_at = |cell: f32| -> usize {
        let rectangles = parts.iter().flat_map(|(rectangles, _)| rectangles);
        rectangles
            .map(|&rectangle| 2 * cells(rectangle, cell).iter().product::<u32>() as usize)
            .sum()
    };
    let (mut fine, mut coarse) = (0.01, 10.0);
    for _ in 0..24 {
        let cell = f32::midpoint(fine, coarse);
        *(if count_at(cell) >= triangles { &mut fine } else { &mut coarse }) = cell;
    }
    parts.iter().map(|(rectangles, material)| Ok((tiled(rectangles, fine)?, *material))).collect()
}

pub fn door() -> AcousticMesh {
    AcousticMesh::cuboid(vec3(DOOR_WIDTH, DOOR_HEIGHT, 0.05))
}

/// The door swings from shut to wide open and back, without a rest.
pub fn door_transform(seconds: f64) -> Affine3A {
    let hinge = ROOM_WITH_DOOR.point(ROOM_WITH_DOOR.doorway() - DOOR_WIDTH / 2.0, 0.0);
    let degrees = 45.0 * (1.0 - (std::f64::consts::TAU * seconds / SWING_SECONDS).cos());
    let turn = Quat::from_rotation_y(degrees.to_radians() as f32);
    Affine3A::from_rotation_translation(
        turn,
        hinge + turn * vec3(DOOR_WIDTH, DOOR_HEIGHT, 0.0) / 2.0,
    )
}

fn rooms() -> impl Iterator<Item = Room> {
    (0..ROWS).flat_map(|row| (0..COLUMNS).map(move |column| Room { column, row }))
}

fn walls() -> Vec<Block> {
    let (west, east, south) = (-CORRIDOR, ROOMS_END + CORRIDOR, WINGS as f32 * WING_DEPTH);
    let outline = [(west, 0.0), (east, 0.0), (east, south), (west, south), (west, 0.0)];
    let outline = outline.map(|(x, z)| vec3(x, 0.0, z));
    let mut walls: Vec<Block> =
        outline.windows(2).map(|ends| wall(ends[0], ends[1], 0.0)).collect();
    for wing in 1..WINGS {
        let start = Vec3::Z * wing as f32 * WING_DEPTH;
        walls.push(wall(start, start + Vec3::X * ROOMS_END, 0.0));
    }
    for room in rooms() {
        let front = room.point(0.0, 0.0);
        walls.extend(wall_with_doorway(front, room.point(ROOM_WIDTH, 0.0), room.doorway()));
        // Rooms are joined in pairs, so that most sounds have more than one way out.
        if room.column.is_multiple_of(2) || room == ROOM_WITH_DOOR {
            walls.push(wall(front, room.point(0.0, ROOM_DEPTH), 0.0));
        } else {
            walls.extend(wall_with_doorway(front, room.point(0.0, ROOM_DEPTH), 2.5));
        }
        if room.column == COLUMNS - 1 {
            walls.push(wall(room.point(ROOM_WIDTH, 0.0), room.point(ROOM_WIDTH, ROOM_DEPTH), 0.0));
        }
    }
    walls
}

/// From a height up to the ceiling, between two points on the floor.
fn wall(from: Vec3, to: Vec3, bottom: f32) -> Block {
    let across = (to - from).normalize().cross(Vec3::Y).abs() * WALL / 2.0;
    [from.min(to).with_y(bottom) - across, from.max(to).with_y(HEIGHT) + across]
}

fn wall_with_doorway(from: Vec3, to: Vec3, middle: f32) -> [Block; 3] {
    let along = (to - from).normalize();
    let [near, far] = [-0.5, 0.5].map(|side| from + along * (middle + side * DOOR_WIDTH));
    [wall(from, near, 0.0), wall(near, far, DOOR_HEIGHT), wall(far, to, 0.0)]
}

/// A sofa and a wardrobe at the back of each room, where nobody walks.
fn furniture() -> impl Iterator<Item = Block> {
    rooms().flat_map(|room| {
        [(0.5, 2.7, 0.8), (4.0, 5.5, 2.0)].map(|(from, to, height)| {
            let (a, b) = (room.point(from, 4.1), room.point(to, 4.8).with_y(height));
            [a.min(b), a.max(b)]
        })
    })
}

fn faces([lowest, highest]: Block) -> [Rectangle; 6] {
    let [x, y, z] = Vec3::AXES.map(|axis| axis * (highest - lowest));
    [
        [lowest, y, x],
        [lowest, z, y],
        [lowest, x, z],
        [highest, -x, -y],
        [highest, -y, -z],
        [highest, -z, -x],
    ]
}

fn cells([corner, first, second]: Rectangle, cell: f32) -> [u32; 2] {
    // Like walls get slightly unlike cells, or the total could change only in large steps.
    let cell = cell * (1.0 + 0.2 * (0.618 * corner.element_sum()).rem_euclid(1.0));
    [first, second].map(|side| (side.length() / cell).ceil() as u32)
}

/// Cuts each rectangle into cells about `cell` long, of two triangles each.
fn tiled(rectangles: &[Rectangle], cell: f32) -> Result<AcousticMesh> {
    let (mut vertices, mut triangles) = (Vec::new(), Vec::new());
    for &rectangle @ [corner, across, up] in rectangles {
        let [columns, rows] = cells(rectangle, cell);
        for (row, column) in
            (0..=rows).flat_map(|row| (0..=columns).map(move |column| (row, column)))
        {
            let here = vertices.len() as u32;
            let above = here + columns + 1;
            vertices.push(
                corner
                    + across * (column as f32 / columns as f32)
                    + up * (row as f32 / rows as f32),
            );
            if row < rows && column < columns {
                triangles.extend([[here, here + 1, above + 1], [here, above + 1, above]]);
            }
        }
    }
    vertices.shrink_to_fit();
    triangles.shrink_to_fit();
    Ok(AcousticMesh::new(vertices, triangles)?)
}
