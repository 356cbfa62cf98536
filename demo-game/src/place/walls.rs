//! What the player can neither pass nor see through: the walls of both buildings, and the door.

use bevy::{
    ecs::system::SystemParam,
    math::bounding::{Aabb3d, BoundingVolume, RayCast3d},
    prelude::*,
};

use super::hall;

/// How near the head may come to a wall, in metres. Any nearer, and the camera would see through it.
pub const CLEARANCE: f32 = 0.15;

/// A box whose scale is half its size.
#[derive(Component)]
pub struct Solid;

/// A box that may be turned.
pub struct Block {
    pose: Isometry3d,
    bounds: Aabb3d,
}

impl Block {
    pub fn of_solid(transform: &GlobalTransform) -> Self {
        let (half_size, rotation, centre) = transform.to_scale_rotation_translation();
        Self { pose: Isometry3d::new(centre, rotation), bounds: Aabb3d::new(Vec3::ZERO, half_size) }
    }

    pub fn distance_to(&self, point: Vec3) -> f32 {
        let point = self.pose.inverse_transform_point(point);
        self.bounds.closest_point(point).distance(point)
    }

    /// How far a ray goes before it comes within `margin` of the box.
    pub fn entered_at(&self, ray: Ray3d, length: f32, margin: f32) -> Option<f32> {
        let origin = self.pose.inverse_transform_point(ray.origin);
        let cast = RayCast3d::new(origin, self.pose.rotation.inverse() * ray.direction, length);
        let enters = |margin: f32| {
            let distance = cast.aabb_intersection_at(&self.bounds.grow(Vec3::splat(margin)));
            distance.filter(|&distance| distance > 0.0)
        };
        // A ray that starts in the margin still meets the wall. One that starts in the wall is let out,
        // or a player who leaned into it would be stuck.
        enters(margin).or_else(|| enters(0.0))
    }
}

#[derive(SystemParam)]
pub struct Walls<'w, 's> {
    solids: Query<'w, 's, &'static GlobalTransform, With<Solid>>,
}

impl Walls<'_, '_> {
    /// Whether a head cannot go straight from one point to the other.
    pub fn bar(&self, from: Vec3, to: Vec3) -> bool {
        self.come_within(CLEARANCE, from, to)
    }

    /// Whether one point cannot be seen from the other.
    pub fn hide(&self, from: Vec3, to: Vec3) -> bool {
        self.come_within(0.0, from, to)
    }

    fn come_within(&self, margin: f32, from: Vec3, to: Vec3) -> bool {
        let Ok((direction, length)) = Dir3::new_and_length(to - from) else { return false };
        let of_hall = hall::walls().map(|bounds| Block { pose: Isometry3d::IDENTITY, bounds });
        let mut blocks = self.solids.iter().map(Block::of_solid).chain(of_hall);
        blocks.any(|block| block.entered_at(Ray3d::new(from, direction), length, margin).is_some())
    }
}

#[cfg(test)]
mod tests {
    use bevy::{ecs::system::RunSystemOnce, math::vec3};

    use super::{
        hall::{DOORWAY, HALL},
        *,
    };

    fn is_barred(from: Vec3, to: Vec3) -> bool {
        World::new().run_system_once(move |walls: Walls| walls.bar(from, to)).unwrap()
    }

    #[test]
    fn the_doorway_is_the_only_way_into_the_hall() {
        let through = |x: f32| is_barred(vec3(x, 1.6, -4.0), vec3(x, 1.6, -10.0));
        assert!(!through(DOORWAY.x));
        assert!(through(DOORWAY.x + 2.0));
        assert!(is_barred(vec3(0.0, 1.6, -10.0), vec3(8.0, 1.6, -10.0)));
    }

    #[test]
    fn a_head_close_to_a_wall_can_leave_it_but_not_pass_it() {
        let beside = |metres: f32| vec3(HALL.min.x + metres, 1.6, -10.0);
        assert!(!is_barred(beside(0.05), beside(1.0)));
        assert!(is_barred(beside(0.05), beside(-1.0)));
        assert!(!is_barred(beside(-0.1), beside(1.0)), "a head in the wall is stuck");
    }
}
