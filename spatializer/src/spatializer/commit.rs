//! Once a frame: choose the voices to be heard, and send everything that changed as one snapshot.

use super::Spatializer;
use super::record::{Kind, Record};
use crate::dsp::LANES;
use crate::mixer::group::Group;
use crate::mixer::messages::{Command, Update};
use crate::mixer::reflections::REFLECTING_VOICES;
use crate::mixer::voices::most_groups;
use crate::room::heard_rooms;
use crate::{Pose, Room};

/// −100 dB.
const INAUDIBLE: f32 = 1e-5;

/// A voice keeps its place until another is this much louder, so that two do not swap back and forth.
const INCUMBENCY: f32 = 1.12;

/// A sound that starts later than this does not yet compete for the budget.
const SOON_SECONDS: f64 = 0.5;

/// Commits closer together than this say nothing about speed.
const SHORTEST_FRAME_SECONDS: f64 = 1e-4;

/// Orders sounds by priority, then loudness. The slot rides in the lowest bits.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Rank(std::cmp::Reverse<u64>);

impl Rank {
    const SLOT_BITS: u32 = crate::SpatializerBuilder::MAX_CAPACITY.ilog2();

    fn new(priority: i16, loudness: f32, slot: usize) -> Self {
        let priority = (i32::from(priority) - i32::from(i16::MIN)) as u64;
        Self(std::cmp::Reverse(
            priority << 48 | u64::from(loudness.to_bits() >> 3) << Self::SLOT_BITS | slot as u64,
        ))
    }

    fn slot(self) -> usize {
        self.0.0 as usize & ((1 << Self::SLOT_BITS) - 1)
    }
}

impl Spatializer {
    /// Sends all that has changed since the last call to the audio thread, which hears it at once and together.
    /// Call it once a frame. `game_seconds` is the time that the poses belong to, on any steady clock.
    pub fn commit(&mut self, game_seconds: f64) {
        self.collect();
        // While the audio thread is not running, changes wait here and merge.
        if self.link.send_updates.is_full() {
            return;
        }
        let last_seconds = self.committed_seconds.unwrap_or(0.0);
        let game_seconds = if game_seconds.abs() < 1e15 { game_seconds } else { last_seconds };
        let elapsed = self.committed_seconds.replace(game_seconds).map(|last| game_seconds - last);
        let per_second = elapsed
            .filter(|&seconds| seconds >= SHORTEST_FRAME_SECONDS)
            .map(|seconds| seconds.recip() as f32);

        let mut update = self.spare_updates.pop().unwrap_or_default();
        update.game_seconds = game_seconds;
        let head_per_second = per_second.filter(|_| !self.listener_jumped);
        let in_room = self
            .layout_pose
            .map_or(Pose::turned(self.head.rotation), |layout| self.head.relative_to(layout));
        update.head_in_world = self.head_trackers[0].observe(self.head, head_per_second);
        update.head_in_room = self.head_trackers[1].observe(in_room, head_per_second);
        self.listener_jumped = false;
        update.rooms = heard_rooms(&self.rooms, self.head.position);
        for (index, bus) in self.buses.iter_mut().enumerate() {
            let bus_id = crate::BusId(index as u8);
            let fades = bus.unsent_fades.drain(..);
            update.commands.extend(fades.map(|(amplitude, fade_seconds)| Command::BusVolume {
                bus: bus_id,
                amplitude,
                fade_seconds,
            }));
        }

        let seats = self.choose_voices(update.rooms[0].as_ref().map(|heard| &heard.room));
        // Voices that are fading out still hold their seats.
        while self.groups_sent
            < most_groups(self.link.readout.positions.len()).min(2 + 2 * seats / LANES)
        {
            update.commands.push(Command::AddGroup(Some(Group::new())));
            self.groups_sent += 1;
        }
        for (slot, record) in self.records.iter_mut().enumerate() {
            if let Some(record) = record {
                record.report(slot as u32, per_second, &mut update);
            }
        }
        self.buses.iter_mut().for_each(|bus| bus.pause_fade_seconds = None);
        let _ = self.link.send_updates.push(update);
    }

