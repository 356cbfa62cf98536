//! The core without Bevy: a buzzing drone flies past from left to right, and its pitch falls as it goes by.
//!
//! `cargo run --example without_bevy`

use std::{
    f32::consts::TAU,
    time::{Duration, Instant},
};

use interaural::{
    Clip, Config, DeviceSettings, Engine, Pose, Result, SoundId, SoundSettings, Spatializer,
    SpatializerBuilder, glam::Vec3,
};

const FLIGHT_SECONDS: f64 = 6.0;
const METRES_PER_SECOND: f64 = 15.0;

fn main() -> Result<()> {
    // Headphones, on the system's default device. `Offline` renders into memory instead.
    let builder = SpatializerBuilder::new(Config::default());
    let mut engine = Engine::new(builder, DeviceSettings::default());
    let drone = take_off(engine.spatializer())?;

    let start = Instant::now();
    while start.elapsed().as_secs_f64() < FLIGHT_SECONDS {
        fly(engine.spatializer(), drone, start.elapsed().as_secs_f64())?;
        while let Some(event) = engine.next_event() {
            println!("{event}");
        }
        std::thread::sleep(Duration::from_millis(10));
    }
    Ok(())
}

pub(crate) fn take_off(spatializer: &mut Spatializer) -> Result<SoundId> {
    // One cycle of 200 Hz and its harmonics. `Clip::open` reads a file.
    let sample = |frame: u16| {
        let harmonic = |number: f32| (TAU * number * f32::from(frame) / 240.0).sin() / number;
        0.4 * (1..=20).map(|number| harmonic(number as f32)).sum::<f32>()
    };
    let buzz = Clip::from_channels(48_000, &[(0..240).map(sample).collect()])?;
    spatializer.play(buzz, &SoundSettings::default().with_looped(true), pose_at(0.0))
}

/// One frame of the game.
pub(crate) fn fly(spatializer: &mut Spatializer, drone: SoundId, seconds: f64) -> Result<()> {
    spatializer.set_listener(Pose::IDENTITY)?;
    spatializer.set_pose(drone, pose_at(seconds))?;
    // Nothing is heard until it is committed. Velocities, and so Doppler shift, come from these times.
    spatializer.commit(seconds);
    Ok(())
}

/// The listener faces −z, so −x is to the left.
fn pose_at(seconds: f64) -> Pose {
    let x = METRES_PER_SECOND * (seconds - FLIGHT_SECONDS / 2.0);
    Pose::at(Vec3::new(x as f32, 0.0, -3.0))
}
