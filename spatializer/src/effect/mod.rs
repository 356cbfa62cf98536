//! The spatializer as a kira effect.

mod builder;
mod feed_reader;
mod kira_effect;
mod main_track;

pub use builder::SpatializerBuilder;
pub use feed_reader::FeedReader;
pub(crate) use main_track::MainTrack;
