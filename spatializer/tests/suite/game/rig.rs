//! A game loop and a sound device, both simulated.

use std::f64::consts::TAU;

use interaural::{
    Clip, Config, Event, Offline, Output, Placement, Pose, SoundSettings, Spatializer,
};
use interaural::{Renderer, glam::Vec3};

pub const RATE: usize = 48_000;
pub const AHEAD: Pose = Pose::at(Vec3::NEG_Z);

/// Samples as `[channel][frame]`.
pub type Channels = Vec<Vec<f32>>;

pub fn frames(seconds: f64) -> usize {
    (seconds * RATE as f64).round() as usize
}

pub fn mono(samples: Vec<f32>) -> Clip {
    Clip::from_channels(RATE as u32, &[samples]).unwrap()
}

/// One second at half of full scale.
pub fn sine(hertz: f64, rate: usize) -> Vec<f32> {
    (0..rate).map(|n| 0.5 * (TAU * hertz * n as f64 / rate as f64).sin() as f32).collect()
}

pub fn tone(hertz: f64) -> Clip {
    mono(sine(hertz, RATE))
}

pub fn noise(seed: u64, frames: usize) -> Vec<f32> {
    let mut random = fastrand::Rng::with_seed(seed);
    (0..frames).map(|_| 0.5 * (random.f32() - 0.5)).collect()
}

/// One sample at half of full scale.
pub fn click() -> Clip {
    mono(vec![0.5])
}

pub fn looped() -> SoundSettings {
    SoundSettings::default().with_looped(true)
}

pub fn plane_wave() -> SoundSettings {
    SoundSettings::default().with_placement(Placement::Direction)
}

pub struct Rig {
    pub offline: Offline,
    /// The lengths of the game's frames in seconds, over and over.
    pub frame_seconds: Vec<f64>,
    pub device_frames: usize,
    next_frame: (usize, f64),
}

impl Rig {
    pub fn new(config: Config) -> Self {
        Self {
            offline: Offline::new(config, RATE as u32).unwrap(),
            // 72 a second, unevenly.
            frame_seconds: [0.8, 1.3, 1.0, 0.7, 1.5, 0.9, 0.8].map(|share| share / 72.0).to_vec(),
            device_frames: 240,
            next_frame: (0, 0.0),
        }
    }

    pub fn headphones(renderer: &str) -> Self {
        Self::new(Config::new(renderer.parse::<Renderer>().unwrap()))
    }

    /// First-order AmbiX: channel 0 is the pressure with no head there, and the rest give its direction.
    pub fn field() -> Self {
        Self::new(Config::default().with_output(Output::Ambix { order: 1 }))
    }

    pub fn game(&mut self) -> &mut Spatializer {
        self.offline.spatializer()
    }

    pub fn latency(&mut self) -> usize {
        self.game().latency_frames()
    }

    /// Calls `frame` with the game's time whenever a frame is due, and gives what the device played.
    pub fn run(&mut self, seconds: f64, mut frame: impl FnMut(&mut Spatializer, f32)) -> Channels {
        let channels = self.offline.channels();
        let mut played = vec![0.0; frames(seconds) * channels];
        for buffer in played.chunks_mut(self.device_frames * channels) {
            while self.next_frame.1 <= self.offline.seconds() {
                let (count, due) = self.next_frame;
                frame(self.game(), due as f32);
                self.game().commit(due);
                self.next_frame =
                    (count + 1, due + self.frame_seconds[count % self.frame_seconds.len()]);
            }
            self.offline.render(buffer);
        }
        (0..channels)
            .map(|first| played.iter().skip(first).step_by(channels).copied().collect())
            .collect()
    }

    pub fn listen(&mut self, seconds: f64) -> Channels {
        self.run(seconds, |_, _| {})
    }

    /// What is heard once changes have died away.
    pub fn settled(&mut self) -> Channels {
        self.listen(0.4);
        self.listen(0.2)
    }

    /// The sounds that have finished or been stopped since the last call.
    pub fn endings(&mut self) -> Vec<Event> {
        std::iter::from_fn(|| self.game().next_event())
            .filter(|event| !matches!(event, Event::Configured(_)))
            .collect()
    }
}
