//! Headless apps, judged by the sound that they render.

mod acoustics;
mod asset_set;
mod assets;
mod bad_input;
mod control;
mod definition_assets;
#[cfg(target_os = "linux")]
mod devices;
mod endings;
mod examples;
mod game;
#[cfg(feature = "acoustics")]
mod level;
mod lifecycle;
mod listener;
mod log;
mod loudspeakers;
mod microphone;
mod mixer;
mod mixing;
mod motion;
#[cfg(feature = "occluders")]
mod occluders;
mod output_changes;
mod packed_assets;
mod playing;
mod processed_assets;
mod random_playback;
mod real_time;
#[path = "../../../spatializer/tests/suite/reference/mod.rs"]
mod reference;
mod reflection;
mod robustness;
mod schedule;
mod signal;
mod sound_files;
#[allow(dead_code, reason = "the core's tests use more of it")]
#[path = "../../../spatializer/tests/suite/sound_server.rs"]
mod sound_server;
mod sources;
mod suspension;
mod type_paths;
