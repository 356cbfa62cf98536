//! The game's files as its asset server sees them, read without a loader.

use std::path::PathBuf;

use bevy_app::App;
use bevy_asset::{
    AssetLoadError, AssetMetaCheck, AssetPath, AssetPlugin, AssetServer, AssetServerMode,
    AsyncReadExt,
    io::{AssetReaderError, ErasedAssetReader, Reader, file::FileAssetReader},
    meta::{AssetActionMinimal, AssetMetaMinimal},
    processor::AssetProcessor,
};
use bevy_ecs::prelude::*;
use interaural::{Error, Result};

#[derive(Resource, Clone)]
pub(crate) struct AssetFiles {
    pub server: AssetServer,
    /// Where the game's maker puts files.
    pub source_folder: PathBuf,
    /// What the default asset source reads, unless the game has replaced it: that, or the processed folder.
    pub folder: PathBuf,
    /// While Bevy's asset processor runs, a file in `folder` may be stale or half written.
    pub has_processor: bool,
    meta_check: AssetMetaCheck,
}

impl AssetFiles {
    pub fn new(app: &App) -> Self {
        let default_plugin = AssetPlugin::default();
        let added = app.get_added_plugins::<AssetPlugin>();
        let plugin = added.first().copied().unwrap_or(&default_plugin);
        let server = app.world().resource::<AssetServer>().clone();
        let (folder, meta_check) = match server.mode() {
            AssetServerMode::Unprocessed => (&plugin.file_path, plugin.meta_check.clone()),
            AssetServerMode::Processed => (&plugin.processed_file_path, AssetMetaCheck::Always),
        };
        let base = FileAssetReader::get_base_path();
        Self {
            server,
            source_folder: base.join(&plugin.file_path),
            folder: base.join(folder),
            has_processor: app.world().contains_resource::<AssetProcessor>(),
            meta_check,
        }
    }

    pub fn is_processed(&self) -> bool {
        self.server.mode() == AssetServerMode::Processed
    }

    /// Waits for the asset processor, if it has yet to reach this file.
    pub async fn open<'a>(&'a self, path: &'a AssetPath<'a>) -> Result<Box<dyn Reader + 'a>> {
        let reader = self.reader(path).await?;
        reader.read(path.path()).await.map_err(|error| explain(&error.into(), path))
    }

    /// What the file's `.meta` file tells the asset server to do. Bevy itself reports a bad one.
    pub async fn meta_action(&self, path: &AssetPath<'_>) -> Result<Option<AssetActionMinimal>> {
        let is_checked = match &self.meta_check {
            AssetMetaCheck::Always => true,
            AssetMetaCheck::Paths(paths) => paths.contains(&path.clone_owned()),
            AssetMetaCheck::Never => false,
        };
        if !is_checked {
            return Ok(None);
        }
        Ok(read_meta_action(self.reader(path).await?, path).await)
    }

    async fn reader(&self, path: &AssetPath<'_>) -> Result<&dyn ErasedAssetReader> {
        let source = self.server.get_source(path.source()).map_err(|e| Error::new(path, e))?;
        if !self.is_processed() {
            return Ok(source.reader());
        }
        // The processor never reaches such a file, and its reader would wait for ever.
        if self.has_processor
            && source.should_process()
            && let Some(AssetActionMinimal::Ignore) = read_meta_action(source.reader(), path).await
        {
            return Err(Error::new(path, "its .meta file tells the asset processor to ignore it"));
        }
        source.processed_reader().map_err(|error| Error::new(path, error))
    }
}

async fn read_meta_action(
    reader: &dyn ErasedAssetReader,
    path: &AssetPath<'_>,
) -> Option<AssetActionMinimal> {
    let bytes = reader.read_meta_bytes(path.path()).await.ok()?;
    ron::de::from_bytes::<AssetMetaMinimal>(&bytes).ok().map(|meta| meta.asset)
}

pub(super) async fn read_all(
    reader: &mut dyn Reader,
    name: &str,
    max_bytes: u64,
) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    match reader.take(max_bytes + 1).read_to_end(&mut bytes).await {
        Ok(length) if length as u64 <= max_bytes => Ok(bytes),
        Ok(_) => {
            Err(Error::new(name, format!("is larger than the limit of {} MB", max_bytes >> 20)))
        }
        Err(cause) => Err(Error::new(name, format!("cannot be read: {cause}"))),
    }
}

/// One of Bevy's errors, as a file's name and a cause.
pub(super) fn explain(error: &AssetLoadError, name: impl ToString) -> Error {
    match error {
        AssetLoadError::AssetReaderError(AssetReaderError::NotFound(path)) => {
            Error::new(name, format!("the file is not found at {}", path.display()))
        }
        AssetLoadError::AssetLoaderError(failure) => {
            let cause = failure.error();
            match cause.downcast_ref::<Error>() {
                Some(ours) => ours.clone(),
                // The rest is a backtrace.
                None => Error::new(name, cause.to_string().lines().next().unwrap_or_default()),
            }
        }
        other => Error::new(name, other),
    }
}
