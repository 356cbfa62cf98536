//! Ducking: one bus dips while another is heard.

use bevy_ecs::prelude::*;
use bevy_reflect::prelude::*;
use interaural::{BusId, Error, Spatializer};

use super::{faults::Fault, names::BusNames, setting::BusSetting};

/// Dips this entity's [`MixerBus`](crate::MixerBus) while other buses are heard. Of up to four dips, the deepest wins.
///
/// ```
/// # use bevy::prelude::*; use bevy_interaural::prelude::*;
/// # fn setup(mut commands: Commands) {
/// commands.spawn(MixerBus::new("speech"));
/// commands.spawn((MixerBus::new("music"), Ducking::under("speech", 12.0)));
/// # }
/// ```
#[doc(alias("sidechain", "auto-ducking"))]
#[derive(Component, Reflect, Clone, Debug, Default, PartialEq)]
#[reflect(Component, Default)]
#[type_path = "bevy_interaural::mixer"]
pub struct Ducking(pub Vec<Duck>);

impl Ducking {
    /// One dip, with the usual timing.
    pub fn under(bus: impl Into<String>, by_db: f32) -> Self {
        Duck::new(bus, by_db).into()
    }
}

impl From<Duck> for Ducking {
    fn from(duck: Duck) -> Self {
        Self(vec![duck])
    }
}

/// One dip of a bus's [`Ducking`].
#[derive(Reflect, Clone, Debug, PartialEq)]
#[reflect(Default)]
#[non_exhaustive]
#[type_path = "bevy_interaural::mixer"]
pub struct Duck {
    /// The bus to make way for. It must be known, and neither bus may be within the other.
    pub under: String,
    /// The depth, from 0 to 100.
    pub by_db: f32,
    /// The time to dip. The default is 0.05.
    pub attack_seconds: f32,
    /// How long it stays down after the other bus falls silent, to bridge gaps between words. The default is 0.15.
    pub hold_seconds: f32,
    /// The time to recover. The default is 0.35.
    pub release_seconds: f32,
    /// The RMS level above which the other bus counts as heard, after its own volume. The default is −60.
    pub threshold_db: f32,
}

/// By 12 dB, under `"speech"`.
impl Default for Duck {
    fn default() -> Self {
        Self::new("speech", 12.0)
    }
}

impl Duck {
    /// A dip of `by_db` while the bus `under` is heard.
    pub fn new(under: impl Into<String>, by_db: f32) -> Self {
        let interaural::Duck {
            attack_seconds, hold_seconds, release_seconds, threshold_db, ..
        } = interaural::Duck::new(BusId::MASTER, by_db);
        let under = under.into();
        Self { under, by_db, attack_seconds, hold_seconds, release_seconds, threshold_db }
    }

    /// Sets [`attack_seconds`](Self::attack_seconds).
    #[must_use]
    pub fn with_attack(self, attack_seconds: f32) -> Self {
        Self { attack_seconds, ..self }
    }

    /// Sets [`hold_seconds`](Self::hold_seconds).
    #[must_use]
    pub fn with_hold(self, hold_seconds: f32) -> Self {
        Self { hold_seconds, ..self }
    }

    /// Sets [`release_seconds`](Self::release_seconds).
    #[must_use]
    pub fn with_release(self, release_seconds: f32) -> Self {
        Self { release_seconds, ..self }
    }

    /// Sets [`threshold_db`](Self::threshold_db).
    #[must_use]
    pub fn with_threshold(self, threshold_db: f32) -> Self {
        Self { threshold_db, ..self }
    }

    fn to_core(&self, under: BusId) -> interaural::Duck {
        interaural::Duck::new(under, self.by_db)
            .with_attack_seconds(self.attack_seconds)
            .with_hold_seconds(self.hold_seconds)
            .with_release_seconds(self.release_seconds)
            .with_threshold_db(self.threshold_db)
    }
}

impl BusSetting for Ducking {
    const NAME: &str = "Ducking";
    type Sent = Vec<interaural::Duck>;

    fn send(
        &self,
        bus: BusId,
        sent: &mut Self::Sent,
        names: &BusNames,
        spatializer: &mut Spatializer,
    ) -> Vec<Fault> {
        let earlier = std::mem::take(sent);
        let mut faults = Vec::new();
        for (index, duck) in self.0.iter().enumerate() {
            let subject = format!("Ducking[{index}]");
            let Some(under) = names.find(&duck.under, spatializer) else {
                faults.push(names.unknown(&format!("{subject}.under"), &duck.under));
                continue;
            };
            if let Err(error) = add_duck(bus, duck.to_core(under), sent, spatializer) {
                faults.push(Fault::in_field_of(&subject, &error));
                if let Some(&last_good) = earlier.iter().find(|duck| duck.under == under) {
                    _ = add_duck(bus, last_good, sent, spatializer);
                }
            }
        }
        if sent.is_empty() {
            Self::undo(bus, sent, spatializer);
        }
        faults
    }

    fn undo(bus: BusId, _: &Self::Sent, spatializer: &mut Spatializer) {
        _ = spatializer.set_bus_ducks(bus, &[]);
    }
}

/// The core refuses a list as a whole, so it is offered one more at a time. Only the frame's last list is heard.
fn add_duck(
    bus: BusId,
    duck: interaural::Duck,
    accepted: &mut Vec<interaural::Duck>,
    spatializer: &mut Spatializer,
) -> Result<(), Error> {
    accepted.push(duck);
    spatializer.set_bus_ducks(bus, accepted).inspect_err(|_| _ = accepted.pop())
}
