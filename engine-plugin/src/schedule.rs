//! The system sets that a game orders its own systems against.

use bevy_ecs::prelude::*;

/// The plugin's work in a frame, in order.
#[derive(SystemSet, Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum InterauralSystems {
    /// In `PreUpdate`: hears back from the audio thread, updates
    /// [`InterauralStatus`](crate::InterauralStatus) and sends events.
    Receive,
    /// In `PostUpdate`, after transforms are propagated: finds the head and casts occlusion rays.
    Prepare,
    /// In `PostUpdate`: reads the settings, buses, rooms, level and sources. Set
    /// [`Occlusion`](crate::Occlusion) before this.
    Sync,
    /// In `PostUpdate`: sends the whole frame to the audio thread as one snapshot.
    Flush,
}
