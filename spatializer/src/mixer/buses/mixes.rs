//! The main mix and every submix. It takes each arrival to the one that its bus is rendered in.

use arrayvec::ArrayVec;
use kira::info::Info;
use rtrb::Producer;

use super::mix::Mix;
use super::route::{Route, Routes};
use super::submix::Submix;
use super::tree::BusTree;
use crate::dsp::block::MonoBlock;
use crate::easing::Fade;
use crate::mixer::clock::Clock;
use crate::mixer::effects::chain::BusChain;
use crate::mixer::hand_back::send_back;
use crate::mixing::bus_effect::BusEffect;
use crate::render::batch::{ArrivalBatch, ReadHeads};
use crate::render::orientation::Orientation;
use crate::render::pipeline::RenderPipeline;
use crate::render::scratch::Scratch;
use crate::sound::BusId;

pub(in crate::mixer) struct Mixes {
    /// The one that goes straight to the output.
    pub main: Mix,
    submixes: Box<[Option<Box<Submix>>]>,
    /// The buses whose submixes are awake.
    awake: ArrayVec<BusId, { BusId::COUNT }>,
}

impl Mixes {
    pub fn new(sample_rate: u32) -> Self {
        Self {
            main: Mix::new(Some(sample_rate)),
            submixes: (0..BusId::COUNT).map(|_| None).collect(),
            awake: ArrayVec::new(),
        }
    }

    /// Changes the sample rate, which allocates.
    pub fn restart(&mut self, sample_rate: u32, pipeline: Option<Box<RenderPipeline>>) {
        let mix_of = |pipeline: Option<Box<RenderPipeline>>| {
            let mut mix = Mix::new(Some(sample_rate));
            if let Some(pipeline) = pipeline {
                mix.pipelines.switch_to(pipeline, true);
            }
            mix
        };
        for submix in self.submixes.iter_mut().flatten() {
            submix.mix = mix_of(pipeline.clone());
            submix.next_pipeline = None;
            submix.rack.restart(pipeline.as_ref().map_or(2, |it| it.channels), sample_rate);
        }
        self.main = mix_of(pipeline);
    }

    #[inline]
    pub fn has_submixes(&self) -> bool {
        !self.awake.is_empty()
    }

    /// Whether any submix inside this bus, or its own, put out sound in the last block.
    pub fn is_ringing(&self, bus: BusId, tree: &BusTree) -> bool {
        self.awake_submixes().any(|submix| !submix.is_quiet && tree.is_within(submix.bus, bus))
    }

    /// Swaps in a bus's submix.
    pub fn install(&mut self, bus: BusId, submix: &mut Option<Box<Submix>>) {
        std::mem::swap(&mut self.submixes[bus.index()], submix);
    }

    /// Offers a submix a renderer, and leaves in `pipeline` whatever is to be freed. One that is no new design is only
    /// for a submix that has slept, and so has lost track of the head.
    pub fn offer_pipeline(
        &mut self,
        bus: BusId,
        pipeline: &mut Option<Box<RenderPipeline>>,
        is_new_design: bool,
    ) {
        if let Some(submix) = &mut self.submixes[bus.index()]
            && (is_new_design || submix.is_asleep())
        {
            std::mem::swap(&mut submix.next_pipeline, pipeline);
        }
    }

    /// See [`EffectRack::replace`](crate::mixer::effects::rack::EffectRack::replace).
    pub fn replace_effects(
        &mut self,
        bus: BusId,
        chain: &mut Box<BusChain>,
        fade: Fade,
        is_heard: bool,
        tree: &mut BusTree,
    ) {
        let Some(submix) = &mut self.submixes[bus.index()] else { return };
        submix.rack.replace(chain, fade, is_heard);
        if submix.rack.is_empty() {
            return;
        }
        if submix.is_asleep() {
            submix.is_quiet = true;
            submix.is_waking = true;
            submix.route = None;
            self.awake.push(bus);
        }
        submix.take_voices(tree, is_heard);
    }

    /// See [`BusChain::glide_to`].
    pub fn glide_effects(
        &mut self,
        bus: BusId,
        to: &mut Vec<BusEffect>,
        fade: Fade,
        is_heard: bool,
    ) {
        if let Some(submix) = &mut self.submixes[bus.index()] {
            submix.rack.glide_to(to, fade, is_heard);
        }
    }

    /// Takes the submixes to their new routes. If the change `is_seamless` they jump, and otherwise they fade.
    pub fn reroute(&mut self, tree: &BusTree, is_seamless: bool) {
        for submix in self.submixes.iter_mut().flatten() {
            if is_seamless { submix.follow_route(tree) } else { submix.leave_route(tree) }
        }
    }

    /// Moves each submix on by a block, and says whether any has given back its voices. With `at_once`, nothing is
    /// sounding that would need a cross-fade of renderers.
    pub fn advance(
        &mut self,
        tree: &mut BusTree,
        clock: &Clock,
        at_once: bool,
        spent: &mut Producer<Box<RenderPipeline>>,
    ) -> bool {
        let main_side = self.main.pipelines.current().map_or(0, |it| it.cross_fade_side);
        let mut has_rerouted = false;
        self.awake.retain(|bus| {
            let Some(submix) = &mut self.submixes[bus.index()] else { return false };
            let pipelines = &mut submix.mix.pipelines;
            let is_waking = std::mem::take(&mut submix.is_waking);
            if is_waking && submix.next_pipeline.is_some() {
                pipelines.take_all().for_each(|stale| send_back(spent, stale));
            }
            if let Some(next) = submix.next_pipeline.take_if(|_| pipelines.is_settled()) {
                match next.sample_rate == clock.sample_rate {
                    true => pipelines.switch_to(next, at_once || pipelines.current().is_none()),
                    false => send_back(spent, next),
                }
            }
            if is_waking {
                // Its voices bring their filters' states along.
                pipelines.set_side(main_side);
            }
            if let Some(old) = pipelines.advance(clock.sample_rate) {
                send_back(spent, old);
            }
            has_rerouted |= submix.advance(tree, clock.block_seconds());
            !submix.is_asleep()
        });
        has_rerouted
    }

