//! The part of a sound's record that few sounds need: fades of its settings, a meter, and cues from other sounds.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::mixer::queues::Packet;
use crate::mixer::{Automation, Meter, MeterReader, VoiceChange};
use crate::protocol::{BeatCue, Command, Replacement, SettingFade, Slot};

/// A fade of the volume that the mixer has not finished. Only it knows when that is, since a pause holds a fade.
struct VolumeFade {
    /// The voice ranks as loud as this, so that it does not turn virtual on its way to silence.
    loudest_amplitude: f32,
    is_over: Arc<AtomicBool>,
}

#[derive(Default)]
pub(super) struct Extras {
    pub meter: Option<MeterReader>,
    /// For a stem, the fade of a pause or resume of its group in this commit.
    pub pause_fade_seconds: Option<f32>,
    volume_fade: Option<VolumeFade>,
    has_automation: bool,
    pub unsent_volume_fade: Option<SettingFade>,
    pub unsent_speed_fade: Option<SettingFade>,
    pub unsent_beat_cue: Option<BeatCue>,
    pub unsent_replacements: Vec<Replacement>,
    unsent_meter: Option<VoiceChange>,
}

impl Extras {
    /// `amplitude` is the sound's before the fade.
    pub fn fade_volume(&mut self, fade: SettingFade, amplitude: f32) {
        let loudest_amplitude = amplitude.max(self.loudest_amplitude());
        self.volume_fade = Some(VolumeFade { loudest_amplitude, is_over: Arc::default() });
        self.unsent_volume_fade = Some(after(self.unsent_volume_fade, fade));
    }

    pub fn fade_speed(&mut self, fade: SettingFade) {
        self.unsent_speed_fade = Some(after(self.unsent_speed_fade, fade));
    }

    /// Notes that the volume has been set outright.
    pub fn end_volume_fade(&mut self) {
        self.unsent_volume_fade = None;
        self.volume_fade = None;
    }

    /// The louder end of a fade of the volume that is under way, or else 0.
    #[inline]
    pub fn loudest_amplitude(&self) -> f32 {
        let fade = self.volume_fade.as_ref().filter(|fade| !fade.is_over.load(Relaxed));
        fade.map_or(0.0, |fade| fade.loudest_amplitude)
    }

    pub fn set_metered(&mut self, is_metered: bool) {
        if is_metered != self.meter.is_some() {
            let (meter, reader) = is_metered.then(|| Meter::new(2)).unzip();
            self.meter = reader;
            self.unsent_meter = Some(VoiceChange::Meter(meter));
        }
    }

    /// Puts its news in a packet.
    pub fn report(&mut self, slot: Slot, packet: &mut Packet) {
        let is_over = self.volume_fade.as_ref().map(|fade| Arc::clone(&fade.is_over));
        let volume = self.unsent_volume_fade.take().map(|it| VoiceChange::FadeVolume(it, is_over));
        let speed = self.unsent_speed_fade.take().map(VoiceChange::FadeSpeed);
        let is_first_fade = (volume.is_some() || speed.is_some())
            && !std::mem::replace(&mut self.has_automation, true);
        let automation = is_first_fade.then(|| VoiceChange::Automation(Some(Automation::new())));
        let changes = [automation, volume, speed, self.unsent_meter.take()];
        packet.voice_changes.extend(changes.into_iter().flatten().map(|change| (slot, change)));

        let beat_cue = self.unsent_beat_cue.take().map(Command::AwaitBeat);
        let replacements = self.unsent_replacements.drain(..).map(Command::AwaitReplacement);
        let commands = beat_cue.into_iter().chain(replacements);
        packet.update.commands.extend(commands.map(|command| (slot, command)));
    }
}

/// A fade that replaces an unsent one. It starts where that would have, or where that jumped to.
fn after(unsent: Option<SettingFade>, fade: SettingFade) -> SettingFade {
    let from = match unsent {
        Some(earlier) if earlier.fade.seconds == 0.0 => Some(earlier.to),
        Some(earlier) => earlier.from,
        None => fade.from,
    };
    SettingFade { from, ..fade }
}
