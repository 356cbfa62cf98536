//! HRTFs, loudspeaker layouts, Ambisonic beds, sounds and their definitions as Bevy assets.

pub(crate) mod availability;
pub(crate) mod decode_sound;
pub(crate) mod definition;
mod definition_loader;
mod extensions;
mod fallback;
mod files;
mod folder;
pub(crate) mod loaders;
pub(crate) mod notes;
mod sound_loaders;
pub(crate) mod stream_file;
pub(crate) mod types;

use bevy_app::{App, PreUpdate};
use bevy_asset::{AssetHandleProvider, AssetTrackingSystems, UntypedAssetId, prelude::*};
use bevy_ecs::prelude::*;
use bevy_kira_audio::{AudioPlugin, AudioSource};

use self::{
    fallback::Fallbacks,
    files::AssetFiles,
    folder::ReplacedFiles,
    loaders::{BedLoader, EncodedSoundLoader, HrtfLoader, LayoutLoader},
    notes::FileNotes,
    stream_file::FileSearches,
    types::{BedAsset, EncodedSound, HrtfAsset, LayoutAsset},
};
use crate::schedule::InterauralSystems;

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
    if !world.contains_resource::<AssetServer>() || world.contains_resource::<AssetFiles>() {
        return;
    }
    let files = AssetFiles::new(app);
    let notes = app.world_mut().get_resource_or_init::<FileNotes>().clone();
    let update = (
        (fallback::update_fallbacks, definition::report_broken_saves).chain(),
        notes::forget_unloaded,
    );
    app.insert_resource(Fallbacks::new(files.clone(), notes.clone()))
        .insert_resource(files)
        .init_resource::<FileSearches>()
        .init_resource::<ReplacedFiles>()
        .init_asset::<HrtfAsset>()
        .init_asset::<LayoutAsset>()
        .init_asset::<BedAsset>()
        .init_asset::<EncodedSound>()
        .register_asset_loader(EncodedSoundLoader)
        .register_asset_loader(HrtfLoader(notes.clone()))
        .register_asset_loader(LayoutLoader(notes.clone()))
        .register_asset_loader(BedLoader(notes))
        .add_systems(
            PreUpdate,
            update.after(AssetTrackingSystems).before(InterauralSystems::Receive),
        );
    if !app.world().contains_resource::<Assets<AudioSource>>() {
        app.init_asset::<AudioSource>();
        let provider = app.world().resource::<Assets<AudioSource>>().get_handle_provider();
        app.insert_resource(OurSoundHandles(provider));
    }
    definition_loader::register(app);
    sound_loaders::register(app);
}

/// Only now is it known whether the game has bevy_kira_audio's plugin.
pub(crate) fn finish(app: &mut App) {
    if !app.world().contains_resource::<AssetServer>() {
        bevy_log::error!("InterauralPlugin plays nothing without DefaultPlugins or AssetPlugin");
        return;
    }
    plugin(app);
    sound_loaders::register_last(app);
    let ours = app.world_mut().remove_resource::<OurSoundHandles>();
    // Added after us, it has replaced the collection of sounds, and handles into the first one mean nothing.
    if app.is_plugin_added::<AudioPlugin>() && ours.is_some_and(|ours| ours.any_handed_out()) {
        bevy_log::error!(
            "sounds were loaded between adding InterauralPlugin and bevy_kira_audio's AudioPlugin, \
             which discarded them; add both plugins before loading any"
        );
    }
}
