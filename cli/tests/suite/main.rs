//! Tests of the `interaural` program, in one binary so that they link once.

mod buses;
mod channel_masks;
mod check;
mod compare;
mod definitions;
#[cfg(target_os = "linux")]
mod devices;
mod game_level;
mod gltf_files;
mod loops;
mod meshes;
mod moments;
mod motion;
mod obj_files;
mod released;
mod render;
mod scene_files;
mod studio;
