//! The plugin, and the order of its systems.

use bevy_app::{App, Plugin, PostUpdate, PreUpdate};
use bevy_asset::{AssetEventSystems, AssetServer, AssetTrackingSystems};
use bevy_ecs::prelude::*;
use bevy_transform::TransformSystems;
use bevy_window::AppLifecycle;

use crate::{
    assets,
    buses::SoundBuses,
    configure::{self, ConfigState},
    engine::{self, AudioEngine, BackendKind},
    headset::{Headset, HeadsetDevice},
    listener::{self, head::ListenerHead},
    meters,
    microphone::{
        self,
        resource::{Microphone, MicrophoneChanged},
    },
    mixer,
    motion::{self, hierarchy::Motions},
    offline::{self, OfflineOutput},
    playback::{self, clip_cache::ClipCache, owners::SoundOwners},
    registration,
    report::InterauralError,
    room,
    schedule::InterauralSystems,
    settings::InterauralSettings,
    status::{
        self,
        messages::{DeviceChanged, InstabilityChanged, RendererChanged},
        resource::InterauralStatus,
    },
    suspension,
    valid_settings::{self, ValidSettings},
    voice::stream::{self, OpenStreams},
};

/// Plays every [`SoundSource`](crate::SoundSource) round the [`Listener`](crate::Listener).
///
/// It needs `DefaultPlugins`, or the asset, time and transform plugins, in any order. bevy_kira_audio's
/// `AudioPlugin` is not needed, and may come before or after.
#[doc(alias("AudioPlugin", "IPLContext", "alcCreateContext", "spatial audio", "3D audio"))]
#[derive(Clone, Debug, Default)]
pub struct InterauralPlugin {
    backend_kind: BackendKind,
    settings: Option<InterauralSettings>,
}

impl InterauralPlugin {
    /// Uses no sound device, and renders into [`OfflineOutput`] instead, for tests and recordings.
    ///
    /// Each update first renders the `Time<Real>` that has passed since the last one, so set
    /// `TimeUpdateStrategy::ManualDuration` to get the same samples on every run. Filters are designed,
    /// and streams read whole, within the frame that asks for them.
    #[doc(alias("alcLoopbackOpenDeviceSOFT", "FMOD_OUTPUTTYPE_WAVWRITER_NRT"))]
    pub fn offline(sample_rate: u32) -> Self {
        Self { backend_kind: BackendKind::Offline { sample_rate }, settings: None }
    }

    /// Never opens a sound device, as suits a server. Sounds keep real time and finish, unheard.
    #[doc(alias("FMOD_OUTPUTTYPE_NOSOUND", "headless"))]
    pub fn silent() -> Self {
        Self { backend_kind: BackendKind::Silent, settings: None }
    }

    /// Starts with these settings.
    #[must_use]
    pub fn with_settings(self, settings: InterauralSettings) -> Self {
        Self { settings: Some(settings), ..self }
    }
}

impl Plugin for InterauralPlugin {
    fn build(&self, app: &mut App) {
        assets::plugin(app);
        registration::plugin(app);
        if let Some(settings) = &self.settings {
            app.insert_resource(settings.clone());
        }
        if let BackendKind::Offline { sample_rate } = self.backend_kind {
            app.insert_resource(OfflineOutput::new(sample_rate));
        }
        app.insert_resource(self.backend_kind)
            .init_resource::<InterauralSettings>()
            .init_resource::<InterauralStatus>()
            .init_resource::<SoundBuses>()
            .init_resource::<meters::update::MeteredEntities>()
            .init_resource::<ValidSettings>()
            .init_resource::<ConfigState>()
            .init_resource::<ClipCache>()
            .init_resource::<SoundOwners>()
            .init_resource::<OpenStreams>()
            .init_resource::<ListenerHead>()
            .init_resource::<Motions>()
            .init_resource::<Headset>()
            .init_resource::<HeadsetDevice>()
            .add_message::<AppLifecycle>()
            .add_message::<InterauralError>()
            .add_message::<DeviceChanged>()
            .add_message::<InstabilityChanged>()
            .add_message::<MicrophoneChanged>()
            .add_message::<RendererChanged>()
            .add_observer(playback::sound_settings::note_removal)
            .add_observer(playback::stems::join_on_insert)
            .add_observer(playback::stems::leave_on_remove)
            .add_observer(playback::stems::stop_leading_on_remove)
            .add_observer(playback::replaced::renew_on_insert)
            .add_observer(playback::replaced::hand_on_at_despawn)
            .add_observer(playback::observers::restart_on_insert)
            .add_observer(playback::observers::propagate_on_enable)
            .add_observer(playback::observers::release_on_remove);
        add_systems(app);
        add_microphone(app);
        #[cfg(feature = "acoustics")]
        crate::level::plugin(app);
        #[cfg(feature = "occluders")]
        crate::occluders::plugin(app);
        #[cfg(feature = "openxr")]
        crate::xr::plugin(app);
    }

    fn finish(&self, app: &mut App) {
        assets::finish(app);
    }
}

fn add_systems(app: &mut App) {
    use InterauralSystems::{Flush, Prepare, Receive, Sync};
    let has_engine = resource_exists::<AudioEngine>;
    let has_assets = resource_exists::<AssetServer>;

    let open = configure::open_engine.run_if(not(has_engine));
    let receive = (
        offline::render,
        status::update::receive_events,
        meters::update::read_meters,
        playback::replaced::retire_replaced,
        playback::progress::report_progress,
        playback::beat::count_beats,
    )
        .chain()
        .run_if(has_engine);
    app.configure_sets(PreUpdate, Receive.after(AssetTrackingSystems).run_if(has_assets))
        .add_systems(PreUpdate, (open, receive).chain().in_set(Receive));

    let prepare = (
        valid_settings::update_geometry,
        listener::locate::locate_head,
        suspension::suspend_or_resume,
        playback::clip_cache::update_cache,
    );
    let sync = (
        configure::apply_settings,
        mixer::faders::send_faders,
        motion::record::record_moves,
        motion::record::record_stated_velocities,
        room::send::send_rooms,
        playback::source_poses::propagate_teleports,
        playback::sound_settings::note_changes,
        playback::stems::share_among_stems,
        playback::update::update_sources,
        mixer::update::update_mixer,
        meters::update::select_meters,
        listener::head::send_head,
    );
    let flush = (engine::commit, status::update::update_after_frame, stream::log_warnings);
    let sets = (Prepare, Sync, Flush)
        .chain()
        .after(TransformSystems::Propagate)
        .after(AssetEventSystems)
        .run_if(has_assets);
    app.configure_sets(PostUpdate, sets)
        .add_systems(PostUpdate, prepare.chain().in_set(Prepare))
        .add_systems(PostUpdate, sync.chain().run_if(has_engine).in_set(Sync))
        .add_systems(PostUpdate, flush.chain().run_if(has_engine).in_set(Flush));
}

fn add_microphone(app: &mut App) {
    use microphone::update::{apply_settings, receive};
    let has_microphone = resource_exists::<Microphone>;
    let first =
        (apply_settings, receive).chain().after(configure::open_engine).before(offline::render);
    let last = apply_settings.after(stream::log_warnings);
    app.register_type::<Microphone>()
        .add_systems(PreUpdate, first.run_if(has_microphone).in_set(InterauralSystems::Receive))
        .add_systems(PostUpdate, last.run_if(has_microphone).in_set(InterauralSystems::Flush));
}
