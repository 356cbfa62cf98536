//! The spatializer's mixing desk: buses with their effects and ducking, the overall volume, and limits on voices.

use super::sound_table::SoundId;
use super::spatializer::Spatializer;
use crate::easing::Fade;
use crate::error::Result;
use crate::mixing::bus_effect::BusEffect;
use crate::mixing::duck::Duck;
use crate::mixing::limit::InstanceLimit;
use crate::protocol::BusFade;
use crate::sound::BusId;
use crate::validate::{amplitude, check_fade};

impl Spatializer {
    /// The bus of this name, which is made if it is new. `"master"` is [`BusId::MASTER`]; there can be 255 others.
    #[doc(alias = "createChannelGroup", alias = "getBus", alias = "submix")]
    pub fn bus(&mut self, name: &str) -> Result<BusId> {
        self.buses.find_or_add(name)
    }

    /// The bus of this name, if it has been made.
    pub fn find_bus(&self, name: &str) -> Option<BusId> {
        self.buses.find(name)
    }

    /// Puts a bus inside another, whose volume, pause, effects, meter and limit then cover it too. A new bus is inside
    /// the master. If the move changes which effects its sounds pass, they dip for about 25 ms.
    #[doc(alias = "addGroup", alias = "set_bus_send", alias = "nest")]
    pub fn set_bus_parent(&mut self, bus: BusId, parent: BusId) -> Result<()> {
        self.buses.check(bus)?;
        self.buses.check(parent)?;
        let before = self.buses.parent(bus);
        self.buses.set_parent(bus, parent)?;
        self.limits.may_be_over |= parent != before;
        self.bus_monitors.check_nesting(&self.buses).inspect_err(|_| {
            // It was there before, so it is not refused.
            _ = self.buses.set_parent(bus, before);
        })
    }

    /// Fades a bus to a volume. It multiplies each sound's own volume and its distance gain.
    pub fn set_bus_volume(&mut self, bus: BusId, volume_db: f32, fade_seconds: f32) -> Result<()> {
        self.fade_bus_volume(bus, volume_db, fade_seconds)
    }

    /// [`Self::set_bus_volume`] with an easing, which shapes the cube root of the amplitude.
    pub fn fade_bus_volume(
        &mut self,
        bus: BusId,
        volume_db: f32,
        fade: impl Into<Fade>,
    ) -> Result<()> {
        let fade = fade.into();
        let amplitude = amplitude("volume_db", volume_db)?;
        fade.validate()?;
        self.buses.check(bus)?;
        self.buses.fade(BusFade { bus, amplitude, fade }, self.audio_seconds());
        Ok(())
    }

    /// Sets the effects of a bus or of the master: at most 16, in order. They come before its volume, and also act on
    /// its sounds' reflections and on what those send to the reverb.
    ///
    /// With the same kinds in the same order as before, their numbers glide over `fade`. Otherwise the two lists
    /// cross-fade, which ends the old one's tail. An empty list removes them.
    ///
    /// Each bus with effects is rendered on its own, which costs one more of the renderer's decoders. Sounds on kira's
    /// own track are on no bus, and pass no effect of the master.
    #[doc(alias = "addDSP", alias = "add_bus_effect")]
    pub fn set_bus_effects(
        &mut self,
        bus: BusId,
        effects: &[BusEffect],
        fade: impl Into<Fade>,
    ) -> Result<()> {
        let fade = fade.into();
        fade.validate()?;
        self.buses.check(bus)?;
        self.bus_effects.set(bus, effects, fade, self.sample_rate())
    }

    /// Dips a bus while any of up to four others is heard. The deepest dip wins, and an empty list removes them.
    /// Neither bus may be inside the other.
    #[doc(alias = "sidechain")]
    pub fn set_bus_ducks(&mut self, bus: BusId, ducks: &[Duck]) -> Result<()> {
        self.buses.check(bus)?;
        self.bus_monitors.set_ducks(bus, ducks, &self.buses)
    }

    /// How far a bus is ducked just now: 0 or more.
    pub fn ducked_db(&self, bus: BusId) -> f32 {
        self.queues.meters.ducked_db[bus.index()].get()
    }

    /// Sets the volume of everything, as a player's slider does. Fades of the master bus go on beside it.
    #[doc(alias = "GlobalVolume", alias = "master volume")]
    pub fn set_volume(&mut self, volume_db: f32) -> Result<()> {
        self.buses.volume = amplitude("volume_db", volume_db)?;
        Ok(())
    }

    /// Pauses or resumes every sound on a bus, with a fade.
    pub fn set_bus_paused(&mut self, bus: BusId, paused: bool, fade_seconds: f32) -> Result<()> {
        check_fade("fade_seconds", fade_seconds)?;
        self.buses.check(bus)?;
        self.buses.set_paused(bus, paused, fade_seconds);
        Ok(())
    }

    /// Whether a bus is paused, or one that it is inside.
    pub fn is_bus_paused(&self, bus: BusId) -> bool {
        self.buses.check(bus).is_ok() && self.buses.is_paused_now(bus)
    }

    /// Counts a sound that was played since the last commit among all those with this key, and limits them.
    ///
    /// The limit last given for a key holds, and a sound may have several keys. The commit ends those that are too
    /// many, with [`Event::Yielded`](crate::Event::Yielded), so a new one that loses is never heard. Stems count as
    /// one, and a sound that a [cross-fade](Self::cross_fade) is replacing does not count.
    #[doc(alias = "SoundGroup", alias = "max_polyphony")]
    pub fn limit_instances(&mut self, new: SoundId, key: u64, limit: InstanceLimit) -> Result<()> {
        limit.validate()?;
        self.check_new("limit_instances", &[new])?;
        self.limits.add(new, key, limit);
        Ok(())
    }

    /// [`Self::limit_instances`] for all the sounds on a bus and inside it.
    pub fn set_bus_limit(&mut self, bus: BusId, limit: Option<InstanceLimit>) -> Result<()> {
        limit.as_ref().map_or(Ok(()), InstanceLimit::validate)?;
        self.buses.check(bus)?;
        self.limits.set_for_bus(bus, limit);
        Ok(())
    }

    /// The most sounds to mix. The rest are virtual: they keep time unheard, and come back when they rank high enough.
    #[doc(alias = "setSoftwareChannels", alias = "ALC_MONO_SOURCES", alias = "polyphony")]
    pub fn set_voice_budget(&mut self, voices: Option<usize>) {
        self.ranking.most_voices = voices;
    }
}
