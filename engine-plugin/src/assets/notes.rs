//! What a file says besides its samples: warnings and loop points. bevy_kira_audio's asset has room for neither.

use std::{
    ops::Range,
    sync::{Arc, Mutex, MutexGuard, PoisonError, Weak},
};

use bevy_ecs::prelude::*;
use bevy_platform::collections::HashSet;
use interaural::{
    Error,
    kira::{Frame, sound::static_sound::StaticSoundData},
};

/// Clones share it, so that loaders can write from their own threads.
#[derive(Resource, Clone, Default)]
pub(crate) struct FileNotes(Arc<Mutex<Notes>>);

#[derive(Default)]
struct Notes {
    logged_warnings: HashSet<String>,
    /// By the samples that they belong to, and so they follow a reload, and any copy of an asset.
    loops: Vec<(Weak<[Frame]>, Range<u64>)>,
}

impl FileNotes {
    /// Logs each only once, although Bevy loads a file again whenever its last handle has gone.
    pub fn warn<'a>(&self, warnings: impl IntoIterator<Item = &'a Error>) {
        for warning in warnings {
            let is_new = self.lock().logged_warnings.insert(warning.to_string());
            if is_new {
                bevy_log::warn!("{warning}");
            }
        }
    }

    pub fn keep_loop(&self, frames: &Arc<[Frame]>, loop_frames: Range<u64>) {
        self.lock().loops.push((Arc::downgrade(frames), loop_frames));
    }

    /// Counted from the start of the sound's slice. A slice that cuts the loop has none.
    pub fn loop_frames(&self, sound: &StaticSoundData) -> Option<Range<u64>> {
        let samples = Arc::downgrade(&sound.frames);
        let notes = self.lock();
        let (_, in_file) = notes.loops.iter().find(|(owner, _)| owner.ptr_eq(&samples))?;
        let (first, end) = sound.slice.unwrap_or((0, sound.frames.len()));
        let (first, end) = (first as u64, end as u64);
        (first <= in_file.start && in_file.end <= end)
            .then(|| in_file.start - first..in_file.end - first)
    }

    fn lock(&self) -> MutexGuard<'_, Notes> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Even a weak pointer keeps the samples' memory.
pub(super) fn forget_unloaded(notes: Res<FileNotes>) {
    notes.lock().loops.retain(|(owner, _)| owner.strong_count() > 0);
}
