//! Locates the head on a thread of its own, so that sound follows it while the game's thread stalls.

use std::{
    io,
    sync::{
        Arc, Mutex, MutexGuard, PoisonError,
        atomic::{AtomicBool, Ordering},
    },
    thread::{self, JoinHandle},
    time::{Duration, Instant},
};

use bevy_math::{Isometry3d, Vec3};
use interaural::{HeadTracker, Pose};
use openxr::Time;

use super::runtime::{EstimatedTime, Runtime};

/// Shorter than a sound device's buffer.
const INTERVAL: Duration = Duration::from_millis(4);

/// What the game's frames tell the thread.
#[derive(Clone, Copy, Default)]
pub(super) struct Guidance {
    pub ear_offset: Vec3,
    pub estimated_time: Option<EstimatedTime>,
    /// When the runtime will move its spaces. The head waits there for the frame that moves the world with it.
    pub next_change: Option<Time>,
    /// When it last did, in a frame that has been sent. From then on, no pose from before that fits the world.
    pub last_change: Option<Time>,
    pub jumped: bool,
}

/// Each side holds the lock only to copy it. The audio thread never sees it.
#[derive(Clone, Default)]
pub(super) struct SharedGuidance(Arc<Mutex<Guidance>>);

impl SharedGuidance {
    pub fn lock(&self) -> MutexGuard<'_, Guidance> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn take(&self) -> Guidance {
        let mut guidance = self.lock();
        let taken = *guidance;
        guidance.jumped = false;
        taken
    }
}

pub(super) struct HeadFollower<R> {
    runtime: R,
    tracker: HeadTracker,
    guidance: SharedGuidance,
    /// The last valid position and rotation, and whether the latest were.
    eyes: Isometry3d,
    were_valid: [bool; 2],
}

impl<R: Runtime> HeadFollower<R> {
    pub fn new(
        runtime: R,
        tracker: HeadTracker,
        guidance: SharedGuidance,
        eyes: Isometry3d,
    ) -> Self {
        Self { runtime, tracker, guidance, eyes, were_valid: [true; 2] }
    }

    /// Has the runtime predict the head to when the next sound is heard, and sends that to the audio thread.
    pub fn follow(&mut self) {
        let guidance = self.guidance.take();
        let estimate = || Some(guidance.estimated_time?.at(Instant::now()));
        let Some(now) = self.runtime.now().or_else(estimate) else { return };
        let ahead_seconds = self.tracker.lead_seconds();
        let wanted = now.as_nanos() + (ahead_seconds * 1e9) as i64;
        let latest = guidance.next_change.map_or(i64::MAX, |change| change.as_nanos() - 1);
        let earliest = guidance.last_change.map_or(i64::MIN, Time::as_nanos);
        let found = self.runtime.locate_eyes(Time::from_nanos(wanted.min(latest).max(earliest)));

        let position = found.position.filter(|it| it.is_finite());
        let rotation = found.rotation.filter(|it| it.length_squared().is_normal());
        let are_valid = [position.is_some(), rotation.is_some()];
        if std::mem::replace(&mut self.were_valid, are_valid) != are_valid || guidance.jumped {
            self.tracker.teleport();
        }
        self.eyes = Isometry3d::new(
            position.unwrap_or(self.eyes.translation.into()),
            rotation.map_or(self.eyes.rotation, |it| it.normalize()),
        );
        let ears = self.eyes.transform_point(guidance.ear_offset);
        // The game's own frame meets the same pose, and reports what is wrong with it.
        let _ = self.tracker.send(Pose::new(ears.into(), self.eyes.rotation), ahead_seconds);
    }
}

/// Dropping it waits for the thread to end.
pub(super) struct HeadThread {
    stop: Arc<AtomicBool>,
    handle: Option<JoinHandle<()>>,
}

impl HeadThread {
    pub fn start(mut follower: HeadFollower<impl Runtime>) -> io::Result<Self> {
        let stop = Arc::new(AtomicBool::new(false));
        let stopped = stop.clone();
        let handle = thread::Builder::new().name("interaural head".into()).spawn(move || {
            while !stopped.load(Ordering::Relaxed) {
                follower.follow();
                thread::sleep(INTERVAL);
            }
        })?;
        Ok(Self { stop, handle: Some(handle) })
    }
}

impl Drop for HeadThread {
    fn drop(&mut self) {
        self.stop.store(true, Ordering::Relaxed);
        if let Some(handle) = self.handle.take() {
            let _ = handle.join();
        }
    }
}
