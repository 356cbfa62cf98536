//! Streaming: a long file that the core reads and decodes while it plays.

use std::sync::Arc;

use bevy_ecs::prelude::*;
use interaural::{
    Error, Result, Sound,
    files::{SoundFile, StreamReport},
};

use crate::assets::{
    decode_sound::check_channels,
    notes::FileNotes,
    stream_file::{FileSearch, StreamFile},
};

/// The game's end of a stream.
pub(crate) struct PlayingStream {
    report: Arc<StreamReport>,
    pub length_seconds: Option<f64>,
    /// While it is held, other streams of a packed file share its bytes.
    _search: Option<FileSearch>,
}

impl PlayingStream {
    /// Why the stream ended early, if it did.
    pub fn error(&self) -> Option<&Error> {
        self.report.error()
    }
}

/// The streams that may still find something wrong with their files.
#[derive(Resource, Default)]
pub(crate) struct OpenStreams(Vec<Arc<StreamReport>>);

impl OpenStreams {
    pub fn open(&mut self, file: StreamFile) -> Result<(Sound, PlayingStream)> {
        let name = file.name();
        let (file, search) = match file {
            StreamFile::OnDisk(path) => (SoundFile::open(path)?, None),
            StreamFile::Packed(search, bytes) => {
                (SoundFile::from_shared_bytes(&name, bytes)?, Some(search))
            }
        };
        check_channels(&name, &file)?;
        let length_seconds =
            file.frames().map(|frames| frames as f64 / f64::from(file.sample_rate()));
        let (sound, report) = Sound::stream(file)?;
        let report = Arc::new(report);
        self.0.push(report.clone());
        Ok((sound, PlayingStream { report, length_seconds, _search: search }))
    }
}

pub(crate) fn log_warnings(mut streams: ResMut<OpenStreams>, notes: Res<FileNotes>) {
    streams.0.retain(|report| {
        while let Some(warning) = report.next_warning() {
            notes.warn([&warning]);
        }
        Arc::strong_count(report) > 1
    });
}
