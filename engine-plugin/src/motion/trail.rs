//! One entity's place in the hierarchy, and its last few moves.

use std::collections::VecDeque;

use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use bevy_transform::prelude::*;
use interaural::Pose;

use super::{
    frames::Frames,
    link::{Link, Rate},
};

/// At 60 frames a second, one frame in 15 has two of Bevy's fixed steps. That frame tells the two clocks apart.
const KEPT_MOVES: usize = 18;

#[derive(Clone, Copy)]
struct Footprint {
    pose: Pose,
    frame: u64,
    is_jump: bool,
}

pub(super) struct Trail {
    pub entity: Entity,
    pub parent: Option<Entity>,
    /// The latest.
    pub transform: Transform,
    /// Its `SoundVelocity`.
    pub stated_velocity: Option<Vec3>,
    /// Oldest first, and never empty.
    footprints: VecDeque<Footprint>,
    /// Once it has been asked for: its motion, and the frame that this has been worked out to.
    followed: Option<Box<(Link, u64)>>,
}

impl Trail {
    pub fn new(entity: Entity, parent: Option<Entity>, transform: Transform, frame: u64) -> Self {
        let footprints = [Footprint { pose: pose_of(&transform), frame, is_jump: false }].into();
        Self { entity, parent, transform, stated_velocity: None, footprints, followed: None }
    }

    /// Takes it to be moving within its parent at so many metres a second, until its moves tell otherwise.
    pub fn assume_velocity(&mut self, velocity: Vec3, frame: u64) {
        let link = Link { linear: Rate::moving_at(velocity), ..Link::default() };
        self.followed = Some(Box::new((link, frame)));
    }

    pub fn push(&mut self, transform: Transform, frame: u64) {
        let pose = pose_of(&transform);
        if pose != pose_of(&self.transform) {
            if self.footprints.len() == KEPT_MOVES {
                self.footprints.pop_front();
            } else {
                self.footprints.reserve_exact(KEPT_MOVES - self.footprints.len());
            }
            self.footprints.push_back(Footprint { pose, frame, is_jump: false });
        }
        self.transform = transform;
    }

    pub fn declare_jump(&mut self, frame: u64) {
        if let Some(latest) = self.footprints.back_mut().filter(|it| it.frame == frame) {
            latest.is_jump = true;
        }
    }

    /// Whether [`Self::link`] would give none, where that is plain without working it out.
    #[inline]
    pub fn is_plainly_at_rest(&self) -> bool {
        let last_moved = self.footprints.back().map_or(0, |latest| latest.frame);
        match self.followed.as_deref() {
            Some((link, frame)) => last_moved <= *frame && link.is_at_rest(),
            None => self.footprints.len() == 1,
        }
    }

    /// Its motion as of the latest frame, unless it is at rest. `metres_per_unit` is that of its parent's space.
    pub fn link(&mut self, frames: &Frames, metres_per_unit: f32) -> Option<&Link> {
        let (link, followed_to) = &mut **self.followed.get_or_insert_default();
        let earliest = self.footprints[0].frame.max(frames.last_forgotten());
        if *followed_to < earliest {
            *followed_to = earliest;
            if !link.is_at_rest() {
                *link = Link::default();
            }
        }
        let mut index =
            self.footprints.iter().rposition(|it| it.frame <= *followed_to).unwrap_or(0);
        for number in *followed_to + 1..=frames.latest {
            let from = self.footprints[index].pose;
            let mut is_jump = false;
            while let Some(next) = self.footprints.get(index + 1).filter(|it| it.frame == number) {
                is_jump |= next.is_jump;
                index += 1;
            }
            let to = self.footprints[index].pose;
            link.observe(from, to, metres_per_unit, is_jump, frames.get(number));
        }
        *followed_to = frames.latest;
        (!link.is_at_rest()).then_some(link)
    }
}

fn pose_of(transform: &Transform) -> Pose {
    Pose::new(transform.translation, transform.rotation)
}
