//! The volumes of the named buses on the audio thread, and their fades.

use crate::dsp::smoothing::move_towards;
use crate::protocol::BusFade;
use crate::sound::BusId;

#[derive(Clone, Copy)]
struct Fader {
    /// The cube root of the amplitude: a straight line in it sounds even, and can start from silence.
    level: f32,
    target: f32,
    per_second: f32,
}

pub(super) struct Buses {
    faders: [Fader; 256],
    volume: f32,
    is_changing: bool,
}

impl Buses {
    pub fn new() -> Self {
        Self {
            faders: [Fader { level: 1.0, target: 1.0, per_second: 0.0 }; 256],
            volume: 1.0,
            is_changing: false,
        }
    }

    pub fn fade(&mut self, &BusFade { bus, amplitude, seconds }: &BusFade) {
        let fader = &mut self.faders[usize::from(bus.0)];
        fader.target = amplitude.cbrt();
        fader.per_second = (fader.target - fader.level).abs() / seconds.max(1e-6);
        if seconds == 0.0 {
            fader.level = fader.target;
        }
        self.is_changing = true;
    }

    pub fn set_volume(&mut self, amplitude: f32) {
        self.is_changing |= self.volume != amplitude;
        self.volume = amplitude;
    }

    /// Moves the fades on, and says whether any volume changed.
    pub fn advance(&mut self, seconds: f32) -> bool {
        if !std::mem::take(&mut self.is_changing) {
            return false;
        }
        for fader in self.faders.iter_mut().filter(|fader| fader.level != fader.target) {
            // The floor keeps a very slow fade from stalling in rounding.
            let step = (fader.per_second * seconds).max(1e-6);
            fader.level = move_towards(fader.level, fader.target, step);
            self.is_changing |= fader.level != fader.target;
        }
        true
    }

    /// That of the master bus and of the overall volume. They come after the reverb.
    pub fn master_amplitude(&self) -> f32 {
        self.faders[0].level.powi(3) * self.volume
    }

    /// Before the master.
    pub fn amplitude(&self, bus: BusId) -> f32 {
        if bus == BusId::MASTER { 1.0 } else { self.faders[usize::from(bus.0)].level.powi(3) }
    }
}
