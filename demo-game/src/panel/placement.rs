//! Where the panel stands in the world, and where a ray meets it.

use bevy::prelude::*;

use super::ui::{HEIGHT, WIDTH};
use crate::{
    experiment::Experiment,
    graphics::canvas::{METRES_PER_UNIT, area},
    place::walls::Walls,
    player::{
        body::{Player, upright},
        input::PlayerRequest,
    },
};

const DISTANCE_METRES: f32 = 1.45;
/// Where a wall is in the way, the panel comes nearer and shrinks to match, down to this share.
const LEAST_SCALE: f32 = 0.2;

/// Where the panel goes, relative to the player.
#[derive(Clone, Copy)]
pub enum PanelPosition {
    /// To the left, leaving a view of the garden.
    Aside,
    Ahead,
    /// Below the horizon, leaving room to point and to look at a source.
    Low,
}

#[derive(Resource)]
pub struct Panel {
    pub(super) pose: Transform,
    /// How far a notice hangs below the panel.
    pub(super) notice_height: f32,
    /// A move that is made in the next frame.
    pub move_to: Option<PanelPosition>,
}

impl Default for Panel {
    fn default() -> Self {
        Self { pose: default(), notice_height: 0.0, move_to: Some(PanelPosition::Aside) }
    }
}

impl Panel {
    pub fn bounds(&self) -> Rect {
        area(0.0, 0.0, WIDTH, HEIGHT + self.notice_height)
    }

    /// Where a ray meets the panel's plane from the front, in the panel's units and in the world.
    pub fn hit(&self, ray: Ray3d) -> Option<(Vec2, Vec3)> {
        let normal = self.pose.back();
        let is_from_the_front = ray.direction.dot(*normal) < 0.0;
        let distance = ray.intersect_plane(self.pose.translation, InfinitePlane3d::new(normal))?;
        let in_world = ray.get_point(distance);
        let from_centre =
            self.pose.compute_affine().inverse().transform_point3(in_world) / METRES_PER_UNIT;
        let on_panel = Vec2::new(WIDTH / 2.0 + from_centre.x, HEIGHT / 2.0 - from_centre.y);
        is_from_the_front.then_some((on_panel, in_world))
    }

    pub fn to_world(&self, point: Vec2) -> Vec3 {
        let from_centre = Vec3::new(point.x - WIDTH / 2.0, HEIGHT / 2.0 - point.y, 0.0);
        self.pose * (from_centre * METRES_PER_UNIT)
    }
}

pub fn place(
    mut requests: MessageReader<PlayerRequest>,
    player: Res<Player>,
    experiment: Option<Res<Experiment>>,
    walls: Walls,
    mut panel: ResMut<Panel>,
) {
    for request in requests.read() {
        match request {
            PlayerRequest::FetchPanel | PlayerRequest::Recentre if experiment.is_some() => {
                panel.move_to = Some(PanelPosition::Low)
            }
            PlayerRequest::FetchPanel => panel.move_to = Some(PanelPosition::Ahead),
            PlayerRequest::Recentre => panel.move_to = Some(PanelPosition::Aside),
            _ => {}
        }
    }
    let (left_deg, down_deg): (f32, f32) = match panel.move_to.take() {
        None => return,
        Some(PanelPosition::Aside) => (17.0, 5.0),
        Some(PanelPosition::Ahead) => (0.0, 8.0),
        Some(PanelPosition::Low) => (0.0, 24.0),
    };
    let head = upright(player.head_in_world());
    let rotation = head.rotation
        * Quat::from_euler(EulerRot::YXZ, left_deg.to_radians(), -down_deg.to_radians(), 0.0);
    let position = head.translation + rotation * Vec3::NEG_Z * DISTANCE_METRES;
    panel.pose = Transform::from_translation(position).with_rotation(rotation);
    // A seated player's panel would otherwise sink into the floor.
    panel.pose.translation.y = panel.pose.translation.y.max(0.7);

    let corners = [(0.0, 0.0), (WIDTH, 0.0), (0.0, HEIGHT), (WIDTH, HEIGHT)]
        .map(|corner| panel.to_world(corner.into()));
    let eyes = head.translation;
    let is_hidden = |scale| corners.iter().any(|&corner| walls.bar(eyes, eyes.lerp(corner, scale)));
    let mut scale = 1.0;
    while scale > LEAST_SCALE && is_hidden(scale) {
        scale *= 0.9;
    }
    panel.pose.translation = eyes.lerp(panel.pose.translation, scale);
    panel.pose.scale = Vec3::splat(scale);
}
