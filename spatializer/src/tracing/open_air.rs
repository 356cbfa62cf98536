//! Moves a source or a listener that is on, or just inside, a surface out into the open.
//!
//! The order of a triangle's corners cannot be trusted to tell inside from outside. So each side of the surface is
//! judged by the room that it has.

use std::sync::LazyLock;

use arrayvec::ArrayVec;
use glam::Vec3;

use crate::geometry::scene::{Hit, Scene};
use crate::geometry::tree::Ray;
use crate::maths::fibonacci_sphere;

/// A point is looked at this far along each axis. That finds any surface within 0.2 m.
const REACH_METRES: f32 = 0.35;

/// A point that has been moved is this far from the surface.
const STANDOFF_METRES: f32 = 0.03;

/// Nearer than this, a point is on a surface, and on neither side of it.
const TOUCHING_METRES: f32 = 0.006;

/// A point with nothing at all behind it is pulled through a surface from this deep.
const SHALLOW_METRES: f32 = 0.06;

/// No wall is thicker, and no passage is narrower.
const CRAMPED_METRES: f32 = 0.55;

/// A head stays on its own side of a wall until it is this far through.
const LEANING_METRES: f32 = 1.0;

/// How much room one side of a surface has. The order is that of preference.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Room {
    /// Another surface is just ahead, as inside a wall.
    Cramped,
    /// There is nothing at all, as under the ground or behind the scenery. An open field is like that too.
    Void,
    Open,
}

/// The nearest point in the open, or none if no surface is near. Where both sides are alike, that of `favoured` wins.
pub(super) fn push_out(
    scene: &Scene,
    point: Vec3,
    favoured: Vec3,
    hits: &mut Vec<Hit>,
) -> Option<Vec3> {
    let (Surface { foot, normal, depth, is_behind }, outward) =
        nearest_surface(scene, point, hits)?;
    if let Some(outward) = outward {
        let way_out = point + outward * REACH_METRES;
        let is_out =
            depth > TOUCHING_METRES && scene.is_clear(point, way_out) && is_roomy(scene, way_out);
        return Some(if is_out { point } else { out_of_corner(scene, point, favoured, hits) });
    }
    let [here, across] = [normal, -normal].map(|side| foot + side * STANDOFF_METRES);
    let own_room = room(scene, foot + normal * TOUCHING_METRES, normal);
    let is_touching = depth < TOUCHING_METRES;
    if own_room == Room::Open && !is_touching {
        return Some(point);
    }
    let other_room = room(scene, foot - normal * TOUCHING_METRES, -normal);
    let favours_other = normal.dot(favoured - foot) < 0.0;
    let crosses = match (own_room, other_room) {
        (Room::Cramped, Room::Cramped) => false,
        (Room::Cramped, _) => true,
        (_, Room::Cramped) => false,
        _ if is_touching && own_room == other_room => favours_other,
        // The top of a roof is as empty as the underside of a floor.
        (Room::Void, _) => {
            favours_other && (depth < SHALLOW_METRES || is_behind && other_room == Room::Open)
        }
        _ => false,
    };
    Some(match (crosses, is_touching) {
        (true, _) => across,
        (false, true) => here,
        (false, false) => point,
    })
}

/// The same for a listener, who was last at `before` and has not jumped. It also says whether they have come through a
/// surface to another place.
pub(super) fn push_head_out(
    scene: &Scene,
    head: Vec3,
    before: Vec3,
    hits: &mut Vec<Hit>,
) -> (Vec3, bool) {
    let way = Ray::between(before, head);
    let Some(hit) = scene.hit(&way) else {
        return (push_out(scene, head, before, hits).unwrap_or(head), false);
    };
    let depth = hit.normal.dot(way.at(hit.metres) - head);
    let held_back = head + hit.normal * (depth + STANDOFF_METRES);
    let behind = room(scene, hit.just_beyond(&way), -hit.normal);
    let is_inside = match behind {
        Room::Cramped => scene.is_clear(hit.just_beyond(&way), head),
        Room::Void => depth < LEANING_METRES,
        Room::Open => false,
    };
    if !is_inside {
        return (push_out(scene, head, head, hits).unwrap_or(head), true);
    }
    let touching = hit.just_before(&way);
    (if scene.is_clear(touching, held_back) { held_back } else { touching }, false)
}

struct Surface {
    /// Its nearest point.
    foot: Vec3,
    /// Towards the point.
    normal: Vec3,
    depth: f32,
    /// Whether the point is behind it, if the mesh is right about that.
    is_behind: bool,
}

