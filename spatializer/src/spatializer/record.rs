//! What the game's side knows of one sound.

use glam::Vec3;

use super::velocity::Rate;
use crate::mixer::messages::{Placing, Transport};
use crate::mixer::voice::Voice;
use crate::{Placement, Pose, SoundSettings};

/// Names one playing of a sound. Once that has ended, calls with it do nothing.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct SoundId {
    pub(super) slot: u32,
    pub(super) generation: u32,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Clip,
    ClipWithEffects,
    /// Made in order by something else, which alone can seek in it.
    Stream,
    Bed,
}

pub(super) struct Record {
    pub pose: Pose,
    /// At the last commit.
    pub last_position: Vec3,
    pub rate: Rate,
    pub given_velocity: Option<Vec3>,
    /// Its volume with the occlusion's loudest band, for ranking.
    pub amplitude: f32,
    /// As last sent.
    pub transport: Transport,
    /// What the next commit is to send.
    pub wanted: Transport,
    pub pose_changed: bool,
    pub settings_changed: bool,
    pub kind: Kind,
    /// The length of a fade asked for with the next change of transport.
    pub fade_seconds: Option<f32>,
    pub seek_seconds: Option<f64>,
    pub start_seconds: f64,
    /// The voice, until its first commit.
    pub unsent: Option<Box<Voice>>,
    pub settings: SoundSettings,
}

impl Record {
    pub fn refresh_amplitude(&mut self) {
        let passed = self.settings.occlusion.gains().into_iter().fold(0.0, f32::max);
        let volume = crate::sound::amplitude("", self.settings.volume_db).unwrap_or(0.0);
        self.amplitude = volume * if self.is_placed() { passed } else { 1.0 };
    }

    fn is_placed(&self) -> bool {
        self.kind != Kind::Bed && self.settings.placement != Placement::Music
    }

    /// Its place in the world, if it has one.
    #[inline]
    pub fn world_position(&self, head: &Pose) -> Option<Vec3> {
        match self.settings.placement {
            _ if self.kind == Kind::Bed => None,
            Placement::World => Some(self.pose.position),
            Placement::HeadLocked => Some(head.position + head.rotation * self.pose.position),
            Placement::Direction | Placement::Music => None,
        }
    }

    #[inline]
    pub fn placing(&self) -> Placing {
        let velocity = self.given_velocity.unwrap_or(self.rate.estimate);
        Placing { position: self.pose.position, velocity, rotation: self.pose.rotation }
    }
}
