//! A reader for each container, which lists its packets and tags in an index.

mod adts;
pub(super) mod flac;
mod listed;
pub(super) mod matroska;
mod matroska_block;
pub(super) mod mp4;
mod mp4_boxes;
mod mp4_codec;
mod mp4_samples;
pub(super) mod mpeg_stream;
pub(super) mod ogg;
mod ogg_granules;
mod ogg_page;
mod ogg_stream;
mod xing;
