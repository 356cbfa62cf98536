//! A source's mirror images in the listener's planes, each checked against the real triangles.
//!
//! Borish, "Extension of the image model to arbitrary polyhedra" (1984).

use arrayvec::ArrayVec;
use glam::{Affine3A, Vec3};

use super::edge::WAVELENGTHS_METRES;
use super::planes::Plane;
use crate::geometry::scene::Scene;
use crate::geometry::tree::Ray;
use crate::maths::SPEED_OF_SOUND;
use crate::propagation::arrival::MAX_DELAY_SECONDS;

/// Only the planes that fill most of the view are tried.
const PLANES_TRIED: usize = 16;

/// A reflection that is this much longer than the straight line is heard as an echo: 50 ms.
const ECHO_METRES: f32 = 17.0;

/// The loudest echoes are tried in a second mirror: the largest plane, which is mostly the ground, and each other.
const ECHOES_DOUBLED: usize = 2;

/// Two images that differ by less in length, and in the cosine of their directions, are played as one.
const SAME_METRES: f32 = 0.7;
const SAME_DIRECTION: f32 = 0.98;

#[derive(Debug, Clone)]
pub(super) struct Image {
    /// Those of its planes. The second is 0 if there is only one.
    pub planes: [u32; 2],
    pub mirror: Affine3A,
    /// Where it bounces, from the listener on.
    pub bounces: ArrayVec<Vec3, 2>,
    pub metres: f32,
    /// The amplitude that the surfaces leave.
    pub bands: Vec3,
}

impl Image {
    /// Against the direct sound at 1 m.
    pub fn energy(&self) -> Vec3 {
        self.bands * self.bands / self.metres.max(1.0).powi(2)
    }

    /// How much it stands out. A late one is not masked by the direct sound, and so counts for more than its energy.
    pub fn salience(&self, straight_metres: f32) -> f32 {
        self.energy().y * (1.0 + ((self.metres - straight_metres) / ECHO_METRES).powi(2))
    }
}

pub(super) fn find(scene: &Scene, planes: &[Plane], listener: Vec3, source: Vec3) -> Vec<Image> {
    let planes = &planes[..planes.len().min(PLANES_TRIED)];
    let mut found: Vec<(&Plane, Image)> = (planes.iter())
        .filter_map(|plane| Some((plane, follow(scene, &[plane], listener, source)?)))
        .collect();
    found.sort_by(|(_, a), (_, b)| b.energy().y.total_cmp(&a.energy().y));

    let is_echo = |image: &Image| image.metres > listener.distance(source) + ECHO_METRES;
    let echoes = found.iter().filter(|(_, image)| is_echo(image)).map(|(plane, _)| *plane);
    let echoes: ArrayVec<&Plane, ECHOES_DOUBLED> = echoes.take(ECHOES_DOUBLED).collect();
    let mut seconds: Vec<&Plane> = planes.iter().take(usize::from(!echoes.is_empty())).collect();
    seconds.retain(|largest| echoes.iter().all(|echo| echo.id != largest.id));
    seconds.extend(&echoes);
    let pairs =
        seconds.iter().flat_map(|&first| seconds.iter().map(move |&second| [first, second]));
    let doubles = pairs.filter_map(|pair| follow(scene, &pair, listener, source));

    let mut images: Vec<Image> = Vec::new();
    for image in found.iter().map(|(_, image)| image.clone()).chain(doubles) {
        let direction = |image: &Image| (image.bounces[0] - listener).normalize_or_zero();
        let is_same = |other: &&mut Image| {
            (other.metres - image.metres).abs() < SAME_METRES
                && direction(other).dot(direction(&image)) > SAME_DIRECTION
        };
        match images.iter_mut().find(is_same) {
            // Two bounces are another way, but a single one is the same wall found twice.
            Some(same) if image.bounces.len() > 1 => {
                same.bands = (same.bands * same.bands + image.bands * image.bands).powf(0.5);
            }
            Some(_) => {}
            None => images.push(image),
        }
    }
    images
}

/// Follows the sound back from the listener, by way of each plane in turn.
fn follow(scene: &Scene, planes: &[&Plane], listener: Vec3, source: Vec3) -> Option<Image> {
    let mirror_of = |planes: &[&Plane]| {
        planes.iter().fold(Affine3A::IDENTITY, |mirror, plane| mirror * plane.mirror())
    };
    let mirror = mirror_of(planes);
    let metres = listener.distance(mirror.transform_point3(source));
    if metres > listener.distance(source) + MAX_DELAY_SECONDS * SPEED_OF_SOUND {
        return None;
    }
    let ids = [planes[0].id, planes.get(1).map_or(0, |second| second.id)];
    let mut image =
        Image { planes: ids, mirror, bounces: ArrayVec::new(), metres, bands: Vec3::ONE };
    let mut from = listener;
    for (bounce, plane) in planes.iter().enumerate() {
        let target = mirror_of(&planes[bounce..]).transform_point3(source);
        let (before, behind) = (plane.height_of(from), -plane.height_of(target));
        if before <= 0.0 || behind <= 0.0 {
            return None;
        }
        let mut ray = Ray::between(from, target);
        let cos = (before + behind) / ray.length;
        let to_plane = before / cos;
        ray.length = to_plane + Plane::depth_at(to_plane) / cos;
        let hit = scene.hit(&ray).filter(|hit| plane.holds(ray.at(hit.metres), hit))?;

        // A surface that is smaller than the first Fresnel zone reflects in proportion to its area: Rindel,
        // "Attenuation of sound reflections due to diffraction" (1986).
        let zone_areas = WAVELENGTHS_METRES * to_plane * (metres - to_plane) / metres;
        let size = (plane.coverage.area * cos / zone_areas.max(Vec3::splat(1e-6))).min(Vec3::ONE);
        let material = scene.material(&hit);
        let mirrored = Vec3::from(material.reflectance()) * (1.0 - material.scattering);
        image.bands *= mirrored.powf(0.5) * size;
        from = hit.just_before(&ray);
        image.bounces.push(from);
    }
    (image.bands != Vec3::ZERO && scene.is_clear(from, source)).then_some(image)
}
