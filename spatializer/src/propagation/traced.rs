//! What the tracer has found in the level's meshes, and the arrivals that follow from it.
//!
//! The tracer finds corners and mirrors a few times a second. Delays and directions are worked out from those here, for
//! each block's poses, so they are as smooth as the direct sound's.

use arrayvec::ArrayVec;
use glam::{Affine3A, Vec3};

use super::arrival::{Arrival, ArrivalId, Bands, MAX_DELAY_SECONDS, Paths};
use super::box_room::{image_gain, source_strength};
use super::doppler::travel_seconds;
use super::poses::{Emitter, Listener};
use super::space::{NO_TRACED_SENDS, TracedSends};

/// The most ways round obstacles that one source is heard by.
pub(crate) const MAX_DETOURS: usize = 3;

/// The most reflections that one source has in the level's surfaces.
pub(crate) const MAX_REFLECTIONS: usize = 6;

/// How the level changes one source. Its amplitudes leave out the loss with distance.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Trace {
    /// Along the straight line: past edges that are near it, and through walls.
    pub direct: Bands,
    /// The strongest first.
    pub detours: ArrayVec<Detour, MAX_DETOURS>,
    /// Whether other sounds mask it so far that its detour is played as its direct arrival, with no delay.
    pub is_merged: bool,
    pub reflections: ArrayVec<Reflection, MAX_REFLECTIONS>,
    /// The whole of the reverb that it causes, against its direct sound at 1 m.
    pub sends: TracedSends,
    /// Where the listener was, if a moving room carries them. Corners and mirrors then keep up with the listener.
    pub carried_listener: Option<Vec3>,
    /// Whether this is for a new place, so that nothing may glide from the last.
    pub is_new_place: bool,
}

/// A way round one or more edges.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Detour {
    pub id: u32,
    /// Its corners nearest to the listener and to the source, in the world.
    pub corners: [Vec3; 2],
    pub metres_between_corners: f32,
    pub diffracted: Bands,
    /// Reflected sound that comes through the same opening, against the direct sound at 1 m.
    pub reflected: Bands,
}

/// A mirror image of the source in one or two planes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Reflection {
    pub id: u32,
    /// Takes the source to its image.
    pub mirror: Affine3A,
    pub bands: Bands,
}

impl Trace {
    /// For a source that must not be heard until it has been traced.
    pub const SILENT: Self = Self {
        direct: [0.0; 3],
        detours: ArrayVec::new_const(),
        is_merged: false,
        reflections: ArrayVec::new_const(),
        sends: NO_TRACED_SENDS,
        carried_listener: None,
        is_new_place: true,
    };

    /// The amplitude that gets to the listener by the best way in each band.
    pub(super) fn passage(&self) -> Bands {
        let ways = |band: usize| self.detours.iter().map(move |detour| detour.diffracted[band]);
        std::array::from_fn(|band| ways(band).fold(self.direct[band], f32::max))
    }

    /// Where the listener and a source are among the corners and mirrors, which are from an earlier moment.
    fn ends(&self, source: &Emitter, listener: &Listener) -> [Vec3; 2] {
        match self.carried_listener {
            Some(listener) => [listener, listener + source.offset],
            None => [listener.position(), source.position],
        }
    }

    pub(super) fn add_reflections(&self, source: &Emitter, listener: &Listener, paths: &mut Paths) {
        let settings = source.settings;
        let unoccluded = settings.occlusion.gains();
        let [head, position] = self.ends(source, listener);
        for reflection in &self.reflections {
            let offset = reflection.mirror.transform_point3(position) - head;
            let (direction, metres) = offset.normalize_and_length();
            let departure = reflection.mirror.matrix3.transpose() * -direction;
            let directivity = settings.directivity.gains(source.facing.dot(departure));
            paths.add(Arrival {
                id: ArrivalId::Traced(reflection.id),
                offset,
                delay_seconds: delay_seconds(metres, source),
                gain: settings.room_send * image_gain(&settings.attenuation, source.metres, metres),
                bands: std::array::from_fn(|band| {
                    reflection.bands[band] * directivity[band] * unoccluded[band]
                }),
                traced_sends: NO_TRACED_SENDS,
            });
        }
    }

    /// Also adds the sends. They go with the strongest detour, so that no reverb comes before it.
    pub(super) fn add_detours(&self, source: &Emitter, listener: &Listener, paths: &mut Paths) {
        let settings = source.settings;
        let unoccluded = settings.occlusion.gains();
        let strength =
            |metres: f32| settings.room_send * source_strength(&settings.attenuation, metres);
        let sends = |metres: f32| {
            let strength = strength(metres);
            self.sends
                .map(|send| std::array::from_fn(|band| send[band] * strength * unoccluded[band]))
        };
        if self.detours.is_empty() || self.is_merged {
            paths.direct.traced_sends = sends(source.metres);
        }
        let [head, position] = self.ends(source, listener);
        for (rank, detour) in self.detours.iter().enumerate() {
            let (direction, first) = (detour.corners[0] - head).normalize_and_length();
            let (departure, last) = (detour.corners[1] - position).normalize_and_length();
            let metres = first + detour.metres_between_corners + last;
            let directivity = settings.directivity.gains(source.facing.dot(departure));
            let (gain, strength) = (settings.attenuation.gain(metres), strength(metres));
            let bands = std::array::from_fn(|band| {
                let diffracted = gain * directivity[band] * detour.diffracted[band];
                let reflected = strength * detour.reflected[band];
                unoccluded[band] * (diffracted * diffracted + reflected * reflected).sqrt()
            });
            if self.is_merged {
                return merge(&mut paths.direct, bands, direction);
            }
            paths.add(Arrival {
                id: ArrivalId::Traced(detour.id),
                offset: direction * metres,
                delay_seconds: delay_seconds(metres, source),
                gain: 1.0,
                bands,
                traced_sends: if rank == 0 { sends(metres) } else { NO_TRACED_SENDS },
            });
        }
    }
}

/// Adds a detour's energy to the direct arrival, which then comes from whichever of the two is stronger.
fn merge(direct: &mut Arrival, gains: Bands, direction: Vec3) {
    let [own, added] = [direct.bands.into(), Vec3::from(gains) / direct.gain.max(1e-4)];
    if added.y > own.y {
        direct.offset = direction * direct.offset.length();
    }
    direct.bands = (own * own + added * added).map(f32::sqrt).into();
}

fn delay_seconds(metres: f32, source: &Emitter) -> f32 {
    travel_seconds(metres - source.metres).clamp(0.0, MAX_DELAY_SECONDS)
}
