//! What the game's side knows of one sound, and what it has yet to tell the mixer.

use glam::Vec3;

use super::buses::Buses;
use super::record_extras::Extras;
use super::source_tracker::{MotionFrame, SourceTracker};
use crate::easing::Fade;
use crate::mixer::Voice;
use crate::mixer::queues::Packet;
use crate::pose::Pose;
use crate::propagation::budget::Allowance;
use crate::protocol::{Command, PlaybackCommand, SettingFade, Slot};
use crate::sound::{Attenuation, BusId, Directivity, Placement, SoundSettings};
use crate::tracing::report::TracedPath;
use crate::validate::amplitude_of;

/// A source that faces away is still heard through its reflections and the reverb.
const LEAST_FACING_GAIN: f32 = 0.05;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Clip,
    /// A streamed file, or a clip with effects.
    RecordedStream,
    /// Made in order by something else, which alone can seek in it.
    Stream,
    Bed,
}

impl Kind {
    /// Whether it must go on being made, and so keeps a lane, while it is virtual.
    pub fn is_stream(self) -> bool {
        matches!(self, Self::Stream | Self::RecordedStream)
    }
}

/// How the game has asked a sound to end.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum AskedToEnd {
    No,
    WithFade,
    AtOnce,
}

/// What each commit decides for a sound.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(super) struct Decision {
    pub is_paused: bool,
    pub allowance: Allowance,
}

/// The game's calls since the last commit. A later one of a kind replaces the earlier.
#[derive(Default)]
struct Unsent {
    voice: Option<Box<Voice>>,
    settings: bool,
    /// Whether the volume, and the speed, were set outright. A fade that follows starts from there.
    volume_jump: bool,
    speed_jump: bool,
    extras: bool,
    seek_seconds: Option<f64>,
    fade_out_seconds: Option<f32>,
    stop: bool,
}

/// What the game's side knows of a sound that is being traced.
#[derive(Default)]
pub(super) struct Traced {
    /// As of the last commit.
    pub position: Vec3,
    /// The first request that had it at this place.
    pub since_request: u64,
    /// Its amplitude with all its arrivals and reverb, against a clear way in the open.
    pub relative_level: f32,
    pub paths: Vec<TracedPath>,
}

pub(super) struct Record {
    pub tracker: SourceTracker,
    pub summary: Summary,
    pub sent: Decision,
    pub wanted: Decision,
    /// Whether it has moved since the mixer was last told.
    has_unsent_move: bool,
    /// Whether this commit tells that, even if it is virtual.
    sends_move: bool,
    pub kind: Kind,
    pub asked_to_end: AskedToEnd,
    /// On the audio clock.
    pub start_seconds: f64,
    /// On the audio clock too: when its fade to a pause or a stop is surely over.
    pub silent_by_seconds: f64,
    pub traced: Option<Box<Traced>>,
    /// Whether its voice has a trace, however old.
    pub was_ever_traced: bool,
    /// Counts the sounds that have been played.
    pub serial: u64,
    /// Whether an instance limit has stopped it.
    pub has_yielded: bool,
    pub extras: Option<Box<Extras>>,
    unsent: Unsent,
    settings: Box<SoundSettings>,
}

/// The few settings that every commit reads, kept apart so that thousands of records stay in the cache.
#[derive(Clone, Copy)]
pub(super) struct Summary {
    /// The volume with the occlusion's loudest band.
    amplitude: f32,
    /// That band alone.
    transmitted: f32,
    /// Of the inverse law, or 0 under any other.
    reference_metres: f32,
    pub priority: i16,
    pub bus: BusId,
    pub is_paused: bool,
    placement: Placement,
    is_directional: bool,
}

impl Summary {
    fn new(settings: &SoundSettings, kind: Kind) -> Self {
        // A bed has no distance and nothing occludes it, so it ranks as music does.
        let placement = if kind == Kind::Bed { Placement::Music } else { settings.placement };
        let transmitted = match placement {
            Placement::Music => 1.0,
            _ => settings.occlusion.gains().into_iter().fold(0.0, f32::max),
        };
        let reference_metres = match settings.attenuation {
            Attenuation::Inverse { reference_metres } => reference_metres,
            _ => 0.0,
        };
        Self {
            amplitude: amplitude_of(settings.volume_db) * transmitted,
            transmitted,
            reference_metres,
            priority: settings.priority,
            bus: settings.bus,
            is_paused: settings.paused || settings.stands_still(),
            placement,
            is_directional: settings.directivity != Directivity::Omni,
        }
    }
}

