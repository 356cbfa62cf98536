//! Heads, layouts, beds and sounds as Bevy assets.

mod loaders;
mod same_file;

use std::{path::PathBuf, sync::Arc};

use bevy_app::App;
use bevy_asset::{
    AssetHandleProvider, AssetLoadError, AssetPlugin, LoadState, UntypedAssetId,
    io::{AssetReaderError, file::FileAssetReader},
    prelude::*,
};
use bevy_ecs::prelude::*;
use bevy_kira_audio::{AudioPlugin, AudioSource};
use bevy_reflect::TypePath;
use interaural::{Bed, Error, Hrtf, Layout};

pub use self::loaders::BedLoaderSettings;
use self::loaders::{BedLoader, EncodedSoundLoader, HrtfLoader, LayoutLoader, SoundLoader};
pub(crate) use self::same_file::ReplacedFiles;

/// A head, loaded from a SOFA file, for [`InterauralSettings::hrtf`](crate::InterauralSettings::hrtf).
#[derive(Asset, TypePath, Clone, Debug)]
pub struct HrtfAsset(pub Hrtf);

/// Loudspeakers, loaded from our own TOML or JSON, IEM JSON or AmbDec, for [`SoundOutput`](crate::SoundOutput).
///
/// ```
/// # use bevy::prelude::*; use bevy_interaural::prelude::*;
/// fn surround(mut settings: ResMut<InterauralSettings>, mut layouts: ResMut<Assets<LayoutAsset>>) -> Result {
///     settings.output = SoundOutput::Loudspeakers(layouts.add(LayoutAsset(Layout::built_in("5.1")?)));
///     Ok(())
/// }
/// ```
#[derive(Asset, TypePath, Clone, Debug)]
pub struct LayoutAsset(pub Layout);

/// A recorded sound field, for [`SoundSource::bed`](crate::SoundSource::bed). [`BedLoaderSettings`] names its format.
#[derive(Asset, TypePath, Clone, Debug)]
pub struct BedAsset(pub Bed);

/// A sound file as it is stored, for a stream that has no file on a disk to read.
#[derive(Asset, TypePath)]
pub(crate) struct EncodedSound(pub Arc<[u8]>);

/// The folder that the paths of streams start from.
#[derive(Resource)]
pub(crate) struct AssetFolder(pub PathBuf);

/// Set when it was this plugin that registered [`AudioSource`].
#[derive(Resource)]
struct OurSoundHandles(AssetHandleProvider);

/// Does nothing until Bevy's `AssetPlugin` is there, nor a second time.
pub(crate) fn plugin(app: &mut App) {
    let world = app.world();
    if !world.contains_resource::<AssetServer>() || world.contains_resource::<AssetFolder>() {
        return;
    }
    let folder =
        app.get_added_plugins::<AssetPlugin>().first().map_or("assets", |assets| &assets.file_path);
    app.insert_resource(AssetFolder(FileAssetReader::get_base_path().join(folder)))
        .init_resource::<ReplacedFiles>()
        .init_asset::<HrtfAsset>()
        .init_asset::<LayoutAsset>()
        .init_asset::<BedAsset>()
        .init_asset::<EncodedSound>()
        .register_asset_loader(EncodedSoundLoader)
        .register_asset_loader(HrtfLoader)
        .register_asset_loader(LayoutLoader)
        .register_asset_loader(BedLoader);
    if !app.world().contains_resource::<Assets<AudioSource>>() {
        app.init_asset::<AudioSource>();
        let provider = app.world().resource::<Assets<AudioSource>>().get_handle_provider();
        app.insert_resource(OurSoundHandles(provider));
    }
    // bevy_kira_audio claims the lower-case extensions if it comes, and Bevy warns of a second claim.
    // While this is the only loader of sounds, it gets every file that is asked for as one.
    app.register_asset_loader(SoundLoader(&["WAV", "OGG", "OGA", "FLAC", "MP3"]));
}

/// Only now is it known whether the game has bevy_kira_audio's plugin.
pub(crate) fn finish(app: &mut App) {
    if !app.world().contains_resource::<AssetServer>() {
        bevy_log::error!("InterauralPlugin plays nothing without DefaultPlugins or AssetPlugin");
        return;
    }
    plugin(app);
    let ours = app.world_mut().remove_resource::<OurSoundHandles>();
    if !app.is_plugin_added::<AudioPlugin>() {
        app.register_asset_loader(SoundLoader(&["wav", "ogg", "oga", "flac", "mp3", "caf"]));
        return;
    }
    // Added after us, it has replaced the collection of sounds, and handles into the first one mean nothing.
    let first_free = ours.map(|ours| ours.0.reserve_handle().id());
    if matches!(first_free, Some(UntypedAssetId::Index { index, .. }) if index.to_bits() != 0) {
        bevy_log::error!(
            "sounds were loaded between adding InterauralPlugin and bevy_kira_audio's AudioPlugin, \
             which discarded them; add both plugins before loading any"
        );
    }
}

pub(crate) enum Availability<T> {
    Ready(T),
    Loading,
    Failed(Error),
}

impl<T> Availability<T> {
    pub fn map<U>(self, convert: impl FnOnce(T) -> U) -> Availability<U> {
        self.and_then(|ready| Availability::Ready(convert(ready)))
    }

    pub fn and_then<U>(self, next: impl FnOnce(T) -> Availability<U>) -> Availability<U> {
        match self {
            Self::Ready(ready) => next(ready),
            Self::Loading => Availability::Loading,
            Self::Failed(error) => Availability::Failed(error),
        }
    }
}

impl<T> From<Result<T, Error>> for Availability<T> {
    fn from(result: Result<T, Error>) -> Self {
        result.map_or_else(Self::Failed, Self::Ready)
    }
}

/// A reload that failed counts as a failure, although Bevy keeps the old asset.
pub(crate) fn availability<'a, A: Asset>(
    handle: &Handle<A>,
    assets: &'a Assets<A>,
    server: &AssetServer,
) -> Availability<&'a A> {
    match (server.load_state(handle), assets.get(handle)) {
        (LoadState::Failed(error), _) => Availability::Failed(explain(&error, name_of(handle))),
        (_, Some(asset)) => Availability::Ready(asset),
        (LoadState::Loading, None) => Availability::Loading,
        (_, None) => {
            Availability::Failed(Error::new(name_of(handle), "is neither loaded nor loading"))
        }
    }
}

pub(crate) fn name_of<A: Asset>(handle: &Handle<A>) -> String {
    handle.path().map_or_else(|| handle.id().to_string(), ToString::to_string)
}

fn explain(error: &AssetLoadError, name: String) -> Error {
    match error {
        AssetLoadError::AssetReaderError(AssetReaderError::NotFound(path)) => {
            Error::new(name, format!("the file is not found at {}", path.display()))
        }
        AssetLoadError::AssetLoaderError(failure) => {
            match failure.error().downcast_ref::<Error>() {
                Some(ours) => ours.clone(),
                None => {
                    Error::new(name, failure.error().to_string().lines().next().unwrap_or_default())
                }
            }
        }
        other => Error::new(name, other),
    }
}
