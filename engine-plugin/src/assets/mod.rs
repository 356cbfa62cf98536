//! HRTFs, loudspeaker layouts, Ambisonic beds and sounds as Bevy assets.

pub(crate) mod availability;
pub(crate) mod folder;
pub(crate) mod loaders;
pub(crate) mod stream_file;
pub(crate) mod types;

use bevy_app::App;
use bevy_asset::{
    AssetHandleProvider, AssetPlugin, UntypedAssetId, io::file::FileAssetReader, prelude::*,
};
use bevy_ecs::prelude::*;
use bevy_kira_audio::{AudioPlugin, AudioSource};

use self::{
    folder::{AssetFolder, ReplacedFiles},
    loaders::{BedLoader, EncodedSoundLoader, HrtfLoader, LayoutLoader, SoundLoader},
    types::{BedAsset, EncodedSound, HrtfAsset, LayoutAsset},
};

/// Set when it was this plugin that registered [`AudioSource`].
#[derive(Resource)]
struct OurSoundHandles(AssetHandleProvider);

impl OurSoundHandles {
    fn any_handed_out(&self) -> bool {
        let first_free = self.0.reserve_handle().id();
        matches!(first_free, UntypedAssetId::Index { index, .. } if index.to_bits() != 0)
    }
}

/// Does nothing until Bevy's `AssetPlugin` is there, nor a second time.
pub(crate) fn plugin(app: &mut App) {
    let world = app.world();
    if !world.contains_resource::<AssetServer>() || world.contains_resource::<AssetFolder>() {
        return;
    }
    let asset_plugins = app.get_added_plugins::<AssetPlugin>();
    let folder = asset_plugins.first().map_or("assets", |assets| &assets.file_path);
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
    if ours.is_some_and(|ours| ours.any_handed_out()) {
        bevy_log::error!(
            "sounds were loaded between adding InterauralPlugin and bevy_kira_audio's AudioPlugin, \
             which discarded them; add both plugins before loading any"
        );
    }
}
