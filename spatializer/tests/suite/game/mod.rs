//! What a game hears: sounds are played frame by frame through the effect, and the output is measured.

mod arrivals;
mod bad_settings;
mod distance;
mod fades;
mod fresh_files;
pub mod kira_tracks;
mod listener;
mod live;
pub mod measure;
mod mixing;
mod motion;
mod obstacles;
mod playback;
pub mod rig;
mod rooms;
mod silent_voices;
mod speed;
pub mod streams;
mod suspension;
mod tails;
mod tracking;
mod travel_time;
mod velocities;
mod voices;
