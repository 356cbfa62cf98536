//! Live sounds whose sender and voice run at different paces.

use std::f64::consts::TAU;

use interaural::glam::Vec3;
use interaural::{Attenuation, LiveWriter, Pose, Sound, SoundId, SoundSettings};

use super::measure::*;
use super::rig::*;

const SENDER_RATE: f64 = 16_000.0;
const BUFFER_SECONDS: f32 = 0.06;
const HERTZ: f32 = 220.0;

fn level() -> SoundSettings {
    SoundSettings::default().with_attenuation(Attenuation::None).with_air_absorption(0.0)
}

fn samples(range: std::ops::Range<usize>) -> Vec<f32> {
    range.map(|n| 0.5 * (TAU * f64::from(HERTZ) * n as f64 / SENDER_RATE).sin() as f32).collect()
}

/// A player who holds one note, and a network.
struct Chat {
    rig: Rig,
    id: SoundId,
    writer: LiveWriter,
    /// The sender's seconds in each of the listener's.
    clock: f64,
    packet_seconds: f64,
    /// The most that a packet is late by.
    jitter_seconds: f64,
    /// Towards the listener.
    metres_per_second: f32,
    packets_sent: usize,
    next_lateness: f64,
    random: fastrand::Rng,
    most_queued_seconds: f64,
}

impl Chat {
    fn new(settings: &SoundSettings) -> Self {
        let mut rig = Rig::field();
        rig.frame_seconds = vec![0.005];
        let (sound, writer) = Sound::live(SENDER_RATE as u32, BUFFER_SECONDS).unwrap();
        let id = rig.game().play(sound, settings, AHEAD).unwrap();
        Self {
            rig,
            id,
            writer,
            clock: 1.0,
            packet_seconds: 0.02,
            jitter_seconds: 0.0,
            metres_per_second: 0.0,
            packets_sent: 0,
            next_lateness: 0.0,
            random: fastrand::Rng::with_seed(5),
            most_queued_seconds: 0.0,
        }
    }

    fn listen(&mut self, seconds: f64) -> Vec<f32> {
        self.most_queued_seconds = 0.0;
        let packet_frames = (self.packet_seconds * SENDER_RATE) as usize;
        let mut field = self.rig.run(seconds, |game, time| {
            let position = Vec3::Z * (self.metres_per_second * time - 500.0);
            game.set_pose(self.id, Pose::at(position)).unwrap();
            while self.packets_sent as f64 * self.packet_seconds / self.clock + self.next_lateness
                <= f64::from(time)
            {
                let first = self.packets_sent * packet_frames;
                _ = self.writer.push(&samples(first..first + packet_frames));
                self.packets_sent += 1;
                self.next_lateness = self.jitter_seconds * self.random.f64();
            }
            let queued_seconds = self.writer.queued() as f64 / SENDER_RATE;
            self.most_queued_seconds = self.most_queued_seconds.max(queued_seconds);
        });
        field.remove(0)
    }

    #[track_caller]
    fn assert_flows(&mut self, seconds: f64, hertz: f32, most_queued_seconds: f64) {
        let heard = self.listen(seconds);
        let gaps = heard.chunks_exact(480).filter(|span| peak(span) < 0.45).count();
        let cents = worst_cents(&heard, hertz);
        let queued = self.most_queued_seconds;
        println!("{} ms of gaps, {cents:.1} cents off at worst, {queued:.3} s queued", 10 * gaps);
        assert!(gaps == 0 && cents < 10.0 && queued < most_queued_seconds);
        assert_near(pitch(&heard), hertz, 0.001 * hertz, "mean pitch");
        assert!(roughness(&heard) < CLICK, "{}", roughness(&heard));
    }
}

#[test]
fn voice_chat_from_a_running_player_has_its_doppler_shift_and_no_gaps() {
    for (metres_per_second, seconds) in [(5.0, 10.0), (7.0, 60.0), (-7.0, 30.0), (40.0, 5.0)] {
        let mut chat = Chat { metres_per_second, ..Chat::new(&level()) };
        chat.listen(0.4);
        chat.assert_flows(seconds, HERTZ * 343.0 / (343.0 - metres_per_second), 0.16);
    }
}

