//! Gathers a source's components into the settings and the pose that the spatializer takes.

use bevy_ecs::{
    entity_disabling::Disabled,
    prelude::*,
    query::QueryData,
    system::{SystemChangeTick, SystemParam},
};
use bevy_math::{Quat, Vec3};
use bevy_transform::prelude::*;
use interaural::{Error, Placement, Pose, Result, SoundSettings, Spatializer};

use super::voice::Voice;
use crate::{buses::decibels, configure::Applied, listener::Poses, prelude::*};

/// The spatializer's own limit, checked here so that a source fails before it is heard.
const FASTEST_METRES_PER_SECOND: f32 = 1e5;

/// Lists the optional components once, for reading them and for noticing that they changed or went.
/// They come in groups, since Bevy's tuples end at fifteen.
macro_rules! options {
    ($({ $($field:ident: $component:ty,)* })*) => {
        #[derive(QueryData)]
        pub(crate) struct Options {
            $($($field: Option<&'static $component>,)*)*
        }
        type AnyOption = ($(($($component,)*),)*);
        type AnyOptionChanged = Or<($(Or<($(Changed<$component>,)*)>,)*)>;
    };
}

options! {
    {
        attenuation: Attenuation,
        air: AirAbsorption,
        travel_time: TravelTime,
        doppler: Doppler,
        velocity: SoundVelocity,
        near_field: NearField,
        directivity: Directivity,
        size: SoundSize,
        occlusion: Occlusion,
        send: RoomSend,
    }
    {
        bus: SoundBus,
        head_locked: HeadLocked,
        non_spatial: NonSpatial,
        plane_wave: PlaneWave,
        priority: SoundPriority,
        cutoff: TranslationCutoff,
        disabled: Disabled,
    }
}

pub(crate) fn note_changes(mut voices: Query<&mut Voice, (AnyOptionChanged, Allow<Disabled>)>) {
    for mut voice in &mut voices {
        voice.is_stale = true;
    }
}

pub(crate) fn note_removal(
    removal: On<Remove, AnyOption>,
    mut voices: Query<&mut Voice, Allow<Disabled>>,
) {
    if let Ok(mut voice) = voices.get_mut(removal.entity) {
        voice.is_stale = true;
    }
}

/// Where a source's pose comes from. Most need only a position, which is much the cheapest.
#[derive(Clone, Copy, Default)]
pub(super) enum Anchor {
    #[default]
    Position,
    PositionAndRotation,
    Head,
    Fixed(Pose),
}

#[derive(SystemParam)]
pub(crate) struct Describer<'w, 's> {
    options: Query<'w, 's, Options, Allow<Disabled>>,
    effects: Query<'w, 's, &'static SoundEffects>,
    transforms: Query<'w, 's, Ref<'static, Transform>>,
    ticks: SystemChangeTick,
    poses: Poses<'w, 's>,
    applied: Res<'w, Applied>,
}

impl Describer<'_, '_> {
    pub(super) fn meters_per_unit(&self) -> f32 {
        self.applied.meters_per_unit
    }

    pub(super) fn effects(&self, entity: Entity) -> Option<&SoundEffects> {
        self.effects.get(entity).ok()
    }

    /// In metres a second, if the game gives one.
    pub(super) fn velocity(&self, entity: Entity) -> Option<Vec3> {
        Some(self.options.get(entity).ok()?.velocity?.0 * self.meters_per_unit())
    }

    pub(super) fn settings(
        &self,
        entity: Entity,
        source: &SoundSource,
        spatializer: &mut Spatializer,
    ) -> Result<(SoundSettings, Anchor)> {
        let options = self.options.get(entity).map_err(|cause| Error::new("SoundSource", cause))?;
        let (placement, anchor) = options.placement(source)?;
        let mut settings = SoundSettings::default()
            .with_volume_db(decibels(source.volume))
            .with_speed(source.speed)
            .with_paused(source.paused || options.disabled.is_some())
            .with_looped(source.mode == SoundMode::Loop)
            .with_placement(placement)
            .with_travel_time(options.travel_time.is_some());
        let metres = self.meters_per_unit();
        set(&mut settings.attenuation, options.attenuation.map(|law| law.to_core(metres)));
        set(&mut settings.air_absorption, options.air.map(|air| air.0));
        set(&mut settings.doppler, options.doppler.map(|doppler| doppler.0));
        set(&mut settings.near_field, options.near_field.map(|near| near.0));
        set(
            &mut settings.directivity,
            options.directivity.map(|directivity| directivity.to_core()),
        );
        set(&mut settings.radius_metres, options.size.map(|size| size.0 * metres));
        set(&mut settings.occlusion, options.occlusion.map(|occlusion| occlusion.to_core()));
        set(&mut settings.room_send, options.send.map(|send| send.0.as_amplitude()));
        set(&mut settings.priority, options.priority.map(|priority| priority.0));
        set(&mut settings.translation_cutoff_hertz, options.cutoff.map(|cutoff| cutoff.0));
        let bus = options.bus.map(|bus| spatializer.bus(bus.name())).transpose();
        set(&mut settings.bus, bus.map_err(|error| error.within("SoundBus"))?);
        settings.validate()?;
        if let Some(SoundVelocity(velocity)) = options.velocity
            && !(0.0..=FASTEST_METRES_PER_SECOND).contains(&(*velocity * metres).length())
        {
            let cause = format!("is {velocity}, but must be finite and at most 100 km a second");
            return Err(Error::new("SoundVelocity", cause));
        }
        Ok((settings, anchor))
    }

    #[inline]
    pub(super) fn pose(
        &self,
        entity: Entity,
        anchor: Anchor,
        global: &Ref<GlobalTransform>,
    ) -> Pose {
        let (position, rotation) = match anchor {
            Anchor::Position => (self.position(entity, global), Quat::IDENTITY),
            Anchor::PositionAndRotation => {
                (self.position(entity, global), self.poses.rotation(entity))
            }
            Anchor::Head => self
                .transforms
                .get(entity)
                .map(|own| (own.translation, own.rotation))
                .unwrap_or_default(),
            Anchor::Fixed(pose) => return pose,
        };
        Pose::new(position * self.meters_per_unit(), rotation)
    }

    /// A source that is placed after transforms are propagated must not start at the origin.
    fn position(&self, entity: Entity, global: &Ref<GlobalTransform>) -> Vec3 {
        let is_propagated = self.transforms.get(entity).is_ok_and(|own| {
            global.last_changed().is_newer_than(own.last_changed(), self.ticks.this_run())
        });
        if is_propagated { global.translation() } else { self.poses.unpropagated_position(entity) }
    }
}

fn set<T>(field: &mut T, value: Option<T>) {
    if let Some(value) = value {
        *field = value;
    }
}

impl OptionsItem<'_, '_> {
    fn placement(&self, source: &SoundSource) -> Result<(Placement, Anchor)> {
        Ok(match (self.non_spatial, self.head_locked, self.plane_wave) {
            (None, None, None) if self.directivity.is_some() || source.is_bed() => {
                (Placement::World, Anchor::PositionAndRotation)
            }
            (None, None, None) => (Placement::World, Anchor::Position),
            (Some(_), None, None) => (Placement::Music, Anchor::Fixed(Pose::IDENTITY)),
            (None, Some(_), None) => (Placement::HeadLocked, Anchor::Head),
            (None, None, Some(PlaneWave(towards))) => {
                let refused = || Error::new("PlaneWave", format!("{towards} is not a direction"));
                (
                    Placement::Direction,
                    Anchor::Fixed(Pose::at(towards.try_normalize().ok_or_else(refused)?)),
                )
            }
            _ => {
                return Err(Error::new(
                    "SoundSource",
                    "takes only one of NonSpatial, HeadLocked and PlaneWave",
                ));
            }
        })
    }
}

/// Renames the core's field as the component and field that the game set.
pub(super) fn in_our_words(error: Error) -> Error {
    const METRES: &str = " (in metres)";
    const AMPLITUDE: &str = " (as an amplitude)";
    let (subject, unit) = match error.subject() {
        "pose" => ("Transform", ""),
        "volume_db" => ("SoundSource.volume", ""),
        "speed" => ("SoundSource.speed", ""),
        "at_seconds" => ("SoundSource::scheduled", ""),
        "offset_seconds" => ("SoundSource::starting_at", ""),
        "fade_in_seconds" => ("SoundSource::with_fade_in", ""),
        "air_absorption" => ("AirAbsorption", ""),
        "doppler" => ("Doppler", ""),
        "radius_metres" => ("SoundSize", METRES),
        "room_send" => ("RoomSend", AMPLITUDE),
        "translation_cutoff_hertz" => ("TranslationCutoff", ""),
        "directivity.outer_gain" => ("Directivity.outer", AMPLITUDE),
        other => {
            let Some((component, field)) = other.split_once('.') else { return error };
            let component = match component {
                "attenuation" => "Attenuation",
                "directivity" => "Directivity",
                "occlusion" => "Occlusion",
                _ => return error,
            };
            let (field, unit) =
                field.strip_suffix("_metres").map_or((field, ""), |field| (field, METRES));
            return Error::new(format!("{component}.{field}"), format!("{}{unit}", error.cause()));
        }
    };
    Error::new(subject, format!("{}{unit}", error.cause()))
}
