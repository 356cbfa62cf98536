//! A tracked head that goes straight to the audio thread, past the game's frames.

use std::collections::VecDeque;
use std::sync::Arc;

use glam::{BVec3, Vec3};

use crate::error::{Error, Result};
use crate::pose::{Moving, Pose};
use crate::timing::{LONGEST_LATENCY_SECONDS, Timing};
use crate::validate::{check_range, check_velocity};

/// Velocities are taken over this long. A shorter span would magnify a tracker's noise, and a longer one would
/// notice a stop later.
const VELOCITY_SECONDS: f64 = 0.02;

/// A move faster than a head can make is a jump, and no motion.
const FASTEST_RADIANS_PER_SECOND: f32 = 20.0;
const FASTEST_METRES_PER_SECOND: f32 = 10.0;

/// A tracker that is asked more often than it measures moves by a whole interval of its own at once.
const SHORTEST_STEP_SECONDS: f32 = 0.012;

/// Poses that are closer together than the one, or further apart than the other, say nothing about speed.
const SHORTEST_SPAN_SECONDS: f64 = 0.001;
const LONGEST_SPAN_SECONDS: f64 = 0.2;

/// The frame of reference of a [`HeadTracker`]'s poses: the player's real room, and where it is in the world.
#[doc(alias = "XrSpace", alias = "play area", alias = "XrTrackingRoot")]
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct TrackingSpace {
    /// Its origin and axes in the world.
    pub pose: Pose,
    /// Metres in the world for each tracked metre, along its axes. More than 1 makes the player a giant.
    pub scale: Vec3,
    /// The centre and axes of the loudspeaker layout within it.
    pub layout: Pose,
    /// The layout's axes along which the head is taken to stay at its centre.
    pub layout_follows_head: BVec3,
    /// That of its origin in metres a second, in place of the one worked out from its poses.
    pub velocity: Option<Vec3>,
}

impl TrackingSpace {
    /// At life size, with the layout over its origin at the height of the head.
    pub fn new(pose: Pose) -> Self {
        let layout_follows_head = BVec3::new(false, true, false);
        Self { pose, scale: Vec3::ONE, layout: Pose::IDENTITY, layout_follows_head, velocity: None }
    }

    pub(crate) fn checked(self) -> Result<Self> {
        for factor in self.scale.to_array() {
            check_range("tracking space's scale", factor, -1e6..=1e6)?;
        }
        check_velocity("tracking space's velocity", self.velocity)?;
        Ok(Self {
            pose: self.pose.checked("tracking space")?,
            layout: self.layout.checked("tracking space's layout")?,
            ..self
        })
    }
}

/// A pose in the tracking space, on its way to the audio thread.
#[derive(Debug, Clone, Copy)]
pub(crate) struct TrackedHead {
    pub motion: Moving,
    /// The time that the pose belongs to.
    pub seconds: f64,
    pub sent_seconds: f64,
}

/// The audio thread's end of a [`HeadTracker`].
pub(crate) type TrackedHeads = triple_buffer::Output<Option<TrackedHead>>;

/// Hands head poses to the audio thread from any thread, without a lock, so that sound follows the head while
/// the game's thread stalls. [`Spatializer::head_tracker`](crate::Spatializer::head_tracker) makes one.
///
/// Its poses are heard while the game has set a [`TrackingSpace`]. The game's own listener is heard otherwise, and
/// once the tracker has been dropped or has sent nothing for 0.3 s.
///
/// ```
/// use interaural::{Config, Offline, Pose, TrackingSpace, glam::Quat};
///
/// let mut offline = Offline::new(Config::default(), 48_000)?;
/// let mut tracker = offline.spatializer().head_tracker();
/// offline.spatializer().set_tracking_space(Some(TrackingSpace::new(Pose::IDENTITY)))?;
///
/// // On the tracker's thread, every few milliseconds:
/// tracker.send(Pose::turned(Quat::from_rotation_y(0.5)), 0.0)?;
/// # Ok::<(), interaural::Error>(())
/// ```
#[doc(alias = "head tracking", alias = "HMD")]
pub struct HeadTracker {
    heads: triple_buffer::Input<Option<TrackedHead>>,
    timing: Arc<Timing>,
    /// The poses since the last jump that velocities are taken from, with their times, oldest first.
    recent: VecDeque<(f64, Pose)>,
}

impl HeadTracker {
    pub(crate) fn new(timing: Arc<Timing>) -> (Self, TrackedHeads) {
        let (heads, output) = triple_buffer::triple_buffer(&None);
        (Self { heads, timing, recent: VecDeque::new() }, output)
    }

    /// How long from now until the sound that is rendered next is heard, up to 0.1 s. A tracker that can predict,
    /// as an OpenXR runtime can, should be asked for the pose that far ahead.
    pub fn lead_seconds(&self) -> f64 {
        self.timing.lead.get().unwrap_or(0.0).clamp(0.0, LONGEST_LATENCY_SECONDS)
    }

    /// Sends the pose of the centre of the head in the tracking space, as it will be `ahead_seconds` from now.
    /// That is 0 for a pose that has just been measured, and negative for an older one.
    /// The audio thread predicts only what remains until the sound is heard.
    pub fn send(&mut self, head: Pose, ahead_seconds: f64) -> Result<()> {
        let head = head.checked("tracked head")?;
        if !(-1.0..=1.0).contains(&ahead_seconds) {
            let cause = format!("is {ahead_seconds:?}, but must be from -1 to 1");
            return Err(Error::new("ahead_seconds", cause));
        }
        let sent_seconds = self.timing.now_seconds();
        let seconds = sent_seconds + ahead_seconds;
        let motion = self.observe(head, seconds);
        self.heads.write(Some(TrackedHead { motion, seconds, sent_seconds }));
        Ok(())
    }

    /// Says that the move to the next pose is a jump and no motion, as after recentring. Large jumps are noticed
    /// anyway.
    pub fn teleport(&mut self) {
        self.recent.clear();
    }

    fn observe(&mut self, head: Pose, seconds: f64) -> Moving {
        if self.recent.back().is_some_and(|&(then, last)| is_jump(last, head, seconds - then)) {
            self.recent.clear();
        }
        while self.recent.get(1).is_some_and(|(then, _)| seconds - then >= VELOCITY_SECONDS) {
            self.recent.pop_front();
        }
        if self.recent.back().is_none_or(|(then, _)| seconds - then >= SHORTEST_SPAN_SECONDS) {
            self.recent.push_back((seconds, head));
        }
        let (then, oldest) = self.recent[0];
        // Over a shorter span, the first poses after a jump would give a wild velocity.
        if seconds - then < VELOCITY_SECONDS / 2.0 {
            return Moving::still(head);
        }
        let per_second = (seconds - then).recip() as f32;
        Moving {
            pose: head,
            velocity: (head.position - oldest.position) * per_second,
            spin: head.turn_since(oldest) * per_second,
        }
    }
}

fn is_jump(from: Pose, to: Pose, seconds: f64) -> bool {
    let allowed_seconds = (seconds as f32).max(SHORTEST_STEP_SECONDS);
    !(-VELOCITY_SECONDS..LONGEST_SPAN_SECONDS).contains(&seconds)
        || to.turn_since(from).length() > FASTEST_RADIANS_PER_SECOND * allowed_seconds
        || to.position.distance(from.position) > FASTEST_METRES_PER_SECOND * allowed_seconds
}

impl Drop for HeadTracker {
    fn drop(&mut self) {
        self.heads.write(None);
    }
}

impl std::fmt::Debug for HeadTracker {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("HeadTracker").field("latest", &self.recent.back()).finish()
    }
}
