//! Tests of the public API, in one binary so that they link once.
mod allocator;
mod any_calls;
mod bed_files;
mod beds;
mod bilateral_recordings;
mod compressed_afresh;
mod compressed_damage;
mod compressed_files;
mod compressed_limits;
mod compressed_variants;
mod containers;
mod definitions;
#[cfg(target_os = "linux")]
mod device_timing;
#[cfg(target_os = "linux")]
mod devices;
mod ears;
mod encoders;
mod endurance;
mod game;
mod headphones;
mod heads;
mod layouts;
mod level;
mod loudspeaker_beds;
mod loudspeaker_rig;
mod loudspeaker_setups;
mod loudspeakers;
mod microphone;
mod ogg_pages;
mod panning;
mod random_playback;
mod recordings;
mod reference;
mod sofa;
mod sofa_kinds;
mod sofa_writer;
mod sound_files;
#[cfg(target_os = "linux")]
mod sound_server;
mod toolbox;
mod variation;
