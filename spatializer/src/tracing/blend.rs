//! Turns what is known of a source into the trace that the mixer plays, so that no energy is counted twice or lost.
//!
//! The receiver measures all the reflected energy. What is played as mirror images, or comes early through an opening,
//! is taken out of that. The rest is divided between the reverbs by how late it comes.

use std::f32::consts::PI;

use arrayvec::ArrayVec;
use glam::Vec3;

use super::bins::{BINS, EDGES, share_beyond};
use super::decay::Decay;
use super::receiver::Response;
use super::report::{PathKind, TracedPath};
use super::request::SourceAnswer;
use super::settings::Acoustics;
use super::source::{INCUMBENCY, Source};
use super::spaces::Spaces;
use crate::propagation::space::{NO_TRACED_SENDS, TracedSends};
use crate::propagation::traced::{Detour, MAX_DETOURS, Reflection, Trace};

/// No reverb is more than 12 dB over the direct sound at 1 m, so that a small hard room cannot blast.
const LOUDEST_REVERB: f32 = 4.0;

/// Reflections that come within this distance of a detour, which is 50 ms, are heard as one with it.
const FUSED_METRES: f32 = 17.0;

/// The most of the reflected energy that is played from the openings.
const MOST_FROM_OPENINGS: f32 = 0.5;

/// A late part that rests on this many rays counts half, so that one stray ray starts no long tail.
const DOUBTFUL_RAYS: f32 = 1.5;

/// Sound through the walls joins the detour once it is this far below it in every band, which is 26 dB.
const MASKED: f32 = 0.05;

/// What all sources are blended with.
pub(super) struct Blend<'a> {
    pub settings: &'a Acoustics,
    pub decay: &'a Decay,
    pub spaces: &'a Spaces,
    /// The share of the energy that the air leaves at each bin.
    pub air_left: &'a [Vec3; BINS],
    /// Where the listener is, if a moving room carries them.
    pub carried_listener: Option<Vec3>,
}

