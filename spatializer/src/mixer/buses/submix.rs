//! The sounds of one bus with effects, rendered apart from the rest.
//!
//! Its renderer is a copy of the main one. While it has no effect and no gain, the two together sound as one alone
//! would. So voices can pass between them from one block to the next, and only the effects need to fade.

use kira::info::Info;

use super::mix::Mix;
use super::route::Route;
use super::tree::{BusTree, Gains};
use crate::dsp::block::MonoBlock;
use crate::dsp::ramp::Ramp;
use crate::dsp::smoothing::{move_towards, smoothstep};
use crate::mixer::clock::Clock;
use crate::mixer::effects::rack::EffectRack;
use crate::mixer::effects::signals::{BOX_SENDS, FIRST_OUTPUT, MONITOR, SPACE_SENDS};
use crate::mixer::fades::BlockFade;
use crate::mixer::glide::{Glide, QUICK_SECONDS};
use crate::render::pipeline::{MAX_CHANNELS, RenderPipeline};
use crate::render::scratch::{Scratch, SendBuses};
use crate::sound::BusId;

/// How long a renderer takes to put out all that a voice gave it before it moved.
const SETTLING_SECONDS: f32 = 0.02;

/// The same with room for the longest filters and loudspeaker delays.
const RING_OUT_SECONDS: f32 = 0.25;

/// How long the bus's gain takes to move across its effects. Nothing is heard of that.
const GAIN_MOVE_SECONDS: f32 = 0.25;

/// The game's side allocates it with a bus's first effect. With none, it sleeps.
pub(crate) struct Submix {
    pub(super) bus: BusId,
    pub(super) mix: Mix,
    pub(super) rack: EffectRack,
    /// A new renderer that waits for the last cross-fade to end.
    pub(super) next_pipeline: Option<Box<RenderPipeline>>,
    /// What its voices, and the submixes inside it, have sent in this block.
    pub(super) sends: Box<SendBuses>,
    /// In the order of [`signals`](crate::mixer::effects::signals). Submixes inside it add to the outputs.
    signals: Vec<MonoBlock>,
    /// Where it goes. It fades out before it goes elsewhere.
    pub(super) route: Route,
    link: BlockFade,
    output_gain: Glide,
    send_gain: Glide,
    /// For how much longer it runs with no voices.
    ring_out_seconds: f32,
    /// Whether nothing came out in the last block.
    pub(super) is_quiet: bool,
    /// Whether it slept in the last block.
    pub(super) is_waking: bool,
    /// Whether it has had its turn in this block.
    pub(super) is_finished: bool,
}

impl Submix {
    pub fn new(bus: BusId) -> Box<Self> {
        Box::new(Self {
            bus,
            mix: Mix::new(None),
            rack: EffectRack::new(FIRST_OUTPUT + MAX_CHANNELS),
            next_pipeline: None,
            sends: SendBuses::new(),
            signals: MonoBlock::silence(FIRST_OUTPUT + MAX_CHANNELS),
            route: None,
            link: BlockFade::SILENT,
            output_gain: Glide::at(1.0),
            send_gain: Glide::at(1.0),
            ring_out_seconds: 0.0,
            is_quiet: true,
            is_waking: false,
            is_finished: false,
        })
    }

    pub(super) fn is_asleep(&self) -> bool {
        self.ring_out_seconds == 0.0
    }

    /// Whether it can change its route and its gain with no fade.
    pub(super) fn is_unheard(&self) -> bool {
        self.is_quiet || self.link.is_silent()
    }

    /// Takes the bus's voices, if it has not got them. `is_heard` says whether any is sounding.
    pub(super) fn take_voices(&mut self, tree: &mut BusTree, is_heard: bool) {
        if tree.moved_share(self.bus).is_none() {
            tree.set_moved_share(self.bus, Some(f32::from(!is_heard)));
            self.rack.hold(if is_heard { SETTLING_SECONDS } else { 0.0 });
            self.ring_out_seconds = RING_OUT_SECONDS;
        }
    }

