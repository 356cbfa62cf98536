//! The component that puts one source through kira's effects, such as a filter or a delay.

use std::sync::Arc;

use bevy_ecs::prelude::*;
use bevy_reflect::prelude::*;
use interaural::{BuiltEffect, Error, Result, Sound, kira::effect::EffectBuilder};

use super::take_once::TakeOnce;

/// kira effects that a sound passes through, in order, before it is placed. They are read when the
/// sound starts, and beds take none. The sound finishes when their tail has died away.
///
/// They are code, so an inspector cannot show them and a saved scene does not keep them.
///
/// ```
/// # use bevy::prelude::*; use bevy_interaural::prelude::*;
/// use bevy_interaural::kira::effect::filter::FilterBuilder;
///
/// # fn setup(mut commands: Commands, assets: Res<AssetServer>) {
/// let muffled = SoundEffects::new().with(FilterBuilder::new().cutoff(800.0));
/// commands.spawn((SoundSource::new(assets.load("radio.ogg")), muffled));
/// # }
/// ```
#[doc(alias("addDSP", "DSP"))]
#[derive(Component, Reflect, Clone, Default)]
#[reflect(Component, Default, Clone)]
pub struct SoundEffects {
    #[reflect(ignore)]
    factories: Vec<EffectFactory>,
}

/// Gives `None` once an effect that serves one start has been used.
type EffectFactory = Arc<dyn Fn() -> Option<BuiltEffect> + Send + Sync>;

impl SoundEffects {
    /// No effects yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds an effect with fixed settings, built afresh each time that the sound starts.
    #[must_use]
    pub fn with(self, builder: impl EffectBuilder + Clone + Send + Sync + 'static) -> Self {
        self.with_fn(move || builder.clone())
    }

    /// [`with`](Self::with) for a builder that cannot be cloned, such as kira's `DelayBuilder`.
    #[must_use]
    pub fn with_fn<B: EffectBuilder>(
        mut self,
        builder: impl Fn() -> B + Send + Sync + 'static,
    ) -> Self {
        self.factories.push(Arc::new(move || Some(BuiltEffect::new(builder()).0)));
        self
    }

    /// Adds an effect and returns the handle that changes it. Such an effect serves one start of one sound.
    pub fn add<B: EffectBuilder>(&mut self, builder: B) -> B::Handle {
        let (effect, handle) = BuiltEffect::new(builder);
        let effect = TakeOnce::new(effect);
        self.factories.push(Arc::new(move || effect.take()));
        handle
    }

    pub(crate) fn add_to(&self, sound: &mut Sound) -> Result<()> {
        for build_effect in &self.factories {
            let Some(effect) = build_effect() else {
                let cause = "an effect from `add` was used by an earlier sound; add a new one";
                return Err(Error::new("SoundEffects", cause));
            };
            sound.push_effect(effect);
        }
        Ok(())
    }
}

impl std::fmt::Debug for SoundEffects {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "SoundEffects({})", self.factories.len())
    }
}
