//! Reacts at once to a source being inserted, removed or enabled again.

use bevy_ecs::{entity_disabling::Disabled, prelude::*};
use bevy_transform::prelude::*;

use super::owners::SoundOwners;
use crate::{source::sound_source::SoundSource, voice::state::Voice};

/// The clone of a source that has begun is a new sound too.
pub(crate) fn restart_on_insert(
    insertion: On<Insert, SoundSource>,
    mut sources: Query<&mut SoundSource, Allow<Disabled>>,
) {
    if let Ok(mut source) = sources.get_mut(insertion.entity) {
        source.requests.restart = true;
        source.requests.is_inserted = true;
    }
}

pub(crate) fn release_on_remove(
    removal: On<Remove, (SoundSource, Voice)>,
    mut voices: Query<&mut Voice, Allow<Disabled>>,
    mut owners: ResMut<SoundOwners>,
) {
    if let Ok(mut voice) = voices.get_mut(removal.entity) {
        owners.release(&mut voice);
    }
}

/// Bevy never propagates a move that was made while the entity was disabled.
pub(crate) fn propagate_on_enable(
    removal: On<Remove, Disabled>,
    mut transforms: Query<&mut Transform, (With<Voice>, Allow<Disabled>)>,
) {
    if let Ok(mut transform) = transforms.get_mut(removal.entity) {
        transform.set_changed();
    }
}
