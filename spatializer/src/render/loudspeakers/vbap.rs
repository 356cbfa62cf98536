//! Vector-base amplitude panning (VBAP) over the whole sphere, whatever the layout covers.
//!
//! A source plays on the three loudspeakers round it: Pulkki, "Virtual sound source positioning using vector base
//! amplitude panning" (1997). Holes in the layout get imaginary loudspeakers, as in Zotter and Frank, "All-round
//! Ambisonic panning and decoding" (2012). Their signals go to their real neighbours.

use glam::Vec3;

use super::geometry::loudspeaker_directions;
use crate::layout::Layout;
use crate::maths::{Triangulation, fibonacci_sphere};

/// A direction this many degrees from every loudspeaker lies in a hole: at a pole, anywhere, and beside a frontal
/// array.
const POLE_HOLE_DEG: f32 = 40.0;
const HOLE_DEG: f32 = 85.0;
const SIDE_HOLE_DEG: f32 = 20.0;

/// An imaginary loudspeaker closer than this to another would only make slivers.
const APART_DEG: f32 = 5.0;

/// Vbap between the loudspeakers, with imaginary ones in the holes.
#[derive(Clone)]
pub(super) struct Vbap {
    triangulation: Triangulation,
    /// For each corner, the real loudspeakers that play it and their gains.
    downmix: Vec<Vec<(usize, f32)>>,
}

impl Vbap {
    pub fn new(layout: &Layout) -> Self {
        let real = loudspeaker_directions(layout);
        let mut corners = real.clone();
        for imaginary in layout.imaginary() {
            add_if_apart(&mut corners, imaginary, APART_DEG);
        }
        fill_holes_on_axes(&mut corners);
        let triangulation = fill_other_holes(&mut corners);
        let downmix = |corner: usize| match corner < real.len() {
            true => vec![(corner, 1.0)],
            false => downmix_imaginary(corner, corners[corner], &real, &triangulation),
        };
        Self { downmix: (0..corners.len()).map(downmix).collect(), triangulation }
    }

    /// Overwrites `gains`, one for each loudspeaker, with a total power of one. Does not allocate.
    pub fn pan(&self, direction: Vec3, gains: &mut [f32]) {
        gains.fill(0.0);
        for (corner, weight) in self.triangulation.locate(direction) {
            for &(loudspeaker, share) in &self.downmix[corner] {
                gains[loudspeaker] += weight * share;
            }
        }
        normalize_power(gains);
    }
}

/// Imaginary loudspeakers go on the axes first, so that a symmetric layout stays symmetric.
fn fill_holes_on_axes(corners: &mut Vec<Vec3>) {
    add_if_apart(corners, Vec3::Y, POLE_HOLE_DEG);
    add_if_apart(corners, Vec3::NEG_Y, POLE_HOLE_DEG);
    let is_frontal = add_if_apart(corners, Vec3::Z, HOLE_DEG);
    if is_frontal {
        // Beside a frontal array, a source stays on the outermost loudspeaker.
        add_if_apart(corners, Vec3::X, SIDE_HOLE_DEG);
        add_if_apart(corners, Vec3::NEG_X, SIDE_HOLE_DEG);
    }
    for axis in [Vec3::NEG_Z, Vec3::X, Vec3::NEG_X] {
        add_if_apart(corners, axis, HOLE_DEG);
    }
}

/// Each turn fills the largest hole, so the corners soon surround the listener.
fn fill_other_holes(corners: &mut Vec<Vec3>) -> Triangulation {
    let probes = fibonacci_sphere(2000);
    loop {
        let clearances = probes.iter().map(|&probe| (clearance_deg(corners, probe), probe));
        let (size, hole) = clearances.fold((0.0, Vec3::Y), |a, b| if b.0 > a.0 { b } else { a });
        match Triangulation::new(corners) {
            Some(triangulation) if size <= HOLE_DEG => return triangulation,
            _ => corners.push(hole),
        }
    }
}

/// Scales gains so that their squares sum to one.
pub(super) fn normalize_power(gains: &mut [f32]) {
    let power: f32 = gains.iter().map(|gain| gain * gain).sum();
    let scale = power.max(1e-12).sqrt().recip();
    gains.iter_mut().for_each(|gain| *gain *= scale);
}

/// The angle from a direction to the nearest corner.
fn clearance_deg(corners: &[Vec3], direction: Vec3) -> f32 {
    let nearest = corners.iter().map(|corner| corner.dot(direction)).fold(-1.0, f32::max);
    nearest.min(1.0).acos().to_degrees()
}

fn add_if_apart(corners: &mut Vec<Vec3>, direction: Vec3, degrees: f32) -> bool {
    let is_apart = clearance_deg(corners, direction) > degrees;
    corners.extend(is_apart.then_some(direction));
    is_apart
}

/// The real neighbours of an imaginary corner share it evenly; with none, the nearest do.
fn downmix_imaginary(
    corner: usize,
    direction: Vec3,
    real: &[Vec3],
    triangulation: &Triangulation,
) -> Vec<(usize, f32)> {
    let is_neighbour = |other: &usize| {
        triangulation.triangles().iter().any(|it| it.contains(&corner) && it.contains(other))
    };
    let mut downmix: Vec<usize> = (0..real.len()).filter(is_neighbour).collect();
    // Loudspeakers that are equally near play together, however a tie among triangles fell.
    let nearest = clearance_deg(real, direction) + 1.0;
    let is_nearest = |&other: &usize| clearance_deg(&real[other..=other], direction) < nearest;
    downmix.extend((0..real.len()).filter(is_nearest));
    downmix.sort_unstable();
    downmix.dedup();
    let share = (downmix.len() as f32).sqrt().recip();
    downmix.into_iter().map(|loudspeaker| (loudspeaker, share)).collect()
}
