//! Tests of the public API, in one binary so that they link once.
mod allocator;
#[cfg(target_os = "linux")]
mod devices;
mod game;
mod layouts;
mod loudspeakers;
mod panning;
mod sound_files;
#[cfg(target_os = "linux")]
mod sound_server;
