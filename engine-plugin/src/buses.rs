//! Named groups of sounds.

use std::borrow::Cow;

use bevy_ecs::prelude::*;
use bevy_reflect::prelude::*;
use interaural::{Result, Spatializer, kira::Decibels};

use crate::{
    audio::Audio,
    configure::Applied,
    report::{Complaints, Reporter},
};

/// Long enough that a pause or a late start does not click.
pub(crate) const SMOOTHING_SECONDS: f32 = 0.02;

/// Plays this source through a named bus of [`SoundBuses`]. Naming a bus makes it; there can be 255.
#[derive(Component, Reflect, Clone, Debug, PartialEq, Eq)]
#[reflect(Component)]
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

/// The volume and pause switch of each [`SoundBus`]. Source, bus, master and distance gains multiply.
///
/// ```
/// # use bevy::prelude::*; use bevy_interaural::prelude::*;
/// fn open_menu(mut buses: ResMut<SoundBuses>) {
///     buses.pause("world");
///     buses.fade_to("music", -12.0, 0.5);
/// }
/// ```
#[derive(Resource, Default)]
pub struct SoundBuses(Vec<Bus>);

struct Bus {
    name: String,
    volume: Decibels,
    paused: bool,
    /// This frame's changes, in order: a jump followed by a fade is how a bus fades in.
    changes: Vec<Change>,
    complaints: Complaints,
}

#[derive(Clone, Copy)]
enum Change {
    Volume { to: Decibels, seconds: f32 },
    Paused(bool),
}

impl SoundBuses {
    /// The bus that every sound passes through after its own. Pausing it pauses everything.
    pub const MASTER: &str = "master";

    /// Sets a bus's volume at once, without a click.
    pub fn set_volume(&mut self, name: &str, volume: impl Into<Decibels>) {
        self.fade_to(name, volume, 0.0);
    }

    /// Fades a bus to a volume.
    pub fn fade_to(&mut self, name: &str, volume: impl Into<Decibels>, seconds: f64) {
        let bus = self.entry(name);
        bus.volume = volume.into();
        bus.changes.push(Change::Volume { to: bus.volume, seconds: seconds as f32 });
    }

    /// Silences a bus's sounds and holds them where they are.
    pub fn pause(&mut self, name: &str) {
        self.set_paused(name, true);
    }

    /// Lets a bus's sounds go on.
    pub fn resume(&mut self, name: &str) {
        self.set_paused(name, false);
    }

    /// The volume that a bus has, or is fading to.
    pub fn volume(&self, name: &str) -> Decibels {
        self.0.iter().find(|bus| bus.name == name).map_or(Decibels::IDENTITY, |bus| bus.volume)
    }

    /// Whether a bus is paused.
    pub fn is_paused(&self, name: &str) -> bool {
        self.0.iter().any(|bus| bus.name == name && bus.paused)
    }

    fn set_paused(&mut self, name: &str, paused: bool) {
        let bus = self.entry(name);
        bus.paused = paused;
        bus.changes.push(Change::Paused(paused));
    }

    fn entry(&mut self, name: &str) -> &mut Bus {
        let index = self.0.iter().position(|bus| bus.name == name).unwrap_or_else(|| {
            let (changes, complaints) = Default::default();
            self.0.push(Bus {
                name: name.into(),
                volume: Decibels::IDENTITY,
                paused: false,
                changes,
                complaints,
            });
            self.0.len() - 1
        });
        &mut self.0[index]
    }
}

/// kira's users expect its `Decibels::SILENCE`, which is −60 dB, to be silent.
pub(crate) fn decibels(volume: Decibels) -> f32 {
    if volume <= Decibels::SILENCE { f32::NEG_INFINITY } else { volume.0 }
}

impl Change {
    fn apply(self, name: &str, spatializer: &mut Spatializer) -> Result<()> {
        let bus = spatializer.bus(name)?;
        match self {
            Self::Volume { to, seconds } => spatializer.set_bus_volume(bus, decibels(to), seconds),
            Self::Paused(paused) => spatializer.set_bus_paused(bus, paused, SMOOTHING_SECONDS),
        }
    }
}

pub(crate) fn sync(
    mut buses: ResMut<SoundBuses>,
    applied: Res<Applied>,
    mut audio: ResMut<Audio>,
    mut reporter: Reporter,
) {
    let buses = buses.bypass_change_detection();
    // The settings have checked it.
    _ = audio.spatializer().set_volume(decibels(applied.volume));
    for Bus { name, changes, complaints, .. } in &mut buses.0 {
        for change in changes.drain(..) {
            if let Some(error) = complaints.first(change.apply(name, audio.spatializer())) {
                reporter.general(error.within(format!("bus \"{name}\"")));
            }
        }
    }
}
