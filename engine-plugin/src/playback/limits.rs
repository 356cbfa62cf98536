//! Finds the instance limit of a source, and the key that it is counted under.

use std::hash::BuildHasher;

use bevy_platform::hash::FixedHasher;
use interaural::{Error, InstanceLimit, Result, SoundDefinition};

use crate::source::{content::Content, limit::SoundLimit};

#[derive(Clone, Copy)]
pub(super) struct KeyedLimit {
    pub key: u64,
    pub limit: InstanceLimit,
}

/// The entity's own component wins over its definition.
pub(super) fn limit_of(
    component: Option<&SoundLimit>,
    definition: Option<&SoundDefinition>,
    content: &Content,
) -> Result<Option<KeyedLimit>> {
    let (limit, group) = match (component, definition) {
        (Some(own), _) => {
            (InstanceLimit::new(own.count, own.yields.to_core()), own.group.as_deref())
        }
        (None, Some(SoundDefinition { limit: Some(limit), limit_group, .. })) => {
            (*limit, limit_group.as_deref())
        }
        _ => return Ok(None),
    };
    limit.validate().map_err(|error| error.within("SoundLimit"))?;
    let key = match group {
        Some(name) => FixedHasher.hash_one(("group", name.trim())),
        None if content.plays_once() => {
            let cause = "a live or custom sound has no other instances, so its limit needs a group";
            return Err(Error::new("SoundLimit", cause));
        }
        None => content.lasting_id(),
    };
    Ok(Some(KeyedLimit { key, limit }))
}
