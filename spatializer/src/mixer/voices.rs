//! Every voice, by its slot. One that is mixed has a lane in a group, and a virtual one only keeps time.

use glam::Mat3;
use rtrb::Producer;

use super::buses::tree::BusTree;
use super::clock::Clock;
use super::context::ReadAhead;

use super::group::VoiceGroup;
use super::hand_back::send_back;
use super::indirect::IndirectPool;
use super::voice::{Voice, VoiceChange};
use crate::dsp::block::BLOCK;
use crate::dsp::lanes::LANES;
use crate::dsp::oversample::REACH;
use crate::maths::lead_frames;
use crate::propagation::poses::Sighting;
use crate::protocol::{Command, Meters, Slot, SourceMotion};
use crate::sound::BusId;

/// Each virtual voice is looked at once in this many blocks.
const SWEEP_BLOCKS: usize = 32;

/// The presence of a voice that has a lane is measured once in this many blocks.
const PRESENCE_BLOCKS: usize = 4;

enum Entry {
    Empty,
    /// Real, fading out, or a stream that must go on being made.
    InLane {
        group: u32,
        lane: u8,
    },
    Virtual(Box<Voice>),
}

/// What voices need to know between two blocks.
pub(super) struct BetweenBlocks<'a> {
    /// At the block that comes next.
    pub clock: Clock,
    pub read_ahead: ReadAhead,
    pub buses: &'a BusTree,
    pub meters: &'a Meters,
    pub listener: Sighting,
    /// Turns the head's axes into the world's.
    pub head: Mat3,
}

pub(super) struct Voices {
    /// The game allocates each, so that none is allocated or freed here.
    pub groups: Vec<Box<VoiceGroup>>,
    pub indirect: IndirectPool,
    /// The slots of those that take their time from another. It has room for all.
    pub followers: Vec<Slot>,
    entries: Box<[Entry]>,
    slots_in_use: usize,
    ended: Producer<Box<Voice>>,
}

impl Voices {
    /// `ended` has room for a voice from every slot.
    pub fn new(slots: usize, ended: Producer<Box<Voice>>) -> Self {
        Self {
            groups: Vec::with_capacity(VoiceGroup::count_for(slots)),
            indirect: IndirectPool::new(),
            followers: Vec::with_capacity(slots),
            entries: (0..slots).map(|_| Entry::Empty).collect(),
            slots_in_use: 0,
            ended,
        }
    }

    pub fn is_idle(&self) -> bool {
        self.groups.iter().all(|group| group.occupied.is_empty())
    }

    /// Moves in as many groups as there is room for without allocating.
    pub fn add_groups(&mut self, new: &mut Vec<Box<VoiceGroup>>) {
        let room = self.groups.capacity() - self.groups.len();
        self.groups.extend(new.drain(..room.min(new.len())));
    }

    /// A new voice is virtual until a command says otherwise.
    pub fn add(&mut self, mut voice: Box<Voice>, now: &BetweenBlocks) {
        let slot = voice.slot as usize;
        self.slots_in_use = self.slots_in_use.max(slot + 1);
        voice.caught_up_to = now.clock.block;
        self.entries[slot] = Entry::Virtual(voice);
        self.review(slot, now);
    }

    #[inline]
    pub fn place(&mut self, slot: Slot, motion: &SourceMotion) {
        match &mut self.entries[slot as usize] {
            Entry::Empty => {}
            Entry::Virtual(voice) => voice.motion = *motion,
            Entry::InLane { group, lane } => {
                self.groups[*group as usize].place(usize::from(*lane) % LANES, motion);
            }
        }
    }

    /// Leaves in the command whatever is to be freed.
    pub fn apply(&mut self, slot: Slot, command: &mut Command, now: &BetweenBlocks) {
        let is_follower = matches!(command, Command::AwaitBeat(_) | Command::AwaitReplacement(_));
        if is_follower && !self.followers.contains(&slot) {
            self.followers.push(slot);
        }
        self.edit(slot, now, |voice| voice.apply(command));
    }

    /// Leaves in the change whatever is to be freed.
    pub fn change(&mut self, slot: Slot, change: &mut VoiceChange, now: &BetweenBlocks) {
        self.edit(slot, now, |voice| voice.change(change));
    }

    /// Fades a voice out as another fades in.
    pub fn cross_fade_out(&mut self, slot: Slot, seconds: f32, now: &BetweenBlocks) {
        self.edit(slot, now, |voice| voice.playback.cross_fade_out(seconds, &mut voice.playhead));
    }

    /// A voice as it stands before the next block, for what changes nothing in its lane.
    pub fn at_present(&mut self, slot: Slot, now: &BetweenBlocks) -> Option<&mut Voice> {
        match &mut self.entries[slot as usize] {
            Entry::Empty => None,
            Entry::Virtual(voice) => {
                voice.catch_up(now.clock, now.read_ahead, now.listener);
                Some(voice)
            }
            Entry::InLane { group, lane } => {
                self.groups[*group as usize].voices[usize::from(*lane)].as_deref_mut()
            }
        }
    }

