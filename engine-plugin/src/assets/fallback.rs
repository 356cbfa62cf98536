//! Reads an asset whose `.meta` file gives it to a loader of another type, or to none.
//!
//! A `.meta` file fixes one loader for a path, and the asset processor writes one for every file, by its
//! extension. A bed in a `.wav` file then stays "loading" for ever, and a layout in a `.toml` file is
//! "ignored". So each asset that is wanted before it has loaded has its `.meta` file looked at.

use std::{
    any::TypeId,
    hash::BuildHasher,
    sync::{Mutex, MutexGuard, PoisonError},
};

use bevy_asset::{
    AssetLoader, AssetPath, UntypedAssetId, UntypedAssetLoadFailedEvent,
    meta::{AssetAction, AssetActionMinimal, AssetMeta},
    prelude::*,
};
use bevy_ecs::prelude::*;
use bevy_platform::{collections::HashMap, hash::FixedHasher};
use bevy_reflect::TypePath;
use bevy_tasks::{IoTaskPool, Task, TaskPool, futures::check_ready};
use interaural::{Error, Result};

use super::{
    files::{AssetFiles, read_all},
    loaders::FileAsset,
    notes::FileNotes,
};

#[derive(Resource)]
pub(super) struct Fallbacks {
    files: AssetFiles,
    notes: FileNotes,
    /// Locked, so that systems which only read assets can add to it.
    entries: Mutex<HashMap<UntypedAssetId, Entry>>,
}

#[derive(Clone)]
pub(super) enum FallbackState {
    Unknown,
    /// What the asset server says holds.
    NotNeeded,
    /// It is among the assets, whatever the asset server says.
    Read,
    Failed(Error),
}

struct Entry {
    path: AssetPath<'static>,
    state: FallbackState,
    /// Of the bytes that were read last, so that the same file does not restart its loops.
    file_hash: Option<u64>,
    may_have_changed: bool,
    task: Option<Task<Result<Finding>>>,
    start_task: fn(&Fallbacks, &UntypedHandle, &Entry) -> Task<Result<Finding>>,
}

enum Finding {
    NotNeeded,
    Unchanged,
    Read { file_hash: u64, insert: Box<dyn FnOnce(&mut World) + Send> },
}

impl Fallbacks {
    pub fn new(files: AssetFiles, notes: FileNotes) -> Self {
        Self { files, notes, entries: Mutex::default() }
    }

    /// The first call for an asset begins to find out.
    pub fn state<A: FileAsset>(&self, handle: &Handle<A>) -> FallbackState {
        let Some(path) = handle.path().filter(|path| path.label().is_none()) else {
            return FallbackState::NotNeeded;
        };
        let new_entry = || {
            let mut entry = Entry {
                path: path.clone(),
                state: FallbackState::Unknown,
                file_hash: None,
                may_have_changed: false,
                task: None,
                start_task: start_task::<A>,
            };
            entry.task = Some(start_task::<A>(self, &handle.clone().untyped(), &entry));
            entry
        };
        self.entries().entry(handle.id().untyped()).or_insert_with(new_entry).state.clone()
    }

    fn entries(&self) -> MutexGuard<'_, HashMap<UntypedAssetId, Entry>> {
        self.entries.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Entry {
    fn collect_finding(&mut self, commands: &mut Commands) {
        let Some(finding) = self.task.as_mut().and_then(check_ready) else { return };
        self.task = None;
        (self.state, self.file_hash) = match finding {
            Ok(Finding::Unchanged) => return,
            Ok(Finding::NotNeeded) => (FallbackState::NotNeeded, None),
            Ok(Finding::Read { file_hash, insert }) => {
                commands.queue(insert);
                (FallbackState::Read, Some(file_hash))
            }
            Err(error) => (FallbackState::Failed(error), None),
        };
    }
}

pub(super) fn update_fallbacks(
    fallbacks: Res<Fallbacks>,
    mut failures: MessageReader<UntypedAssetLoadFailedEvent>,
    mut commands: Commands,
) {
    let server = &fallbacks.files.server;
    let mut entries = fallbacks.entries();
    // Bevy's attempt to reload such a file fails, and that is the only sign of a change.
    for failure in failures.read() {
        for entry in entries.values_mut().filter(|entry| entry.path == failure.path) {
            entry.may_have_changed = true;
        }
    }
    entries.retain(|&id, entry| {
        let Some(handle) = server.get_id_handle_untyped(id).filter(|_| !server.is_loaded(id))
        else {
            return false;
        };
        entry.collect_finding(&mut commands);
        if entry.may_have_changed && entry.task.is_none() {
            entry.may_have_changed = false;
            entry.task = Some((entry.start_task)(&fallbacks, &handle, entry));
        }
        true
    });
}

fn start_task<A: FileAsset>(
    fallbacks: &Fallbacks,
    handle: &UntypedHandle,
    entry: &Entry,
) -> Task<Result<Finding>> {
    let (files, notes) = (fallbacks.files.clone(), fallbacks.notes.clone());
    let (path, last_hash) = (entry.path.clone(), entry.file_hash);
    let id = handle.id().typed::<A>();
    let settings = settings_in_code::<A::Loader>(handle);
    IoTaskPool::get_or_init(TaskPool::default).spawn(async move {
        let Some(loader) = other_loader::<A>(&files, &path).await? else {
            return Ok(Finding::NotNeeded);
        };
        let name = path.to_string();
        let bytes = read_all(&mut *files.open(&path).await?, &name, A::MAX_FILE_BYTES).await?;
        let file_hash = FixedHasher.hash_one(&bytes);
        if last_hash == Some(file_hash) {
            return Ok(Finding::Unchanged);
        }
        let asset = A::decode(&name, bytes, &settings, &notes)?;
        let asset = asset.load_dependencies(&files, &path).await?;
        let advice = format!(
            "is in use, although Bevy reports errors and never counts it as loaded: its .meta file \
             names {loader}; to end that, give it a .meta file that names {}",
            A::Loader::type_path()
        );
        notes.warn([&Error::new(name, advice)]);
        let insert = Box::new(move |world: &mut World| {
            if files.server.is_managed(id) {
                _ = world.resource_mut::<Assets<A>>().insert(id, asset);
            }
        });
        Ok(Finding::Read { file_hash, insert })
    })
}

/// What the `.meta` file names, if that keeps Bevy from loading the file as an `A`.
async fn other_loader<A: Asset>(
    files: &AssetFiles,
    path: &AssetPath<'_>,
) -> Result<Option<String>> {
    Ok(match files.meta_action(path).await? {
        Some(AssetActionMinimal::Load { loader: name }) => {
            let loader = files.server.get_asset_loader_with_type_name(&name).await;
            loader.is_ok_and(|loader| loader.asset_type_id() != TypeId::of::<A>()).then_some(name)
        }
        // The processor's word for an extension that it does not know. It copies no file that the game ignores.
        Some(AssetActionMinimal::Ignore) if files.is_processed() => Some("no loader".to_owned()),
        _ => None,
    })
}

/// The defaults, with the changes that the game asked for when it loaded the asset.
fn settings_in_code<L: AssetLoader>(handle: &UntypedHandle) -> L::Settings {
    let action = AssetAction::Load { loader: String::new(), settings: L::Settings::default() };
    let mut meta = AssetMeta::<L, ()>::new(action);
    if let Some(transform) = handle.meta_transform() {
        transform(&mut meta);
    }
    match meta.asset {
        AssetAction::Load { settings, .. } => settings,
        _ => L::Settings::default(),
    }
}
