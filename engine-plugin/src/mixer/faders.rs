//! Sends each bus's volume and pause switch, which `SoundBuses` holds, and keeps each `BusVolume` in step with it.

use bevy_ecs::prelude::*;
use bevy_platform::collections::HashMap;
use bevy_reflect::prelude::*;
use interaural::{Error, Fade, Result, Spatializer, kira::Decibels};

use super::{
    bus::MixerBus,
    claims::{Claim, settle_claims},
    faults::Faults,
};
use crate::{
    buses::{BusFader, SoundBuses},
    engine::AudioEngine,
    reflect::ReflectDecibels,
    report::{ErrorReporter, ReportedErrors},
    valid_settings::ValidSettings,
    volume::to_core_db,
};

/// The volume of this entity's [`MixerBus`], for scenes, inspectors and animation.
///
/// A bus has one volume, which [`SoundBuses`] holds. Inserting or changing this sets it at once, without a click.
/// A call to [`SoundBuses`] changes this to match, and wins over an edit in the same frame. Removing this returns the
/// bus to the volume that such a call last gave it, or to 0 dB.
#[doc(alias("VolumeNode", "set_bus_volume_db", "fader"))]
#[derive(Component, Reflect, Clone, Copy, Debug, Default, PartialEq)]
#[reflect(Component, Default)]
#[type_path = "bevy_interaural::mixer"]
pub struct BusVolume(#[reflect(remote = ReflectDecibels)] pub Decibels);

/// One bus, as the last frame left it.
#[derive(Default)]
struct SentFader {
    volume: Decibels,
    paused: bool,
    /// The entity whose `BusVolume` shows `volume`.
    holder: Option<Entity>,
    /// What the removal of that component returns to.
    volume_without_holder: Decibels,
    /// Why the holder's value was refused.
    refusal: Option<Error>,
    reported: ReportedErrors,
}

#[derive(Default)]
pub(crate) struct SentFaders {
    by_name: HashMap<String, SentFader>,
    faults: Faults,
    had_components: bool,
}

pub(crate) fn send_faders(
    mut buses: ResMut<SoundBuses>,
    mut components: Query<(Entity, Option<&MixerBus>, &mut BusVolume)>,
    valid: Res<ValidSettings>,
    mut engine: ResMut<AudioEngine>,
    mut reporter: ErrorReporter,
    mut sent: Local<SentFaders>,
) {
    let spatializer = engine.spatializer();
    // A valid volume is not refused.
    _ = spatializer.set_volume(to_core_db(valid.volume));
    let SentFaders { by_name, faults, had_components } = &mut *sent;
    let has_components = !components.is_empty();
    if !(std::mem::replace(had_components, has_components) || has_components || buses.is_changed())
    {
        return;
    }

    let holds = |claim: &Claim<_>| {
        by_name.get(claim.name).is_some_and(|sent| sent.holder == Some(claim.entity))
    };
    let mut claims = settle_claims("BusVolume", components.iter_mut(), holds, spatializer, faults);
    // A bus that has gone from the resource, as when that is replaced, returns to its defaults.
    for name in claims.iter().map(|claim| claim.name).chain(by_name.keys().map(String::as_str)) {
        if buses.find(name).is_none() {
            buses.find_or_create(name);
        }
    }

    let mut has_changed = false;
    let faders = &mut buses.bypass_change_detection().0;
    for index in 0..faders.len() {
        let (earlier, rest) = faders.split_at_mut(index);
        let fader = &mut rest[0];
        // Only reflection can repeat a name. The first is the one that the resource's methods see.
        if earlier.iter().any(|other| other.name == fader.name) {
            continue;
        }
        let sent = by_name.entry_ref(fader.name.as_str()).or_default();
        let claim = claims.iter_mut().find(|claim| claim.name == fader.name);
        let volume_before = fader.volume;
        for error in sent.update(fader, claim, spatializer) {
            if sent.reported.insert(&error) {
                reporter.report(error.within(format!("bus \"{}\"", fader.name)));
            }
        }
        if let Some((holder, refusal)) = sent.holder.zip(sent.refusal.as_ref()) {
            faults.raise(holder, Error::new("BusVolume", refusal.cause()));
        }
        has_changed |= !is_same(fader.volume, volume_before);
    }
    if has_changed {
        buses.set_changed();
    }
    faults.report_new(&mut reporter);
}

impl SentFader {
    /// Returns the errors in what the game asked of the resource.
    fn update(
        &mut self,
        fader: &mut BusFader,
        claim: Option<&mut Claim<Mut<BusVolume>>>,
        spatializer: &mut Spatializer,
    ) -> Vec<Error> {
        let mut fades = std::mem::take(&mut fader.fades);
        let last_asked = fades.last().map_or(self.volume, |&(volume, _)| volume);
        if !is_same(fader.volume, last_asked) {
            // It was edited through reflection.
            fades.push((fader.volume, Fade::default()));
        }

        // The component comes first, so that a bus can be spawned silent and faded in within one frame.
        if let Some(volume) = self.take_edit(claim.as_deref()) {
            self.refusal = send_fade(&fader.name, volume, Fade::default(), spatializer).err();
            self.volume = volume;
        }
        let mut errors = Vec::new();
        for (volume, fade) in fades {
            match send_fade(&fader.name, volume, fade, spatializer) {
                Ok(()) => self.volume_without_holder = volume,
                Err(error) => errors.push(error),
            }
            self.refusal = None;
            self.volume = volume;
        }
        fader.volume = self.volume;
        if let Some(claim) = claim.filter(|claim| !is_same(claim.value.0, self.volume)) {
            claim.value.0 = self.volume;
        }

        if std::mem::replace(&mut self.paused, fader.paused) != fader.paused {
            // The shortest fade is that of a sound's own pause, so both keep the same time.
            let bus = spatializer.bus(&fader.name);
            errors.extend(
                bus.and_then(|bus| spatializer.set_bus_paused(bus, fader.paused, 0.0)).err(),
            );
        }
        errors
    }

    /// The volume that the insertion, change or removal of a `BusVolume` asks for.
    fn take_edit(&mut self, claim: Option<&Claim<Mut<BusVolume>>>) -> Option<Decibels> {
        let had_holder =
            std::mem::replace(&mut self.holder, claim.map(|claim| claim.entity)).is_some();
        let wanted = match claim {
            Some(claim) => claim.value.0,
            None if had_holder => self.volume_without_holder,
            None => return None,
        };
        (!is_same(wanted, self.volume)).then_some(wanted)
    }
}

fn send_fade(
    name: &str,
    volume: Decibels,
    fade: Fade,
    spatializer: &mut Spatializer,
) -> Result<()> {
    let bus = spatializer.bus(name)?;
    spatializer.fade_bus_volume(bus, to_core_db(volume), fade)
}

/// Unlike `==`, it does not take a NaN that stays for a new one in every frame.
fn is_same(one: Decibels, other: Decibels) -> bool {
    one.0.to_bits() == other.0.to_bits()
}
