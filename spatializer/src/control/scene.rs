//! Tells the spatializer where the listener and the rooms are.

use std::time::Duration;

use glam::Vec3;

use super::spatializer::Spatializer;
use crate::error::{Error, Result};
use crate::pose::Pose;
use crate::propagation::room::Room;
use crate::tracking::{HeadTracker, TrackingSpace};
use crate::validate::check_velocity;

impl Spatializer {
    /// Places the centre of the head in the world. After an error it stays where it was.
    ///
    /// The head's motion within the [layout](Self::set_layout_pose) is taken for a real head's, and is predicted to
    /// the moment when the sound leaves the device. For a camera that a mouse turns, give the layout the same pose.
    #[doc(alias = "set3DListenerAttributes", alias = "alListenerfv", alias = "SpatialListener")]
    pub fn set_listener(&mut self, head: Pose) -> Result<()> {
        self.listener.head = head.checked("listener")?;
        Ok(())
    }

    /// Gives the listener's velocity in metres a second, in place of the one worked out from poses. `None` hands
    /// back to the poses. After an error the old one holds.
    ///
    /// While a [`HeadTracker`] is heard this is the velocity of the [`TrackingSpace`], unless that states its own.
    /// The head's motion within the space is added.
    #[doc(alias = "AL_VELOCITY", alias = "doppler")]
    pub fn set_listener_velocity(&mut self, velocity: Option<Vec3>) -> Result<()> {
        check_velocity("listener's velocity", velocity)?;
        self.listener.stated_velocity = velocity;
        Ok(())
    }

    /// Says that the listener's move in this commit is a jump and no motion. Large jumps are noticed anyway.
    pub fn teleport_listener(&mut self) {
        self.listener.has_jumped = true;
    }

    /// Places the centre and axes of the loudspeaker layout in the world. With none, the layout is centred on the
    /// head and keeps the world's axes.
    pub fn set_layout_pose(&mut self, layout: Option<Pose>) -> Result<()> {
        self.listener.layout = layout.map(|pose| pose.checked("layout pose")).transpose()?;
        Ok(())
    }

    /// A way for another thread to steer the head, which replaces any earlier one at the next commit.
    ///
    /// Go on calling [`Self::set_listener`], by which voices are ranked and rooms are chosen.
    #[doc(alias = "head tracking")]
    pub fn head_tracker(&mut self) -> HeadTracker {
        let (tracker, heads) = HeadTracker::new(self.timing.clone());
        self.listener.unsent_tracker = Some(heads);
        tracker
    }

    /// Places a [`HeadTracker`]'s poses in the world. With none, they are not heard.
    pub fn set_tracking_space(&mut self, space: Option<TrackingSpace>) -> Result<()> {
        self.listener.space = space.map(TrackingSpace::checked).transpose()?;
        Ok(())
    }

    /// Adds latency that the device does not report, such as a wireless link's, up to a second.
    /// The head is predicted across the first 0.1 s of the whole.
    pub fn set_extra_latency(&mut self, latency: Duration) -> Result<()> {
        if latency > Duration::from_secs(1) {
            return Err(Error::new(
                "extra_latency",
                format!("is {latency:?}, but must be at most 1s"),
            ));
        }
        self.timing.extra_latency.set(latency.as_secs_f64());
        Ok(())
    }

    /// How long sound takes from being rendered to leaving the device, as the device reports it.
    pub fn device_latency(&self) -> Option<Duration> {
        Duration::try_from_secs_f64(self.timing.mean_latency.get()?).ok()
    }

    /// Adds a room, or changes the one with this key. The two that the listener is most in are heard.
    #[doc(alias = "createReverb3D", alias = "reverb")]
    pub fn set_room(&mut self, key: u64, room: &Room) -> Result<()> {
        room.validate()?;
        self.rooms.set(key, room.with_pose(room.pose.checked("pose")?));
        Ok(())
    }

    /// Fades a room away.
    pub fn remove_room(&mut self, key: u64) {
        self.rooms.remove(key);
    }
}
