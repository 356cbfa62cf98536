//! Dips one bus while others are heard. It moves in a straight line in decibels, so it arrives in the stated time.

use arrayvec::ArrayVec;

use crate::dsp::smoothing::move_towards;
use crate::mixing::duck::{Duck, MOST_DUCKS};
use crate::sound::BusId;
use crate::validate::amplitude_of;

#[derive(Clone, Copy)]
struct Trigger {
    duck: Duck,
    /// The threshold, as a mean square.
    least_power: f32,
    /// Since its bus was last heard.
    quiet_seconds: f32,
}

#[derive(Default)]
pub(super) struct Ducker {
    triggers: ArrayVec<Trigger, MOST_DUCKS>,
    pub depth_db: f32,
    /// That of the duck which took it down, even if that is gone.
    release_db_per_second: f32,
}

impl Ducker {
    pub fn set(&mut self, ducks: &[Duck]) {
        let trigger = |&duck: &Duck| {
            let earlier = self.triggers.iter().find(|it| it.duck.under == duck.under);
            let quiet_seconds = earlier.map_or(f32::INFINITY, |it| it.quiet_seconds);
            Trigger { duck, least_power: amplitude_of(duck.threshold_db).powi(2), quiet_seconds }
        };
        self.triggers = ducks.iter().take(MOST_DUCKS).map(trigger).collect();
    }

    pub fn listens_to(&self, bus: BusId) -> bool {
        self.triggers.iter().any(|trigger| trigger.duck.under == bus)
    }

    pub fn is_idle(&self) -> bool {
        self.triggers.is_empty() && self.depth_db == 0.0
    }

    /// Moves on by a block, in which each bus had this mean square.
    pub fn advance(&mut self, power_of: impl Fn(BusId) -> f32, block_seconds: f32) {
        for Trigger { duck, least_power, quiet_seconds } in &mut self.triggers {
            let is_heard = power_of(duck.under) > *least_power;
            *quiet_seconds = if is_heard { 0.0 } else { *quiet_seconds + block_seconds };
        }
        let held = self.triggers.iter().filter(|it| it.quiet_seconds <= it.duck.hold_seconds);
        let deepest = held.map(|it| it.duck).max_by(|a, b| a.by_db.total_cmp(&b.by_db));
        let (target_db, db_per_second) = match deepest {
            Some(duck) if duck.by_db > 0.0 && duck.by_db >= self.depth_db => {
                self.release_db_per_second = duck.by_db / duck.release_seconds.max(block_seconds);
                (duck.by_db, duck.by_db / duck.attack_seconds.max(block_seconds))
            }
            _ => (deepest.map_or(0.0, |duck| duck.by_db), self.release_db_per_second),
        };
        self.depth_db = move_towards(self.depth_db, target_db, db_per_second * block_seconds);
    }
}
