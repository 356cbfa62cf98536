//! Pauses all sound while nobody is there to hear it.

use bevy_ecs::prelude::*;
use bevy_window::AppLifecycle;

use crate::{InterauralSettings, audio::Audio, listener::Headset};

/// Acts within the frame of the message, which is the last before a suspension.
pub(crate) fn follow(
    mut lifecycle: MessageReader<AppLifecycle>,
    settings: Res<InterauralSettings>,
    headset: Res<Headset>,
    audio: Option<ResMut<Audio>>,
    mut app_is_suspended: Local<bool>,
) {
    if let Some(stage) = lifecycle.read().last() {
        // bevy_winit 0.19 sends `Suspended` alone, though `WillSuspend` is the documented warning.
        *app_is_suspended = matches!(stage, AppLifecycle::WillSuspend | AppLifecycle::Suspended);
    }
    let Some(mut audio) = audio else { return };
    let reason = if *app_is_suspended && settings.pause_when_suspended {
        Some("the app is suspended")
    } else if headset.is_off && settings.follow_headset && settings.pause_when_headset_is_off {
        Some("the headset is off")
    } else {
        None
    };
    if audio.spatializer().is_suspended() != reason.is_some() {
        audio.set_suspended(reason.is_some());
        match reason {
            Some(reason) => bevy_log::info!("sound is paused while {reason}"),
            None => bevy_log::info!("sound goes on"),
        }
    }
}
