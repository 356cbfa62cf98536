//! A setting of the model that can fade.

/// A fade may be this late at first, and this much more or less after each pause or seek.
pub const LATE_SECONDS: f64 = 0.02;

/// A straight line in time.
#[derive(Clone, Copy)]
pub struct Ramp {
    from: f64,
    pub to: f64,
    seconds: f64,
    seconds_left: f64,
    late_seconds: f64,
}

impl Ramp {
    pub fn at(value: f64) -> Self {
        Self::new(value, value, 0.0)
    }

    pub fn new(from: f64, to: f64, seconds: f64) -> Self {
        Self { from, to, seconds, seconds_left: seconds, late_seconds: LATE_SECONDS }
    }

    /// The value that it is fading to leaves the fade running, and any other ends it.
    pub fn set(&mut self, value: f64) {
        if value != self.to {
            *self = Self::at(value);
        }
    }

    pub fn is_moving(&self) -> bool {
        self.seconds_left > 0.0
    }

    /// Says whether it has just arrived.
    pub fn advance(&mut self, seconds: f64) -> bool {
        let was_moving = self.is_moving();
        self.seconds_left -= seconds;
        was_moving && !self.is_moving()
    }

    pub fn interrupt(&mut self) {
        self.late_seconds += LATE_SECONDS;
    }

    pub fn value(&self) -> f64 {
        self.to - self.per_second() * self.seconds_left
    }

    /// How far the real value may be from that.
    pub fn slack(&self) -> f64 {
        self.per_second().abs() * self.late_seconds
    }

    fn per_second(&self) -> f64 {
        if self.is_moving() { (self.to - self.from) / self.seconds } else { 0.0 }
    }
}