    /// Whether any voice inside this bus is being heard.
    pub fn is_any_heard(&self, bus: BusId, buses: &BusTree) -> bool {
        let mut voices = self.groups.iter().flat_map(|group| group.voices.iter().flatten());
        voices.any(|voice| {
            voice.playback.gains()[1] > 0.0 && buses.is_within(voice.settings.bus, bus)
        })
    }

    fn edit(&mut self, slot: Slot, now: &BetweenBlocks, edit: impl FnOnce(&mut Voice)) {
        match &mut self.entries[slot as usize] {
            Entry::Empty => {}
            Entry::Virtual(voice) => {
                voice.catch_up(now.clock, now.read_ahead, now.listener);
                edit(voice);
                self.review(slot as usize, now);
            }
            Entry::InLane { group, lane } => {
                let group = &mut self.groups[*group as usize];
                let lane = usize::from(*lane);
                if let Some(voice) = &mut group.voices[lane] {
                    edit(voice);
                }
                group.configure(lane, now.buses, now.head);
            }
        }
    }

    /// Moves every playhead past the block just rendered. Voices that have ended or turned virtual lose their lanes.
    pub fn end_block(&mut self, now: &BetweenBlocks) {
        let far_ear_frames = (2 * lead_frames(now.clock.sample_rate) + REACH) as f64;
        for group in &mut self.groups {
            for lane in group.occupied {
                let Some(voice) = group.voices[lane].as_deref_mut() else { continue };
                let played = voice.step * BLOCK as f64;
                let linger = voice.step * far_ear_frames + voice.indirect.linger;
                voice.playback.end_block(&mut voice.playhead, played, linger);
                now.meters.set_place(voice.slot, voice.place());
                if (now.clock.block as usize + lane).is_multiple_of(PRESENCE_BLOCKS) {
                    now.meters.presences[voice.slot as usize].set(voice.presence());
                }
                if (voice.ending().is_some() || !voice.needs_lane())
                    && let Some(voice) = group.release_lane(lane, &mut self.indirect)
                {
                    let slot = voice.slot as usize;
                    self.entries[slot] = virtualize(voice, now.clock, &mut self.ended);
                }
            }
        }
        let turn = (now.clock.block - 1) as usize % SWEEP_BLOCKS;
        let first_slot = |turn: usize| turn * self.slots_in_use / SWEEP_BLOCKS;
        for slot in first_slot(turn)..first_slot(turn + 1) {
            self.review(slot, now);
        }
    }

    /// Brings every virtual voice to the present, as must be done before blocks change their length.
    pub fn review_all(&mut self, now: &BetweenBlocks) {
        for slot in 0..self.slots_in_use {
            self.review(slot, now);
        }
    }

    /// Their delays count frames, so at a new sample rate they start again.
    pub fn drop_indirect_arrivals(&mut self) {
        for voice in self.groups.iter_mut().flat_map(|group| group.voices.iter_mut().flatten()) {
            self.indirect.release(&mut voice.indirect);
        }
    }

    /// Brings a virtual voice to the present, and ends it or gives it a lane if it is time to.
    fn review(&mut self, slot: usize, now: &BetweenBlocks) {
        let Entry::Virtual(voice) = &mut self.entries[slot] else { return };
        voice.catch_up(now.clock, now.read_ahead, now.listener);
        now.meters.set_place(voice.slot, voice.place());
        now.meters.presences[slot].set(voice.presence());
        if voice.ending().is_some() {
            if let Some(voice) = self.take_virtual(slot) {
                send_back(&mut self.ended, voice);
            }
        } else if voice.needs_lane()
            && let Some((group, lane)) = self.free_lane()
            && let Some(voice) = self.take_virtual(slot)
        {
            self.groups[group].assign_lane(lane, voice, now.buses, now.head);
            self.entries[slot] = Entry::InLane { group: group as u32, lane: lane as u8 };
        }
    }

    fn take_virtual(&mut self, slot: usize) -> Option<Box<Voice>> {
        match std::mem::replace(&mut self.entries[slot], Entry::Empty) {
            Entry::Virtual(voice) => Some(voice),
            _ => None,
        }
    }

    fn free_lane(&self) -> Option<(usize, usize)> {
        let mut groups = self.groups.iter().enumerate();
        groups.find_map(|(index, group)| Some((index, group.occupied.first_missing()?)))
    }
}

/// The entry of a voice that has lost its lane. One that has ended goes back to the game instead.
fn virtualize(mut voice: Box<Voice>, clock: Clock, ended: &mut Producer<Box<Voice>>) -> Entry {
    if voice.ending().is_some() {
        send_back(ended, voice);
        return Entry::Empty;
    }
    voice.caught_up_to = clock.block;
    Entry::Virtual(voice)
}
