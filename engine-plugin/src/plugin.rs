//! The plugin, and the order of its systems.

use bevy_app::{App, Plugin, PostUpdate, PreUpdate};
use bevy_asset::{AssetEventSystems, AssetServer, AssetTrackingSystems};
use bevy_ecs::prelude::*;
use bevy_transform::TransformSystems;
use bevy_window::AppLifecycle;

use crate::{
    assets,
    audio::{self, Audio, Driver},
    buses, configure, listener, offline,
    prelude::*,
    room,
    source::{clips, describe, placement, player, progress, voice},
    status, suspension,
};

/// Plays every [`SoundSource`] round the [`Listener`].
///
/// It needs `DefaultPlugins`, or the asset, time and transform plugins, in any order. bevy_kira_audio's
/// `AudioPlugin` is not needed, and may come before or after.
#[derive(Clone, Debug, Default)]
pub struct InterauralPlugin {
    driver: Driver,
    settings: Option<InterauralSettings>,
}

impl InterauralPlugin {
    /// Uses no sound device, and renders into [`OfflineOutput`] instead, for tests and recordings.
    ///
    /// Each update first renders the `Time<Real>` that has passed since the last one, so set
    /// `TimeUpdateStrategy::ManualDuration` to get the same samples on every run. Filters are designed,
    /// and streams read whole, within the frame that asks for them.
    pub fn offline(sample_rate: u32) -> Self {
        Self { driver: Driver::Offline { sample_rate }, settings: None }
    }

    /// Never opens a sound device, as suits a server. Sounds keep real time and finish, unheard.
    pub fn silent() -> Self {
        Self { driver: Driver::Silent, settings: None }
    }

    /// Starts with these settings.
    #[must_use]
    pub fn with_settings(self, settings: InterauralSettings) -> Self {
        Self { settings: Some(settings), ..self }
    }
}

/// The plugin's work in a frame, in order.
#[derive(SystemSet, Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum InterauralSystems {
    /// In `PreUpdate`: hears back from the audio thread, updates [`InterauralStatus`] and sends events.
    Receive,
    /// In `PostUpdate`, after transforms are propagated: finds the head and casts occlusion rays.
    Prepare,
    /// In `PostUpdate`: reads the settings, buses, rooms and sources. Set [`Occlusion`] before this.
    Sync,
    /// In `PostUpdate`: sends the whole frame to the audio thread as one snapshot.
    Flush,
}

impl Plugin for InterauralPlugin {
    fn build(&self, app: &mut App) {
        use InterauralSystems::{Flush, Prepare, Receive, Sync};
        assets::plugin(app);
        if let Some(settings) = &self.settings {
            app.insert_resource(settings.clone());
        }
        if let Driver::Offline { sample_rate } = self.driver {
            app.insert_resource(OfflineOutput::new(sample_rate));
        }
        let (is_open, has_assets) = (resource_exists::<Audio>, resource_exists::<AssetServer>);
        app.insert_resource(self.driver)
            .init_resource::<InterauralSettings>()
            .init_resource::<InterauralStatus>()
            .init_resource::<SoundBuses>()
            .init_resource::<configure::Applied>()
            .init_resource::<configure::HeadsetDevice>()
            .init_resource::<clips::Clips>()
            .init_resource::<listener::Head>()
            .init_resource::<listener::Headset>()
            .init_resource::<voice::Voices>()
            .add_message::<AppLifecycle>()
            .add_message::<InterauralError>()
            .add_message::<DeviceChanged>()
            .add_message::<InstabilityChanged>()
            .add_message::<RendererChanged>()
            .add_observer(describe::note_removal)
            .add_observer(voice::begin)
            .add_observer(voice::wake)
            .add_observer(voice::release)
            .configure_sets(PreUpdate, Receive.after(AssetTrackingSystems).run_if(has_assets))
            .configure_sets(
                PostUpdate,
                (Prepare, Sync, Flush)
                    .chain()
                    .after(TransformSystems::Propagate)
                    .after(AssetEventSystems)
                    .run_if(has_assets),
            )
            .add_systems(
                PreUpdate,
                (
                    configure::open.run_if(not(is_open)),
                    (offline::render, status::receive, progress::report).chain().run_if(is_open),
                )
                    .chain()
                    .in_set(Receive),
            )
            .add_systems(
                PostUpdate,
                (
                    configure::apply_geometry,
                    listener::locate_head,
                    suspension::follow,
                    clips::maintain,
                )
                    .chain()
                    .in_set(Prepare),
            )
            .add_systems(
                PostUpdate,
                (
                    configure::apply,
                    buses::sync,
                    room::sync,
                    placement::spread_teleports,
                    describe::note_changes,
                    player::sync,
                    listener::send_head,
                )
                    .chain()
                    .run_if(is_open)
                    .in_set(Sync),
            )
            .add_systems(
                PostUpdate,
                (audio::commit, status::locate).chain().run_if(is_open).in_set(Flush),
            );
        #[cfg(feature = "occluders")]
        crate::occluders::plugin(app);
        #[cfg(feature = "openxr")]
        crate::xr::plugin(app);
    }

    fn finish(&self, app: &mut App) {
        assets::finish(app);
    }
}
