//! Where a thing is and which way it faces.

use glam::{Quat, Vec3};

/// A place and an attitude on Bevy's axes: metres, +x right, +y up, −z ahead.
#[doc(
    alias = "IPLCoordinateSpace3",
    alias = "FMOD_3D_ATTRIBUTES",
    alias = "AL_ORIENTATION",
    alias = "Transform"
)]
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Pose {
    /// Metres.
    pub position: Vec3,
    /// Turns the thing's own axes into its parent's.
    pub rotation: Quat,
}

impl Pose {
    /// At the origin, facing −z.
    pub const IDENTITY: Self = Self { position: Vec3::ZERO, rotation: Quat::IDENTITY };

    /// Further out than this, squared distances would lose all meaning in `f32`.
    const FARTHEST_METRES: f32 = 1e9;

    /// A pose from its parts.
    #[inline]
    pub const fn new(position: Vec3, rotation: Quat) -> Self {
        Self { position, rotation }
    }

    /// At `position`, facing −z.
    #[inline]
    pub const fn at(position: Vec3) -> Self {
        Self::new(position, Quat::IDENTITY)
    }

    /// At the origin, turned by `rotation`.
    pub const fn turned(rotation: Quat) -> Self {
        Self::new(Vec3::ZERO, rotation)
    }

    /// This pose as seen from `frame`.
    #[must_use]
    pub fn relative_to(self, frame: Self) -> Self {
        let inverse = frame.rotation.inverse();
        Self::new(inverse * (self.position - frame.position), inverse * self.rotation)
    }

    /// The reverse of [`Self::relative_to`]: a pose that is seen from `frame`, on the axes that `frame` is on.
    pub(crate) fn placed_in(self, frame: Self) -> Self {
        Self::new(frame.position + frame.rotation * self.position, frame.rotation * self.rotation)
    }

    /// The shortest turn from an earlier pose to this one: its axis, times its angle in radians.
    #[doc(hidden)]
    pub fn turn_since(self, earlier: Self) -> Vec3 {
        if self.rotation == earlier.rotation {
            return Vec3::ZERO;
        }
        let turn = self.rotation * earlier.rotation.inverse();
        let (axis, sine) = (turn.xyz() * turn.w.signum(), turn.xyz().length());
        axis * if sine > 1e-4 { 2.0 * sine.atan2(turn.w.abs()) / sine } else { 2.0 }
    }

    /// The same pose with a unit rotation, or why it is none.
    #[inline]
    pub(crate) fn checked(self, subject: &str) -> crate::error::Result<Self> {
        let length_squared = self.rotation.length_squared();
        let placed = self.position.abs().cmple(Vec3::splat(Self::FARTHEST_METRES)).all();
        if placed && (length_squared - 1.0).abs() < 1e-5 {
            Ok(self)
        } else if placed && length_squared.is_normal() {
            Ok(Self::new(self.position, self.rotation.normalize()))
        } else {
            Err(self.fault(subject, placed))
        }
    }

    #[cold]
    fn fault(self, subject: &str, placed: bool) -> crate::error::Error {
        let cause = match placed {
            true => format!("rotation {} is not a rotation", self.rotation),
            false => {
                format!("position {} must be finite and within 1e9 m of the origin", self.position)
            }
        };
        crate::error::Error::new(subject, cause)
    }
}

/// A pose with its rates of change.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Moving {
    pub pose: Pose,
    /// Metres a second.
    pub velocity: Vec3,
    /// Radians a second, about its parent's axes.
    pub spin: Vec3,
}

impl Moving {
    pub fn still(pose: Pose) -> Self {
        Self { pose, ..Self::default() }
    }

    pub fn after(&self, seconds: f32) -> Pose {
        let turn = Quat::from_scaled_axis(self.spin * seconds);
        Pose::new(self.pose.position + self.velocity * seconds, turn * self.pose.rotation)
    }
}
