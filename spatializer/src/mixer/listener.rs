//! The head between one pose and the next.

use glam::{Quat, Vec3, Vec4};

use crate::Pose;
use crate::render::taps::View;

/// A pose with its rates of change.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Moving {
    pub pose: Pose,
    /// Metres a second.
    pub velocity: Vec3,
    /// Radians a second, about its parent's axes.
    pub spin: Vec3,
}

impl Moving {
    pub(super) fn after(&self, seconds: f32) -> Pose {
        let turn = Quat::from_scaled_axis(self.spin * seconds);
        Pose::new(self.pose.position + self.velocity * seconds, turn * self.pose.rotation)
    }
}

/// Two one-pole smoothers in a row, so that even a jump starts gently.
#[derive(Clone, Copy)]
struct Smoothed([Vec4; 2]);

impl Smoothed {
    fn follow(&mut self, target: Vec4, retention: f32) -> Vec4 {
        let approach = |value: Vec4, target: Vec4| {
            let error = (value - target) * retention;
            target + Vec4::select(error.abs().cmplt(Vec4::splat(1e-9)), Vec4::ZERO, error)
        };
        self.0[0] = approach(self.0[0], target);
        self.0[1] = approach(self.0[1], self.0[0]);
        self.0[1]
    }

    fn follow_rotation(&mut self, target: Quat, retention: f32) -> Quat {
        let target = Vec4::from(target);
        let nearer = if target.dot(self.0[0]) < 0.0 { -target } else { target };
        Quat::from_vec4(self.follow(nearer, retention).normalize_or(nearer))
    }
}

pub(super) struct Listener {
    pub in_world: Moving,
    pub in_room: Moving,
    /// Where the head is predicted to be.
    pub position: Vec3,
    pub view: View,
    /// The rotation in the world, then the rotation and the position in the room.
    smoothed: [Smoothed; 3],
}

impl Listener {
    pub fn new() -> Self {
        let (in_world, in_room) = Default::default();
        Self {
            in_world,
            in_room,
            position: Vec3::ZERO,
            view: View::default(),
            smoothed: [Smoothed([Vec4::ZERO; 2]); 3],
        }
    }

    /// Heads for the pose that is predicted `seconds` after the latest. With no `retention` it is there at once.
    pub fn advance(&mut self, seconds: f32, retention: f32) {
        let (in_world, in_room) = (self.in_world.after(seconds), self.in_room.after(seconds));
        let [head, turn, place] = &mut self.smoothed;
        let head = head.follow_rotation(in_world.rotation, retention);
        let turn = turn.follow_rotation(in_room.rotation, retention);
        let head_in_room =
            Pose::new(place.follow(in_room.position.extend(0.0), retention).truncate(), turn);
        let room = head * turn.inverse();
        let before =
            if retention == 0.0 { [head, room] } else { [self.view.head[1], self.view.room[1]] };
        self.view = View { head: [before[0], head], room: [before[1], room], head_in_room };
        self.position = in_world.position;
    }
}
