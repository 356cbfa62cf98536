//! One button does whatever suits the thing pointed at: click the panel, pick up, open the door, or teleport.

use std::f32::consts::PI;

use bevy::{
    math::bounding::{BoundingSphere, RayCast3d},
    prelude::*,
};
use bevy_interaural::prelude::*;
use bevy_mod_xr::session::XrState;

use crate::{
    experiment::Experiment,
    graphics::{
        canvas::ACCENT,
        mesh_factory::{MeshFactory, show_at},
        model::{Model, glowing},
    },
    panel::placement::Panel,
    place::{
        door::Door,
        flight::ListenerPose,
        landmarks::GARDEN_RADIUS,
        sources::Portable,
        walls::{Block, Solid, Walls},
    },
    player::{
        input::{PlayerRequest, Pointer, PointerTarget, in_headset},
        rig::move_body,
    },
    schedule::Step,
};

const REACH_METRES: f32 = 8.0;
const GRAB_RADIUS_METRES: f32 = 0.2;

pub fn plugin(app: &mut App) {
    let act = (aim, carry, push_door).chain().before(move_body);
    app.add_systems(Startup, spawn_markers)
        .add_systems(Update, (act, show_markers.after(move_body)).in_set(Step::Act));
}

#[derive(Component)]
enum PointerMarker {
    Beam,
    Dot,
    Ring,
}

fn spawn_markers(mut commands: Commands, mut meshes: MeshFactory) {
    let mut beam = Model::default();
    beam.rod(Vec3::ZERO, Vec3::NEG_Z, 0.002, glowing(ACCENT));
    commands.spawn((PointerMarker::Beam, meshes.solid(beam), Visibility::Hidden));

    let mut dot = Model::default();
    dot.ball(Vec3::ZERO, Vec3::splat(0.008), glowing(Color::WHITE));
    commands.spawn((PointerMarker::Dot, meshes.solid(dot), Visibility::Hidden));

    let mut ring = Model::default();
    ring.patch(Annulus::new(0.24, 0.3), Vec3::Y * 0.05, glowing(ACCENT));
    commands.spawn((PointerMarker::Ring, meshes.solid(ring), Visibility::Hidden));
}

fn ground_under(ray: Ray3d, walls: &Walls) -> Option<Vec3> {
    let distance = ray.intersect_plane(Vec3::ZERO, InfinitePlane3d::new(Vec3::Y))?;
    let point = ray.get_point(distance);
    let is_reachable = point.length() < GARDEN_RADIUS && !walls.bar(ray.origin, point);
    is_reachable.then_some(point)
}

fn portable_under(
    ray: Ray3d,
    portables: &Query<(Entity, &Transform), With<Portable>>,
    walls: &Walls,
) -> Option<PointerTarget> {
    let cast = RayCast3d::from_ray(ray, REACH_METRES);
    portables.iter().find_map(|(entity, pose)| {
        cast.sphere_intersection_at(&BoundingSphere::new(pose.translation, GRAB_RADIUS_METRES))?;
        let in_world = pose.translation;
        (!walls.hide(ray.origin, in_world)).then_some(PointerTarget::Portable { entity, in_world })
    })
}

fn door_under(
    ray: Ray3d,
    doors: &Query<(Entity, &Children), With<Door>>,
    solids: &Query<&GlobalTransform, With<Solid>>,
    walls: &Walls,
) -> Option<PointerTarget> {
    doors.iter().find_map(|(entity, children)| {
        let leaf = Block::of_solid(solids.iter_many(children).next()?);
        // The leaf is one of the walls, so the point is taken just short of it.
        let in_world = ray.get_point(leaf.entered_at(ray, REACH_METRES, 0.02)?);
        (!walls.hide(ray.origin, in_world)).then_some(PointerTarget::Door { entity, in_world })
    })
}

