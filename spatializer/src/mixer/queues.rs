//! The ring buffers between the game and the audio thread.
//!
//! Whatever goes to the audio thread in a box comes back to be freed. Each queue back has room for all that can be
//! in flight.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rtrb::{Consumer, Producer, RingBuffer};

use super::buses::change::BusChange;
use super::group::VoiceGroup;
use super::voice::{Voice, VoiceChange};
use crate::propagation::space::TracedSpaces;
use crate::protocol::{Meters, Slot, Update};
use crate::render::pipeline::RenderPipeline;
use crate::sound::BusId;

const PACKETS_IN_FLIGHT: usize = 64;
const PIPELINES_IN_FLIGHT: usize = 2;

/// An update, with the memory that the audio thread needs for it and may not allocate itself.
#[derive(Default)]
#[expect(clippy::vec_box, reason = "the audio thread keeps them in their boxes")]
pub(crate) struct Packet {
    pub update: Update,
    pub new_groups: Vec<Box<VoiceGroup>>,
    pub new_voices: Vec<Box<Voice>>,
    /// They take effect before the update's commands.
    pub voice_changes: Vec<(Slot, VoiceChange)>,
    pub bus_changes: Vec<(BusId, BusChange)>,
}

impl Packet {
    /// Frees what it carried, and keeps its storage. Only the game's side may call it.
    pub fn clear(&mut self) {
        self.update.clear();
        self.voice_changes.clear();
        self.bus_changes.clear();
    }
}

pub(crate) struct GameQueues {
    pub packets: Outbox,
    pub spent_packets: Consumer<Box<Packet>>,
    pub pipelines: Producer<Box<RenderPipeline>>,
    pub spent_pipelines: Consumer<Box<RenderPipeline>>,
    pub ended_voices: Consumer<Box<Voice>>,
    pub meters: Arc<Meters>,
}

pub(crate) struct MixerQueues {
    pub(super) packets: Consumer<Box<Packet>>,
    pub(super) spent_packets: Producer<Box<Packet>>,
    pub(super) pipelines: Consumer<Box<RenderPipeline>>,
    pub(super) spent_pipelines: Producer<Box<RenderPipeline>>,
    pub(super) ended_voices: Producer<Box<Voice>>,
    pub(super) meters: Arc<Meters>,
}

/// Both ends, for this many sounds at once.
pub(crate) fn queues(slots: usize) -> (GameQueues, MixerQueues) {
    let (send_packets, take_packets) = RingBuffer::new(PACKETS_IN_FLIGHT);
    let (return_packets, collect_packets) = RingBuffer::new(PACKETS_IN_FLIGHT + 2);
    let (send_pipelines, take_pipelines) = RingBuffer::new(PIPELINES_IN_FLIGHT);
    let (return_pipelines, collect_pipelines) =
        RingBuffer::new((PIPELINES_IN_FLIGHT + 4) * (1 + BusId::COUNT));
    let (return_voices, collect_voices) = RingBuffer::new(slots);
    let meters = Arc::new(Meters::new(slots));
    let game = GameQueues {
        packets: Outbox::new(send_packets),
        spent_packets: collect_packets,
        pipelines: send_pipelines,
        spent_pipelines: collect_pipelines,
        ended_voices: collect_voices,
        meters: Arc::clone(&meters),
    };
    let mixer = MixerQueues {
        packets: take_packets,
        spent_packets: return_packets,
        pipelines: take_pipelines,
        spent_pipelines: return_pipelines,
        ended_voices: return_voices,
        meters,
    };
    (game, mixer)
}

/// A commit waits no longer for a tracer that is busy, as it is while a large level is first built.
const LONGEST_WAIT_SECONDS: f64 = 0.1;

/// The way to the audio thread, which the game and the tracer share. The audio thread takes no part in its lock.
#[derive(Clone)]
pub(crate) struct Outbox(Arc<Mutex<Queue>>);

struct Queue {
    packets: Producer<Box<Packet>>,
    waiting: VecDeque<Waiting>,
    traced_spaces: TracedSpaces,
}

struct Waiting {
    packet: Box<Packet>,
    /// The number of the request whose answer it needs, if it still needs one.
    request: Option<u64>,
}

impl Outbox {
    pub fn new(packets: Producer<Box<Packet>>) -> Self {
        Self(Arc::new(Mutex::new(Queue {
            packets,
            waiting: VecDeque::new(),
            traced_spaces: TracedSpaces::default(),
        })))
    }

    fn lock(&self) -> MutexGuard<'_, Queue> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Sends on what has waited too long, and says whether there is room for another packet.
    pub fn make_room(&self, now_seconds: f64) -> bool {
        let mut queue = self.lock();
        for waiting in &mut queue.waiting {
            waiting.request.take_if(|_| {
                now_seconds - waiting.packet.update.sent_seconds > LONGEST_WAIT_SECONDS
            });
        }
        queue.flush();
        queue.packets.slots() > queue.waiting.len()
    }

    /// Only after [`Self::make_room`] has found room.
    pub fn send(&self, packet: Box<Packet>, awaited_request: Option<u64>) {
        let mut queue = self.lock();
        queue.waiting.push_back(Waiting { packet, request: awaited_request });
        queue.flush();
    }

    /// Every packet from now on has these traced spaces, so that none can take back newer ones.
    pub fn set_traced_spaces(&self, spaces: TracedSpaces) {
        self.lock().traced_spaces = spaces;
    }

    /// Finishes the packet that waits for a request, if it has not gone, and sends it.
    pub fn complete(&self, request: u64, finish: impl FnOnce(&mut Update)) {
        let mut queue = self.lock();
        if let Some(waiting) = queue.waiting.iter_mut().find(|it| it.request == Some(request)) {
            waiting.request = None;
            finish(&mut waiting.packet.update);
            queue.flush();
        }
    }
}

impl Queue {
    fn flush(&mut self) {
        while let Some(mut waiting) = self.waiting.pop_front_if(|waiting| waiting.request.is_none())
        {
            if let Some(spaces) = &mut waiting.packet.update.surroundings.level {
                *spaces = self.traced_spaces;
            }
            // Room was kept for it.
            let _ = self.packets.push(waiting.packet);
        }
    }
}
