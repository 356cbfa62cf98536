//! Sends each room that is new, changed or gone to the spatializer.

use bevy_ecs::{entity::EntityHashMap, prelude::*};
use bevy_math::Quat;
use bevy_transform::prelude::*;
use interaural::{Error, Material, Pose, Room};

use super::components::SoundRoom;
use crate::{
    engine::AudioEngine,
    motion::hierarchy::Motions,
    poses::WorldPoses,
    report::{CoreUnit, ErrorReporter, ReportedErrors, rename_subject},
    settings::InterauralSettings,
    valid_settings::ValidSettings,
};

const DEFAULT_BLEND_METRES: f32 = 1.0;

#[derive(Default)]
pub(crate) struct SentRoom {
    /// As the spatializer last accepted it.
    accepted: Option<Room>,
    reported: ReportedErrors,
}

pub(crate) fn send_rooms(
    rooms: Query<(Entity, &SoundRoom, &GlobalTransform)>,
    poses: WorldPoses,
    mut motions: ResMut<Motions>,
    settings: Res<InterauralSettings>,
    valid: Res<ValidSettings>,
    mut engine: ResMut<AudioEngine>,
    mut reporter: ErrorReporter,
    mut sent_rooms: Local<EntityHashMap<SentRoom>>,
) {
    let spatializer = engine.spatializer();
    sent_rooms.retain(|&entity, _| {
        let stays = settings.rooms && rooms.contains(entity);
        if !stays {
            spatializer.remove_room(entity.to_bits());
        }
        stays
    });
    if !settings.rooms {
        return;
    }
    for (entity, room, transform) in &rooms {
        let mut room = to_core_room(room, transform, poses.rotation(entity), valid.meters_per_unit);
        room.pose.position += motions.of(entity).unwrap_or_default().lead;
        let sent = sent_rooms.entry(entity).or_default();
        if sent.accepted == Some(room) {
            continue;
        }
        match spatializer.set_room(entity.to_bits(), &room) {
            Ok(()) => sent.accepted = Some(room),
            Err(error) => {
                reporter.report_entity_once(entity, name_component(&error), &mut sent.reported);
            }
        }
    }
}

fn to_core_room(
    room: &SoundRoom,
    transform: &GlobalTransform,
    rotation: Quat,
    meters_per_unit: f32,
) -> Room {
    Room::new(room.scaled_size(transform) * meters_per_unit)
        .with_pose(Pose::new(transform.translation() * meters_per_unit, rotation))
        .with_walls(room.walls.map(|wall| Material::new(wall.absorption)))
        .with_decay_seconds(room.decay)
        .with_reflections(room.reflections.as_amplitude())
        .with_reverb(room.reverb.as_amplitude())
        .with_blend_metres(room.blend.map_or(DEFAULT_BLEND_METRES, |blend| blend * meters_per_unit))
}

/// Renames the core's field in an error as the component and field that the game set.
fn name_component(error: &Error) -> Error {
    let (field, unit) = match error.subject() {
        "pose" => return Error::new("Transform", error.cause()),
        "decay_seconds" => ("decay", CoreUnit::Same),
        "blend_metres" => ("blend", CoreUnit::Metres),
        level @ ("reflections" | "reverb") => (level, CoreUnit::Amplitude),
        other => (other, CoreUnit::Same),
    };
    rename_subject(error, format!("SoundRoom.{field}"), unit)
}
