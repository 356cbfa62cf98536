//! Box rooms, and what walls are made of.

use interaural::{
    Material, Pose, Result, Room,
    glam::{Quat, Vec3},
    keys::{Bands, Node, WordOr, check_range},
    text,
};

use super::tables::RoomTable;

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
