//! The spatializer, and whatever drives it.

use bevy_ecs::prelude::*;
use bevy_platform::cell::SyncCell;
use bevy_time::{Real, Time};
use interaural::{
    Config, DeviceSettings, Engine, Offline, Result, Spatializer, SpatializerBuilder,
};

/// What pulls samples from the spatializer.
#[derive(Resource, Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Driver {
    #[default]
    Device,
    Silent,
    Offline {
        sample_rate: u32,
    },
}

/// Exists from the first frame in which the settings' files have loaded.
#[derive(Resource)]
pub(crate) struct Audio(SyncCell<Backend>);

pub(crate) enum Backend {
    RealTime(Box<Engine>),
    Offline(Box<Offline>),
}

impl Audio {
    pub fn open(driver: Driver, config: Config, device: DeviceSettings) -> Result<Self> {
        let builder = SpatializerBuilder::new(config);
        Ok(Self(SyncCell::new(match driver {
            Driver::Offline { sample_rate } => {
                Backend::Offline(Box::new(Offline::from_builder(builder, sample_rate)?))
            }
            Driver::Device | Driver::Silent => {
                Backend::RealTime(Box::new(Engine::new(builder, device)))
            }
        })))
    }

    pub fn backend(&mut self) -> &mut Backend {
        self.0.get()
    }

    pub fn spatializer(&mut self) -> &mut Spatializer {
        match self.backend() {
            Backend::RealTime(engine) => engine.spatializer(),
            Backend::Offline(offline) => offline.spatializer(),
        }
    }

    pub fn engine(&mut self) -> Option<&mut Engine> {
        match self.backend() {
            Backend::RealTime(engine) => Some(engine),
            Backend::Offline(_) => None,
        }
    }

    pub fn set_suspended(&mut self, suspended: bool) {
        match self.backend() {
            Backend::RealTime(engine) => engine.set_suspended(suspended),
            Backend::Offline(offline) => offline.set_suspended(suspended),
        }
    }

    pub fn configure(&mut self, config: Config) -> Result<()> {
        match self.backend() {
            Backend::RealTime(engine) => engine.configure(config),
            Backend::Offline(offline) => offline.spatializer().configure(config),
        }
    }
}

/// Real time, not virtual: in slow motion things do move more slowly past the ear.
pub(crate) fn commit(mut audio: ResMut<Audio>, time: Res<Time<Real>>) {
    audio.spatializer().commit(time.elapsed_secs_f64());
}
