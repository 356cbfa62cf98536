//! Distance, directivity, obstacles and rooms.

use interaural::{
    Attenuation, Directivity, Material, Pose, Result, Room, SoundSettings,
    glam::{Quat, Vec3},
    text,
};

use super::{
    node::Node,
    tables::{DirectivityTable, ObjectTable, RoomTable},
    values::{Bands, WordOr, check_range},
};

/// The settings of a source that say how its sound reaches the listener.
pub fn propagation(
    source: &ObjectTable,
    node: Node,
    metres_per_unit: f32,
) -> Result<SoundSettings> {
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

fn attenuation(source: &ObjectTable, node: Node, metres_per_unit: f32) -> Result<Attenuation> {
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

pub fn room(table: &RoomTable, node: Node, metres_per_unit: f32) -> Result<Room> {
    let mut room = Room::new(Vec3::from(table.size.to_f32()) * metres_per_unit);
    let centre = table.position.map_or(Vec3::ZERO, |position| position.to_f32().into());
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
        if let Some(material) = material {
            let material = wall_material(key, material).map_err(|cause| node.refuse(key, cause))?;
            room.walls[walls].fill(material);
        }
    }
    room.decay_seconds = table.decay.map(|bands| bands.0);
    room.reflections = table.reflections.unwrap_or(room.reflections);
    room.reverb = table.reverb.unwrap_or(room.reverb);
    room.blend_metres = table.blend.map_or(room.blend_metres, |blend| blend * metres_per_unit);
    room.validate().map_err(|error| node.restate(error))?;
    Ok(room)
}

pub fn wall_material(key: &str, material: &WordOr<Bands>) -> Result<Material, String> {
    match material {
        WordOr::Word(name) => text::choose("material", name, Material::NAMED),
        WordOr::Value(Bands(absorption)) => {
            for &share in absorption {
                check_range(&format!("the share that `{key}` absorbs"), share, 0.0..=1.0)?;
            }
            Ok(Material::new(*absorption))
        }
    }
}
