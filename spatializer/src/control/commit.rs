//! Once a frame: ranks the sounds, and sends all that has changed as one snapshot.

use super::limits::Standing;
use super::ranking::Frame;
use super::source_tracker::MotionFrame;
use super::spatializer::Spatializer;
use crate::dsp::lanes::LANES;
use crate::mixer::VoiceGroup;
use crate::mixer::queues::Packet;

impl Spatializer {
    /// Sends all that has changed since the last call to the audio thread, which hears it at once and together.
    /// Call it once a frame. `game_seconds` is the time that the poses belong to, on any steady clock.
    #[doc(alias = "update", alias = "iplSimulatorCommit", alias = "alcProcessContext")]
    pub fn commit(&mut self, game_seconds: f64) {
        self.collect();
        // While the audio thread is not running, changes wait here and merge.
        if !self.queues.packets.make_room(self.timing.now_seconds()) || self.is_suspended() {
            return;
        }
        let mut packet = self.spare_packets.pop().unwrap_or_default();
        let update = &mut packet.update;
        let time = self.frame_timer.advance_to(game_seconds);
        let game_seconds = self.frame_timer.latest_seconds();
        update.game_seconds = game_seconds;
        update.sent_seconds = self.timing.now_seconds();

        let head = self.listener.head;
        self.listener.report(time, update);
        update.surroundings = self.rooms.surroundings(&self.listener, time);
        self.level.take_answers(&mut self.sounds, update);

        self.buses.resolve();
        let meters = &self.queues.meters;
        self.cross_fades.review(&mut self.sounds, |id| meters.place(id.slot).has_begun);
        self.enforce_limits();
        self.stems.align(&mut self.sounds, &self.buses);
        let frame = Frame {
            head,
            buses: &self.buses,
            surroundings: &update.surroundings,
            presences: &self.queues.meters.presences,
            audio_seconds: self.audio_seconds(),
            motion: MotionFrame { time, game_seconds, listener: &self.listener },
        };
        self.ranking.decide(&mut self.sounds.records, &frame);
        let audio_seconds = self.audio_seconds();
        let question = self.level.prepare(
            &mut self.sounds,
            &self.ranking.to_trace,
            &self.listener,
            audio_seconds,
            &mut packet.update,
        );
        self.listener.has_jumped = false;
        self.provide_lanes(&mut packet);
        for slot in self.ranking.changed.drain(..) {
            if let Some(record) = &mut self.sounds.records[slot as usize] {
                record.report(slot, &self.buses, &mut packet);
            }
        }
        self.buses.report(&mut packet.update);
        self.bus_effects.report(self.sample_rate(), &mut packet.bus_changes);
        self.bus_monitors.report(&self.buses, &mut packet.bus_changes);
        self.queues.packets.send(packet, question.as_ref().and_then(|question| question.awaited));
        if let Some(question) = question {
            self.level.ask(question, &self.queues.packets, self.designs_in_place);
        }
    }

    fn enforce_limits(&mut self) {
        let standing = Standing {
            head: self.listener.head,
            buses: &self.buses,
            stems: &self.stems,
            cross_fades: &self.cross_fades,
            presences: &self.queues.meters.presences,
        };
        self.limits.enforce(&mut self.sounds, &standing);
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
