//! One value that glides to each new target, such as a voice's speed.

/// The time constant of each of the two smoothers that directions and levels pass through.
pub(super) const QUICK_SECONDS: f32 = 0.0029;

/// That of pitch, tone and indirect arrivals. Games change these once a frame and in jumps.
pub(super) const SLOW_SECONDS: f32 = 0.025;

/// Two one-pole smoothers in a row, so that even a jump starts gently.
#[derive(Debug, Clone, Copy)]
pub(super) struct Glide {
    target: f32,
    halfway: f32,
    output: f32,
}

impl Glide {
    pub fn at(value: f32) -> Self {
        Self { target: value, halfway: value, output: value }
    }

    pub fn set_target(&mut self, value: f32) {
        self.target = value;
    }

    pub fn get(&self) -> f32 {
        self.output
    }

    #[inline(always)]
    pub fn is_gliding(&self) -> bool {
        self.output != self.target || self.halfway != self.target
    }

    /// Moves on by a block, in which each smoother keeps `retention` of its error, and gives the block's value.
    #[inline(always)]
    pub fn advance(&mut self, retention: f32) -> f32 {
        if self.is_gliding() {
            self.halfway = approach(self.halfway, self.target, retention);
            self.output = approach(self.output, self.halfway, retention);
        }
        self.output
    }
}

fn approach(value: f32, target: f32, retention: f32) -> f32 {
    let error = (value - target) * retention;
    // Without this a value would stall a rounding step away, or sink into the denormals.
    if error.abs() <= 1e-9 + 1e-5 * target.abs() { target } else { target + error }
}
