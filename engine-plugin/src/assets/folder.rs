//! Whether the files in the asset folder on the disk are the ones that the game's asset reader gives.

use std::{
    fs::File,
    io::{self, Read, Seek, SeekFrom},
    path::{Path, PathBuf},
    sync::mpsc,
    time::Duration,
};

use bevy_asset::{AssetPath, AsyncReadExt, AsyncSeekExt, io::Reader};
use bevy_ecs::prelude::*;
use bevy_platform::collections::HashMap;
use bevy_tasks::futures_lite::future::block_on;

use super::files::AssetFiles;

/// This much is compared at each end.
const COMPARED_BYTES: u64 = 1 << 16;

/// A reader that takes longer may be waiting for the game's own thread.
const READER_TIMEOUT: Duration = Duration::from_millis(500);

/// Files for which the game's default asset source, being a pack, a mod folder or the like, has another.
#[derive(Resource, Default)]
pub(super) struct ReplacedFiles(HashMap<AssetPath<'static>, bool>);

impl ReplacedFiles {
    /// Only the first question about a path reads anything.
    pub fn contains(
        &mut self,
        files: &AssetFiles,
        path: &AssetPath<'static>,
        on_disk: &Path,
    ) -> bool {
        if let Some(&is_replaced) = self.0.get(path) {
            return is_replaced;
        }
        let Some(is_replaced) = ask_reader(files.clone(), path.clone(), on_disk.to_owned()) else {
            // The reader gives the right file in any case.
            return true;
        };
        self.0.insert(path.clone(), is_replaced);
        is_replaced
    }
}

/// Whether the reader gives another file. `None` if it does not answer in time.
fn ask_reader(files: AssetFiles, path: AssetPath<'static>, on_disk: PathBuf) -> Option<bool> {
    let (sender, receiver) = mpsc::channel();
    let compare = async move {
        let mut reader = files.open(&path).await.map_err(io::Error::other)?;
        differs(&mut *reader, &on_disk).await
    };
    std::thread::Builder::new().spawn(move || _ = sender.send(block_on(compare))).ok()?;
    let answer = receiver.recv_timeout(READER_TIMEOUT).ok()?;
    // A reader that fails has nothing better to give.
    Some(answer.unwrap_or(false))
}

pub(super) async fn differs(reader: &mut dyn Reader, on_disk: &Path) -> io::Result<bool> {
    // Bevy's reader of files can seek.
    let Ok(reader) = reader.seekable() else { return Ok(true) };
    let mut file = File::open(on_disk)?;
    let length = file.metadata()?.len();
    if reader.seek(SeekFrom::End(0)).await? != length {
        return Ok(true);
    }
    let count = length.min(COMPARED_BYTES);
    let mut given = vec![0; count as usize];
    let mut stored = vec![0; count as usize];
    for start in [0, length - count].map(SeekFrom::Start) {
        reader.seek(start).await?;
        reader.read_exact(&mut given).await?;
        file.seek(start)?;
        file.read_exact(&mut stored)?;
        if given != stored {
            return Ok(true);
        }
    }
    Ok(false)
}
