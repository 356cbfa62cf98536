//! The fades of a voice's volume and speed that a game asks for.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::tween::Tween;
use crate::protocol::SettingFade;
use crate::sound::{SPEEDS, SoundSettings};
use crate::validate::amplitude_of;

/// The game's side allocates it with a voice's first fade.
pub(crate) struct Automation {
    /// Of the cube root of the amplitude.
    volume: Tween,
    /// In octaves.
    speed: Tween,
    /// Tells the game's side that the latest fade of the volume is over.
    is_volume_settled: Option<Arc<AtomicBool>>,
}

impl Automation {
    pub fn new() -> Box<Self> {
        Box::new(Self { volume: Tween::at(0.0), speed: Tween::at(0.0), is_volume_settled: None })
    }

    #[inline]
    pub(super) fn is_moving(&self) -> bool {
        !(self.volume.is_over() && self.speed.is_over())
    }

    /// `amplitude` is the voice's just now. The old flag is left in `is_settled`, to be freed.
    pub(super) fn fade_volume(
        &mut self,
        fade: &SettingFade,
        amplitude: f32,
        is_settled: &mut Option<Arc<AtomicBool>>,
    ) {
        let from = fade.from.map_or(amplitude, amplitude_of);
        self.volume = Tween::new(from.cbrt(), amplitude_of(fade.to).cbrt(), fade.fade);
        std::mem::swap(&mut self.is_volume_settled, is_settled);
        self.report();
    }

    /// `speed` is the voice's just now.
    pub(super) fn fade_speed(&mut self, fade: &SettingFade, speed: f32) {
        let from = fade.from.unwrap_or(speed).max(*SPEEDS.start());
        self.speed = Tween::new(from.log2(), fade.to.log2(), fade.fade);
    }

    /// Ends each fade whose setting has been given another value.
    pub(super) fn yield_to(&mut self, settings: &SoundSettings) {
        if self.volume.to != amplitude_of(settings.volume_db).cbrt() {
            self.volume.finish();
        }
        if self.speed.to != settings.speed.log2() {
            self.speed.finish();
        }
        self.report();
    }

    pub(super) fn advance(&mut self, seconds: f32) {
        self.volume.advance(seconds);
        self.speed.advance(seconds);
        self.report();
    }

    /// `None` unless it is fading.
    pub(super) fn amplitude(&self) -> Option<f32> {
        (!self.volume.is_over()).then(|| self.volume.amplitude())
    }

    /// `None` unless it is fading.
    pub(super) fn speed(&self) -> Option<f32> {
        let speed = || self.speed.value().exp2().clamp(*SPEEDS.start(), *SPEEDS.end());
        (!self.speed.is_over()).then(speed)
    }

    fn report(&self) {
        if let Some(is_settled) = self.is_volume_settled.as_ref().filter(|_| self.volume.is_over())
        {
            is_settled.store(true, Relaxed);
        }
    }
}
