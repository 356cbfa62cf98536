//! The work that every engine is given: looping mono sources that all move, and a head that turns.

use std::sync::LazyLock;

use interaural::glam::{Quat, Vec3};

pub const RATE: usize = 48_000;
pub const CLIP_FRAMES: usize = RATE;

/// Quiet noise, so that thousands of sources stay under every limiter.
pub static CLIPS: LazyLock<[Vec<f32>; 16]> = LazyLock::new(|| {
    let mut random = fastrand::Rng::with_seed(1);
    std::array::from_fn(|_| (0..CLIP_FRAMES).map(|_| 0.02 * (random.f32() - 0.5)).collect())
});

/// A source that swings about a point 3 to 20 m away, at up to 6 m/s.
pub struct Source {
    pub clip: usize,
    pub first_frame: usize,
    pub position: Vec3,
    pub velocity: Vec3,
    centre: Vec3,
}

pub struct Scene {
    pub sources: Vec<Source>,
    pub head: Quat,
    pub seconds: f64,
}

impl Scene {
    pub fn new(sources: usize) -> Self {
        let mut random = fastrand::Rng::with_seed(2);
        let source = |index: usize| {
            let mut towards =
                || interaural::direction(360.0 * random.f32(), 120.0 * random.f32() - 60.0);
            let (place, swing, heading) = (towards(), towards(), towards());
            let centre = place * (3.0 + 17.0 * random.f32());
            Source {
                clip: index % CLIPS.len(),
                first_frame: random.usize(..CLIP_FRAMES),
                position: centre + swing,
                velocity: 4.0 * heading,
                centre,
            }
        };
        Self { sources: (0..sources).map(source).collect(), head: Quat::IDENTITY, seconds: 0.0 }
    }

    pub fn advance(&mut self, frames: usize) {
        const STIFFNESS: f32 = 16.0;
        let seconds = frames as f32 / RATE as f32;
        self.seconds += frames as f64 / RATE as f64;
        self.head = Quat::from_rotation_y(1.5 * self.seconds as f32) * Quat::from_rotation_x(0.2);
        for source in &mut self.sources {
            source.velocity += (source.centre - source.position) * (STIFFNESS * seconds);
            source.position += source.velocity * seconds;
        }
    }
}