fn aim(
    pointer: Res<Pointer>,
    panel: Res<Panel>,
    experiment: Option<Res<Experiment>>,
    portables: Query<(Entity, &Transform), With<Portable>>,
    doors: Query<(Entity, &Children), With<Door>>,
    solids: Query<&GlobalTransform, With<Solid>>,
    walls: Walls,
    mut target: ResMut<PointerTarget>,
    mut requests: MessageWriter<PlayerRequest>,
) {
    if pointer.released
        && let PointerTarget::Ground(Some(point)) = *target
    {
        requests.write(PlayerRequest::Teleport(point));
    }
    let ray = pointer.ray();
    let plane_hit =
        ray.and_then(|ray| panel.hit(ray).filter(|&(_, at)| !walls.hide(ray.origin, at)));
    let panel_target =
        plane_hit.map(|(on_panel, in_world)| PointerTarget::Panel { on_panel, in_world });
    let is_dragging = pointer.held && !pointer.pressed;
    if is_dragging {
        match *target {
            PointerTarget::Panel { .. } => *target = panel_target.unwrap_or(*target),
            PointerTarget::Ground(_) => {
                *target = PointerTarget::Ground(ray.and_then(|ray| ground_under(ray, &walls)))
            }
            _ => {}
        }
        return;
    }

    let hits = |area: Rect| plane_hit.is_some_and(|(on_panel, _)| area.contains(on_panel));
    let found = if hits(panel.bounds()) {
        panel_target
    } else if let Some(ray) = ray
        && experiment.is_none()
    {
        // A near miss of the panel must not teleport the player through it.
        let is_near_miss = hits(panel.bounds().inflate(80.0));
        let ground = ground_under(ray, &walls).filter(|_| !is_near_miss);
        portable_under(ray, &portables, &walls)
            .or_else(|| door_under(ray, &doors, &solids, &walls))
            .or(ground.map(|point| PointerTarget::Ground(Some(point))))
    } else {
        None
    };
    *target = found.unwrap_or_default();
}

fn carry(
    mut commands: Commands,
    pointer: Res<Pointer>,
    target: Res<PointerTarget>,
    mut portables: Query<(Entity, &Portable, &mut Transform)>,
) {
    for (thing, portable, mut pose) in &mut portables {
        let is_target =
            matches!(*target, PointerTarget::Portable { entity, .. } if entity == thing);
        let is_held = pointer.held && is_target;
        let was_held = *pose != portable.home;
        if is_held != was_held {
            commands.entity(thing).insert(Teleported);
        }
        let facing_the_player = pointer.hand * Transform::from_rotation(Quat::from_rotation_y(PI));
        pose.set_if_neq(if is_held { facing_the_player } else { portable.home });
    }
}

fn push_door(
    pointer: Res<Pointer>,
    target: Res<PointerTarget>,
    head: Res<ListenerPose>,
    mut doors: Query<(&mut Door, &GlobalTransform)>,
) {
    if pointer.pressed
        && let PointerTarget::Door { entity, .. } = *target
        && let Ok((mut door, hinge)) = doors.get_mut(entity)
    {
        door.toggle(hinge, head.0.translation);
    }
}

fn show_markers(
    pointer: Res<Pointer>,
    target: Res<PointerTarget>,
    state: Option<Res<XrState>>,
    mut markers: Query<(&PointerMarker, &mut Transform, &mut Visibility)>,
) {
    let is_carrying = pointer.held && matches!(*target, PointerTarget::Portable { .. });
    let has_beam = in_headset(state) && !is_carrying;
    let beam_end = match *target {
        PointerTarget::Panel { in_world, .. }
        | PointerTarget::Portable { in_world, .. }
        | PointerTarget::Door { in_world, .. } => Some(in_world),
        PointerTarget::Ground(point) => point,
        PointerTarget::Nothing => None,
    };
    let beam_from = |hand: Transform| {
        let length = beam_end.map_or(3.0, |end| end.distance(hand.translation));
        hand.with_scale(Vec3::new(1.0, 1.0, length))
    };
    let ring_at = |point, scale| Transform::from_translation(point).with_scale(Vec3::splat(scale));
    for (marker, pose, visibility) in &mut markers {
        let wanted = match (marker, *target) {
            (PointerMarker::Beam, _) if has_beam => pointer.pose.map(beam_from),
            (PointerMarker::Dot, PointerTarget::Panel { in_world, .. }) if has_beam => {
                Some(Transform::from_translation(in_world))
            }
            (PointerMarker::Dot, PointerTarget::Door { in_world, .. }) => {
                Some(Transform::from_translation(in_world).with_scale(Vec3::splat(4.0)))
            }
            (PointerMarker::Ring, PointerTarget::Ground(Some(point))) => {
                Some(ring_at(point, if pointer.held { 1.0 } else { 0.6 }))
            }
            (PointerMarker::Ring, PointerTarget::Portable { in_world, .. }) if !is_carrying => {
                Some(ring_at(in_world - Vec3::Y * 0.08, 0.6))
            }
            _ => None,
        };
        show_at(wanted, pose, visibility);
    }
}