    /// The largest figure of any pipeline that is running.
    pub fn most(&self, figure: impl Fn(&RenderPipeline) -> usize) -> usize {
        let mixes = [&self.main].into_iter().chain(self.awake_submixes().map(|it| &it.mix));
        mixes.flat_map(|mix| mix.pipelines.running()).map(figure).max().unwrap_or(0)
    }

    /// `kira_stereo` is on no bus, and so passes no effect.
    pub fn begin(
        &mut self,
        orientation: &Orientation,
        kira_stereo: &[MonoBlock; 2],
        tree: &BusTree,
    ) {
        self.main.begin(orientation, kira_stereo);
        for &bus in &self.awake {
            // When two change places, each waits until the other has left it.
            let wanted = tree.route_above(bus);
            let is_open = self.way_out(wanted).all(|above| above.bus != bus);
            let Some(submix) = &mut self.submixes[bus.index()] else { continue };
            if submix.is_unheard() && is_open {
                submix.route = wanted;
            }
            submix.is_finished = false;
            submix.mix.begin(orientation, &[MonoBlock::SILENT; 2]);
        }
    }

    #[inline]
    pub fn get(&mut self, route: Route) -> &mut Mix {
        match route.and_then(|bus| self.submixes[bus.index()].as_mut()) {
            Some(submix) => &mut submix.mix,
            None => &mut self.main,
        }
    }

    /// Adds sixteen arrivals, each to the mix of its route.
    #[inline]
    pub fn add(
        &mut self,
        turn: usize,
        batch: &mut ArrivalBatch,
        heads: &ReadHeads,
        routes: &Routes,
        scratch: &mut Scratch,
    ) {
        if (routes.submixed & batch.sounding).is_empty() {
            return self.main.pipelines.add(turn, batch, heads, scratch);
        }
        let mut left = batch.sounding;
        while let Some(lane) = left.into_iter().next() {
            let route = routes.get(lane);
            let lanes = routes.lanes_of(route) & left;
            left = left.without(lanes);
            batch.with_only(lanes, |batch| {
                self.swap_sends(route, scratch);
                self.get(route).pipelines.add(turn, batch, heads, scratch);
                self.swap_sends(route, scratch);
            });
        }
    }

    /// The master's effects come after the reverb, so its voices send straight there.
    fn swap_sends(&mut self, route: Route, scratch: &mut Scratch) {
        if let Some(bus) = route.filter(|&bus| bus != BusId::MASTER)
            && let Some(submix) = &mut self.submixes[bus.index()]
        {
            std::mem::swap(&mut submix.sends, &mut scratch.sends);
        }
    }

    /// Renders one bus's submix, if it is awake, and pours it into the one above or into `output`.
    pub fn finish_submix(
        &mut self,
        bus: BusId,
        monitor: Option<&mut [MonoBlock; 2]>,
        output: &mut [MonoBlock],
        scratch: &mut Scratch,
        (tree, clock, info): (&BusTree, &Clock, &Info),
    ) {
        match &mut self.submixes[bus.index()] {
            Some(submix) if !submix.is_asleep() && !submix.is_finished => submix.is_finished = true,
            _ => return,
        }
        // One that is still fading out of this one may no longer come before it in the tree.
        for index in 0..self.awake.len() {
            let inner = self.awake[index];
            if self.submix(inner).is_some_and(|inner| inner.route == Some(bus)) {
                self.finish_submix(inner, None, output, scratch, (tree, clock, info));
            }
        }
        let Some(mut submix) = self.submixes[bus.index()].take() else { return };
        submix.process(monitor, output.len(), scratch, clock, info);
        let gains = submix.advance_gains(tree, clock);
        match submix.route.and_then(|above| self.submixes[above.index()].as_mut()) {
            Some(above) if above.bus == BusId::MASTER => {
                submix.pour(gains, above.inputs(output.len()).0, &mut scratch.sends)
            }
            Some(above) => {
                let (channels, sends) = above.inputs(output.len());
                submix.pour(gains, channels, sends)
            }
            None => submix.pour(gains, output, &mut scratch.sends),
        }
        self.submixes[bus.index()] = Some(submix);
    }

    /// The last block of each mix's real or virtual loudspeakers, with its gain on the way to the output.
    pub fn loudspeaker_signals(&self) -> impl Iterator<Item = (&[MonoBlock], f32)> {
        let submixes = self.awake_submixes().map(|submix| {
            (&submix.mix, self.way_out(Some(submix.bus)).map(Submix::output_gain).product())
        });
        [(&self.main, 1.0)]
            .into_iter()
            .chain(submixes)
            .filter_map(|(mix, gain)| Some((mix.pipelines.current()?.loudspeaker_signals(), gain)))
    }

    /// The submixes that a route passes through just now.
    fn way_out(&self, route: Route) -> impl Iterator<Item = &Submix> {
        let first = route.and_then(|bus| self.submix(bus));
        std::iter::successors(first, |submix| self.submix(submix.route?)).take(BusId::COUNT)
    }

    fn submix(&self, bus: BusId) -> Option<&Submix> {
        self.submixes[bus.index()].as_deref()
    }

    fn awake_submixes(&self) -> impl Iterator<Item = &Submix> {
        self.awake.iter().filter_map(|&bus| self.submix(bus))
    }
}
