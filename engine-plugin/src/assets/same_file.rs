//! Whether a file in the asset folder is the one that the game's asset reader gives for its path.

use std::{
    fs::File,
    io::{self, Read, Seek, SeekFrom},
    path::Path,
    sync::mpsc,
    time::Duration,
};

use bevy_asset::{AssetServer, AsyncReadExt, AsyncSeekExt, io::AssetSourceId};
use bevy_tasks::futures_lite::future::block_on;

/// This much is compared at each end.
const SAMPLE_BYTES: u64 = 1 << 16;

/// A reader that takes longer is not reading that file, and may be waiting for the game's own thread.
const PATIENCE: Duration = Duration::from_millis(500);

/// True for a game whose default asset source is a pack, a mod folder or the like, and has another file there.
pub(crate) fn reader_gives_another_file(server: &AssetServer, path: &Path, on_disk: &Path) -> bool {
    let (server, path, on_disk) = (server.clone(), path.to_owned(), on_disk.to_owned());
    let (verdict, answer) = mpsc::channel();
    let compare = move || _ = verdict.send(block_on(differs(&server, &path, &on_disk)));
    if std::thread::Builder::new().spawn(compare).is_err() {
        return false;
    }
    // A reader that fails has nothing better to give.
    answer.recv_timeout(PATIENCE).map_or(true, |differs| differs.unwrap_or(false))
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
