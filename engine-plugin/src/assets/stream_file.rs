//! Finds the file that a stream plays: on the disk, or through the game's asset reader.
//!
//! No loader is asked, since a `.meta` file gives a path to only one, and that makes clips.

use std::{
    path::{Path, PathBuf},
    sync::{Arc, OnceLock, Weak},
};

use bevy_asset::AssetPath;
use bevy_ecs::{prelude::*, system::SystemParam};
use bevy_platform::collections::HashMap;
use bevy_tasks::{IoTaskPool, TaskPool};
use interaural::{Error, Result, files::SoundFile};

use super::{
    availability::Availability,
    files::{AssetFiles, read_all},
    folder::{ReplacedFiles, differs},
    loaders::MAX_SOUND_BYTES,
    notes::FileNotes,
};

/// Where a stream's bytes are.
pub(crate) enum StreamFile {
    OnDisk(PathBuf),
    /// Inside an Android app or another asset source, which only its asset reader can read.
    Packed(FileSearch, Arc<[u8]>),
}

impl StreamFile {
    pub fn name(&self) -> String {
        match self {
            Self::OnDisk(path) => path.display().to_string(),
            Self::Packed(search, _) => search.0.name.clone(),
        }
    }
}

/// A worker's search for a file. While it is held, other streams of that file share what it found.
#[derive(Clone)]
pub(crate) struct FileSearch(Arc<Search>);

struct Search {
    name: String,
    found: OnceLock<Result<Found>>,
}

#[derive(Clone)]
enum Found {
    OnDisk(PathBuf),
    Packed(Arc<[u8]>),
}

#[derive(Resource, Default)]
pub(super) struct FileSearches(HashMap<AssetPath<'static>, Weak<Search>>);

#[derive(SystemParam)]
pub(crate) struct StreamFinder<'w> {
    files: Res<'w, AssetFiles>,
    notes: Res<'w, FileNotes>,
    searches: ResMut<'w, FileSearches>,
    replaced_files: ResMut<'w, ReplacedFiles>,
}

impl StreamFinder<'_> {
    /// What the asset reader gives is played. If that is a file on the disk, it is not held in memory.
    /// `search` keeps a worker's search from one call to the next.
    pub fn find(
        &mut self,
        path: &Path,
        search: &mut Option<FileSearch>,
    ) -> Availability<StreamFile> {
        let current = match search.take() {
            Some(current) => current,
            None => {
                let Some(asset_path) = to_asset_path(path) else {
                    let outside = self.files.source_folder.join(path);
                    return Availability::Ready(StreamFile::OnDisk(outside));
                };
                if let Some(on_disk) = self.known_on_disk(&asset_path) {
                    return Availability::Ready(StreamFile::OnDisk(on_disk));
                }
                self.start_search(asset_path)
            }
        };
        match current.0.found.get().cloned() {
            None => {
                *search = Some(current);
                Availability::Loading
            }
            Some(Ok(Found::OnDisk(path))) => Availability::Ready(StreamFile::OnDisk(path)),
            Some(Ok(Found::Packed(bytes))) => {
                Availability::Ready(StreamFile::Packed(current, bytes))
            }
            Some(Err(error)) => Availability::Failed(error),
        }
    }

    /// The usual case, in which a stream starts in the frame that asks for it.
    fn known_on_disk(&mut self, path: &AssetPath<'static>) -> Option<PathBuf> {
        let on_disk = file_in(&self.files.folder, path).filter(|_| !self.files.has_processor)?;
        (!self.replaced_files.contains(&self.files, path, &on_disk)).then_some(on_disk)
    }

    fn start_search(&mut self, path: AssetPath<'static>) -> FileSearch {
        let searches = &mut self.searches.0;
        searches.retain(|_, search| search.strong_count() > 0);
        let can_be_shared = |search: &Arc<Search>| match search.found.get() {
            None => true,
            Some(Ok(_)) => !self.files.server.watching_for_changes(),
            Some(Err(_)) => false,
        };
        if let Some(search) = searches.get(&path).and_then(Weak::upgrade).filter(can_be_shared) {
            return FileSearch(search);
        }

        let search = Arc::new(Search { name: path.to_string(), found: OnceLock::new() });
        searches.insert(path.clone(), Arc::downgrade(&search));
        let (files, notes, result) = (self.files.clone(), self.notes.clone(), search.clone());
        let work = async move {
            let found = ask_reader(&files, &path).await;
            _ = result.found.set(found.or_else(|error| look_on_disk(&files, &notes, &path, error)));
        };
        IoTaskPool::get_or_init(TaskPool::default).spawn(work).detach();
        FileSearch(search)
    }
}

/// `None` for a path that leaves the asset folder. A `#` is part of a stream's name, and begins no label.
fn to_asset_path(path: &Path) -> Option<AssetPath<'static>> {
    let asset_path = match path.to_str()?.split_once("://") {
        Some((source, rest)) => {
            AssetPath::from_path_buf(rest.into()).with_source(source.to_owned())
        }
        None => AssetPath::from_path_buf(path.to_owned()),
    };
    (!asset_path.is_unapproved()).then_some(asset_path)
}

/// Only the default asset source has a folder that is known.
fn file_in(folder: &Path, path: &AssetPath) -> Option<PathBuf> {
    let on_disk = folder.join(path.path());
    (path.source().as_str().is_none() && on_disk.is_file()).then_some(on_disk)
}

async fn ask_reader(files: &AssetFiles, path: &AssetPath<'static>) -> Result<Found> {
    let mut reader = files.open(path).await?;
    if let Some(on_disk) = file_in(&files.folder, path) {
        if differs(&mut *reader, &on_disk).await.is_ok_and(|differs| !differs) {
            return Ok(Found::OnDisk(on_disk));
        }
        // It has moved, and may be unable to seek back.
        drop(reader);
        reader = files.open(path).await?;
    }
    let bytes = read_all(&mut *reader, &path.to_string(), MAX_SOUND_BYTES).await?;
    Ok(Found::Packed(bytes.into()))
}

/// For a file that the asset reader cannot give.
fn look_on_disk(
    files: &AssetFiles,
    notes: &FileNotes,
    path: &AssetPath<'static>,
    error: Error,
) -> Result<Found> {
    if let Some(on_disk) = file_in(&files.source_folder, path) {
        if files.is_processed() {
            let cause = format!("{}; its unprocessed file plays instead", error.cause());
            notes.warn([&Error::new(path, cause)]);
        }
        return Ok(Found::OnDisk(on_disk));
    }
    Err(with_suggestion(files, path, error))
}

/// For a file in a folder, the core's message also suggests one of a like name.
pub(super) fn with_suggestion(files: &AssetFiles, path: &AssetPath, error: Error) -> Error {
    if path.source().as_str().is_some() || !files.folder.exists() {
        return error;
    }
    SoundFile::open(files.folder.join(path.path())).err().unwrap_or(error)
}

/// Reads the header of the file that the asset reader gives.
pub(super) async fn open_sound_file(
    files: &AssetFiles,
    path: &AssetPath<'static>,
) -> Result<SoundFile<'static>> {
    match ask_reader(files, path).await? {
        Found::OnDisk(on_disk) => SoundFile::open(on_disk),
        Found::Packed(bytes) => SoundFile::from_shared_bytes(path, bytes),
    }
}
