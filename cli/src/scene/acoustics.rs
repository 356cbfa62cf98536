//! Distance, directivity, obstacles and rooms.

use interaural::{
    Attenuation, Directivity, Material, Pose, Result, Room, SoundSettings,
    glam::{Quat, Vec3},
    text,
};

use super::{
    effects::within,
    place::Place,
    tables::{DirectivityTable, RoomTable, ThingTable},
    values::{Bands, WordOr},
};

/// The keys that mean something only for a source at a point.
pub const POINT_KEYS: &str = "attenuation near far air_absorption travel_time doppler near_field \
    directivity radius room_send yaw pitch roll yaw_rate";

/// The settings of a source that say how its sound reaches the listener.
pub fn path(source: &ThingTable, place: Place, metres_per_unit: f32) -> Result<SoundSettings> {
    let mut settings = SoundSettings::default();
    settings.attenuation = attenuation(source, place, metres_per_unit)?;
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
            directivity(shape).map_err(|cause| place.refuse("directivity", cause))?;
    }
    Ok(settings)
}

#[derive(Clone)]
enum Law {
    Inverse,
    Linear,
    None,
}

fn attenuation(source: &ThingTable, place: Place, metres_per_unit: f32) -> Result<Attenuation> {
    let laws = [("inverse", Law::Inverse), ("linear", Law::Linear), ("none", Law::None)];
    let law = match &source.attenuation {
        None => Law::Inverse,
        Some(WordOr::Word(name)) => text::choose("attenuation", name, &laws)
            .map_err(|cause| place.refuse("attenuation", cause))?,
        Some(WordOr::Value(points)) => {
            place.forbid("near far", "does not apply to a curve")?;
            let points = points.iter().map(|point| point.single());
            return Ok(Attenuation::curve(points.map(|[at, gain]| [at * metres_per_unit, gain])));
        }
    };
    let near_metres = source.near.map_or(1.0, |near| near * metres_per_unit);
    match (law, source.far) {
        (Law::Inverse, None) => Ok(Attenuation::Inverse { reference_metres: near_metres }),
        (Law::Linear, Some(far)) => {
            Ok(Attenuation::Linear { near_metres, far_metres: far * metres_per_unit })
        }
        (Law::None, None) => {
            place.forbid("near", "needs an attenuation").map(|()| Attenuation::None)
        }
        (Law::Linear, None) => Err(place.refuse("attenuation", "linear attenuation needs `far`")),
        (_, Some(_)) => Err(place.refuse("far", "`far` needs attenuation = \"linear\"")),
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

pub fn room(table: &RoomTable, place: Place, metres_per_unit: f32) -> Result<Room> {
    let mut room = Room::new(Vec3::from(table.size.single()) * metres_per_unit);
    let centre = table.position.map_or(Vec3::ZERO, |position| position.single().into());
    let yaw = table.yaw.unwrap_or_default().0.to_radians() as f32;
    room.pose = Pose::new(centre * metres_per_unit, Quat::from_rotation_y(yaw));
    for (key, material, walls) in [
        ("material", &table.material, 0..6),
        ("left", &table.left, 0..1),
        ("right", &table.right, 1..2),
        ("floor", &table.floor, 2..3),
        ("ceiling", &table.ceiling, 3..4),
        ("front", &table.front, 4..5),
        ("back", &table.back, 5..6),
    ] {
        room.walls[walls].fill(match material {
            None => continue,
            Some(WordOr::Value(Bands(absorption))) => {
                for &share in absorption {
                    within(&format!("the share that `{key}` absorbs"), share, 0.0..=1.0)
                        .map_err(|cause| place.refuse(key, cause))?;
                }
                Material::new(*absorption)
            }
            Some(WordOr::Word(name)) => text::choose("material", name, Material::NAMED)
                .map_err(|cause| place.refuse(key, cause))?,
        });
    }
    room.decay_seconds = table.decay.map(|bands| bands.0);
    room.reflections = table.reflections.unwrap_or(room.reflections);
    room.reverb = table.reverb.unwrap_or(room.reverb);
    room.blend_metres = table.blend.map_or(room.blend_metres, |blend| blend * metres_per_unit);
    room.validate().map_err(|error| place.restate(error))?;
    Ok(room)
}
