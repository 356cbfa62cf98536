//! One value on its way to another, along an easing.

use crate::easing::Fade;

#[derive(Debug, Clone, Copy)]
pub(super) struct Tween {
    pub from: f32,
    pub to: f32,
    fade: Fade,
    seconds_done: f64,
}

impl Tween {
    pub fn new(from: f32, to: f32, fade: Fade) -> Self {
        Self { from, to, fade, seconds_done: 0.0 }
    }

    /// One that is over.
    pub fn at(value: f32) -> Self {
        Self::new(value, value, Fade::default())
    }

    pub fn advance(&mut self, seconds: f32) {
        self.seconds_done += f64::from(seconds);
    }

    pub fn finish(&mut self) {
        self.seconds_done = self.fade.seconds.into();
    }

    #[inline]
    pub fn is_over(&self) -> bool {
        self.seconds_done >= f64::from(self.fade.seconds)
    }

    pub fn seconds_left(&self) -> f32 {
        (self.fade.seconds - self.seconds_done as f32).max(0.0)
    }

    /// A custom easing may take it past either end.
    pub fn value(&self) -> f32 {
        if self.is_over() {
            return self.to;
        }
        let progress = self.seconds_done / f64::from(self.fade.seconds);
        self.from + (self.to - self.from) * self.fade.easing.at(progress as f32)
    }

    /// For a tween of the cube root of an amplitude: a straight line in that sounds even, and can start from silence.
    /// It never passes its louder end.
    pub fn amplitude(&self) -> f32 {
        self.value().clamp(0.0, self.from.max(self.to)).powi(3)
    }
}
