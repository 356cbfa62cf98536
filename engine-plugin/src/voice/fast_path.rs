//! The little that a source needs in a frame in which nothing but its position has changed.
//!
//! A source's other components are large, and reading them for thousands of sources would be most
//! of the frame's cost.

use bevy_ecs::prelude::*;
use interaural::SoundId;

#[derive(Component, Clone, Copy, Default)]
#[component(clone_behavior = Ignore)]
pub(crate) enum FastPath {
    #[default]
    FullUpdate,
    FullUpdateIfMoved,
    /// If it has moved. While it `is_moving`, in the frames between its steps too.
    SendPosition {
        id: SoundId,
        is_moving: bool,
    },
    Skip,
}
