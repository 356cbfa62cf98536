//! One button does whatever suits the thing pointed at: click the panel, pick up, or teleport.

use std::f32::consts::PI;

use bevy::{
    math::bounding::{BoundingSphere, RayCast3d},
    prelude::*,
};
use bevy_interaural::prelude::*;
use bevy_mod_xr::session::XrState;

use super::{Pointer, Request, in_headset};
use crate::{
    graphics::{
        Studio,
        canvas::ACCENT,
        model::{Model, glowing},
        visible_if,
    },
    listening::Experiment,
    panel::Panel,
    place::{GARDEN_RADIUS, Portable, wall_in_the_way},
};

const REACH: f32 = 8.0;
const GRAB_RADIUS: f32 = 0.2;

/// What the pointer is on. While the button is held, it stays with the kind of thing that it was pressed on.
#[derive(Resource, Clone, Copy, Default, PartialEq)]
pub enum Target {
    #[default]
    Nothing,
    /// The point in the panel's own units, and in the world.
    Panel(Vec2, Vec3),
    Thing(Entity, Vec3),
    /// None where the player cannot go.
    Ground(Option<Vec3>),
}

#[derive(Component)]
pub enum Marker {
    Beam,
    Dot,
    Ring,
}

pub fn spawn(mut commands: Commands, mut studio: Studio) {
    let (mut beam, mut dot, mut ring) = (Model::default(), Model::default(), Model::default());
    beam.rod(Vec3::ZERO, Vec3::NEG_Z, 0.002, glowing(ACCENT));
    dot.ball(Vec3::ZERO, Vec3::splat(0.008), glowing(Color::WHITE));
    ring.patch(Annulus::new(0.24, 0.3), Vec3::Y * 0.05, glowing(ACCENT));
    for (marker, model) in [(Marker::Beam, beam), (Marker::Dot, dot), (Marker::Ring, ring)] {
        commands.spawn((marker, studio.solid(model), Visibility::Hidden));
    }
}

fn ground_under(ray: Ray3d) -> Option<Vec3> {
    let point = ray.get_point(ray.intersect_plane(Vec3::ZERO, InfinitePlane3d::new(Vec3::Y))?);
    (point.length() < GARDEN_RADIUS && !wall_in_the_way(ray.origin, point)).then_some(point)
}

pub fn aim(
    pointer: Res<Pointer>,
    panel: Res<Panel>,
    experiment: Option<Res<Experiment>>,
    things: Query<(Entity, &Transform), With<Portable>>,
    mut target: ResMut<Target>,
    mut requests: MessageWriter<Request>,
) {
    if let (true, Target::Ground(Some(point))) = (pointer.released, *target) {
        requests.write(Request::Teleport(point));
    }
    let on_panel = pointer
        .ray()
        .and_then(|ray| panel.hit(ray))
        .map(|(point, world)| (point, Target::Panel(point, world)));
    if pointer.held && !pointer.pressed {
        match *target {
            Target::Panel(..) => *target = on_panel.map_or(*target, |hit| hit.1),
            Target::Ground(_) => *target = Target::Ground(pointer.ray().and_then(ground_under)),
            _ => {}
        }
        return;
    }
    let thing = |ray: Ray3d| {
        let cast = RayCast3d::from_ray(ray, REACH);
        let mut hit = things.iter().filter(|(_, pose)| {
            cast.sphere_intersection_at(&BoundingSphere::new(pose.translation, GRAB_RADIUS))
                .is_some()
        });
        hit.next().map(|(thing, pose)| Target::Thing(thing, pose.translation))
    };
    *target = match (on_panel, pointer.ray()) {
        (Some((point, hit)), _) if panel.bounds().contains(point) => hit,
        (_, Some(ray)) if experiment.is_none() => {
            // A near miss of the panel must not teleport the player through it.
            let near_panel =
                on_panel.is_some_and(|(point, _)| panel.bounds().inflate(80.0).contains(point));
            let ground =
                ground_under(ray).filter(|_| !near_panel).map(|point| Target::Ground(Some(point)));
            thing(ray).or(ground).unwrap_or_default()
        }
        _ => Target::Nothing,
    };
}

pub fn carry(
    mut commands: Commands,
    pointer: Res<Pointer>,
    target: Res<Target>,
    mut things: Query<(Entity, &Portable, &mut Transform)>,
) {
    for (thing, portable, mut pose) in &mut things {
        let is_held = pointer.held && matches!(*target, Target::Thing(held, _) if held == thing);
        if is_held == (*pose == portable.home) {
            commands.entity(thing).insert(Teleported);
        }
        pose.set_if_neq(if is_held {
            pointer.hand * Transform::from_rotation(Quat::from_rotation_y(PI))
        } else {
            portable.home
        });
    }
}

pub fn show(
    pointer: Res<Pointer>,
    target: Res<Target>,
    state: Option<Res<XrState>>,
    mut markers: Query<(&Marker, &mut Transform, &mut Visibility)>,
) {
    let is_carrying = pointer.held && matches!(*target, Target::Thing(..));
    let has_beam = in_headset(state) && !is_carrying;
    let end = match *target {
        Target::Panel(_, point) | Target::Thing(_, point) | Target::Ground(Some(point)) => {
            Some(point)
        }
        _ => None,
    };
    for (marker, mut pose, mut visibility) in &mut markers {
        let wanted = match (marker, *target) {
            (Marker::Beam, _) => pointer.pose.filter(|_| has_beam).map(|hand| {
                hand.with_scale(Vec3::new(
                    1.0,
                    1.0,
                    end.map_or(3.0, |end| end.distance(hand.translation)),
                ))
            }),
            (Marker::Dot, Target::Panel(_, point)) if has_beam => {
                Some(Transform::from_translation(point))
            }
            (Marker::Ring, Target::Ground(Some(point))) => {
                Some(Transform::from_translation(point).with_scale(Vec3::splat(if pointer.held {
                    1.0
                } else {
                    0.6
                })))
            }
            (Marker::Ring, Target::Thing(_, point)) if !is_carrying => Some(
                Transform::from_translation(point - Vec3::Y * 0.08).with_scale(Vec3::splat(0.6)),
            ),
            _ => None,
        };
        visibility.set_if_neq(visible_if(wanted.is_some()));
        *pose = wanted.unwrap_or(*pose);
    }
}
