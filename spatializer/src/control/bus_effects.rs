//! The effects of buses, on the game's side. It builds all that a submix needs, since the audio thread may not.

use std::collections::BTreeMap;

use crate::easing::Fade;
use crate::error::{Error, Result};
use crate::mixer::{BusChain, BusChange, Submix};
use crate::mixing::bus_effect::BusEffect;
use crate::render::pipeline::RenderPipeline;
use crate::sound::BusId;
use crate::sound::effect_chain::EffectChain;

const MOST_EFFECTS: usize = 16;

/// A bus that has had effects.
#[derive(Default)]
struct Entry {
    sent: Vec<BusEffect>,
    /// A jump may come before a fade, to say where that starts from.
    unsent: Vec<(Vec<BusEffect>, Fade)>,
    /// The channels and the rate that its effects were built for. With none, the mixer has no submix for it yet.
    format: Option<(usize, u32)>,
    has_latest_design: bool,
}

impl Entry {
    fn wanted(&self) -> &[BusEffect] {
        self.unsent.last().map_or(&self.sent, |(effects, _)| effects)
    }
}

#[derive(Default)]
pub(super) struct BusEffects {
    /// By the bus's index.
    entries: BTreeMap<u8, Entry>,
    /// The latest renderer, unused, to be copied.
    design: Option<Box<RenderPipeline>>,
}

impl BusEffects {
    pub fn set(
        &mut self,
        bus: BusId,
        effects: &[BusEffect],
        fade: Fade,
        sample_rate: u32,
    ) -> Result<()> {
        let wanted = self.entries.get(&bus.0).map_or(&[][..], Entry::wanted);
        if wanted == effects {
            return Ok(());
        }
        if effects.len() > MOST_EFFECTS {
            let cause =
                format!("there are {}, but a bus takes at most {MOST_EFFECTS}", effects.len());
            return Err(Error::new("effects", cause));
        }
        for effect in effects.iter().filter(|effect| !wanted.contains(effect)) {
            effect.validate()?;
            if let BusEffect::Custom(custom) = effect {
                EffectChain::new(vec![custom.build()], sample_rate)?;
            }
        }
        let unsent = &mut self.entries.entry(bus.0).or_default().unsent;
        unsent.retain(|(_, earlier)| earlier.seconds == 0.0 && fade.seconds > 0.0);
        unsent.push((effects.to_vec(), fade));
        Ok(())
    }

    pub fn set_design(&mut self, design: Box<RenderPipeline>) {
        self.design = Some(design);
        self.entries.values_mut().for_each(|entry| entry.has_latest_design = false);
    }

    /// Ends a commit.
    pub fn report(&mut self, sample_rate: u32, changes: &mut Vec<(BusId, BusChange)>) {
        let format = (self.design.as_ref().map_or(2, |design| design.channels), sample_rate);
        for (&index, entry) in &mut self.entries {
            let bus = BusId(index);
            let mut send = |change| changes.push((bus, change));
            if entry.format.is_none() {
                send(BusChange::Submix(Some(Submix::new(bus))));
            }
            let may_wake = entry.sent.is_empty() && !entry.unsent.is_empty();
            let is_new_design = !std::mem::replace(&mut entry.has_latest_design, true);
            if is_new_design || may_wake {
                send(BusChange::Pipeline { pipeline: self.design.clone(), is_new_design });
            }

            let mut needs_building = entry.format.replace(format) != Some(format);
            if needs_building && entry.unsent.is_empty() && !entry.sent.is_empty() {
                entry.unsent.push((entry.sent.clone(), Fade::default()));
            }
            for (effects, fade) in entry.unsent.drain(..) {
                let can_glide = effects.len() == entry.sent.len()
                    && entry.sent.iter().zip(&effects).all(|(old, new)| old.can_glide_to(new));
                entry.sent.clone_from(&effects);
                send(match !std::mem::take(&mut needs_building) && can_glide {
                    true => BusChange::Parameters(effects, fade),
                    false => {
                        BusChange::Effects(BusChain::new(effects, format.0, sample_rate), fade)
                    }
                });
            }
        }
    }
}
