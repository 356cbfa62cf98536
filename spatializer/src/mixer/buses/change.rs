//! What the game's side builds for a bus.

use super::monitor::Monitor;
use super::submix::Submix;
use crate::easing::Fade;
use crate::mixer::effects::chain::BusChain;
use crate::mixer::meter::Meter;
use crate::mixing::bus_effect::BusEffect;
use crate::mixing::duck::Duck;
use crate::render::pipeline::RenderPipeline;

/// A change to one bus. The mixer takes what it keeps, and leaves whatever is to be freed.
pub(crate) enum BusChange {
    Submix(Option<Box<Submix>>),
    /// A copy of the renderer, for its submix.
    Pipeline {
        pipeline: Option<Box<RenderPipeline>>,
        is_new_design: bool,
    },
    Effects(Box<BusChain>, Fade),
    /// New numbers for the effects that it has.
    Parameters(Vec<BusEffect>, Fade),
    /// These come in the order of their buses.
    Monitor(Option<Box<Monitor>>),
    Meter(Option<Box<Meter>>),
    Ducks(Vec<Duck>),
}
