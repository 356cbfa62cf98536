//! The villa's door. It is only turned: the plugin follows its mesh.

use bevy::{math::vec3, prelude::*};
use bevy_interaural::prelude::*;

use super::{
    flight::ListenerPose,
    mix::{PlaceMuted, Solo},
    walls::{Block, CLEARANCE, Solid},
};

const OPEN_RADIANS: f32 = 1.5;
const RADIANS_PER_SECOND: f32 = 1.8;
/// The most that it turns between two looks at the player, so that a slow frame cannot jump over them.
const STEP_RADIANS: f32 = 0.05;

/// On the hinge. Shut, the leaf runs along +z; a positive angle swings it towards +x.
#[derive(Component, Default)]
pub struct Door {
    radians: f32,
    goal_radians: f32,
}

impl Door {
    /// Whether it is open, or on its way there.
    pub fn is_open(&self) -> bool {
        self.goal_radians != 0.0
    }

    pub fn is_at_rest(&self) -> bool {
        self.radians == self.goal_radians
    }

    /// Shuts it, or opens it away from a point in the world.
    pub fn toggle(&mut self, hinge: &GlobalTransform, from: Vec3) {
        let away = OPEN_RADIANS.copysign(hinge.translation().x - from.x);
        self.goal_radians = if self.is_open() { 0.0 } else { away };
    }
}

pub fn swing(
    mut commands: Commands,
    time: Res<Time>,
    head: Res<ListenerPose>,
    assets: Res<AssetServer>,
    solo: Res<Solo>,
    muted: Res<PlaceMuted>,
    mut doors: Query<(&mut Door, &mut Transform, &GlobalTransform, &Children)>,
    solids: Query<&Transform, (With<Solid>, Without<Door>)>,
    mut latch: Local<Option<Handle<SoundAsset>>>,
) {
    let latch = latch.get_or_insert_with(|| assets.load("sounds/latch.flac"));
    let head = head.0.translation;
    for (mut door, mut pose, hinge, children) in &mut doors {
        let Some(leaf) = solids.iter_many(children).next() else { continue };
        if door.is_at_rest() {
            continue;
        }
        let hinge = hinge.translation();
        let distance_to_head = |radians: f32| {
            let turned = Isometry3d::new(hinge, Quat::from_rotation_y(radians));
            let leaf = Transform::from_isometry(turned) * *leaf;
            Block::of_solid(&leaf.into()).distance_to(head)
        };
        let most = RADIANS_PER_SECOND * time.delta_secs();
        door.radians = turn(door.radians, door.goal_radians, most, distance_to_head);
        pose.rotation = Quat::from_rotation_y(door.radians);

        let has_shut = door.is_at_rest() && !door.is_open();
        // Close listening is left undisturbed.
        if has_shut && solo.0.is_none() && !muted.0 {
            // A sound inside the leaf would belong to neither room, so it plays on the listener's side.
            let handle = hinge + vec3(0.3f32.copysign(head.x - hinge.x), 1.1, 1.3);
            commands.spawn((
                SoundSource::new(latch.clone()).with_volume(-4.0).despawn_when_finished(),
                Transform::from_translation(handle),
            ));
        }
    }
}

/// Turns by at most `most` towards `goal`, and stops short of the player.
fn turn(mut radians: f32, goal: f32, most: f32, distance_to_head: impl Fn(f32) -> f32) -> f32 {
    let end = goal.clamp(radians - most, radians + most);
    while radians != end {
        let next = end.clamp(radians - STEP_RADIANS, radians + STEP_RADIANS);
        if distance_to_head(next) < distance_to_head(radians).min(1.5 * CLEARANCE) {
            break;
        }
        radians = next;
    }
    radians
}
