//! The length of a scene that states none: until its sounds have ended, and their tails have died away.
//!
//! A WAV file's header comes first, and may go down a pipe. So the scene is played once just to measure it.

use interaural::{Error, Result};

use super::player::ScenePlayer;
use crate::scene::Scene;

/// −100 dB, which is also where the tail of a sound's own effects ends.
const SILENT_AMPLITUDE: f32 = 1e-5;

/// Longer than a filter or a reverb stays silent before it is heard again.
const SHORTEST_GAP_SECONDS: f64 = 0.25;

/// An echo from a wall is up to 2 s late.
const ECHO_GAP_SECONDS: f64 = 2.0;

const LONGEST_SECONDS: u64 = 3600;

pub fn measure_frames(scene: &Scene) -> Result<u64> {
    let has_walls = !scene.rooms.is_empty() || !scene.meshes.is_empty();
    let gap_seconds = SHORTEST_GAP_SECONDS
        + if has_walls { ECHO_GAP_SECONDS } else { 0.0 }
        + scene.buses.iter().map(|bus| bus.longest_gap_seconds()).sum::<f64>();
    let gap_frames = (gap_seconds * f64::from(scene.sample_rate)) as u64;

    let mut player = ScenePlayer::new(scene, LONGEST_SECONDS * u64::from(scene.sample_rate))?;
    let channels = player.channels();
    let mut frames = 0;
    let mut end = 1;
    while let Some(samples) = player.next_block()? {
        if let Some(heard) = samples.iter().rposition(|sample| sample.abs() > SILENT_AMPLITUDE) {
            end = frames + (heard / channels) as u64 + 1;
        }
        frames += (samples.len() / channels) as u64;
        if player.has_sounds_left() {
            end = end.max(frames);
        } else if frames > end + gap_frames {
            return Ok(end);
        }
    }
    Err(Error::new(
        "duration",
        "the scene has not fallen silent after an hour, so it must state one",
    ))
}