#[test]
fn a_senders_clock_may_drift_and_its_packets_jitter() {
    for (clock, packet_seconds, jitter_seconds) in
        [(0.995, 0.02, 0.0), (1.005, 0.02, 0.0), (0.995, 0.06, 0.04), (1.005, 0.01, 0.05)]
    {
        let mut chat = Chat { clock, packet_seconds, jitter_seconds, ..Chat::new(&level()) };
        chat.listen(0.2);
        chat.assert_flows(30.0, HERTZ, 0.16 + 2.0 * jitter_seconds);
    }
}

#[test]
fn a_speed_changes_the_pitch_of_voice_chat_and_not_its_pace() {
    for speed in [0.5, 0.8, 1.3, 2.0] {
        let mut chat = Chat::new(&level().with_speed(speed));
        chat.listen(2.0);
        chat.assert_flows(3.0, HERTZ * speed, 0.2);
    }
}

#[test]
fn voice_chat_catches_up_after_a_pause_and_keeps_time_while_it_is_virtual() {
    let silent = level().with_volume_db(f32::NEG_INFINITY);
    for (settings, catch_up_seconds) in [(level().with_paused(true), 12.0), (silent, 0.1)] {
        let mut chat = Chat::new(&level());
        chat.listen(1.0);
        chat.rig.game().set_settings(chat.id, &settings).unwrap();
        chat.listen(3.0);
        chat.rig.game().set_settings(chat.id, &level()).unwrap();
        let catching_up = chat.listen(catch_up_seconds);
        assert!(roughness(&catching_up) < CLICK, "{}", roughness(&catching_up));
        chat.assert_flows(1.0, HERTZ, 0.2);
    }
}

#[test]
fn a_writer_that_pushes_ahead_is_played_sample_for_sample() {
    let speech = noise(3, frames(5.0));
    let mut rig = Rig::field();
    rig.game().play(mono(speech.clone()), &plane_wave(), AHEAD).unwrap();
    let whole = rig.listen(5.1).remove(0);

    // As fast as it fits, half as fast again as real time, and a second ahead of real time.
    for (head_start, pace) in [(5.0, 1.0), (0.06, 1.5), (1.0, 1.0)] {
        let mut rig = Rig::field();
        let (sound, mut writer) = Sound::live(RATE as u32, 0.05).unwrap();
        rig.game().play(sound, &plane_wave(), AHEAD).unwrap();
        let mut sent = 0;
        let heard = rig.run(5.1, |_, time| {
            let made = frames(head_start + pace * f64::from(time)).min(speech.len());
            sent += writer.push(&speech[sent..made]);
        });
        let span = frames(0.1)..frames(4.9);
        let likeness = correlation(&heard[0][span.clone()], &whole[span]);
        assert!(likeness > 0.999, "{head_start} s ahead at {pace}: {likeness}");
    }
}

#[test]
fn a_writer_that_keeps_its_queue_topped_up_loses_nothing() {
    for (buffer_seconds, target_seconds) in [(0.02, 0.1), (0.05, 0.15), (0.1, 0.2), (0.05, 0.5)] {
        let mut rig = Rig::field();
        let (sound, mut writer) = Sound::live(SENDER_RATE as u32, buffer_seconds).unwrap();
        rig.game().play(sound, &level(), AHEAD).unwrap();
        let mut sent = 0;
        let mut top_up = |_: &mut _, _| {
            let missing = ((target_seconds * SENDER_RATE) as usize).saturating_sub(writer.queued());
            sent += writer.push(&samples(sent..sent + missing));
        };
        rig.run(25.0, &mut top_up);
        let played_seconds = (sent - writer.queued()) as f64 / SENDER_RATE;
        assert_near(played_seconds as f32, 25.0, 0.03, "what was taken from the queue");
    }
}

#[test]
fn voice_chat_catches_up_after_a_network_stall_whose_packets_come_in_a_slow_burst() {
    let mut rig = Rig::field();
    rig.frame_seconds = vec![0.005];
    let (sound, mut writer) = Sound::live(SENDER_RATE as u32, BUFFER_SECONDS).unwrap();
    rig.game().play(sound, &level(), AHEAD).unwrap();
    let mut packets = 0;
    rig.run(12.0, |_, now| {
        for _ in 0..5 {
            if packets as f32 * 0.02 <= now && !(2.0..2.5).contains(&now) {
                _ = writer.push(&samples(320 * packets..320 * (packets + 1)));
                packets += 1;
            }
        }
    });
    let queued_seconds = writer.queued() as f64 / SENDER_RATE;
    assert!(queued_seconds < 0.16, "{queued_seconds} s are still queued");
}
