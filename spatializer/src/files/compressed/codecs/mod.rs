//! The codecs, each behind the two traits of `encoding`.

#[cfg(feature = "aac")]
mod aac;
mod alac;
pub mod declared;
pub mod encoding;
pub(super) mod flac;
pub(super) mod mpeg;
#[cfg(feature = "opus")]
mod opus;
#[cfg(feature = "opus")]
mod opus_packet;
mod speakers;
mod symphonia_codec;
mod vorbis;
mod vorbis_setup;