    /// Sets what each record wants, and says how many need a seat in the mixer.
    fn choose_voices(&mut self, room: Option<&Room>) -> usize {
        let soon = self.audio_seconds() + SOON_SECONDS;
        let (head, master) = (self.head, &self.buses[0]);
        let [audible, reflecting] = &mut self.ranks;
        audible.clear();
        reflecting.clear();
        let mut streams = 0;
        let loudness = |record: &Record, bus_amplitude: f32| {
            let metres =
                record.world_position(&head).map(|position| position.distance(head.position));
            record.amplitude
                * bus_amplitude
                * metres.map_or(1.0, |metres| record.settings.attenuation.gain(metres))
        };
        for (slot, record) in self.records.iter_mut().enumerate() {
            let Some(record) = record else { continue };
            let bus = &self.buses[usize::from(record.settings.bus.0)];
            record.wanted.paused = record.settings.paused || bus.paused || master.paused;
            if record.wanted.paused != record.transport.paused && !record.wanted.stopping {
                record.fade_seconds = bus.pause_fade_seconds.or(master.pause_fade_seconds);
            }
            (record.wanted.real, record.wanted.reflects) = (false, false);
            streams += usize::from(matches!(record.kind, Kind::Stream | Kind::ClipWithEffects));
            let own_bus = if record.settings.bus == crate::BusId::MASTER {
                1.0
            } else {
                bus.loudest_amplitude
            };
            let level = loudness(record, own_bus * master.loudest_amplitude)
                * if record.transport.real { INCUMBENCY } else { 1.0 };
            if level > INAUDIBLE && !record.wanted.paused && !record.wanted.stopping {
                let waits = record.start_seconds > soon;
                audible.push(if waits {
                    Rank::new(i16::MIN, 0.0, slot)
                } else {
                    Rank::new(record.settings.priority, level, slot)
                });
            } else if record.wanted.stopping || record.wanted.paused {
                // It keeps its reflections while it fades.
                record.wanted.reflects = record.transport.reflects;
            }
        }
        keep_first(audible, self.voice_budget.unwrap_or(usize::MAX));
        for rank in audible.iter() {
            let Some(record) = &mut self.records[rank.slot()] else { continue };
            record.wanted.real = true;
            if let Some((room, position)) =
                room.and_then(|room| Some((room, record.world_position(&head)?)))
            {
                let keeps = if record.transport.reflects { 2.0 * INCUMBENCY } else { 1.0 };
                let level =
                    loudness(record, keeps) * record.settings.room_send * room.membership(position);
                let level = if record.start_seconds > soon { level * 1e-6 } else { level };
                reflecting.extend((level > 0.0).then(|| Rank::new(0, level, rank.slot())));
            }
        }
        keep_first(reflecting, REFLECTING_VOICES);
        for rank in reflecting.iter() {
            self.records[rank.slot()].iter_mut().for_each(|record| record.wanted.reflects = true);
        }
        self.real_voices = audible.len();
        audible.len() + streams
    }
}

fn keep_first(ranks: &mut Vec<Rank>, count: usize) {
    if ranks.len() > count {
        ranks.select_nth_unstable(count);
        ranks.truncate(count);
    }
}

impl Record {
    #[inline]
    fn report(&mut self, slot: u32, per_second: Option<f32>, update: &mut Update) {
        let moves = std::mem::take(&mut self.pose_changed) || !self.rate.is_still();
        if moves {
            let moved =
                self.pose.position - std::mem::replace(&mut self.last_position, self.pose.position);
            if let Some(per_second) = per_second.filter(|_| self.unsent.is_none()) {
                self.rate.observe_move(moved, per_second);
            }
        }
        if let Some(mut voice) = self.unsent.take() {
            (voice.placing, voice.transport, self.transport) =
                (self.placing(), self.wanted, self.wanted);
            update.commands.push(Command::Play(Some(voice)));
        } else if self.wanted.real && !self.transport.real
            || moves && (self.transport.real || self.transport.paused || self.transport.stopping)
        {
            update.placings.push((slot, self.placing()));
        }
        if std::mem::take(&mut self.settings_changed) {
            update.commands.push(Command::Settings(slot, self.settings.clone()));
        }
        if let Some(seconds) = self.seek_seconds.take() {
            update.commands.push(Command::Seek { slot, seconds });
        }
        if self.wanted != self.transport || self.fade_seconds.is_some() {
            self.transport = self.wanted;
            let fade_seconds = self.fade_seconds.take();
            update.commands.push(Command::Transport { slot, transport: self.wanted, fade_seconds });
        }
    }
}
