//! Streaming: a long file that kira reads and decodes while it plays.

use std::{
    io::Cursor,
    panic::{AssertUnwindSafe, catch_unwind},
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use interaural::{
    Clip, Error, Result, Sound,
    files::SoundFile,
    kira::{
        self, Frame, Tween,
        info::{Info, MockInfoBuilder},
        sound::{
            FromFileError, Region, SoundData,
            streaming::{StreamingSoundData, StreamingSoundHandle},
        },
    },
};

use crate::assets::stream_file::StreamFile;

type SharedHandle = Arc<Mutex<StreamingSoundHandle<FromFileError>>>;

impl StreamFile {
    pub fn read_whole(&self) -> Result<Clip> {
        match self {
            Self::OnDisk(path) => Clip::open(path),
            Self::Packed(_, bytes) => Clip::from_bytes(self.name(), bytes),
        }
    }

    /// The core's reader says best what is wrong with a file.
    fn check(&self) -> Result<()> {
        let channels = match self {
            Self::OnDisk(path) => SoundFile::open(path)?.channels(),
            Self::Packed(_, bytes) => SoundFile::from_bytes(self.name(), bytes)?.channels(),
        };
        if channels > 2 {
            let cause = format!("has {channels} channels, but a stream takes 1 or 2");
            return Err(Error::new(self.name(), cause));
        }
        Ok(())
    }

    fn data(&self) -> Result<StreamingSoundData<FromFileError>, FromFileError> {
        match self {
            Self::OnDisk(path) => StreamingSoundData::from_file(path),
            Self::Packed(_, bytes) => StreamingSoundData::from_cursor(Cursor::new(bytes.clone())),
        }
    }
}

/// The game's end of a stream.
pub(crate) struct PlayingStream {
    handle: SharedHandle,
    file: StreamFile,
    looped: bool,
}

impl PlayingStream {
    pub fn open(file: StreamFile, looped: bool, offset_seconds: f64) -> Result<(Sound, Self)> {
        file.check()?;
        let start = || {
            let data = file.data()?.start_position(offset_seconds);
            data.loop_region(loop_region(looped)).into_sound()
        };
        let refuse = |cause: &str| Error::new(file.name(), format!("cannot be streamed: {cause}"));
        let (sound, handle) = catch_unwind(AssertUnwindSafe(start))
            .map_err(|_panic| refuse("its decoder failed"))?
            .map_err(|cause| refuse(&cause.to_string()))?;
        let handle = Arc::new(Mutex::new(handle));
        let sound =
            Sound::from_kira_sound(Box::new(StopsWhenDropped { sound, handle: handle.clone() }));
        Ok((sound, Self { handle, file, looped }))
    }

    pub fn set_looped(&mut self, looped: bool) {
        if self.looped != looped {
            self.looped = looped;
            lock(&self.handle).set_loop_region(loop_region(looped));
        }
    }

    pub fn position(&self) -> f64 {
        lock(&self.handle).position()
    }

    /// Why the stream ended early, if it did.
    pub fn take_error(&self) -> Option<Error> {
        let cause = lock(&self.handle).pop_error()?;
        Some(Error::new(self.file.name(), format!("cannot be read to its end: {cause}")))
    }
}

fn loop_region(looped: bool) -> Option<Region> {
    looped.then(|| (..).into())
}

fn lock(handle: &SharedHandle) -> MutexGuard<'_, StreamingSoundHandle<FromFileError>> {
    handle.lock().unwrap_or_else(PoisonError::into_inner)
}

/// kira's reading thread ends only when its sound has stopped, and would outlive one that is merely dropped.
struct StopsWhenDropped {
    sound: Box<dyn kira::sound::Sound>,
    /// Never locked on the audio thread, which drops nothing.
    handle: SharedHandle,
}

impl kira::sound::Sound for StopsWhenDropped {
    fn on_start_processing(&mut self) {
        self.sound.on_start_processing();
    }

    fn process(&mut self, out: &mut [Frame], dt: f64, info: &Info) {
        self.sound.process(out, dt, info);
    }

    fn finished(&self) -> bool {
        self.sound.finished()
    }
}

impl Drop for StopsWhenDropped {
    fn drop(&mut self) {
        lock(&self.handle).stop(Tween { duration: Duration::ZERO, ..Tween::default() });
        // The sound acts on a command only when it is next processed.
        self.sound.on_start_processing();
        self.sound.process(&mut [Frame::ZERO; 16], 1e-3, &MockInfoBuilder::new().build());
    }
}