    /// Moves the bus's gain towards its place, and says whether it has just given back the bus's voices.
    pub(super) fn advance(&mut self, tree: &mut BusTree, block_seconds: f32) -> bool {
        let Some(share) = tree.moved_share(self.bus) else {
            self.ring_out_seconds = (self.ring_out_seconds - block_seconds).max(0.0);
            return false;
        };
        let has_effects = !self.rack.is_empty();
        let is_transparent = share == 0.0
            && !self.output_gain.is_gliding()
            && self.link.is_full()
            && self.route == tree.route_above(self.bus);
        let is_done = !has_effects && is_transparent;
        // Until the voices are heard through it, its gain would jump where theirs glide.
        let stride = if self.rack.is_held() { 0.0 } else { block_seconds / GAIN_MOVE_SECONDS };
        let share = move_towards(share, f32::from(has_effects), stride);
        tree.set_moved_share(self.bus, (!is_done).then_some(share));
        is_done
    }

    /// Follows a submix above it that has taken or given back its voices, unless it is on its way elsewhere.
    pub(super) fn follow_route(&mut self, tree: &BusTree) {
        if self.link.is_full() {
            self.route = tree.route_above(self.bus);
        }
    }

    /// Starts the fade to another parent, if it has one.
    pub(super) fn leave_route(&mut self, tree: &BusTree) {
        if self.route != tree.route_above(self.bus) {
            self.link.jump_to(self.link.level.end.min(1.0 - f32::EPSILON));
        }
    }

    /// Renders the block through the effects, along with what the bus's meter hears.
    pub(super) fn process(
        &mut self,
        monitor: Option<&mut [MonoBlock; 2]>,
        channels: usize,
        scratch: &mut Scratch,
        clock: &Clock,
        info: &Info,
    ) {
        let signals = &mut self.signals[..FIRST_OUTPUT + channels];
        self.mix.decode(scratch, &mut signals[FIRST_OUTPUT..]);
        signals[MONITOR].copy_from_slice(monitor.as_deref().unwrap_or(&[MonoBlock::SILENT; 2]));
        signals[BOX_SENDS].copy_from_slice(&self.sends.boxes);
        signals[SPACE_SENDS].copy_from_slice(&self.sends.traced);
        self.sends.clear();
        self.rack.process(signals, clock, info);
        if let Some(monitor) = monitor {
            monitor.copy_from_slice(&signals[MONITOR]);
        }
    }

    /// The gains of the outputs and of the sends on their way out. It comes once a block, before [`Self::pour`].
    pub(super) fn advance_gains(&mut self, tree: &BusTree, clock: &Clock) -> [Ramp<f32>; 2] {
        let is_unheard = self.is_unheard();
        // On its way to another route, the new gains are not yet the right ones.
        let is_on_route = self.route == tree.route_above(self.bus);
        if is_on_route {
            let Gains { output, send } = tree.after_effects(self.bus);
            for (glide, gain) in [(&mut self.output_gain, output), (&mut self.send_gain, send)] {
                match is_unheard {
                    true => *glide = Glide::at(gain),
                    false => glide.set_target(gain),
                }
            }
        }
        if self.is_quiet {
            self.link.jump_to(1.0);
        }
        self.link.advance(f32::from(is_on_route), clock.block_seconds(), 1);
        let link = self.link.level.map(smoothstep);
        let retention = clock.retention(QUICK_SECONDS);
        [&mut self.output_gain, &mut self.send_gain]
            .map(|glide| Ramp::new(glide.get() * link.start, glide.advance(retention) * link.end))
    }

    /// Adds the block to where it goes, and empties itself.
    pub(super) fn pour(
        &mut self,
        [output_gain, send_gain]: [Ramp<f32>; 2],
        channels: &mut [MonoBlock],
        sends: &mut SendBuses,
    ) {
        let sent = &self.signals[BOX_SENDS.start..SPACE_SENDS.end];
        let sums = sends.boxes.iter_mut().chain(&mut sends.traced);
        for (sum, send) in sums.zip(sent).filter(|(_, send)| !send.is_silent()) {
            sum.add_ramped(send, send_gain);
        }
        self.is_quiet = true;
        for (sum, output) in channels.iter_mut().zip(&mut self.signals[FIRST_OUTPUT..]) {
            self.is_quiet &= output.is_silent();
            sum.add_ramped(output, output_gain);
            *output = MonoBlock::SILENT;
        }
    }

    /// Where a submix inside it pours.
    pub(super) fn inputs(&mut self, channels: usize) -> (&mut [MonoBlock], &mut SendBuses) {
        (&mut self.signals[FIRST_OUTPUT..][..channels], &mut self.sends)
    }

    pub(super) fn output_gain(&self) -> f32 {
        self.output_gain.get()
    }
}
