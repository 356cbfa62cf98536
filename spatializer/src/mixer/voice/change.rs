//! What a voice does with the game's commands, and how its settings fade.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::state::Voice;
use crate::mixer::automation::Automation;
use crate::mixer::glide::Glide;
use crate::mixer::meter::Meter;
use crate::protocol::{Command, SettingFade};
use crate::validate::amplitude_of;

/// A stream is made ahead of what is heard. So this near to its end, a stem's loop is switched only after that end, or
/// a stream would go round once more than a clip. The odd figure keeps it off any whole sample.
const STEM_LOOP_NOTICE_SECONDS: f64 = 0.050_003;

/// A fade of the speed is followed exactly up to this pace. A steeper one glides, or its steps would be heard.
const STEEPEST_OCTAVES_PER_SECOND: f32 = 4.0;

/// On the audio clock.
const LATEST_START_SECONDS: f64 = 1e9;

/// A change that brings memory of its own. The mixer takes what it keeps, and leaves whatever is to be freed.
pub(crate) enum VoiceChange {
    /// It comes before a voice's first fade.
    Automation(Option<Box<Automation>>),
    /// The flag is set once the fade is over.
    FadeVolume(SettingFade, Option<Arc<AtomicBool>>),
    FadeSpeed(SettingFade),
    Meter(Option<Box<Meter>>),
}

impl Voice {
    /// Leaves in the command whatever is to be freed.
    pub(in crate::mixer) fn apply(&mut self, command: &mut Command) {
        match command {
            Command::Settings(settings) => {
                // A sound that stands still is paused, and fades out at the speed that it had.
                if settings.stands_still() {
                    settings.speed = self.settings.speed;
                }
                std::mem::swap(&mut self.settings, settings);
                if let Some(automation) = &mut self.automation {
                    automation.yield_to(&self.settings);
                }
                // Another setting of one stem must not cut short a glide that they share.
                let keeps_glide = self.is_stem && settings.speed == self.settings.speed;
                if self.fading_speed().is_none() && !keeps_glide {
                    self.speed.set_target(self.settings.speed);
                    if self.playback.is_at_rest() {
                        self.speed = Glide::at(self.settings.speed);
                    }
                }
                self.follow_loop_switch();
            }
            Command::AwaitBeat(cue) => {
                // Another may wait for this one's beat, and look before this one's time is known.
                self.playback.reschedule(LATEST_START_SECONDS);
                self.beat_cue = Some(*cue);
            }
            Command::AwaitReplacement(replacement) => {
                if self.replacements.is_full() {
                    self.replacements.remove(0);
                }
                self.replacements.push(*replacement);
            }
            Command::Allowance(allowance) => {
                self.playback.set_real(allowance.is_real);
                self.most_reflections = allowance.indirect_arrivals.into();
            }
            Command::Trace(trace) => {
                // Two may come between blocks, and the first's news must not be lost.
                if let Some((old, new)) = self.trace.as_ref().zip(trace.as_mut()) {
                    new.is_new_place |= old.is_new_place;
                }
                std::mem::swap(&mut self.trace, trace);
            }
            Command::Playback(command) => self.playback.apply(*command, &mut self.playhead),
        }
    }

    /// Leaves in the change whatever is to be freed. It comes before the settings that hold the fade's end.
    pub(in crate::mixer) fn change(&mut self, change: &mut VoiceChange) {
        let amplitude = self.amplitude();
        match (change, &mut self.automation) {
            (VoiceChange::Automation(new), automation) => std::mem::swap(automation, new),
            (VoiceChange::Meter(meter), _) => std::mem::swap(&mut self.meter, meter),
            (VoiceChange::FadeVolume(fade, is_settled), Some(automation)) => {
                automation.fade_volume(fade, amplitude, is_settled);
                self.settings.volume_db = fade.to;
            }
            (VoiceChange::FadeSpeed(fade), Some(automation)) => {
                automation.fade_speed(fade, self.speed.get());
                self.settings.speed = fade.to;
                let speed = automation.speed().unwrap_or(fade.to);
                match self.playback.is_at_rest() {
                    true => self.speed = Glide::at(speed),
                    false => self.speed.set_target(speed),
                }
            }
            (VoiceChange::FadeVolume(..) | VoiceChange::FadeSpeed(_), None) => {}
        }
    }

    /// That of its own volume, part way through any fade of it.
    #[inline]
    pub(in crate::mixer) fn amplitude(&self) -> f32 {
        let fading = self.automation.as_ref().and_then(|automation| automation.amplitude());
        fading.unwrap_or_else(|| amplitude_of(self.settings.volume_db))
    }

    fn fading_speed(&self) -> Option<f32> {
        self.automation.as_ref()?.speed()
    }

    /// Whether [`Self::advance_automation`] has anything to do.
    #[inline]
    pub(in crate::mixer) fn is_automated(&self) -> bool {
        self.automation.as_ref().is_some_and(|automation| automation.is_moving())
            || self.is_stem && self.playhead.is_looped() != self.settings.looped
    }

    /// Comes before each block, real or virtual.
    pub(in crate::mixer) fn advance_automation(&mut self, block_seconds: f32) {
        if let Some(automation) = self.automation.as_mut().filter(|_| self.playback.is_running()) {
            let was_fading_speed = automation.speed().is_some();
            automation.advance(block_seconds);
            if was_fading_speed {
                let speed = automation.speed().unwrap_or(self.settings.speed);
                let octaves = (speed / self.speed.get()).log2().abs();
                match octaves <= STEEPEST_OCTAVES_PER_SECOND * block_seconds {
                    true => self.speed = Glide::at(speed),
                    false => self.speed.set_target(speed),
                }
            }
        }
        self.follow_loop_switch();
    }

    fn follow_loop_switch(&mut self) {
        let notice_seconds = STEM_LOOP_NOTICE_SECONDS * f64::from(self.speed.get().max(1.0));
        if !self.is_stem
            || self.playhead.is_looped() != self.settings.looped
                && !self.playhead.nears_loop_end(notice_seconds)
        {
            self.playhead.set_looped(self.settings.looped);
        }
    }
}