impl Blend<'_> {
    /// Also gives how many arrivals its detours take, which is at most `most_detours`. The energy of any that are
    /// masked or do not fit joins the strongest. `easing` scales what gets past edges.
    pub fn answer(
        &self,
        source: &Source,
        most_detours: usize,
        easing: Vec3,
    ) -> (SourceAnswer, usize) {
        let [listener, position] = source.ends;
        let straight_metres = listener.distance(position).max(1.0);
        let mut paths = Vec::new();
        let mut report = |kind: PathKind, corners: &[Vec3], gains: Vec3| {
            let points = [&[listener], corners, &[source.request.position]].concat();
            paths.push(TracedPath { kind, points, gains: gains.into() });
        };

        let response = &source.response;
        let reflected = self.energy_beyond(response, 0.0);
        let (mut detours, from_openings) = self.detours(source, reflected, easing);
        let round = detours.first().map_or(Vec3::ZERO, |detour| detour.diffracted.into());
        let mut direct = match source.transmission {
            Some(transmitted) => transmitted * (1.0 - round),
            None => source.past_near_edge() * easing,
        };
        let kind =
            if source.transmission.is_some() { PathKind::Transmitted } else { PathKind::Direct };
        if direct != Vec3::ZERO {
            report(kind, &[], direct);
        }
        for (route, detour) in source.routes.by_length.iter().zip(&detours) {
            let points = route.path.touching_points();
            report(PathKind::Diffracted, &points[1..points.len() - 1], detour.diffracted.into());
        }
        if let Some((id, leakage)) = source.leakage.filter(|_| detours.is_empty()) {
            let [near, far] = leakage.points;
            let amplitude = root(leakage.energy).min(Vec3::splat(1.0 / straight_metres))
                * self.settings.reflections;
            let (diffracted, reflected) = ([0.0; 3], amplitude.into());
            detours.push(Detour {
                id,
                corners: [near, far],
                metres_between_corners: near.distance(far),
                diffracted,
                reflected,
            });
            report(PathKind::Transmitted, &[near], amplitude * straight_metres);
        }
        // Against the direct sound in the open.
        let energy = |detour: &Detour| {
            let [first, last] = detour.corners;
            let metres =
                listener.distance(first) + detour.metres_between_corners + last.distance(position);
            squared(Vec3::from(detour.diffracted) * straight_metres / metres.max(1.0))
                + squared(Vec3::from(detour.reflected) * straight_metres)
        };
        let bent: Vec3 = detours.iter().map(energy).sum();
        let is_distinct = |(rank, detour): &(usize, &Detour)| {
            let incumbency = if *rank < source.detours_played { INCUMBENCY } else { 1.0 };
            *rank < most_detours && energy(detour).max_element() * incumbency > source.masked_energy
        };
        let detours_played = detours.iter().enumerate().take_while(is_distinct).count();
        while detours.len() > detours_played.max(1)
            && let Some(weakest) = detours.pop()
        {
            let Detour { diffracted, reflected, .. } = &mut detours[0];
            *diffracted = joined(*diffracted, squared(weakest.diffracted.into()));
            *reflected = joined(*reflected, squared(weakest.reflected.into()));
        }
        if detours_played > 0 {
            let faint = (MASKED * MASKED * bent).max(Vec3::splat(source.masked_energy).min(bent));
            let kept = ((squared(direct) / faint.max(Vec3::splat(1e-18))).max_element() - 1.0)
                .clamp(0.0, 1.0);
            let moved = squared(direct) * (1.0 - kept * kept);
            detours[0].diffracted = joined(detours[0].diffracted, moved);
            direct *= kept;
        }

        let mut reflections = ArrayVec::new();
        let mut mirrored = Vec3::ZERO;
        for (id, image) in &source.images {
            mirrored += image.energy();
            let bands = image.bands * self.settings.reflections;
            if bands != Vec3::ZERO {
                report(PathKind::Reflected, &image.bounces, bands);
                reflections.extend([Reflection {
                    id: *id,
                    mirror: image.mirror,
                    bands: bands.into(),
                }]);
            }
        }

        let unplayed = (response.mirrored - mirrored).max(Vec3::ZERO);
        let early = unplayed + (self.through_walls(source) - reflected).max(Vec3::ZERO);
        let sends = self.sends(response, 1.0 - from_openings, early);
        let indirect = (reflected + early) * self.settings.reverb.powi(2)
            + mirrored * self.settings.reflections.powi(2);
        let relative_level =
            root(squared(direct) + bent + indirect * straight_metres.powi(2)).max_element();
        let trace = Trace {
            direct: direct.into(),
            is_merged: detours_played == 0,
            detours,
            reflections,
            sends,
            carried_listener: self.carried_listener,
            is_new_place: source.is_new && !source.request.plays_on,
        };
        let trace = Some(Box::new(trace));
        (SourceAnswer { key: source.request.key, trace, relative_level, paths }, detours_played)
    }

    /// Also gives the share of the reflected energy that they carry.
    ///
    /// Round a corner, reflections bring far more than diffraction does. Were they all left to the diffuse reverb, the
    /// opening could not be placed by ear.
    fn detours(
        &self,
        source: &Source,
        reflected: Vec3,
        easing: Vec3,
    ) -> (ArrayVec<Detour, MAX_DETOURS>, f32) {
        let response = &source.response;

        let whole = reflected.y.max(1e-12);
        let early = 1.0 - self.energy_beyond(response, FUSED_METRES).y / whole;
        let most = early.clamp(0.0, MOST_FROM_OPENINGS);
        let mut flow = response.flow / whole;
        let mut taken = 0.0;
        let detours =
            source.routes.by_length.iter().zip(source.diffraction()).map(|(route, gains)| {
                let points = route.path.touching_points();
                let corners = [points[1], points[points.len() - 2]];
                let diffracted = (gains * easing).min(Vec3::ONE);
                let direction = (corners[0] - points[0]).normalize_or_zero();
                // It is 0 at the edge of the shadow, where the detour becomes the straight line.
                let hiddenness = (1.0 - 2.0 * diffracted.y).max(0.0);
                let share = flow.dot(direction).min(most - taken).max(0.0) * hiddenness;
                flow -= share * direction;
                taken += share;
                let ends_metres =
                    corners[0].distance(points[0]) + corners[1].distance(source.ends[1]);
                Detour {
                    id: route.id,
                    corners,
                    metres_between_corners: (route.metres - ends_metres).max(0.0),
                    diffracted: diffracted.into(),
                    reflected: (root(reflected * share).min(Vec3::ONE) * self.settings.reflections)
                        .into(),
                }
            });
        (detours.collect(), taken)
    }

    fn energy_beyond(&self, response: &Response, metres: f32) -> Vec3 {
        let bins = response.energy.iter().zip(self.air_left).enumerate();
        bins.map(|(bin, (energy, left))| energy * left * share_beyond(bin, metres)).sum()
    }

    /// The reverb that sound through solid walls causes on the listener's side. Rays would pass too seldom to measure
    /// it, so it is a diffuse field's, for the share of the source's power that meets one side of the space.
    fn through_walls(&self, source: &Source) -> Vec3 {
        let (Some(transmitted), Some(mode)) = (source.transmission, self.decay.modes.last()) else {
            return Vec3::ZERO;
        };
        let volume = self.decay.volume.max(1.0);
        let sphere = 4.0 * PI * source.ends[0].distance_squared(source.ends[1]);
        let meeting = (volume.powf(2.0 / 3.0) / sphere).min(0.25);
        let leaked = source.leakage.map_or(Vec3::ZERO, |(_, leakage)| leakage.power);
        (squared(transmitted) * meeting + leaked) * 4.0 * PI / (mode.rate * volume)
    }

    /// Only the share `kept` of the response is for the reverbs. `early` goes to the quicker one.
    fn sends(&self, response: &Response, kept: f32, early: Vec3) -> TracedSends {
        let whole = self.energy_beyond(response, 0.0);
        let energies = match &self.decay.modes[..] {
            [slow, quick] => {
                let metres = self.decay.crossover_metres;
                let rays: f32 =
                    (0..BINS).map(|bin| response.rays[bin] * share_beyond(bin, metres)).sum();
                let late = self.energy_beyond(response, metres) * rays / (rays + DOUBTFUL_RAYS);
                // The late energy is what each of the two decays leaves of its own.
                let [slow, quick] = [slow, quick].map(|mode| (-mode.rate * metres).exp());
                let beyond = (late - whole * quick) / (slow - quick).max(Vec3::splat(1e-6));
                let beyond = beyond.max(Vec3::ZERO).min(whole);
                [beyond * kept * self.decay.completion, (whole - beyond) * kept + early]
            }
            _ => [whole * kept * self.decay.completion + early, Vec3::ZERO],
        };
        let mut sends = NO_TRACED_SENDS;
        for (&slot, energy) in self.spaces.slots.iter().zip(energies) {
            let weight = self.spaces.reverbs[slot].map_or(1.0, |reverb| reverb.weight);
            let amplitude = (root(energy) / weight).min(Vec3::splat(LOUDEST_REVERB));
            sends[slot] = (amplitude * self.settings.reverb).into();
        }
        sends
    }
}

/// The share of the energy that is left in the middle of each bin. `air` is in nepers a metre.
pub(super) fn air_left(air: Vec3) -> [Vec3; BINS] {
    std::array::from_fn(|bin| (-air * (EDGES[bin] + EDGES[bin + 1]) / 2.0).exp())
}

fn joined(amplitude: [f32; 3], energy: Vec3) -> [f32; 3] {
    root(squared(amplitude.into()) + energy).into()
}

fn squared(amplitude: Vec3) -> Vec3 {
    amplitude * amplitude
}

fn root(energy: Vec3) -> Vec3 {
    energy.max(Vec3::ZERO).map(f32::sqrt)
}
