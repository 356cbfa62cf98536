//! Mouse and keys in place of a headset and controllers.

use bevy::{input::mouse::AccumulatedMouseScroll, prelude::*};
use bevy_mod_xr::session::XrState;

use super::{
    body::{Player, SNAP_TURN_DEG, upright},
    input::{PlayerRequest, Pointer, in_headset},
};
use crate::{
    options::Options,
    place::{landmarks::GARDEN_RADIUS, walls::Walls},
};

const WALK_METRES_PER_SECOND: f32 = 2.5;
const LOOK_RADIANS_PER_SECOND: f32 = 1.6;
const LOOK_RADIANS_PER_PIXEL: f32 = 0.004;

const KEYS: [(KeyCode, PlayerRequest); 6] = [
    (KeyCode::Tab, PlayerRequest::SwapRenderers),
    (KeyCode::KeyR, PlayerRequest::NextRenderer),
    (KeyCode::Space, PlayerRequest::FetchPanel),
    (KeyCode::KeyQ, PlayerRequest::Turn(SNAP_TURN_DEG)),
    (KeyCode::KeyE, PlayerRequest::Turn(-SNAP_TURN_DEG)),
    (KeyCode::Home, PlayerRequest::Recentre),
];

#[derive(Component)]
pub struct DesktopCamera;

#[derive(Default)]
pub struct Mouse {
    last_cursor: Option<Vec2>,
    /// How far the wheel has moved the hand round the head, in radians.
    wheel: f32,
}

pub fn read(
    time: Res<Time>,
    keys: Res<ButtonInput<KeyCode>>,
    buttons: Res<ButtonInput<MouseButton>>,
    scroll: Res<AccumulatedMouseScroll>,
    window: Single<&Window>,
    camera: Single<(&Camera, &GlobalTransform), With<DesktopCamera>>,
    walls: Walls,
    mut player: ResMut<Player>,
    mut pointer: ResMut<Pointer>,
    mut requests: MessageWriter<PlayerRequest>,
    mut mouse: Local<Mouse>,
) {
    for (key, request) in KEYS {
        if keys.just_pressed(key) {
            requests.write(request);
        }
    }
    let axis = |less: KeyCode, more: KeyCode| {
        f32::from(keys.pressed(more)) - f32::from(keys.pressed(less))
    };

    let cursor = window.cursor_position();
    let leftwards = axis(KeyCode::ArrowRight, KeyCode::ArrowLeft);
    let upwards = axis(KeyCode::ArrowDown, KeyCode::ArrowUp);
    let mut radians = Vec2::new(leftwards, upwards) * (LOOK_RADIANS_PER_SECOND * time.delta_secs());
    if buttons.pressed(MouseButton::Right)
        && let Some((now, before)) = cursor.zip(mouse.last_cursor)
    {
        radians -= (now - before) * LOOK_RADIANS_PER_PIXEL;
    }
    mouse.last_cursor = cursor;
    look(&mut player, radians);

    let rightwards = axis(KeyCode::KeyA, KeyCode::KeyD);
    let backwards = axis(KeyCode::KeyW, KeyCode::KeyS);
    walk(&mut player, &walls, Vec3::new(rightwards, 0.0, backwards), time.delta_secs());

    let (camera, camera_pose) = *camera;
    let ray = cursor.and_then(|cursor| camera.viewport_to_world(camera_pose, cursor).ok());
    pointer.pose =
        ray.map(|ray| Transform::from_translation(ray.origin).looking_to(ray.direction, Vec3::Y));
    // A click can begin and end within one frame.
    let is_down = buttons.pressed(MouseButton::Left) || buttons.just_pressed(MouseButton::Left);
    pointer.set_button(is_down);

    let scrolled = scroll.delta.y.clamp(-1.0, 1.0);
    mouse.wheel = if pointer.held { mouse.wheel - 0.3 * scrolled } else { 0.0 };
    if let Some(cursor) = cursor {
        // The cursor carries a thing round the head: ahead in the middle of the window, at an ear at its edge.
        let across = 2.0 * cursor.x / window.width() - 1.0;
        pointer.hand = player.head_in_world() * hand_round_head(mouse.wheel - 1.7 * across);
    }
}

/// Turns the head left by `radians.x`, and up by `radians.y`.
fn look(player: &mut Player, radians: Vec2) {
    let (yaw, pitch, _roll) = player.head.rotation.to_euler(EulerRot::YXZ);
    let pitch = (pitch + radians.y).clamp(-1.4, 1.4);
    player.head.rotation = Quat::from_euler(EulerRot::YXZ, yaw + radians.x, pitch, 0.0);
}

/// `heading` is on the axes of the head, held level.
fn walk(player: &mut Player, walls: &Walls, heading: Vec3, seconds: f32) {
    let direction = upright(player.head_in_world()).rotation * heading.normalize_or_zero();
    let step = direction * WALK_METRES_PER_SECOND * seconds;
    // One axis at a time, so that the player slides along a wall.
    for part in [step * Vec3::X, step * Vec3::Z] {
        let from = player.head_in_world().translation;
        let to = from + part;
        if !walls.bar(from, to) && to.xz().length() < GARDEN_RADIUS {
            player.tracking_space.translation += part;
        }
    }
}

/// At arm's length in front, and close by at the ears and behind. `azimuth` is in radians to the left.
fn hand_round_head(azimuth: f32) -> Transform {
    let reach = 0.16 + 0.3 * azimuth.cos().max(0.0);
    let at = Quat::from_rotation_y(azimuth) * Vec3::new(0.0, -0.25 * (reach - 0.16), -reach);
    Transform::from_translation(at).looking_to(at, Vec3::Y)
}

/// In a headset, the window shows what the wearer faces.
pub fn place_camera(
    player: Res<Player>,
    options: Res<Options>,
    state: Option<Res<XrState>>,
    camera: Single<(&mut Camera, &mut Transform), With<DesktopCamera>>,
) {
    let (mut camera, mut pose) = camera.into_inner();
    let has_no_onlooker = options.low_graphics || cfg!(target_os = "android");
    camera.is_active = !(has_no_onlooker && in_headset(state));
    *pose = player.head;
}
