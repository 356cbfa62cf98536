//! Reading the levels and the spectrum of a bus or a sound.

use super::sound_table::SoundId;
use super::spatializer::Spatializer;
use crate::error::Result;
use crate::mixing::levels::Levels;
use crate::mixing::spectrum::Spectrum;
use crate::sound::BusId;

/// What a meter listens to. A [`BusId`] and a [`SoundId`] convert into it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Metered {
    /// A bus after its effects, its ducking and its own volume. Its sounds count as loud as they arrive, with their
    /// distance and walls, and without the HRTF or the room's reverb. Virtual ones do not count, so a bus inside a
    /// silent one reads silence. The master is the real output, after the limiter.
    Bus(BusId),
    /// A sound after its effects, volume and fades, and before its distance and its buses. It reads on while virtual.
    Sound(SoundId),
}

impl From<BusId> for Metered {
    fn from(bus: BusId) -> Self {
        Self::Bus(bus)
    }
}

impl From<SoundId> for Metered {
    fn from(sound: SoundId) -> Self {
        Self::Sound(sound)
    }
}

impl Spatializer {
    /// Puts a meter on a bus or a sound, or takes it off. Only what is metered costs anything.
    #[doc(alias = "setMeteringEnabled")]
    pub fn set_metered(&mut self, what: impl Into<Metered>, is_metered: bool) -> Result<()> {
        match what.into() {
            Metered::Bus(bus) => {
                self.buses.check(bus)?;
                self.bus_monitors.set_metered(bus, is_metered);
            }
            Metered::Sound(id) => {
                if let Some(record) = self.sounds.get_mut(id) {
                    record.set_metered(is_metered);
                }
            }
        }
        Ok(())
    }

    /// The latest levels of what is [metered](Self::set_metered). In a suspension they are silence.
    #[doc(alias = "getMeteringInfo", alias = "get_bus_peak_volume_left_db")]
    pub fn levels(&self, what: impl Into<Metered>) -> Option<Levels> {
        let reader = match what.into() {
            Metered::Bus(bus) => self.bus_monitors.reader(bus),
            Metered::Sound(id) => self.sounds.get(id)?.extras.as_ref()?.meter.as_ref(),
        };
        reader.map(|reader| if self.is_suspended() { Levels::default() } else { reader.levels() })
    }

    /// The latest spectrum of what is [metered](Self::set_metered). It is worked out in this call.
    pub fn spectrum(&mut self, what: impl Into<Metered>) -> Option<Spectrum> {
        let reader = match what.into() {
            Metered::Bus(bus) => self.bus_monitors.reader_mut(bus),
            Metered::Sound(id) => self.sounds.get_mut(id)?.extras.as_mut()?.meter.as_mut(),
        };
        reader.map(|reader| reader.spectrum())
    }
}
