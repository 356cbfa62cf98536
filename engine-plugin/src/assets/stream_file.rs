//! Finds the file that a stream plays: on the disk, or through the asset server.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use bevy_asset::{AssetPath, prelude::*};
use bevy_ecs::{prelude::*, system::SystemParam};
use interaural::files::SoundFile;

use super::{
    availability::{Availability, name_of},
    folder::{AssetFolder, ReplacedFiles},
    types::EncodedSound,
};

/// Where a stream's bytes are.
pub(crate) enum StreamFile {
    OnDisk(PathBuf),
    /// Inside an Android app or another asset source, which only the asset server can read.
    Packed(Handle<EncodedSound>, Arc<[u8]>),
}

impl StreamFile {
    pub fn name(&self) -> String {
        match self {
            Self::OnDisk(path) => path.display().to_string(),
            Self::Packed(handle, _) => name_of(handle),
        }
    }
}

#[derive(SystemParam)]
pub(crate) struct StreamFinder<'w> {
    server: Res<'w, AssetServer>,
    encoded_files: Res<'w, Assets<EncodedSound>>,
    folder: Res<'w, AssetFolder>,
    replaced_files: ResMut<'w, ReplacedFiles>,
}

impl StreamFinder<'_> {
    /// What the asset reader gives is played. If that is a file on the disk, it is not held in memory.
    pub fn find(
        &mut self,
        path: &Path,
        encoded_file: &mut Option<Handle<EncodedSound>>,
    ) -> Availability<StreamFile> {
        let on_disk = self.folder.0.join(path);
        let asset_path = path.to_str().and_then(|path| AssetPath::try_parse(path).ok());
        let Some(asset_path) = asset_path.filter(|path| !path.is_unapproved()) else {
            return Availability::Ready(StreamFile::OnDisk(on_disk));
        };
        let needs_asset_server = encoded_file.is_some()
            || !on_disk.exists()
            || self.replaced_files.contains(&self.server, path, &on_disk);
        if !needs_asset_server {
            return Availability::Ready(StreamFile::OnDisk(on_disk));
        }

        let names_asset_source = asset_path.source().as_str().is_some();
        let handle = encoded_file.get_or_insert_with(|| self.server.load(asset_path.into_owned()));
        match Availability::of(handle, &self.encoded_files, &self.server) {
            // It has appeared since it was first missed.
            Availability::Failed(_) if on_disk.is_file() => {
                Availability::Ready(StreamFile::OnDisk(on_disk))
            }
            // The core's message also suggests a file of a like name.
            Availability::Failed(error) if !names_asset_source && self.folder.0.exists() => {
                Availability::Failed(SoundFile::open(on_disk).err().unwrap_or(error))
            }
            other => other.map(|encoded| StreamFile::Packed(handle.clone(), encoded.0.clone())),
        }
    }
}
