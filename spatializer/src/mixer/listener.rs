//! The listener as one block hears it: predicted to the moment of output, and smoothed so that no jump clicks.

use std::sync::Arc;

use glam::{Mat3, Quat, Vec4};

use super::clock::Clock;
use super::game_clock::GameClock;
use super::head::{Head, HeadPredictor, PREDICTION_SECONDS};
use super::output_clock::OutputClock;
use crate::dsp::ramp::Ramp;
use crate::pose::Pose;
use crate::propagation::poses::{Listener, Sighting};
use crate::protocol::Update;
use crate::render::orientation::Orientation;
use crate::timing::Timing;

/// Pitches hold through a long frame. With no frame for this long the game has stalled, and nothing is moving.
pub(super) const STALE_SECONDS: f32 = 3.0;

pub(super) struct ListenerTracker {
    game_clock: GameClock,
    /// The time of the newest update that the game's clock has not yet seen.
    unseen_game_seconds: Option<f64>,
    /// The time of the newest update on the audio clock.
    sighted_seconds: f64,
    output_clock: OutputClock,
    predictor: HeadPredictor,
    rotation_in_world: Smoothed,
    rotation_in_layout: Smoothed,
    position_in_layout: Smoothed,
    orientation: Orientation,
}

impl ListenerTracker {
    pub fn new(timing: Arc<Timing>) -> Self {
        Self {
            game_clock: GameClock::default(),
            unseen_game_seconds: None,
            sighted_seconds: 0.0,
            output_clock: OutputClock::new(timing),
            predictor: HeadPredictor::default(),
            rotation_in_world: Smoothed::default(),
            rotation_in_layout: Smoothed::default(),
            position_in_layout: Smoothed::default(),
            orientation: Orientation::default(),
        }
    }

    pub fn take(&mut self, update: &mut Update, clock: &Clock) {
        self.predictor.take(update);
        self.unseen_game_seconds = Some(update.game_seconds);
        self.sighted_seconds = self.game_clock.audio_seconds(update.game_seconds, clock);
    }

    /// Notes that the device has asked for a buffer, which begins at this time on the audio clock.
    pub fn start_buffer(&mut self, audio_seconds: f64) {
        self.output_clock.observe(audio_seconds);
    }

    /// Moves on to the clock's block, whose end reaches the device `frames_to_output` after its start.
    /// With nothing sounding, the head goes straight to its pose.
    pub fn advance(
        &mut self,
        clock: &Clock,
        frames_to_output: usize,
        retention: f32,
        is_idle: bool,
    ) -> Listener {
        if let Some(game_seconds) = self.unseen_game_seconds.take() {
            self.game_clock.observe(game_seconds, clock);
        }
        let age_seconds = self.game_clock.advance(clock);
        // A one-pole smoother lags by r / (1 − r) blocks. Aiming ahead by both leaves steady motion on time.
        let smoothing_seconds = 2.0 * clock.block_seconds() * retention / (1.0 - retention);
        let prediction_seconds =
            (age_seconds + smoothing_seconds).clamp(-PREDICTION_SECONDS, PREDICTION_SECONDS);
        let output_seconds = clock.seconds() + frames_to_output as f64 / clock.rate();
        let heard_seconds =
            self.output_clock.heard_at(output_seconds + f64::from(smoothing_seconds));
        self.output_clock.note_wanted(heard_seconds, clock.block_seconds());

        let head = self.predictor.predict(prediction_seconds, heard_seconds, &self.output_clock);
        self.smooth(&head, if is_idle { 0.0 } else { retention });
        Listener {
            sighting: self.sighting(),
            carried: head.in_world.position,
            velocity: head.velocity,
            rotation: self.rotation(),
            prediction_seconds,
            is_stale: age_seconds >= STALE_SECONDS,
        }
    }

    pub fn orientation(&self) -> &Orientation {
        &self.orientation
    }

    /// Turns the head's axes into the world's, at the end of the last block.
    pub fn rotation(&self) -> Mat3 {
        Mat3::from_quat(self.orientation.head.end)
    }

    /// Where the game last put the head.
    pub fn sighting(&self) -> Sighting {
        let head = self.predictor.game_motion();
        Sighting {
            position: head.pose.position,
            velocity: head.velocity,
            seconds: self.sighted_seconds,
        }
    }

    fn smooth(&mut self, head: &Head, retention: f32) {
        let in_world = self.rotation_in_world.follow_rotation(head.in_world.rotation, retention);
        let in_layout = self.rotation_in_layout.follow_rotation(head.in_layout.rotation, retention);
        let position =
            self.position_in_layout.follow(head.in_layout.position.extend(0.0), retention);
        let layout = in_world * in_layout.inverse();

        let orientation = &mut self.orientation;
        orientation.head_in_layout = Pose::new(position.truncate(), in_layout);
        if retention == 0.0 {
            orientation.head = Ramp::constant(in_world);
            orientation.layout = Ramp::constant(layout);
        } else {
            orientation.head.advance_to(in_world);
            orientation.layout.advance_to(layout);
        }
    }
}

/// Two one-pole smoothers in a row, so that even a jump starts gently.
#[derive(Default)]
struct Smoothed {
    halfway: Vec4,
    output: Vec4,
}

impl Smoothed {
    fn follow(&mut self, target: Vec4, retention: f32) -> Vec4 {
        let approach = |value: Vec4, target: Vec4| {
            let error = (value - target) * retention;
            target + Vec4::select(error.abs().cmplt(Vec4::splat(1e-9)), Vec4::ZERO, error)
        };
        self.halfway = approach(self.halfway, target);
        self.output = approach(self.output, self.halfway);
        self.output
    }

    fn follow_rotation(&mut self, target: Quat, retention: f32) -> Quat {
        // A quaternion and its negative are one rotation, and the nearer of them is the short way round.
        let target = Vec4::from(target);
        let nearer = if target.dot(self.halfway) < 0.0 { -target } else { target };
        Quat::from_vec4(self.follow(nearer, retention).normalize_or(nearer))
    }
}
