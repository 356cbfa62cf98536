//! A place in a sound that may loop. Clips and beds count it in coefficients, and streamed files in frames.

/// The part of a sound that repeats, with the end excluded.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct LoopSpan {
    pub start: f64,
    pub end: f64,
}

impl LoopSpan {
    /// For a sound whose end is not known.
    pub const ENDLESS: Self = Self { start: 0.0, end: f64::INFINITY };

    pub fn in_seconds(self, units_per_second: f64) -> Self {
        Self { start: self.start / units_per_second, end: self.end / units_per_second }
    }

    pub fn length(self) -> f64 {
        self.end - self.start
    }
}

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Cursor {
    /// It is negative before the start.
    pub position: f64,
    /// What the game has asked for.
    is_looped: bool,
    /// Whether it will turn back at the loop's end. A loop that is switched on beyond that comes too late.
    repeats: bool,
    passes_done: i32,
}

impl Cursor {
    #[inline(always)]
    pub fn repeats(&self) -> bool {
        self.repeats
    }

    pub fn is_looped(&self) -> bool {
        self.is_looped
    }

    #[inline(always)]
    pub fn passes_done(&self) -> i32 {
        self.passes_done
    }

    pub fn set_looped(&mut self, is_looped: bool, span: LoopSpan) {
        self.is_looped = is_looped;
        self.repeats = is_looped && (self.repeats || self.position < span.end);
    }

    /// Jumps, and forgets the passes that have been played. A place past a loop's end counts on round the loop.
    pub fn restart_at(&mut self, position: f64, span: LoopSpan) {
        self.position = position;
        self.repeats = self.is_looped;
        self.wrap(span);
        self.passes_done = 0;
    }

    pub fn is_in_loop(&self, span: LoopSpan) -> bool {
        self.repeats && self.position >= span.start
    }

    /// Takes a loop that it is inside to have always been playing, so that its start is a join like any other.
    /// It says whether it did.
    pub fn assume_earlier_passes(&mut self, span: LoopSpan) -> bool {
        let is_in_loop = self.is_in_loop(span);
        if is_in_loop {
            self.passes_done = i32::MAX;
        }
        is_in_loop
    }

    #[inline(always)]
    pub fn advance(&mut self, distance: f64, span: LoopSpan) {
        self.position += distance;
        self.wrap(span);
    }

    /// Brings a position that has run past the loop's end into the next pass.
    #[inline(always)]
    pub fn wrap(&mut self, span: LoopSpan) {
        if self.repeats && self.position >= span.end {
            let into_loop = self.position - span.start;
            let passes = (into_loop / span.length()) as i32;
            self.passes_done = self.passes_done.saturating_add(passes);
            self.position = span.start + into_loop % span.length();
        }
    }

    /// Goes back the way that it came.
    pub fn rewind(&mut self, distance: f64, span: LoopSpan) {
        self.position -= distance;
        if self.passes_done > 0 && self.position < span.start {
            let passes = ((span.start - self.position) / span.length()).ceil() as i32;
            let passes = passes.min(self.passes_done);
            self.passes_done -= passes;
            self.position += f64::from(passes) * span.length();
        }
    }
}
