//! How the tracking space moves through the world.

use bevy::prelude::*;

/// On the desktop, in metres.
pub const EYE_HEIGHT: f32 = 1.6;
pub const SNAP_TURN_DEG: f32 = 45.0;

#[derive(Resource)]
pub struct Player {
    /// The tracking space, in the world.
    pub rig: Transform,
    /// The point between the ears, in the tracking space.
    pub head: Transform,
    /// Where the head was, held level, when the player last settled. Virtual loudspeakers stand round it.
    pub seat: Transform,
}

impl Default for Player {
    fn default() -> Self {
        let head = Transform::from_xyz(0.0, EYE_HEIGHT, 0.0);
        Self { rig: Transform::IDENTITY, head, seat: head }
    }
}

/// Radians to the left of -z.
pub fn yaw(pose: Transform) -> f32 {
    pose.rotation.to_euler(EulerRot::YXZ).0
}

/// A pose without its pitch and roll.
pub fn upright(pose: Transform) -> Transform {
    pose.with_rotation(Quat::from_rotation_y(yaw(pose)))
}

impl Player {
    pub fn head_in_world(&self) -> Transform {
        self.rig * self.head
    }

    pub fn seat_in_world(&self) -> Transform {
        self.rig * self.seat
    }

    /// Turns about the head, which may be far from the middle of the tracking space.
    pub fn turn(&mut self, degrees: f32) {
        self.rig.rotate_around(
            self.head_in_world().translation,
            Quat::from_rotation_y(degrees.to_radians()),
        );
        self.rig.rotation = self.rig.rotation.normalize();
    }

    /// Puts the head over a point on the ground.
    pub fn teleport(&mut self, ground: Vec3) {
        self.rig.translation += (ground - self.head_in_world().translation).with_y(0.0);
    }

    /// Takes the head's present place and heading as the seat, leaving the world as it is.
    pub fn settle(&mut self) {
        self.seat = upright(self.head);
    }

    /// Moves the world so that what was ahead of the seat is ahead of the head.
    pub fn recentre(&mut self) {
        let wanted = self.seat_in_world();
        self.settle();
        self.turn((yaw(wanted) - yaw(self.seat_in_world())).to_degrees());
        self.teleport(wanted.translation);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn off_centre() -> Player {
        let looking_left_and_down = Quat::from_euler(EulerRot::YXZ, 90f32.to_radians(), -0.4, 0.0);
        Player {
            head: Transform::from_xyz(1.0, 1.2, 0.5).with_rotation(looking_left_and_down),
            ..default()
        }
    }

    #[test]
    fn a_teleport_and_a_turn_are_about_the_head() {
        let mut player = off_centre();
        player.teleport(Vec3::new(5.0, 0.0, -3.0));
        player.turn(-45.0);
        assert!(player.head_in_world().translation.abs_diff_eq(Vec3::new(5.0, 1.2, -3.0), 1e-5));
        assert!((yaw(player.head_in_world()).to_degrees() - 45.0).abs() < 1e-3);
    }

    #[test]
    fn recentring_restores_the_view_and_keeps_the_floor() {
        let mut player = off_centre();
        player.recentre();
        assert!(player.head_in_world().translation.abs_diff_eq(Vec3::new(0.0, 1.2, 0.0), 1e-5));
        assert!(yaw(player.head_in_world()).abs() < 1e-5);
        assert!(player.rig.up().abs_diff_eq(Vec3::Y, 1e-5));
    }
}