impl Record {
    pub fn new(
        voice: Box<Voice>,
        kind: Kind,
        settings: &SoundSettings,
        pose: Pose,
        start_seconds: f64,
    ) -> Self {
        Self {
            tracker: SourceTracker::new(pose),
            summary: Summary::new(settings, kind),
            sent: Decision::default(),
            wanted: Decision::default(),
            has_unsent_move: false,
            sends_move: false,
            kind,
            asked_to_end: AskedToEnd::No,
            start_seconds,
            silent_by_seconds: 0.0,
            traced: None,
            was_ever_traced: false,
            serial: voice.serial,
            has_yielded: false,
            extras: None,
            unsent: Unsent { voice: Some(voice), ..Unsent::default() },
            settings: Box::new(settings.clone()),
        }
    }

    pub fn settings(&self) -> &SoundSettings {
        &self.settings
    }

    pub fn set_settings(&mut self, settings: &SoundSettings) {
        if *self.settings == *settings {
            return;
        }
        if settings.volume_db != self.settings.volume_db {
            self.unsent.volume_jump = true;
            self.extras.iter_mut().for_each(|extras| extras.end_volume_fade());
        }
        if settings.speed != self.settings.speed {
            self.unsent.speed_jump = true;
            self.extras.iter_mut().for_each(|extras| extras.unsent_speed_fade = None);
        }
        *self.settings = settings.clone();
        self.note_settings();
    }

    fn note_settings(&mut self) {
        self.summary = Summary::new(&self.settings, self.kind);
        self.unsent.settings = true;
        self.end_stalled_fade();
    }

    /// Its voice, until the mixer has that.
    pub fn new_voice(&mut self) -> Option<&mut Voice> {
        self.unsent.voice.as_deref_mut()
    }

    pub fn extras_to_send(&mut self) -> &mut Extras {
        self.unsent.extras = true;
        self.extras.get_or_insert_default()
    }

    pub fn fade_volume(&mut self, to: f32, fade: Fade) {
        let before = std::mem::replace(&mut self.settings.volume_db, to);
        let from = self.unsent.volume_jump.then_some(before);
        self.extras_to_send().fade_volume(SettingFade { from, to, fade }, amplitude_of(before));
        self.note_settings();
    }

    pub fn fade_speed(&mut self, to: f32, fade: Fade) {
        let has_jumped = self.unsent.speed_jump || self.settings.stands_still();
        let from = has_jumped.then_some(self.settings.speed);
        self.settings.speed = to;
        self.extras_to_send().fade_speed(SettingFade { from, to, fade });
        self.note_settings();
    }

    pub fn set_metered(&mut self, is_metered: bool) {
        if is_metered != self.is_metered() {
            self.extras_to_send().set_metered(is_metered);
        }
    }

    #[inline]
    fn is_metered(&self) -> bool {
        self.extras.as_ref().is_some_and(|extras| extras.meter.is_some())
    }

    /// Whether it has a lane even while it is virtual.
    #[inline]
    pub fn keeps_lane(&self) -> bool {
        self.kind.is_stream() || self.is_metered()
    }

    /// Gives a stem what its group does in this commit.
    pub fn keep_in_step(
        &mut self,
        speed: f32,
        speed_fade: Option<SettingFade>,
        is_held: bool,
        pause_fade_seconds: f32,
    ) {
        let settings = &mut *self.settings;
        if settings.speed != speed || settings.doppler != 0.0 || settings.travel_time {
            settings.speed = speed;
            settings.doppler = 0.0;
            settings.travel_time = false;
            self.note_settings();
        }
        self.summary.is_paused = is_held || self.settings.stands_still();
        self.unsent.extras |= speed_fade.is_some();
        let extras = self.extras.get_or_insert_default();
        extras.unsent_speed_fade = speed_fade;
        extras.pause_fade_seconds = Some(pause_fade_seconds);
    }

    /// The fade of a pause or resume in this commit.
    pub fn pause_fade_seconds(&self, buses: &Buses) -> f32 {
        let as_stem = self.extras.as_ref().and_then(|extras| extras.pause_fade_seconds);
        as_stem.unwrap_or_else(|| buses.pause_fade_seconds(self.summary.bus))
    }

    pub fn yield_to_limit(&mut self) {
        self.has_yielded |= self.asked_to_end == AskedToEnd::No;
        self.stop();
    }

    pub fn seek(&mut self, seconds: f64) {
        self.unsent.seek_seconds = Some(seconds);
    }

    pub fn fade_out(&mut self, seconds: f32) {
        if self.asked_to_end != AskedToEnd::AtOnce {
            self.asked_to_end = AskedToEnd::WithFade;
            self.unsent.fade_out_seconds = Some(seconds);
            self.end_stalled_fade();
        }
    }

    /// A sound that winds down as it fades would otherwise stand still for ever.
    fn end_stalled_fade(&mut self) {
        if self.asked_to_end == AskedToEnd::WithFade && self.settings.stands_still() {
            self.stop();
        }
    }

    pub fn stop(&mut self) {
        self.asked_to_end = AskedToEnd::AtOnce;
        self.unsent.stop = true;
    }

    pub fn is_virtual(&self) -> bool {
        self.unsent.voice.is_none() && !self.sent.allowance.is_real
    }

