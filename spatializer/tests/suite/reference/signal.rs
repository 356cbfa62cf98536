//! The one sound that every kind plays. It is so smooth that any step shows, and its value tells its place.

use std::f64::consts::PI;

pub const RATE: u32 = 48_000;
pub const LENGTH_SECONDS: f64 = 1.6;

/// The signal has the same value and slope at both.
pub const LOOP_SECONDS: [f64; 2] = [0.3, 1.1];

/// Both the loop and the whole sound are a whole number of beats long.
pub const BEAT_SECONDS: f64 = 0.4;
pub const FIRST_BEAT_SECONDS: f64 = 0.05;

pub const HIGHEST: f64 = 0.22;

/// The most that it changes in a second.
pub const STEEPEST: f64 = 1.6;

/// A live sound has no place to tell, and holds this level.
pub const LIVE_LEVEL: f32 = 0.1;

pub fn value_at(seconds: f64) -> f64 {
    let hump = |from: f64, length: f64| (PI * ((seconds - from) / length)).sin().powi(2);
    let [start, end] = LOOP_SECONDS;
    let in_loop = if (start..end).contains(&seconds) { hump(start, end - start) } else { 0.0 };
    let whole = 0.1 * hump(0.0, 0.4) + 0.05 * hump(0.0, 0.8) + 0.1 * in_loop;
    if (0.0..LENGTH_SECONDS).contains(&seconds) { whole } else { 0.0 }
}

pub fn samples() -> Vec<f32> {
    (0..frame_at(LENGTH_SECONDS)).map(|n| value_at(n as f64 / f64::from(RATE)) as f32).collect()
}

pub fn frame_at(seconds: f64) -> u64 {
    (seconds * f64::from(RATE)).round() as u64
}

/// As a float WAV file, in its first channel. The loop points are in a `smpl` chunk.
pub fn wav(channels: u16, has_loop_points: bool) -> Vec<u8> {
    let chunk = |id: &[u8], body: &[u8]| [id, &(body.len() as u32).to_le_bytes(), body].concat();
    let words = |words: &[u32]| words.iter().flat_map(|it| it.to_le_bytes()).collect::<Vec<_>>();
    let frame_bytes = 4 * u32::from(channels);
    let format = [3 | u32::from(channels) << 16, RATE, RATE * frame_bytes, frame_bytes | 32 << 16];
    let frame =
        |sample: f32| (0..channels).map(move |at| if at == 0 { sample.to_bits() } else { 0 });
    let data: Vec<u32> = samples().into_iter().flat_map(frame).collect();
    let mut body =
        [b"WAVE", &chunk(b"fmt ", &words(&format))[..], &chunk(b"data", &words(&data))].concat();
    if has_loop_points {
        let [start, end] = LOOP_SECONDS.map(|seconds| frame_at(seconds) as u32);
        body.extend(chunk(
            b"smpl",
            &words(&[0, 0, 0, 60, 0, 0, 0, 1, 0, 0, 0, start, end - 1, 0, 0]),
        ));
    }
    chunk(b"RIFF", &body)
}
