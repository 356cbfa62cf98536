//! Mixer buses: named groups of sounds that share a volume and a pause switch.

use std::borrow::Cow;

use bevy_ecs::prelude::*;
use bevy_math::curve::EaseFunction;
use bevy_reflect::prelude::*;
use interaural::{Fade, kira::Decibels};

use crate::{reflect::ReflectDecibels, volume::to_core_fade};

/// Plays this source through a named bus of [`SoundBuses`]. Naming a bus makes it; there can be 255.
///
/// The default is the master. A [`MixerBus`](crate::MixerBus) gives a bus a parent, effects and more.
#[doc(alias("ChannelGroup", "setChannelGroup", "submix"))]
#[derive(Component, Reflect, Clone, Debug, PartialEq, Eq)]
#[reflect(Component, Default)]
pub struct SoundBus(Cow<'static, str>);

impl SoundBus {
    /// The bus of this name.
    pub fn new(name: impl Into<Cow<'static, str>>) -> Self {
        Self(name.into())
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.0
    }
}

impl Default for SoundBus {
    fn default() -> Self {
        Self::new(SoundBuses::MASTER)
    }
}

/// The volume and pause switch of each [`SoundBus`]. Source, bus, parent, master and distance gains multiply.
///
/// ```
/// # use bevy::prelude::*; use bevy_interaural::prelude::*;
/// fn open_menu(mut buses: ResMut<SoundBuses>) {
///     buses.pause("world");
///     buses.fade_to("music", -12.0, 0.5);
/// }
/// ```
#[doc(alias("createChannelGroup", "mixer"))]
#[derive(Resource, Reflect, Clone, Debug, Default)]
#[reflect(Resource, Default)]
pub struct SoundBuses(pub(crate) Vec<BusFader>);

#[derive(Reflect, Clone, Debug, Default)]
#[reflect(Default)]
pub(crate) struct BusFader {
    pub name: String,
    #[reflect(remote = ReflectDecibels)]
    pub volume: Decibels,
    pub paused: bool,
    /// This frame's calls, in order: a jump followed by a fade is how a bus fades in.
    #[reflect(ignore, clone)]
    pub fades: Vec<(Decibels, Fade)>,
}

impl SoundBuses {
    /// The bus that every sound passes through after its own. Pausing it pauses everything.
    pub const MASTER: &str = "master";

    /// Sets a bus's volume at once, without a click.
    #[doc(alias = "setVolume")]
    pub fn set_volume(&mut self, name: &str, volume: impl Into<Decibels>) {
        self.fade_to(name, volume, 0.0);
    }

    /// Fades a bus to a volume.
    #[doc(alias = "addFadePoint")]
    pub fn fade_to(&mut self, name: &str, volume: impl Into<Decibels>, seconds: f64) {
        self.ease_to(name, volume, seconds, EaseFunction::Linear);
    }

    /// Fades a bus to a volume along a curve. A linear one sounds even.
    #[doc(alias("tween", "VolumeFade"))]
    pub fn ease_to(
        &mut self,
        name: &str,
        volume: impl Into<Decibels>,
        seconds: f64,
        easing: EaseFunction,
    ) {
        let bus = self.find_or_create(name);
        bus.volume = volume.into();
        bus.fades.push((bus.volume, to_core_fade(seconds, easing)));
    }

    /// Silences the sounds of a bus and of the buses within it, and holds them where they are.
    #[doc(alias = "setPaused")]
    pub fn pause(&mut self, name: &str) {
        self.find_or_create(name).paused = true;
    }

    /// Lets a bus's sounds go on.
    pub fn resume(&mut self, name: &str) {
        self.find_or_create(name).paused = false;
    }

    /// The volume that a bus has, or is fading to.
    #[doc(alias = "getVolume")]
    pub fn volume(&self, name: &str) -> Decibels {
        self.find(name).map_or(Decibels::IDENTITY, |bus| bus.volume)
    }

    /// Whether a bus's own switch is at pause. A paused parent holds its sounds too.
    #[doc(alias = "getPaused")]
    pub fn is_paused(&self, name: &str) -> bool {
        self.find(name).is_some_and(|bus| bus.paused)
    }

    pub(crate) fn find(&self, name: &str) -> Option<&BusFader> {
        self.0.iter().find(|bus| bus.name == name)
    }

    pub(crate) fn find_or_create(&mut self, name: &str) -> &mut BusFader {
        let index = self.0.iter().position(|bus| bus.name == name).unwrap_or(self.0.len());
        if index == self.0.len() {
            self.0.push(BusFader { name: name.into(), ..Default::default() });
        }
        &mut self.0[index]
    }
}