    /// Its amplitude at the head, before any bus.
    #[inline]
    pub fn loudness(&self, head: &Pose) -> f32 {
        let Summary { mut amplitude, transmitted, reference_metres, .. } = self.summary;
        if let Some(extras) = &self.extras {
            amplitude = amplitude.max(extras.loudest_amplitude() * transmitted);
        }
        let Some(position) = self.world_position(head) else { return amplitude };
        let metres = position.distance(head.position);
        let distance_gain = match reference_metres {
            0.0 => self.settings.attenuation.gain(metres),
            reference_metres => Attenuation::inverse_gain(reference_metres, metres),
        };
        let facing_gain = if self.summary.is_directional { self.facing_gain(head) } else { 1.0 };
        amplitude * distance_gain * facing_gain
    }

    /// The loudest band that a directional point sends towards the head.
    fn facing_gain(&self, head: &Pose) -> f32 {
        let head =
            if self.summary.placement == Placement::World { head.position } else { Vec3::ZERO };
        let to_head = (head - self.tracker.position()).normalize_or_zero();
        let [low, ..] =
            self.settings.directivity.gains(to_head.dot(self.tracker.rotation() * Vec3::NEG_Z));
        low.max(LEAST_FACING_GAIN)
    }

    /// Its place in the world, if it has one.
    #[inline]
    pub fn world_position(&self, head: &Pose) -> Option<Vec3> {
        match self.summary.placement {
            Placement::World => Some(self.tracker.position()),
            Placement::HeadLocked => Some(head.position + head.rotation * self.tracker.position()),
            Placement::Direction | Placement::Music => None,
        }
    }

    /// Works out its velocity. A virtual voice needs that only to keep time, and so is told in its turn.
    #[inline]
    pub fn observe_move(&mut self, frame: &MotionFrame, has_turn: bool) {
        self.tracker.observe(frame, self.summary.placement == Placement::World);
        self.has_unsent_move |= self.tracker.is_moving();
        self.sends_move = self.has_unsent_move && (has_turn || self.may_be_in_a_lane());
    }

    /// Whether the mixer needs a word about it even if it is left virtual.
    #[inline]
    pub fn has_news(&self) -> bool {
        let Unsent { voice, settings, seek_seconds, fade_out_seconds, stop, extras, .. } =
            &self.unsent;
        voice.is_some()
            || *settings
            || seek_seconds.is_some()
            || fade_out_seconds.is_some()
            || *stop
            || *extras
            || self.wanted != self.sent
            || self.sends_move
    }

    /// A voice is heard on its way to a pause or a stop, though it has given up its place in the budget.
    /// A stream keeps its lane, and so its pitch must stay right while it is virtual.
    #[inline]
    fn may_be_in_a_lane(&self) -> bool {
        self.sent.is_paused || self.asked_to_end == AskedToEnd::AtOnce || self.keeps_lane()
    }

    /// Puts all its news in a packet.
    #[inline]
    pub fn report(&mut self, slot: Slot, buses: &Buses, packet: &mut Packet) {
        let was_real = self.sent.allowance.is_real;
        let turns_real = self.wanted.allowance.is_real && !was_real;
        if let Some(mut voice) = self.unsent.voice.take() {
            voice.motion = self.tracker.motion();
            packet.new_voices.push(voice);
            self.has_unsent_move = false;
        } else if turns_real || self.sends_move || was_real && self.has_unsent_move {
            self.has_unsent_move = false;
            packet.update.motions.push((slot, self.tracker.motion()));
        }
        if self.has_news() {
            self.extras.iter_mut().for_each(|extras| extras.report(slot, packet));
            self.report_commands(buses, |command| packet.update.commands.push((slot, command)));
        }
    }

    fn report_commands(&mut self, buses: &Buses, mut send: impl FnMut(Command)) {
        let unsent = std::mem::take(&mut self.unsent);
        if unsent.settings {
            send(Command::Settings((*self.settings).clone()));
        }
        if let Some(to_seconds) = unsent.seek_seconds {
            send(Command::Playback(PlaybackCommand::Seek { to_seconds }));
        }
        if let Some(seconds) = unsent.fade_out_seconds {
            send(Command::Playback(PlaybackCommand::FadeOut { seconds }));
        }
        if unsent.stop {
            send(Command::Playback(PlaybackCommand::Stop));
        }
        if self.wanted.is_paused != self.sent.is_paused {
            let fade_seconds = self.pause_fade_seconds(buses);
            send(Command::Playback(match self.wanted.is_paused {
                true => PlaybackCommand::Pause { fade_seconds },
                false => PlaybackCommand::Resume { fade_seconds },
            }));
        }
        if self.wanted.allowance != self.sent.allowance {
            send(Command::Allowance(self.wanted.allowance));
        }
        self.sent = self.wanted;
    }
}
