//! The direct arrival: the straight line from a source to the listener.

use super::arrival::{Arrival, ArrivalId, Bands, Paths, Sends};
use super::poses::Emitter;
use super::space::NO_TRACED_SENDS;
use super::traced::Trace;
use crate::dsp::equalizer::split_bands;
use crate::sound::{Attenuation, Directivity, SoundSettings};

/// Nearer than this to a point, there is no telling which side of it the listener is on.
const SMALLEST_RADIUS_METRES: f32 = 0.1;

/// Whether [`free_field_lanes`](super::free_field_lanes) gives the whole direct arrival for these settings.
pub(crate) fn is_plain(settings: &SoundSettings) -> bool {
    matches!(settings.attenuation, Attenuation::Inverse { .. } | Attenuation::None)
        && settings.directivity == Directivity::Omni
        && settings.occlusion.amount == 0.0
        && settings.radius_metres == 0.0
}

/// Overwrites `paths` with the direct arrival alone.
#[inline]
pub(super) fn start_paths(source: &Emitter, trace: Option<&Trace>, paths: &mut Paths) {
    let settings = source.settings;
    let unoccluded = settings.occlusion.gains();
    let past = |level: Bands| std::array::from_fn(|band| unoccluded[band] * level[band]);
    let transmitted = trace.map_or(unoccluded, |trace| past(trace.direct));
    paths.direct = Arrival {
        id: ArrivalId::Direct,
        offset: source.offset,
        delay_seconds: 0.0,
        gain: 1.0,
        bands: transmitted,
        traced_sends: NO_TRACED_SENDS,
    };
    paths.point_share = 1.0;
    paths.indirect.clear();
    let reverb_bands = trace.map_or(unoccluded, |trace| past(trace.passage()));
    paths.sends = Sends { reverb_bands, ..Sends::NONE };
    if !settings.placement.is_point() {
        return;
    }

    let directivity = directivity_towards_listener(source);
    paths.direct.gain = settings.attenuation.gain(source.metres);
    paths.direct.bands = std::array::from_fn(|band| transmitted[band] * directivity[band]);
    paths.point_share = point_share(settings.radius_metres, source.metres);
    let (middle_band, _) = split_bands(paths.direct.bands);
    paths.sends.spread = paths.direct.gain * middle_band * (1.0 - paths.point_share).sqrt();
}

/// The source's pattern, which turns omnidirectional as the listener enters it.
#[inline]
fn directivity_towards_listener(source: &Emitter) -> Bands {
    let settings = source.settings;
    let cos_off_axis = -source.facing.dot(source.offset) / source.metres.max(1e-6);
    let pattern = settings.directivity.gains(cos_off_axis);
    let outside = (source.metres / settings.radius_metres.max(SMALLEST_RADIUS_METRES)).min(1.0);
    pattern.map(|gain| 1.0 + outside * (gain - 1.0))
}

/// The length of the mean direction to a ball that sounds all over, which is Gerzon's energy vector.
///
/// From outside, the ball subtends ±α with sin α = radius / distance, and the mean is (1 + cos α) / 2. Inside, it
/// falls to 0 at the centre.
fn point_share(radius_metres: f32, metres: f32) -> f32 {
    if radius_metres == 0.0 {
        1.0
    } else if metres < radius_metres {
        0.5 * (metres / radius_metres).powi(2)
    } else {
        let cos_half_angle = (1.0 - (radius_metres / metres).powi(2)).sqrt();
        0.5 + 0.5 * cos_half_angle
    }
}
