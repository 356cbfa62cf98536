//! The messages that tell a game of a change of device, renderer or loudspeaker stability.

use bevy_ecs::prelude::*;
use interaural::{DeviceEvent, Renderer};

/// The sound device was opened or lost, or cannot do all that was asked. It is also logged.
#[doc(alias("ALC_CONNECTED", "FMOD_SYSTEM_CALLBACK_DEVICELOST"))]
#[derive(Message, Clone, Debug, PartialEq)]
pub struct DeviceChanged(pub DeviceEvent);

/// A new renderer, HRTF or layout has begun to be heard. It is also sent once at the start.
#[derive(Message, Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct RendererChanged {
    /// Never `Renderer::Auto`, but what that stood for.
    pub renderer: Renderer,
}

/// The head has come near, or left, an angle at which HOS cannot steer these loudspeakers.
///
/// The gains are guarded, so nothing gets loud, but directions blur until the head turns back.
#[derive(Message, Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct InstabilityChanged {
    /// Whether it is near one now.
    pub near: bool,
}
