//! Where the game's clock stands against the audio clock.

use super::clock::Clock;

/// Poses arrive whenever the device next asks for sound. Their own times are steady, so the offset between the two
/// clocks is followed slowly, and the jitter of arrival is never heard.
#[derive(Default)]
pub(super) struct GameClock {
    /// Audio time less game time.
    offset_seconds: Option<f64>,
    /// How late poses have lately been against that offset.
    lateness_seconds: f64,
    latest_game_seconds: f64,
}

impl GameClock {
    /// Beyond this, the game's clock has jumped.
    const JUMP_SECONDS: f64 = 0.1;
    const FOLLOW_SECONDS: f64 = 1.0;

    pub fn observe(&mut self, game_seconds: f64, clock: &Clock) {
        let observed = clock.seconds() - game_seconds;
        self.latest_game_seconds = game_seconds;
        match self.offset_seconds.map(|offset| observed - offset) {
            Some(late) if late.abs() < Self::JUMP_SECONDS => {
                self.lateness_seconds += 0.1 * (late - self.lateness_seconds)
            }
            _ => {
                self.offset_seconds = Some(observed);
                self.lateness_seconds = 0.0;
            }
        }
    }

    /// A time of the game's on the audio clock. One that is far from the clock's block is taken to be at its start.
    pub fn audio_seconds(&self, game_seconds: f64, clock: &Clock) -> f64 {
        let mapped = self.offset_seconds.map(|offset| game_seconds + offset);
        let is_near = |seconds: &f64| (seconds - clock.seconds()).abs() < Self::JUMP_SECONDS;
        mapped.filter(is_near).unwrap_or(clock.seconds())
    }

    /// Moves on by a block, and gives the age of the latest poses at its end.
    pub fn advance(&mut self, clock: &Clock) -> f32 {
        let block_seconds = f64::from(clock.block_seconds());
        let Some(offset) = &mut self.offset_seconds else { return 0.0 };
        let slew = self.lateness_seconds * block_seconds / Self::FOLLOW_SECONDS;
        *offset += slew;
        self.lateness_seconds -= slew;
        (clock.seconds() + block_seconds - *offset - self.latest_game_seconds) as f32
    }
}
