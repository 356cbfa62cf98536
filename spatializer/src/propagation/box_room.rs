//! What a box room adds to a sound: an early reflection from each wall, and a send into its reverb.
//!
//! The reflections are the first-order image sources of Allen and Berkley, "Image method for efficiently simulating
//! small-room acoustics" (1979).

use glam::{Mat3, Vec3};

use super::arrival::{Arrival, ArrivalId, Paths, direction_of};
use super::doppler::travel_seconds;
use super::poses::{Emitter, Listener};
use super::room::Room;
use super::space::{FULL_DENSITY, NO_TRACED_SENDS, Reverberation};
use crate::dsp::equalizer::split_bands;
use crate::dsp::smoothing::smoothstep;
use crate::maths::HEAD_RADIUS;
use crate::sound::Attenuation;

pub(super) const WALLS: usize = 6;

/// Reflections fade away over the last fifth of this delay. Later ones are left to the reverb.
const LATEST_SECONDS: f32 = 0.25;

/// A room that the listener is in or near.
#[derive(Debug, Clone, Copy)]
pub(super) struct HeardRoom {
    pub key: u64,
    pub room: Room,
    /// The amplitude that it is heard at.
    pub weight: f32,
}

pub(super) fn reverberation(room: &Room) -> Reverberation {
    Reverberation {
        decay_seconds: room.decay(),
        amplitude: room.late_amplitude(),
        // The late sound begins with the second reflections.
        onset_seconds: travel_seconds(1.5 * room.mean_free_path()).max(0.005),
        density: FULL_DENSITY,
    }
}

/// The amplitude that a source excites a room's reverb with. `paths` already holds its direct arrival.
#[inline]
pub(super) fn reverb_send(room: &Room, source: &Emitter, paths: &Paths) -> f32 {
    let settings = source.settings;
    let inside = room.membership(source.position);
    let from_inside = source_strength(&settings.attenuation, source.metres);
    // From outside, only what reaches the listener excites the room.
    let from_outside = paths.direct.gain;
    let strength = inside * from_inside + (1.0 - inside) * from_outside;
    let (unoccluded, _) = split_bands(paths.sends.reverb_bands);
    settings.room_send * unoccluded * strength
}

/// Adds one arrival for each wall.
pub(super) fn add_reflections(
    heard: &HeardRoom,
    source: &Emitter,
    listener: &Listener,
    paths: &mut Paths,
) {
    let room = &heard.room;
    let settings = source.settings;
    let level =
        heard.weight * room.reflections * settings.room_send * room.membership(source.position);
    let transmitted = paths.sends.reverb_bands;
    let onto_world = Mat3::from_quat(room.pose.rotation);

    // A point outside is taken to be on the nearest wall, so that images move smoothly through a doorway.
    let half_size = room.size / 2.0;
    let inside = |point: Vec3| room.onto_own_axes(point).clamp(-half_size, half_size);
    let from = inside(source.position);
    let to = inside(listener.position());
    let direct_metres = from.distance(to);

    for (wall, material) in room.walls.iter().enumerate() {
        let axis = wall / 2;
        let wall_position = if wall % 2 == 0 { -half_size[axis] } else { half_size[axis] };
        let mut offset = from - to;
        offset[axis] = 2.0 * wall_position - from[axis] - to[axis];
        let metres = offset.length();
        let delay_seconds = travel_seconds((metres - direct_metres).max(0.0));

        // The sound left the source along the mirror image of the way that it arrives.
        let mut departure = -direction_of(offset, metres, HEAD_RADIUS);
        departure[axis] = -departure[axis];
        let directivity = settings.directivity.gains(source.facing.dot(onto_world * departure));
        // A wall that absorbs α of the energy reflects √(1 − α) of the amplitude.
        let reflected = material.absorption.map(|absorbed| (1.0 - absorbed).sqrt());
        let earliness = smoothstep(5.0 * (1.0 - delay_seconds / LATEST_SECONDS));

        paths.add(Arrival {
            id: ArrivalId::Wall { room_key: heard.key, wall: wall as u8 },
            offset: onto_world * offset,
            delay_seconds,
            gain: level * earliness * image_gain(&settings.attenuation, source.metres, metres),
            bands: std::array::from_fn(|band| {
                reflected[band] * directivity[band] * transmitted[band]
            }),
            traced_sends: NO_TRACED_SENDS,
        });
    }
}

/// The amplitude that a room hears a source at, as if 1 m away.
pub(super) fn source_strength(law: &Attenuation, metres: f32) -> f32 {
    match law {
        Attenuation::Inverse { reference_metres } => reference_metres.min(metres.max(1.0)),
        other => other.gain(metres),
    }
}

/// The amplitude of a reflection. Whatever the law, it is weaker than the direct sound as its way is longer.
pub(super) fn image_gain(law: &Attenuation, direct_metres: f32, image_metres: f32) -> f32 {
    match law {
        Attenuation::Inverse { .. } => law.gain(image_metres.max(direct_metres)),
        other => {
            let spreading = direct_metres.max(1.0) / image_metres.max(1.0);
            other.gain(direct_metres) * spreading.min(1.0)
        }
    }
}
