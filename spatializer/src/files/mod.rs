//! Reading sound files and recorded sound fields.
//!
//! [`Clip::open`](crate::Clip::open) and [`Bed::open`](crate::Bed::open) hold a file whole;
//! [`SoundFile`] reads one a block at a time.

// To add a sound format, implement `decoder::BlockDecoder` in a file of its own, and recognise the
// format's first bytes in `detect.rs`. A container of plain samples needs only a header reader, as in
// `containers/au.rs`. A new convention for Ambisonic channels goes in `bed_format.rs` and `to_ambix.rs`.

mod bed_channels;
mod bed_format;
mod compressed;
mod containers;
mod decode_error;
mod decoder;
mod detect;
mod disk;
mod foreign;
mod limits;
mod named_tracks;
mod open_bed;
mod open_clip;
mod origin;
mod panic_guard;
mod sound_file;
mod speakers;
mod stated_loop;
mod streaming;
mod to_ambix;
mod wav_header;
mod window;

pub use bed_format::BedFormat;
pub use disk::read;
pub use limits::{MAX_CHANNELS, MAX_SAMPLES};
pub(crate) use panic_guard::guarded;
pub use sound_file::SoundFile;
pub use streaming::StreamReport;
pub use wav_header::float_wav_header;
