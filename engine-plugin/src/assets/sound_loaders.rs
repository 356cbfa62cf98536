//! Makes the core's reader decode every sound, wherever bevy_kira_audio's `AudioPlugin` is added.

use std::marker::PhantomData;

use bevy_app::App;
use bevy_asset::{AssetApp, AssetLoader, LoadContext, io::Reader};
use bevy_kira_audio::{
    AudioPlugin, AudioSource,
    prelude::{FlacLoader, Mp3Loader, OggLoader, WavLoader},
};
use bevy_log::tracing::{self, Level, subscriber::NoSubscriber};
use bevy_reflect::TypePath;
use bevy_tasks::IoTaskPool;
use interaural::{Error, Result};

use super::{extensions, loaders::SoundLoader, notes::FileNotes};

/// For sounds that are loaded while other plugins are still being added.
pub(super) fn register(app: &mut App) {
    if app.is_plugin_added::<AudioPlugin>() {
        answer_to_kira_s_names(app);
    } else if IoTaskPool::try_get().is_some() {
        // Should these loaders come, they take the places that are kept here, with no extensions.
        // Bevy needs the task pool to fill a place.
        app.preregister_asset_loader::<FlacLoader>(&[])
            .preregister_asset_loader::<Mp3Loader>(&[])
            .preregister_asset_loader::<OggLoader>(&[])
            .preregister_asset_loader::<WavLoader>(&[]);
    }
    claim(app, &extensions::SOUND);
}

/// Once all plugins are added. The last loader gets a contested extension, and any that nobody claims.
pub(super) fn register_last(app: &mut App) {
    answer_to_kira_s_names(app);
    claim(app, extensions::SHARED_WITH_BEVY_AUDIO);
}

fn claim(app: &mut App, extensions: &'static [&'static str]) {
    let loader = SoundLoader { extensions, notes: app.world().resource::<FileNotes>().clone() };
    if !tracing::enabled!(Level::WARN) {
        app.register_asset_loader(loader);
        return;
    }
    // Bevy would warn that a `.meta` file must now choose among the loaders, though it takes the last.
    tracing::subscriber::with_default(NoSubscriber::new(), || app.register_asset_loader(loader));
    tracing::callsite::rebuild_interest_cache();
}

fn answer_to_kira_s_names(app: &mut App) {
    answer_to::<FlacLoader>(app);
    answer_to::<Mp3Loader>(app);
    answer_to::<OggLoader>(app);
    answer_to::<WavLoader>(app);
}

fn answer_to<L: AssetLoader>(app: &mut App) {
    let notes = app.world().resource::<FileNotes>().clone();
    app.register_asset_loader(Alias::<L>(SoundLoader { extensions: &[], notes }, PhantomData));
}

/// Our loader, for `.meta` files that name `L`.
struct Alias<L>(SoundLoader, PhantomData<L>);

impl<L: TypePath> TypePath for Alias<L> {
    fn type_path() -> &'static str {
        L::type_path()
    }

    fn short_type_path() -> &'static str {
        L::short_type_path()
    }
}

impl<L: AssetLoader> AssetLoader for Alias<L> {
    type Asset = AudioSource;
    type Settings = ();
    type Error = Error;

    async fn load(
        &self,
        reader: &mut dyn Reader,
        settings: &(),
        context: &mut LoadContext<'_>,
    ) -> Result<AudioSource> {
        self.0.load(reader, settings, context).await
    }
}
