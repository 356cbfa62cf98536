//! Finds ways that no ray from the listener shows, since they bend in the open: out of a window and round the house.
//!
//! Rays that have left for the sky are followed a little way, from the listener and from the source. Where a point of
//! one can see a point of the other, there is a way.

use fastrand::Rng;
use glam::Vec3;

use super::batch::FARTHEST_METRES;
use super::chance::{random_direction, scattered};
use super::field::Field;
use crate::geometry::scene::Scene;
use crate::geometry::tree::Ray;

/// The rays that the source may cast, and the most bounces of each.
const SOURCE_RAYS: usize = 40;
const MOST_BOUNCES: usize = 10;

/// How many pairs of points are tried, and how many ways are enough.
const PAIRS: usize = 32;
const MOST_WAYS: usize = 2;

/// Each runs from beside the source to where the listener was. There are none if no ray of the listener's leaves.
pub(super) fn ways(
    scene: &Scene,
    field: &Field,
    [listener, source]: [Vec3; 2],
    rng: &mut Rng,
) -> Vec<Vec<Vec3>> {
    let leaving = field.batches().take(4).flat_map(|(batch, _)| {
        let has_left = |&flight: &usize| {
            batch.ray(flight).length >= FARTHEST_METRES && batch.flights[flight].is_in_air
        };
        (0..batch.flights.len()).filter(has_left).take(64).map(move |flight| (batch, flight))
    });
    let leaving: Vec<_> = leaving.collect();
    if leaving.is_empty() {
        return Vec::new();
    }
    // Far enough to be out of a building that is as large as the two are apart, and often further.
    let reach_metres = listener.distance(source) + field.decay.first_metres;
    let from_source = walks(scene, source, reach_metres, rng);
    let mut ways = Vec::new();
    for pair in 0..PAIRS {
        let (batch, flight) = leaving[rng.usize(..leaving.len())];
        let outside = batch.ray(flight).at(reach_metres * (0.3 + 1.7 * rng.f32()));
        let walk = match from_source.len() {
            count if count > 0 && pair % 2 == 1 => &from_source[rng.usize(..count)][..],
            _ => &[],
        };
        if scene.is_clear(*walk.last().unwrap_or(&source), outside) {
            ways.push(
                walk.iter().copied().chain([outside]).chain(batch.way_back(flight)).collect(),
            );
            if ways.len() == MOST_WAYS {
                break;
            }
        }
    }
    ways
}

/// The points of those rays from the source that get out into the open.
fn walks(scene: &Scene, source: Vec3, reach_metres: f32, rng: &mut Rng) -> Vec<Vec<Vec3>> {
    let mut walks = Vec::new();
    let mut walk = Vec::new();
    let mut direction = random_direction(rng);
    for _ in 0..SOURCE_RAYS {
        let ray =
            Ray { origin: *walk.last().unwrap_or(&source), direction, length: 2.0 * reach_metres };
        match scene.hit(&ray) {
            Some(hit) if walk.len() < MOST_BOUNCES => {
                walk.push(hit.just_before(&ray));
                direction = scattered(hit.normal, rng);
                continue;
            }
            Some(_) => walk.clear(),
            None => {
                walk.push(ray.at(ray.length * (0.2 + 0.8 * rng.f32())));
                walks.push(std::mem::take(&mut walk));
            }
        }
        direction = random_direction(rng);
    }
    walks
}
