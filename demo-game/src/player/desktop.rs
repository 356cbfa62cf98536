//! Mouse and keys in place of a headset and controllers.

use bevy::{input::mouse::AccumulatedMouseScroll, prelude::*};
use bevy_mod_xr::session::XrState;

use super::{Player, Pointer, Request, SNAP_TURN_DEG, in_headset, upright};
use crate::{
    Options,
    place::{GARDEN_RADIUS, wall_in_the_way},
};

const WALK_METRES_PER_SECOND: f32 = 2.5;
const LOOK_RADIANS_PER_SECOND: f32 = 1.6;
const LOOK_RADIANS_PER_PIXEL: f32 = 0.004;

const KEYS: [(KeyCode, Request); 6] = [
    (KeyCode::Tab, Request::SwapRenderers),
    (KeyCode::KeyR, Request::NextRenderer),
    (KeyCode::Space, Request::Panel),
    (KeyCode::KeyQ, Request::Turn(SNAP_TURN_DEG)),
    (KeyCode::KeyE, Request::Turn(-SNAP_TURN_DEG)),
    (KeyCode::Home, Request::Recentre),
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
    mut player: ResMut<Player>,
    mut pointer: ResMut<Pointer>,
    mut requests: MessageWriter<Request>,
    mut mouse: Local<Mouse>,
) {
    requests.write_batch(
        KEYS.into_iter().filter(|(key, _)| keys.just_pressed(*key)).map(|(_, request)| request),
    );
    let axis = |less: KeyCode, more: KeyCode| {
        f32::from(keys.pressed(more)) - f32::from(keys.pressed(less))
    };

    let cursor = window.cursor_position();
    let mut look = Vec2::new(
        axis(KeyCode::ArrowRight, KeyCode::ArrowLeft),
        axis(KeyCode::ArrowDown, KeyCode::ArrowUp),
    );
    look *= LOOK_RADIANS_PER_SECOND * time.delta_secs();
    if let Some((now, before)) =
        cursor.zip(mouse.last_cursor).filter(|_| buttons.pressed(MouseButton::Right))
    {
        look -= (now - before) * LOOK_RADIANS_PER_PIXEL;
    }
    mouse.last_cursor = cursor;
    let (yaw, pitch, _) = player.head.rotation.to_euler(EulerRot::YXZ);
    player.head.rotation =
        Quat::from_euler(EulerRot::YXZ, yaw + look.x, (pitch + look.y).clamp(-1.4, 1.4), 0.0);

    let heading =
        Vec3::new(axis(KeyCode::KeyA, KeyCode::KeyD), 0.0, axis(KeyCode::KeyW, KeyCode::KeyS));
    let step = upright(player.head_in_world()).rotation
        * heading.normalize_or_zero()
        * WALK_METRES_PER_SECOND
        * time.delta_secs();
    // One axis at a time, so that the player slides along a wall.
    for part in [step * Vec3::X, step * Vec3::Z] {
        let from = player.head_in_world().translation;
        if !wall_in_the_way(from, from + part) && (from + part).xz().length() < GARDEN_RADIUS {
            player.rig.translation += part;
        }
    }

    let (camera, camera_pose) = *camera;
    let ray = cursor.and_then(|cursor| camera.viewport_to_world(camera_pose, cursor).ok());
    pointer.pose =
        ray.map(|ray| Transform::from_translation(ray.origin).looking_to(ray.direction, Vec3::Y));
    // A click can begin and end within one frame.
    pointer
        .set_button(buttons.pressed(MouseButton::Left) || buttons.just_pressed(MouseButton::Left));

    // The cursor carries a thing round the head: ahead in the middle of the window, at an ear at its edge.
    mouse.wheel =
        if pointer.held { mouse.wheel - 0.3 * scroll.delta.y.clamp(-1.0, 1.0) } else { 0.0 };
    if let Some(cursor) = cursor {
        let across = 2.0 * cursor.x / window.width() - 1.0;
        let angle = mouse.wheel - 1.7 * across;
        let reach = 0.16 + 0.3 * angle.cos().max(0.0);
        let at = Quat::from_rotation_y(angle) * Vec3::new(0.0, -0.25 * (reach - 0.16), -reach);
        pointer.hand =
            player.head_in_world() * Transform::from_translation(at).looking_to(at, Vec3::Y);
    }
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
