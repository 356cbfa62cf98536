//! A game whose assets have no file paths, as in an APK.

use std::{
    fs, io,
    path::{Path, PathBuf},
    pin::Pin,
    task::{Context, Poll},
};

use bevy::{
    asset::io::{
        AssetReader, AssetReaderError, AssetSourceBuilder, AssetSourceId, PathStream, Reader,
        ReaderNotSeekableError, SeekableReader,
        embedded::EmbeddedAssetRegistry,
        memory::{Dir, MemoryAssetReader},
    },
    prelude::*,
    tasks::futures_lite::AsyncRead,
};
use bevy_interaural::prelude::*;

use crate::{asset_set, game::*, signal::*};

fn pack_wav(pack: &Dir, name: &str, channels: &[&[f32]]) {
    let file = tempfile::NamedTempFile::new().unwrap();
    write_wav(file.path(), channels);
    pack.insert_asset(Path::new(name), fs::read(file.path()).unwrap());
}

/// Like a reader of a compressed archive.
struct Unseekable(MemoryAssetReader);

struct OneWay<R>(R);

impl<R: Reader> AsyncRead for OneWay<R> {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context,
        buffer: &mut [u8],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.0).poll_read(context, buffer)
    }
}

impl<R: Reader> Reader for OneWay<R> {
    fn seekable(&mut self) -> Result<&mut dyn SeekableReader, ReaderNotSeekableError> {
        Err(ReaderNotSeekableError)
    }
}

impl AssetReader for Unseekable {
    async fn read<'a>(&'a self, path: &'a Path) -> Result<impl Reader + 'a, AssetReaderError> {
        self.0.read(path).await.map(OneWay)
    }

    async fn read_meta<'a>(&'a self, path: &'a Path) -> Result<impl Reader + 'a, AssetReaderError> {
        self.0.read_meta(path).await.map(OneWay)
    }

    async fn read_directory<'a>(
        &'a self,
        path: &'a Path,
    ) -> Result<Box<PathStream>, AssetReaderError> {
        self.0.read_directory(path).await
    }

    async fn is_directory<'a>(&'a self, path: &'a Path) -> Result<bool, AssetReaderError> {
        self.0.is_directory(path).await
    }
}

/// Each file's name and contents.
fn files_in(folder: &Path) -> impl Iterator<Item = (PathBuf, Vec<u8>)> {
    let entries = fs::read_dir(folder).unwrap().map(Result::unwrap);
    entries.map(|entry| (entry.file_name().into(), fs::read(entry.path()).unwrap()))
}

fn pack_folder(folder: &Path) -> Dir {
    let pack = Dir::default();
    for (name, bytes) in files_in(folder) {
        match name.extension().is_some_and(|extension| extension == "meta") {
            true => pack.insert_meta(&name.with_extension(""), bytes),
            false => pack.insert_asset(&name, bytes),
        }
    }
    pack
}

fn game_with_source(
    id: AssetSourceId<'static>,
    source: AssetSourceBuilder,
    mode: AssetMode,
) -> Game {
    let mut app = App::new();
    app.register_asset_source(id, source);
    let folder = tempfile::tempdir().unwrap();
    let assets = AssetPlugin { mode, ..asset_set::processed_in(folder.path()) };
    Game::with_assets(app, assets, folder, InterauralPlugin::offline(RATE))
}

fn unseekable_source(pack: Dir) -> AssetSourceBuilder {
    let reader = move || -> Box<dyn bevy::asset::io::ErasedAssetReader> {
        Box::new(Unseekable(MemoryAssetReader { root: pack.clone() }))
    };
    AssetSourceBuilder::new(reader.clone()).with_processed_reader(reader)
}

#[test]
fn everything_plays_from_a_pack_that_replaces_the_asset_folder() {
    let folder = tempfile::tempdir().unwrap();
    asset_set::write(folder.path());
    asset_set::assert_all_play(&mut Game::packed(pack_folder(folder.path())), "");
}

#[test]
fn everything_plays_from_embedded_assets() {
    let mut game = Game::unstarted(InterauralPlugin::offline(RATE));
    let folder = tempfile::tempdir().unwrap();
    asset_set::write(folder.path());
    for (name, bytes) in files_in(folder.path()) {
        game.resource::<EmbeddedAssetRegistry>().insert_asset(name.clone(), &name, bytes);
    }
    asset_set::assert_all_play(&mut game, "embedded://");
}

#[test]
fn processed_assets_play_from_packs_that_cannot_seek() {
    let built = asset_set::processed();
    for (id, prefix) in [(AssetSourceId::Default, ""), ("pack".into(), "pack://")] {
        let source = unseekable_source(pack_folder(&built.path(asset_set::PROCESSED)));
        asset_set::assert_all_play(&mut game_with_source(id, source, AssetMode::Processed), prefix);
    }
}

#[test]
fn a_source_that_is_absent_or_has_no_processed_files_is_named() {
    let source = AssetSourceBuilder::new(|| Box::new(MemoryAssetReader::default()));
    let mut game = game_with_source("raw".into(), source, AssetMode::Processed);
    for (name, cause) in [("raw://a.wav", "processed"), ("absent://a.wav", "does not exist")] {
        asset_set::assert_none_starts(&mut game, name, cause);
    }
}

#[test]
fn a_stream_is_what_the_reader_gives_though_the_disk_has_a_file_of_that_name() {
    let pack = Dir::default();
    pack_wav(&pack, "theme.wav", &[&tone(500.0, 0.1)]);
    let mut game = Game::packed(pack);
    for (name, hertz) in [("theme.wav", 500.0), ("loose.wav", 900.0)] {
        write_wav(&game.path(name), &[&tone(900.0, 0.1)]);
        let entity =
            game.spawn((SoundSource::stream(name).looped(), SoundProgress::default())).id();
        game.wait_until(|game| game.progress(entity).is_playing());
        assert_near(pitch(game.steady().left()), hertz, 1.0);
        game.despawn(entity);
    }
}
