//! The one step that turns a source's components into the core's `SoundSettings`.
//!
//! A new per-source setting is a component, and one row of the table below. From that row follow
//! reading the component, noticing that it has changed or gone, and naming it in errors.

use bevy_asset::Assets;
use bevy_ecs::{entity_disabling::Disabled, prelude::*, query::QueryData, system::SystemParam};
use interaural::{Error, Placement, Pose, Result, SoundDefinition, SoundSettings, Spatializer};

use super::levels::Levels;
use crate::{
    assets::definition::SoundDefinitionAsset,
    buses::SoundBus,
    report::{CoreUnit, rename_subject},
    room::components::RoomSend,
    source::{
        acoustics::{
            AirAbsorption, Attenuation, Directivity, Doppler, NearField, Occlusion, SoundSize,
            SoundVelocity, TravelTime,
        },
        content::Content,
        effects::SoundEffects,
        limit::SoundLimit,
        loop_region::LoopRegion,
        placement::{HeadLocked, NonSpatial, PlaneWave, SoundPriority, TranslationCutoff},
        sound_source::{SoundMode, SoundSource},
    },
    valid_settings::ValidSettings,
    voice::{
        modifiers::{LoopSeconds, Modifiers},
        state::{PoseMode, Voice},
    },
};

type CopyField = fn(&mut SoundSettings, &SoundSettings);

