//! The keys that say how a sound reaches the listener: distance, directivity and size.

use serde::Deserialize;

use super::node::Node;
use super::values::{Bands, Numbers, WordOr};
use crate::error::Result;
use crate::sound::{Attenuation, Directivity, SoundSettings};
use crate::text;

/// Those that mean something only for a sound at a point.
pub const PROPAGATION_KEYS: &str = "attenuation near far air_absorption travel_time doppler near_field directivity radius room_send";

#[derive(Deserialize)]
struct PropagationTable {
    attenuation: Option<WordOr<Vec<Numbers<2>>>>,
    near: Option<f32>,
    far: Option<f32>,
    air_absorption: Option<f32>,
    travel_time: Option<bool>,
    doppler: Option<f32>,
    near_field: Option<bool>,
    directivity: Option<WordOr<DirectivityTable>>,
    radius: Option<f32>,
    transmission: Option<Bands>,
    room_send: Option<f32>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a name or a table")]
struct DirectivityTable {
    inner: Option<f32>,
    outer: Option<f32>,
    outer_gain: Option<f32>,
    dipole: Option<f32>,
    sharpness: Option<f32>,
}

/// The default settings, with what a table says of these keys and of `transmission`. Their ranges are not checked.
pub fn propagation(node: Node, metres_per_unit: f32) -> Result<SoundSettings> {
    let source: &PropagationTable = &node.read()?;
    let mut settings = SoundSettings::default();
    settings.attenuation = attenuation(source, node, metres_per_unit)?;
    settings.air_absorption = source.air_absorption.unwrap_or(settings.air_absorption);
    settings.travel_time = source.travel_time.unwrap_or(settings.travel_time);
    settings.doppler = source.doppler.unwrap_or(settings.doppler);
    settings.near_field = source.near_field.unwrap_or(settings.near_field);
    settings.radius_metres = source.radius.unwrap_or(0.0) * metres_per_unit;
    settings.room_send = source.room_send.unwrap_or(settings.room_send);
    if let Some(Bands(transmission)) = source.transmission {
        settings.occlusion.transmission = transmission;
    }
    if let Some(shape) = &source.directivity {
        settings.directivity =
            directivity(shape).map_err(|cause| node.refuse("directivity", cause))?;
    }
    Ok(settings)
}

#[derive(Clone)]
enum Rolloff {
    Inverse,
    Linear,
    None,
}

fn attenuation(source: &PropagationTable, node: Node, metres_per_unit: f32) -> Result<Attenuation> {
    let rolloffs =
        [("inverse", Rolloff::Inverse), ("linear", Rolloff::Linear), ("none", Rolloff::None)];
    let rolloff = match &source.attenuation {
        None => Rolloff::Inverse,
        Some(WordOr::Word(name)) => text::choose("attenuation", name, &rolloffs)
            .map_err(|cause| node.refuse("attenuation", cause))?,
        Some(WordOr::Value(points)) => {
            node.forbid("near far", "does not apply to a curve")?;
            let points = points.iter().map(|point| point.to_f32());
            return Ok(Attenuation::curve(points.map(|[at, gain]| [at * metres_per_unit, gain])));
        }
    };
    let near_metres = source.near.map_or(1.0, |near| near * metres_per_unit);
    match (rolloff, source.far) {
        (Rolloff::Inverse, None) => Ok(Attenuation::Inverse { reference_metres: near_metres }),
        (Rolloff::Linear, Some(far)) => {
            Ok(Attenuation::Linear { near_metres, far_metres: far * metres_per_unit })
        }
        (Rolloff::None, None) => {
            node.forbid("near", "needs an attenuation")?;
            Ok(Attenuation::None)
        }
        (Rolloff::Linear, None) => {
            Err(node.refuse("attenuation", "linear attenuation needs `far`"))
        }
        (_, Some(_)) => Err(node.refuse("far", "`far` needs attenuation = \"linear\"")),
    }
}

fn directivity(shape: &WordOr<DirectivityTable>) -> Result<Directivity, String> {
    let named = [
        ("omni", Directivity::Omni),
        ("cardioid", Directivity::CARDIOID),
        ("figure-of-eight", Directivity::Pattern { dipole: 1.0, sharpness: 1.0 }),
    ];
    let table = match shape {
        WordOr::Word(name) => return text::choose("directivity", name, &named),
        WordOr::Value(table) => table,
    };
    match (table.inner, table.outer, table.outer_gain, table.dipole, table.sharpness) {
        (Some(inner_degrees), Some(outer_degrees), outer_gain, None, None) => {
            Ok(Directivity::Cone {
                inner_degrees,
                outer_degrees,
                outer_gain: outer_gain.unwrap_or(0.0),
            })
        }
        (None, None, None, Some(dipole), sharpness) => {
            Ok(Directivity::Pattern { dipole, sharpness: sharpness.unwrap_or(1.0) })
        }
        _ => {
            Err("directivity needs `inner` and `outer` for a cone, or `dipole` for a pattern"
                .into())
        }
    }
}
