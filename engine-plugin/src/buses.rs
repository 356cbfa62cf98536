//! Mixer buses: named groups of sounds that share a volume and a pause switch.

use std::borrow::Cow;

use bevy_ecs::prelude::*;
use bevy_reflect::prelude::*;
use interaural::{Result, Spatializer, kira::Decibels};

use crate::{
    engine::AudioEngine,
    report::{ErrorReporter, ReportedErrors},
    valid_settings::ValidSettings,
    volume::to_core_db,
};

/// Plays this source through a named bus of [`SoundBuses`]. Naming a bus makes it; there can be 255.
#[doc(alias("ChannelGroup", "setChannelGroup", "submix"))]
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
#[doc(alias("createChannelGroup", "mixer"))]
#[derive(Resource, Default)]
pub struct SoundBuses(Vec<BusState>);

struct BusState {
    name: String,
    volume: Decibels,
    paused: bool,
    /// This frame's changes, in order: a jump followed by a fade is how a bus fades in.
    changes: Vec<BusChange>,
    reported: ReportedErrors,
}

#[derive(Clone, Copy)]
enum BusChange {
    Volume { to: Decibels, seconds: f32 },
    Paused(bool),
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
        let bus = self.find_or_create(name);
        bus.volume = volume.into();
        bus.changes.push(BusChange::Volume { to: bus.volume, seconds: seconds as f32 });
    }

    /// Silences a bus's sounds and holds them where they are.
    #[doc(alias = "setPaused")]
    pub fn pause(&mut self, name: &str) {
        self.set_paused(name, true);
    }

    /// Lets a bus's sounds go on.
    pub fn resume(&mut self, name: &str) {
        self.set_paused(name, false);
    }

    /// The volume that a bus has, or is fading to.
    #[doc(alias = "getVolume")]
    pub fn volume(&self, name: &str) -> Decibels {
        self.find(name).map_or(Decibels::IDENTITY, |bus| bus.volume)
    }

    /// Whether a bus is paused.
    #[doc(alias = "getPaused")]
    pub fn is_paused(&self, name: &str) -> bool {
        self.find(name).is_some_and(|bus| bus.paused)
    }

    fn set_paused(&mut self, name: &str, paused: bool) {
        let bus = self.find_or_create(name);
        bus.paused = paused;
        bus.changes.push(BusChange::Paused(paused));
    }

    fn find(&self, name: &str) -> Option<&BusState> {
        self.0.iter().find(|bus| bus.name == name)
    }

    fn find_or_create(&mut self, name: &str) -> &mut BusState {
        let index = self.0.iter().position(|bus| bus.name == name).unwrap_or(self.0.len());
        if index == self.0.len() {
            self.0.push(BusState {
                name: name.into(),
                volume: Decibels::IDENTITY,
                paused: false,
                changes: Vec::new(),
                reported: ReportedErrors::default(),
            });
        }
        &mut self.0[index]
    }
}

impl BusChange {
    fn send(self, name: &str, spatializer: &mut Spatializer) -> Result<()> {
        let bus = spatializer.bus(name)?;
        match self {
            Self::Volume { to, seconds } => {
                spatializer.set_bus_volume(bus, to_core_db(to), seconds)
            }
            // The shortest fade is that of a sound's own pause, so both keep the same time.
            Self::Paused(paused) => spatializer.set_bus_paused(bus, paused, 0.0),
        }
    }
}

pub(crate) fn send_buses(
    mut buses: ResMut<SoundBuses>,
    valid: Res<ValidSettings>,
    mut engine: ResMut<AudioEngine>,
    mut reporter: ErrorReporter,
) {
    let spatializer = engine.spatializer();
    // A valid volume is not refused.
    _ = spatializer.set_volume(to_core_db(valid.volume));
    for bus in &mut buses.bypass_change_detection().0 {
        for change in bus.changes.drain(..) {
            if let Err(error) = change.send(&bus.name, spatializer)
                && bus.reported.insert(&error)
            {
                reporter.report(error.within(format!("bus \"{}\"", bus.name)));
            }
        }
    }
}
