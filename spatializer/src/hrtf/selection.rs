//! Which measurements to use: one distance, each direction once, and no more than designs can use.

use std::collections::HashMap;

use glam::{IVec3, Vec3};

/// Directions about 3° apart, which is finer than any renderer resolves.
const MOST_DIRECTIONS: usize = 4096;

/// Directions closer than this, in radians, are the same one.
const SAME_DIRECTION: f32 = 0.003;

/// Narrows down `candidates`, which are indices into `positions`, keeping their order.
pub(super) fn select(
    positions: &[Vec3],
    mut candidates: Vec<usize>,
    warnings: &mut Vec<String>,
) -> Vec<usize> {
    let distance = |index: usize| positions[index].length();
    let mut by_distance = candidates.clone();
    by_distance.sort_by(|&a, &b| distance(b).total_cmp(&distance(a)));
    let shells: Vec<&[usize]> =
        by_distance.chunk_by(|&a, &b| distance(a) < 1.02 * distance(b)).collect();
    if shells.len() > 1 {
        // Renderers add their own near-field cues, so the farthest well-covered distance is best.
        let largest = shells.iter().map(|shell| shell.len()).max().unwrap_or(0);
        let distinct = thin(positions, &by_distance, SAME_DIRECTION);
        let are_repeated = distinct.len() < candidates.len() * 9 / 10;
        let are_far_apart =
            distance(by_distance[0]) > 1.5 * distance(by_distance[by_distance.len() - 1]);
        let shell = shells.iter().find(|shell| 2 * shell.len() >= largest);
        match shell.filter(|_| (are_repeated || are_far_apart) && largest >= distinct.len().min(24))
        {
            Some(shell) => {
                warnings.push(format!(
                    "it has {} distances; the one at {:.2} m is used",
                    shells.len(),
                    distance(shell[0])
                ));
                candidates = shell.to_vec();
            }
            None => candidates = distinct,
        }
        candidates.sort_unstable();
    }

    let mut chosen = thin(positions, &candidates, SAME_DIRECTION);
    let (distinct, mut spacing) = (chosen.len(), 0.02);
    while chosen.len() > MOST_DIRECTIONS {
        chosen = thin(positions, &candidates, spacing);
        spacing *= 1.15;
    }
    if chosen.len() < distinct {
        warnings.push(format!(
            "{} of its {distinct} directions, evenly spread, are used",
            chosen.len()
        ));
    }
    chosen
}

/// Each candidate that is at least `spacing` radians from all that were kept before it.
fn thin(positions: &[Vec3], candidates: &[usize], spacing: f32) -> Vec<usize> {
    let mut cells: HashMap<IVec3, Vec<Vec3>> = HashMap::new();
    let mut kept = Vec::new();
    for &index in candidates {
        let direction = positions[index].normalize();
        // With cells twice as wide as the spacing, any near point is in one of eight.
        let cell = |point: Vec3| (point / (2.0 * spacing)).floor().as_ivec3();
        let corner = cell(direction - spacing);
        let mut near = (0..8)
            .filter_map(|bits| {
                cells.get(&(corner + IVec3::new(bits & 1, bits >> 1 & 1, bits >> 2)))
            })
            .flatten();
        if !near.any(|other| other.distance(direction) < spacing) {
            cells.entry(cell(direction)).or_default().push(direction);
            kept.push(index);
        }
    }
    kept
}