/// If there are surfaces at an angle to each other, it also gives the direction away from them all.
fn nearest_surface(
    scene: &Scene,
    point: Vec3,
    hits: &mut Vec<Hit>,
) -> Option<(Surface, Option<Vec3>)> {
    let mut nearest: Option<(f32, Surface)> = None;
    let mut normals = ArrayVec::<Vec3, 3>::new();
    for direction in Vec3::AXES {
        let ray =
            Ray { origin: point - direction * REACH_METRES, direction, length: 2.0 * REACH_METRES };
        scene.all_hits(&ray, 8, hits);
        for hit in hits.iter() {
            let metres = (hit.metres - REACH_METRES).abs();
            let is_past = hit.metres < REACH_METRES;
            let normal = if is_past { -hit.normal } else { hit.normal };
            if normals.iter().all(|known| known.dot(normal).abs() < 0.8) {
                let _ = normals.try_push(normal);
            }
            if nearest.as_ref().is_none_or(|(least, _)| metres < *least) {
                let depth = metres * normal.dot(direction).abs();
                let is_behind = hit.is_back != is_past;
                nearest = Some((
                    metres,
                    Surface { foot: point - normal * depth, normal, depth, is_behind },
                ));
            }
        }
    }
    let outward =
        (normals.len() > 1).then(|| normals.iter().sum::<Vec3>().normalize_or(normals[0]));
    nearest.map(|(_, surface)| (surface, outward))
}

/// Where surfaces meet, no one of them tells the way out. So every direction is tried, the shallowest first.
fn out_of_corner(scene: &Scene, point: Vec3, favoured: Vec3, hits: &mut Vec<Hit>) -> Vec3 {
    static DIRECTIONS: LazyLock<Vec<Vec3>> = LazyLock::new(|| fibonacci_sphere(40));
    let towards_favoured = (favoured - point).try_normalize();
    let mut exits: Vec<(f32, Ray)> = Vec::new();
    for direction in DIRECTIONS.iter().copied().chain(towards_favoured) {
        let ray = Ray { origin: point, direction, length: 2.0 * REACH_METRES };
        scene.all_hits(&ray, 8, hits);
        let depth = hits.last().map_or(0.0, |last| last.metres);
        if depth < REACH_METRES {
            exits.push((depth, ray));
        }
    }
    exits.sort_by(|a, b| a.0.total_cmp(&b.0));
    let roomy = exits.iter().filter(|(depth, ray)| is_roomy(scene, ray.at(depth + REACH_METRES)));
    let cost = |&(depth, ray): &(f32, Ray)| {
        let exit = ray.at(depth + STANDOFF_METRES);
        let doubt = match room(scene, exit, ray.direction) {
            Room::Void => 3.0,
            _ if favoured != point && scene.is_clear(exit, favoured) => 0.6,
            _ => 1.0,
        };
        (doubt * (depth + STANDOFF_METRES), exit)
    };
    roomy.take(10).map(cost).min_by(|a, b| a.0.total_cmp(&b.0)).map_or(point, |(_, exit)| exit)
}

/// Whether no line through a point is shut in at both ends, as most are within a wall.
fn is_roomy(scene: &Scene, point: Vec3) -> bool {
    let diagonals = [[1.0, 1.0], [1.0, -1.0], [-1.0, 1.0], [-1.0, -1.0]]
        .map(|[y, z]| Vec3::new(1.0, y, z).normalize());
    let free = |direction: Vec3, length: f32| {
        scene.hit(&Ray { origin: point, direction, length }).map(|hit| hit.metres)
    };
    let is_shut_in = |line: Vec3| {
        free(line, CRAMPED_METRES).is_some_and(|it| free(-line, CRAMPED_METRES - it).is_some())
    };
    !Vec3::AXES.into_iter().chain(diagonals).any(is_shut_in)
}

/// Looks away from a surface, from a point just off it.
fn room(scene: &Scene, origin: Vec3, normal: Vec3) -> Room {
    let hit = |direction: Vec3| scene.hit(&Ray { origin, direction, length: 200.0 });
    match hit(normal) {
        Some(ahead) if ahead.metres < CRAMPED_METRES => Room::Cramped,
        Some(_) => Room::Open,
        None => {
            let (a, b) = normal.any_orthonormal_pair();
            let mut aslant =
                [a, b, -a, -b].into_iter().map(|side| (side + 0.4 * normal).normalize());
            if aslant.any(|direction| hit(direction).is_some()) { Room::Open } else { Room::Void }
        }
    }
}
