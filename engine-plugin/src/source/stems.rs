//! The relationship that makes several sounds one piece of music.

use bevy_ecs::prelude::*;
use bevy_reflect::prelude::*;

/// Makes this source a layer of the piece of music on another entity, which then has [`Stems`].
#[derive(Component, FromTemplate, Reflect, Clone, Copy, Debug, PartialEq, Eq)]
#[reflect(Component, Default)]
#[relationship(relationship_target = Stems)]
pub struct StemOf(#[entities] pub Entity);

/// Of no entity, for reflection to fill in.
impl Default for StemOf {
    fn default() -> Self {
        Self(Entity::PLACEHOLDER)
    }
}

/// Sources that play as one with this entity's own. They wait until all have loaded, and start on the same sample.
///
/// A pause, seek, restart or [ending](crate::SoundSource::play_ending) of any of them acts on all. This entity leads:
/// its looping, speed, start and stop hold for all. Volume, bus and place are each stem's own. Despawning it despawns
/// them.
///
/// It needs no source of its own. The first stem then gives the looping, speed and start.
///
/// ```
/// # use bevy::prelude::*; use bevy_interaural::prelude::*;
/// fn begin(mut commands: Commands) {
///     commands.spawn((
///         SoundSource::stream("strings.ogg").looped(),
///         NonSpatial,
///         related!(Stems[(SoundSource::stream("drums.ogg").with_volume(Decibels::SILENCE), NonSpatial)]),
///     ));
/// }
/// ```
#[doc(alias("AudioStreamSynchronized", "layers", "alSourcePlayv"))]
#[derive(Component, Reflect, Debug, Default, PartialEq, Eq)]
#[reflect(Component, Default)]
#[relationship_target(relationship = StemOf, linked_spawn)]
pub struct Stems(Vec<Entity>);
