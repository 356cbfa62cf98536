//! The component that puts a bus through a list of effects.

use std::mem::discriminant;

use bevy_ecs::prelude::*;
use bevy_math::curve::EaseFunction;
use bevy_reflect::prelude::*;
use interaural::{BusId, Error, Fade, Spatializer};

use super::{effect::BusEffect, faults::Fault, names::BusNames, setting::BusSetting};
use crate::volume::to_core_fade;

/// The effects that this entity's [`MixerBus`](crate::MixerBus) passes through, before its volume.
///
/// Change the list at any time. With the same kinds in the same order, the numbers glide. Otherwise the old and the
/// new list cross-fade, as they do when the component is inserted or removed.
///
/// ```
/// # use bevy::prelude::*; use bevy_interaural::prelude::*;
/// # fn dive(mut commands: Commands) {
/// let under_water = BusEffects::new([BusEffect::low_pass(600.0)]).with_fade(0.3);
/// commands.spawn((MixerBus::new("world"), under_water));
/// # }
/// ```
#[doc(alias("addDSP", "add_bus_effect", "chain_node", "insert effects"))]
#[derive(Component, Reflect, Clone, Debug, PartialEq)]
#[reflect(Component, Default)]
#[non_exhaustive]
#[type_path = "bevy_interaural::mixer"]
pub struct BusEffects {
    /// In order. At most 16.
    pub effects: Vec<BusEffect>,
    /// How long a change takes. The default, 0.05, suits a slider or a value that is set in every frame.
    pub fade_seconds: f64,
    /// The curve of a change. Linear by default.
    pub easing: EaseFunction,
}

impl Default for BusEffects {
    fn default() -> Self {
        Self::new([])
    }
}

impl BusEffects {
    /// These effects, in order.
    pub fn new(effects: impl IntoIterator<Item = BusEffect>) -> Self {
        let effects = effects.into_iter().collect();
        Self { effects, fade_seconds: 0.05, easing: EaseFunction::Linear }
    }

    /// Sets [`fade_seconds`](Self::fade_seconds).
    #[must_use]
    pub fn with_fade(self, fade_seconds: f64) -> Self {
        Self { fade_seconds, ..self }
    }

    /// Sets [`easing`](Self::easing).
    #[must_use]
    pub fn with_easing(self, easing: EaseFunction) -> Self {
        Self { easing, ..self }
    }
}

#[derive(Default)]
pub(super) struct SentEffects {
    /// At their places in the component's list. One that has never been valid is `None`.
    effects: Vec<Option<BusEffect>>,
    fade: Fade,
}

impl BusSetting for BusEffects {
    const NAME: &str = "BusEffects";
    type Sent = SentEffects;

    fn send(
        &self,
        bus: BusId,
        sent: &mut SentEffects,
        _: &BusNames,
        spatializer: &mut Spatializer,
    ) -> Vec<Fault> {
        let mut faults = Vec::new();
        let fade = to_core_fade(self.fade_seconds, self.easing);
        match fade.validate() {
            Ok(()) => sent.fade = fade,
            Err(error) => faults.push(Error::new("BusEffects.fade_seconds", error.cause()).into()),
        }

        let mut effects = Vec::new();
        for (index, effect) in self.effects.iter().enumerate() {
            match effect.to_valid_core() {
                Ok(_) => effects.push(Some(effect.clone())),
                Err(error) => {
                    faults
                        .push(Fault::in_field_of(&format!("BusEffects.effects[{index}]"), &error));
                    let last_good = sent.effects.get(index).cloned().flatten();
                    effects
                        .push(last_good.filter(|last| discriminant(last) == discriminant(effect)));
                }
            }
        }

        let list: Vec<_> = effects.iter().flatten().flat_map(BusEffect::to_valid_core).collect();
        match spatializer.set_bus_effects(bus, &list, sent.fade) {
            Ok(()) => sent.effects = effects,
            Err(error) => faults.push(Error::new("BusEffects.effects", error.cause()).into()),
        }
        faults
    }

    fn undo(bus: BusId, sent: &SentEffects, spatializer: &mut Spatializer) {
        _ = spatializer.set_bus_effects(bus, &[], sent.fade);
    }
}
