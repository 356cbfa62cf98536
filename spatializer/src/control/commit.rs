//! Once a frame: ranks the sounds, and sends all that has changed as one snapshot.

use super::ranking::Frame;
use super::spatializer::Spatializer;
use crate::dsp::lanes::LANES;
use crate::mixer::VoiceGroup;
use crate::mixer::queues::Packet;

/// Commits closer together than this say nothing about speed.
const SHORTEST_FRAME_SECONDS: f64 = 1e-4;

impl Spatializer {
    /// Sends all that has changed since the last call to the audio thread, which hears it at once and together.
    /// Call it once a frame. `game_seconds` is the time that the poses belong to, on any steady clock.
    #[doc(alias = "update", alias = "iplSimulatorCommit", alias = "alcProcessContext")]
    pub fn commit(&mut self, game_seconds: f64) {
        self.collect();
        // While the audio thread is not running, changes wait here and merge.
        if self.queues.packets.is_full() || self.is_suspended() {
            return;
        }
        let mut packet = self.spare_packets.pop().unwrap_or_default();
        let update = &mut packet.update;
        let commits_per_second = self.advance_game_clock(game_seconds);
        update.game_seconds = self.committed_seconds.unwrap_or(0.0);
        update.sent_seconds = self.timing.now_seconds();

        // A room may travel with the listener, and so jump when the listener does.
        let head = self.listener.head;
        let head_rate = commits_per_second.filter(|_| !self.listener.has_jumped);
        self.listener.report(head_rate, update);
        update.surroundings = self.rooms.surroundings(head.position, head_rate);

        let frame = Frame {
            head,
            buses: &self.buses,
            surroundings: &update.surroundings,
            presences: &self.queues.meters.presences,
            audio_seconds: self.audio_seconds(),
            commits_per_second,
        };
        self.ranking.decide(&mut self.sounds.records, &frame);
        self.provide_lanes(&mut packet);
        for slot in self.ranking.changed.drain(..) {
            if let Some(record) = &mut self.sounds.records[slot as usize] {
                record.report(slot, &self.buses, &mut packet);
            }
        }
        self.buses.report(&mut packet.update);
        // The queue was seen to have room.
        let _ = self.queues.packets.push(packet);
    }

    /// Gives the rate of commits, or none if this one says nothing about speed. A time that is no time is ignored.
    fn advance_game_clock(&mut self, game_seconds: f64) -> Option<f32> {
        let last_seconds = self.committed_seconds;
        let seconds =
            if game_seconds.abs() < 1e15 { game_seconds } else { last_seconds.unwrap_or(0.0) };
        self.committed_seconds = Some(seconds);
        let elapsed = seconds - last_seconds?;
        (elapsed >= SHORTEST_FRAME_SECONDS).then(|| elapsed.recip() as f32)
    }

    /// Allocates the mixer's groups. It gets twice the lanes that are needed, so that all can change hands at once.
    fn provide_lanes(&mut self, packet: &mut Packet) {
        let lanes = self.ranking.real_voices + self.ranking.other_lanes;
        let groups = (2 + 2 * lanes / LANES).min(VoiceGroup::count_for(self.queues.meters.slots()));
        while self.groups_sent < groups {
            packet.new_groups.push(VoiceGroup::new());
            self.groups_sent += 1;
        }
    }
}
