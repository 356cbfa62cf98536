//! The listener's and the sources' ways through the building: from room to room, by doorways and corridors.

use fastrand::Rng;
use interaural::glam::Vec3;

use super::building::{COLUMNS, CROSSINGS_X, ROOM_WITH_DOOR, ROWS, Room};

const ROOMS_VISITED: usize = 12;

/// Walks a closed route at a steady speed.
pub struct Walker {
    /// Each corner, and how far along the route it is in metres.
    route: Vec<(Vec3, f32)>,
    metres_per_second: f32,
    start_metres: f32,
}

impl Walker {
    /// Passes the swinging door, and goes in and out of the rooms near it.
    pub fn listener() -> Self {
        let rooms =
            [(2, 3), (4, 2), (1, 2), (6, 3), (6, 5)].map(|(column, row)| Room { column, row });
        Self::along(&tour(&rooms, &mut Rng::with_seed(3)), 1.7, 1.4, 0.0)
    }

    /// The first stays behind the door.
    pub fn sources(count: usize) -> Vec<Self> {
        let mut random = Rng::with_seed(4);
        let behind_door = [(2.5, 1.5), (5.0, 1.5), (4.0, 3.5)];
        let behind_door = behind_door.map(|(along, depth)| ROOM_WITH_DOOR.point(along, depth));
        let mut walkers = vec![Self::along(&behind_door, 1.5, 1.0, 0.0)];
        while walkers.len() < count {
            let any_room = || Room { column: random.usize(..COLUMNS), row: random.usize(..ROWS) };
            let rooms = std::iter::repeat_with(any_room).filter(|&room| room != ROOM_WITH_DOOR);
            let rooms: Vec<Room> = rooms.take(ROOMS_VISITED).collect();
            let corners = tour(&rooms, &mut random);
            walkers.push(Self::along(
                &corners,
                1.0 + 0.8 * random.f32(),
                1.0 + random.f32(),
                random.f32(),
            ));
        }
        walkers
    }

    fn along(corners: &[Vec3], height: f32, metres_per_second: f32, start_share: f32) -> Self {
        let mut route = vec![(corners[0].with_y(height), 0.0)];
        for corner in corners[1..].iter().chain(&corners[..1]) {
            let (last, metres) = route[route.len() - 1];
            let corner = corner.with_y(height);
            route.push((corner, metres + last.distance(corner)));
        }
        let start_metres = start_share * route[route.len() - 1].1;
        Self { route, metres_per_second, start_metres }
    }

    pub fn position(&self, seconds: f64) -> Vec3 {
        let length = self.route[self.route.len() - 1].1;
        let metres = (self.start_metres + self.metres_per_second * seconds as f32) % length;
        let next = self.route.partition_point(|&(_, along)| along <= metres);
        let ((from, start), (to, end)) = (self.route[next - 1], self.route[next]);
        from.lerp(to, (metres - start) / (end - start))
    }
}

/// The corners of a route that wanders in each room in turn, and ends beside the first.
fn tour(rooms: &[Room], random: &mut Rng) -> Vec<Vec3> {
    let mut corners = Vec::new();
    for (room, next) in rooms.iter().zip(rooms.iter().cycle().skip(1)) {
        let inside = room.point(room.doorway(), 1.0);
        let outside = inside.with_z(room.corridor_z());
        let mut anywhere = || room.point(0.6 + 4.8 * random.f32(), 0.6 + 3.0 * random.f32());
        corners.extend([outside, inside, anywhere(), anywhere(), anywhere(), inside, outside]);
        if room.row / 2 != next.row / 2 {
            let crossing =
                outside.with_x(CROSSINGS_X[usize::from(room.column + next.column >= COLUMNS)]);
            corners.extend([crossing, crossing.with_z(next.corridor_z())]);
        }
    }
    corners
}