/// Expands the table into everything that has to list its components.
macro_rules! setting_components {
    (
        given($meters_per_unit:ident, $spatializer:ident)
        $(group {
            $($field:ident $(in $unit:ident)?: $component:ident = |$binding:pat_param| $value:expr;)*
        })*
        also_read { $($other_field:ident: $other:ident;)* }
    ) => {
        #[derive(QueryData)]
        pub(crate) struct SettingComponents {
            $($($field: Option<&'static $component>,)*)*
            $($other_field: Option<&'static $other>,)*
        }

        type AnySettingComponent = ($(($($component,)*),)* ($($other,)*));

        type AnySettingChanged =
            Or<($(Or<($(Changed<$component>,)*)>,)* Or<($(Changed<$other>,)*)>)>;

        /// Each row's field, its component, and the unit that the component is converted to.
        const SETTING_NAMES: &[(&str, &str, CoreUnit)] =
            &[$($((stringify!($field), stringify!($component), core_unit!($($unit)?)),)*)*];

        /// A field whose component is absent is left as it is.
        fn write_table(
            components: &SettingComponentsItem,
            settings: &mut SoundSettings,
            $meters_per_unit: f32,
            $spatializer: &mut Spatializer,
        ) -> Result<()> {
            $($(if let Some($binding) = components.$field {
                settings.$field = $value;
            })*)*
            Ok(())
        }

        /// Each takes one field from the second settings into the first.
        const COPY_ROWS: &[CopyField] =
            &[$($(|to, from| to.$field.clone_from(&from.$field),)*)*];
    };
}

macro_rules! core_unit {
    () => {
        CoreUnit::Same
    };
    ($unit:ident) => {
        CoreUnit::$unit
    };
}

// A row is `field of SoundSettings: Component = |component| the field's value;`.
// A group holds up to 15 rows, which is as long as Bevy's tuples get.
setting_components! {
    given(meters_per_unit, spatializer)
    group {
        attenuation: Attenuation = |law| to_core_attenuation(law, meters_per_unit);
        air_absorption: AirAbsorption = |strength| strength.0;
        travel_time: TravelTime = |_| true;
        doppler: Doppler = |strength| strength.0;
        near_field: NearField = |enabled| enabled.0;
        directivity: Directivity = |pattern| to_core_directivity(*pattern);
        radius_metres in Metres: SoundSize = |radius| radius.0 * meters_per_unit;
        occlusion: Occlusion = |occlusion| to_core_occlusion(*occlusion);
        room_send in Amplitude: RoomSend = |level| level.0.as_amplitude();
    }
    group {
        priority: SoundPriority = |priority| priority.0;
        translation_cutoff_hertz: TranslationCutoff = |cutoff| cutoff.0;
        paused: Disabled = |_| true;
        // This row can fail, and so comes last.
        bus: SoundBus = |bus| spatializer.bus(bus.name()).map_err(|error| error.within("SoundBus"))?;
    }
    // These are not one field each. `placement` reads the first three, and a velocity is only checked here.
    also_read {
        head_locked: HeadLocked;
        non_spatial: NonSpatial;
        plane_wave: PlaneWave;
        velocity: SoundVelocity;
        loop_region: LoopRegion;
    }
}

/// All that a source's components say, checked, and in the core's units.
pub(super) struct SourceSettings {
    pub core: SoundSettings,
    pub pose_mode: PoseMode,
    pub levels: Levels,
    pub loop_region: Option<LoopSeconds>,
}

#[derive(SystemParam)]
pub(crate) struct SettingsReader<'w, 's> {
    components: Query<'w, 's, SettingComponents, Allow<Disabled>>,
    // These two are read only when a sound starts, so their changes are not watched.
    effects: Query<'w, 's, &'static SoundEffects, Allow<Disabled>>,
    limits: Query<'w, 's, &'static SoundLimit, Allow<Disabled>>,
    definitions: Res<'w, Assets<SoundDefinitionAsset>>,
    valid: Res<'w, ValidSettings>,
}

impl SettingsReader<'_, '_> {
    pub(super) fn read(
        &self,
        entity: Entity,
        source: &SoundSource,
        modifiers: &Modifiers,
        spatializer: &mut Spatializer,
    ) -> Result<SourceSettings> {
        let meters_per_unit = self.valid.meters_per_unit;
        let components =
            self.components.get(entity).map_err(|cause| Error::new("SoundSource", cause))?;
        let definition = self.definition(source);
        let levels = Levels::new(source, modifiers, definition);
        let (placement, pose_mode) = placement(&components, source, definition)?;
        let mut core = self.own_settings(source, modifiers, levels).with_placement(placement);
        write_defined_bus(&components, definition, &mut core, spatializer)?;
        write_table(&components, &mut core, meters_per_unit, spatializer)?;
        core.validate()?;
        if let Some(velocity) = components.velocity {
            velocity.check(meters_per_unit)?;
        }
        Ok(SourceSettings {
            core,
            pose_mode,
            levels,
            loop_region: loop_region(&components, modifiers),
        })
    }

    /// For a source that [`Self::read`] refuses. Each setting that is at fault stays as it is `held`.
    #[cold]
    pub(super) fn read_valid(
        &self,
        entity: Entity,
        source: &SoundSource,
        modifiers: &Modifiers,
        held: SoundSettings,
        held_pose_mode: PoseMode,
        spatializer: &mut Spatializer,
    ) -> Result<SourceSettings> {
        let meters_per_unit = self.valid.meters_per_unit;
        let components =
            self.components.get(entity).map_err(|cause| Error::new("SoundSource", cause))?;
        let definition = self.definition(source);
        let levels = Levels::new(source, modifiers, definition);
        let (placement, pose_mode) =
            placement(&components, source, definition).unwrap_or((held.placement, held_pose_mode));
        let mut wanted = self.own_settings(source, modifiers, levels);
        let defined = write_defined_bus(&components, definition, &mut wanted, spatializer);
        if write_table(&components, &mut wanted, meters_per_unit, spatializer).and(defined).is_err()
        {
            wanted.bus = held.bus;
        }

        let own_fields: [CopyField; 2] =
            [|to, from| to.volume_db = from.volume_db, |to, from| to.speed = from.speed];
        let mut core = held.with_placement(placement);
        for copy in own_fields.iter().chain(COPY_ROWS) {
            let mut changed = core.clone();
            copy(&mut changed, &wanted);
            if changed.validate().is_ok() {
                core = changed;
            }
        }
        Ok(SourceSettings {
            core,
            pose_mode,
            levels,
            loop_region: loop_region(&components, modifiers),
        })
    }

    /// Its definition's settings, or else the defaults, under the source's own fields.
    fn own_settings(
        &self,
        source: &SoundSource,
        modifiers: &Modifiers,
        levels: Levels,
    ) -> SoundSettings {
        self.definition(source)
            .map_or_else(SoundSettings::default, |definition| definition.settings.clone())
            .with_volume_db(levels.core_volume_db(levels.volume_db))
            .with_speed(levels.core_speed(levels.speed))
            .with_paused(source.paused || modifiers.lead.is_some_and(|lead| lead.is_paused))
            .with_looped(self.loops(source, modifiers))
    }

    /// `None` too while it loads.
    pub(super) fn definition(&self, source: &SoundSource) -> Option<&SoundDefinition> {
        let Content::Defined(handle) = &source.content else { return None };
        self.definitions.get(handle).map(SoundDefinitionAsset::definition)
    }

    /// See [`SoundDefinitionAsset::signal_key`]. It is 0 for a source with no definition.
    pub(super) fn signal_key(&self, source: &SoundSource) -> u64 {
        let Content::Defined(handle) = &source.content else { return 0 };
        self.definitions.get(handle).map_or(0, |asset| asset.signal_key)
    }

    /// The bus that a source's definition names, unless the entity has its own.
    pub(super) fn defined_bus(
        &self,
        entity: Entity,
        source: &SoundSource,
    ) -> Option<(&SoundDefinition, &str)> {
        let definition = self.definition(source)?;
        let name = definition.bus.as_deref()?;
        self.components.get(entity).ok()?.bus.is_none().then_some((definition, name))
    }

    pub(super) fn loops(&self, source: &SoundSource, modifiers: &Modifiers) -> bool {
        match modifiers.lead {
            Some(lead) => lead.loops,
            None => self.loops_by_itself(source, modifiers.is_ending),
        }
    }

    pub(super) fn loops_by_itself(&self, source: &SoundSource, is_ending: bool) -> bool {
        let is_defined_to = self.definition(source).is_some_and(|it| it.settings.looped);
        source.mode == SoundMode::Loop || is_defined_to && !is_ending
    }

    pub(super) fn effects(&self, entity: Entity) -> Option<&SoundEffects> {
        self.effects.get(entity).ok()
    }

    pub(super) fn limit(&self, entity: Entity) -> Option<&SoundLimit> {
        self.limits.get(entity).ok()
    }
}

fn write_defined_bus(
    components: &SettingComponentsItem,
    definition: Option<&SoundDefinition>,
    settings: &mut SoundSettings,
    spatializer: &mut Spatializer,
) -> Result<()> {
    if let Some(definition) = definition.filter(|_| components.bus.is_none())
        && let Some(name) = &definition.bus
    {
        settings.bus = spatializer.bus(name).map_err(|error| error.within(definition.name()))?;
    }
    Ok(())
}

/// A stem without a region of its own has its leader's.
fn loop_region(components: &SettingComponentsItem, modifiers: &Modifiers) -> Option<LoopSeconds> {
    let own = components.loop_region.map(LoopRegion::seconds);
    own.or_else(|| modifiers.lead?.loop_region)
}

pub(crate) fn note_changes(mut voices: Query<&mut Voice, (AnySettingChanged, Allow<Disabled>)>) {
    for mut voice in &mut voices {
        voice.settings_changed = true;
    }
}

pub(crate) fn note_removal(
    removal: On<Remove, AnySettingComponent>,
    mut voices: Query<&mut Voice, Allow<Disabled>>,
) {
    if let Ok(mut voice) = voices.get_mut(removal.entity) {
        voice.settings_changed = true;
    }
}

fn placement(
    components: &SettingComponentsItem,
    source: &SoundSource,
    definition: Option<&SoundDefinition>,
) -> Result<(Placement, PoseMode)> {
    let defined = definition.map(|definition| &definition.settings);
    let is_directed =
        defined.is_some_and(|it| it.directivity != SoundSettings::default().directivity);
    let rotation_matters = components.directivity.is_some() || source.is_bed() || is_directed;
    let own = (components.non_spatial, components.head_locked, components.plane_wave);
    let markers = match (own, defined.map(|it| it.placement)) {
        ((None, None, None), Some(Placement::Music)) => (Some(&NonSpatial), None, None),
        ((None, None, None), Some(Placement::HeadLocked)) => (None, Some(&HeadLocked), None),
        _ => own,
    };
    match markers {
        (None, None, None) if rotation_matters => {
            Ok((Placement::World, PoseMode::WorldPositionAndRotation))
        }
        (None, None, None) => Ok((Placement::World, PoseMode::WorldPosition)),
        (Some(NonSpatial), None, None) => Ok((Placement::Music, PoseMode::Fixed(Pose::IDENTITY))),
        (None, Some(HeadLocked), None) => Ok((Placement::HeadLocked, PoseMode::RelativeToHead)),
        (None, None, Some(PlaneWave(towards))) => match towards.try_normalize() {
            Some(direction) => Ok((Placement::Direction, PoseMode::Fixed(Pose::at(direction)))),
            None => Err(Error::new("PlaneWave", format!("{towards} is not a direction"))),
        },
        _ => {
            Err(Error::new("SoundSource", "takes only one of NonSpatial, HeadLocked and PlaneWave"))
        }
    }
}

fn to_core_attenuation(law: &Attenuation, meters_per_unit: f32) -> interaural::Attenuation {
    use interaural::Attenuation as Core;
    let metres = |distance: f32| distance * meters_per_unit;
    match *law {
        Attenuation::Inverse { reference } => Core::Inverse { reference_metres: metres(reference) },
        Attenuation::Linear { near, far } => {
            Core::Linear { near_metres: metres(near), far_metres: metres(far) }
        }
        Attenuation::None => Core::None,
        Attenuation::Curve(ref points) => {
            Core::curve(points.iter().map(|&[distance, gain]| [metres(distance), gain]))
        }
    }
}

pub(crate) fn to_core_directivity(directivity: Directivity) -> interaural::Directivity {
    use interaural::Directivity as Core;
    match directivity {
        Directivity::Cone { inner_degrees, outer_degrees, outer } => {
            Core::Cone { inner_degrees, outer_degrees, outer_gain: outer.as_amplitude() }
        }
        Directivity::Pattern { dipole, sharpness } => Core::Pattern { dipole, sharpness },
    }
}

fn to_core_occlusion(occlusion: Occlusion) -> interaural::Occlusion {
    interaural::Occlusion::new(occlusion.amount).with_transmission(occlusion.transmission)
}

/// The core's fields that come from `SoundSource` and `Transform`, not from the table.
const SOURCE_NAMES: &[(&str, &str, CoreUnit)] = &[
    ("pose", "Transform", CoreUnit::Same),
    ("volume_db", "SoundSource.volume", CoreUnit::Same),
    ("speed", "SoundSource.speed", CoreUnit::Same),
    ("at_seconds", "SoundSource::scheduled", CoreUnit::Same),
    ("offset_seconds", "SoundSource::starting_at", CoreUnit::Same),
    ("fade_in_seconds", "SoundSource::with_fade_in", CoreUnit::Same),
];

/// Renames the core's field in an error as the component and field that the game set.
pub(super) fn name_component(error: Error) -> Error {
    let (field, part) = match error.subject().split_once('.') {
        Some((field, part)) => (field, Some(part)),
        None => (error.subject(), None),
    };
    let mut names = SETTING_NAMES.iter().chain(SOURCE_NAMES);
    let Some(&(_, component, unit)) = names.find(|&&(name, _, _)| name == field) else {
        return error;
    };
    let Some(part) = part else { return rename_subject(&error, component, unit) };
    // The core's names end in their units, as `attenuation.far_metres` and `directivity.outer_gain` do.
    let (part, unit) = if let Some(length) = part.strip_suffix("_metres") {
        (length, CoreUnit::Metres)
    } else if let Some(level) = part.strip_suffix("_gain") {
        (level, CoreUnit::Amplitude)
    } else {
        (part, CoreUnit::Same)
    };
    rename_subject(&error, format!("{component}.{part}"), unit)
}
