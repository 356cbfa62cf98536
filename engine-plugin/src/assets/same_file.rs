//! Whether a file in the asset folder is the one that the game's asset reader gives for its path.

use std::{
    fs::File,
    io::{self, Read, Seek, SeekFrom},
    path::{Path, PathBuf},
    sync::mpsc,
    time::Duration,
};

use bevy_asset::{AssetServer, AsyncReadExt, AsyncSeekExt, io::AssetSourceId};
use bevy_ecs::prelude::*;
use bevy_platform::collections::HashMap;
use bevy_tasks::futures_lite::future::block_on;

/// This much is compared at each end.
const SAMPLE_BYTES: u64 = 1 << 16;

/// A reader that takes longer may be waiting for the game's own thread.
const PATIENCE: Duration = Duration::from_millis(500);

/// Files for which the game's default asset source, being a pack, a mod folder or the like, has another.
#[derive(Resource, Default)]
pub(crate) struct ReplacedFiles(HashMap<PathBuf, bool>);

impl ReplacedFiles {
    /// Only the first question about a path reads anything.
    pub fn contains(&mut self, server: &AssetServer, path: &Path, on_disk: &Path) -> bool {
        if let Some(&is_replaced) = self.0.get(path) {
            return is_replaced;
        }
        let verdict = ask_reader(server.clone(), path.to_owned(), on_disk.to_owned());
        self.0.extend(verdict.map(|is_replaced| (path.to_owned(), is_replaced)));
        // The asset server gives the right file in any case.
        verdict.unwrap_or(true)
    }
}

fn ask_reader(server: AssetServer, path: PathBuf, on_disk: PathBuf) -> Option<bool> {
    let (verdict, answer) = mpsc::channel();
    let compare = move || _ = verdict.send(block_on(differs(&server, &path, &on_disk)));
    std::thread::Builder::new().spawn(compare).ok()?;
    // A reader that fails has nothing better to give.
    Some(answer.recv_timeout(PATIENCE).ok()?.unwrap_or(false))
}

async fn differs(server: &AssetServer, path: &Path, on_disk: &Path) -> io::Result<bool> {
    let source = server.get_source(AssetSourceId::Default).map_err(io::Error::other)?;
    let mut reader = source.reader().read(path).await.map_err(io::Error::other)?;
    // Bevy's reader of files can seek.
    let Ok(reader) = reader.seekable() else { return Ok(true) };
    let mut file = File::open(on_disk)?;
    let length = file.metadata()?.len();
    if reader.seek(SeekFrom::End(0)).await? != length {
        return Ok(true);
    }
    let count = length.min(SAMPLE_BYTES);
    let (mut given, mut stored) = (vec![0; count as usize], vec![0; count as usize]);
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
