//! Tests of the `interaural` program, in one binary so that they link once.

mod channel_masks;
mod check;
mod compare;
#[cfg(target_os = "linux")]
mod devices;
mod moments;
mod motion;
mod released;
mod render;
mod scene_files;
mod studio;
