//! A long file, read by kira while it plays.

use std::{
    path::{Path, PathBuf},
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use interaural::{
    Error, Result, Sound,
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

type SharedHandle = Arc<Mutex<StreamingSoundHandle<FromFileError>>>;

/// The game's end of a stream.
pub(super) struct Stream {
    handle: SharedHandle,
    path: PathBuf,
    looped: bool,
}

impl Stream {
    pub fn open(path: &Path, looped: bool, offset_seconds: f64) -> Result<(Sound, Self)> {
        let refuse = |cause: FromFileError| {
            Error::new(path.display(), format!("cannot be streamed: {cause}"))
        };
        // The core's reader says best what is wrong with a file.
        let channels = SoundFile::open(path)?.channels();
        if channels > 2 {
            return Err(Error::new(
                path.display(),
                format!("has {channels} channels, but a stream takes 1 or 2"),
            ));
        }
        let data = StreamingSoundData::from_file(path).map_err(refuse)?;
        let data = data.start_position(offset_seconds).loop_region(loop_region(looped));
        let (sound, handle) = data.into_sound().map_err(refuse)?;
        let handle = Arc::new(Mutex::new(handle));
        let sound =
            Sound::from_kira_sound(Box::new(StopsWhenDropped { sound, handle: handle.clone() }));
        Ok((sound, Self { handle, path: path.into(), looped }))
    }

    pub fn set_looped(&mut self, looped: bool) {
        if std::mem::replace(&mut self.looped, looped) != looped {
            lock(&self.handle).set_loop_region(loop_region(looped));
        }
    }

    pub fn position(&self) -> f64 {
        lock(&self.handle).position()
    }

    /// Why the stream ended early, if it did.
    pub fn check(&self) -> Result<()> {
        match lock(&self.handle).pop_error() {
            Some(cause) => {
                Err(Error::new(self.path.display(), format!("cannot be read to its end: {cause}")))
            }
            None => Ok(()),
        }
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
        self.sound.on_start_processing();
        self.sound.process(&mut [Frame::ZERO; 16], 1e-3, &MockInfoBuilder::new().build());
    }
}
