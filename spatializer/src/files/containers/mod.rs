//! WAV, RF64, Wave64, AIFF, CAF and AU: files whose header says where their samples are, and how they are stored.
//!
//! The codecs are symphonia's. Its own readers of these headers stop at 26 channels, or 18 in an extensible WAV, which
//! is below fourth-order Ambisonics. They do not know RF64 or Wave64, nor keep loop points and track names.

mod adpcm;
mod aiff;
mod apple_layout;
mod au;
mod caf;
mod chunks;
mod codec;
mod fields;
mod header;
mod loop_points;
mod packets;
mod tag_chunks;
mod track;
mod track_names;
mod wav;
mod wav_format;

use super::decode_error::DecodeError;
use super::decoder::AudioTrack;
use super::window::Window;
use header::Header;

type HeaderReader = fn(&mut Window<'_>) -> Result<Header, DecodeError>;

/// A kind of file that is read here.
pub(super) struct Container {
    name: &'static str,
    read_header: HeaderReader,
}

impl Container {
    /// From a file's first bytes.
    pub fn recognise(opening: &[u8]) -> Option<Self> {
        let form = opening.get(8..12).unwrap_or_default();
        let (name, read_header): (_, HeaderReader) = match (opening.first_chunk()?, form) {
            (b"RIFF", b"WAVE") => ("WAV", wav::read_header),
            (b"RIFX", b"WAVE") => ("big-endian WAV", wav::read_header),
            (b"RF64", b"WAVE") => ("RF64", wav::read_header),
            (b"BW64", b"WAVE") => ("BW64", wav::read_header),
            (b"riff", b"\xa5\xd6\x28\xdb") => ("Wave64", wav::read_wave64_header),
            (b"FORM", b"AIFF") => ("AIFF", aiff::read_header),
            (b"FORM", b"AIFC") => ("AIFF-C", aiff::read_header),
            (b"caff", _) => ("CAF", caf::read_header),
            (b".snd", _) => ("AU", au::read_header),
            _ => return None,
        };
        Some(Self { name, read_header })
    }

    pub fn open(self, mut file: Window<'_>) -> Result<AudioTrack<'_>, DecodeError> {
        let header = (self.read_header)(&mut file)?;
        let format = format!("{}, {}", self.name, header.format.encoding);
        let mut track = track::open(file, header)?;
        track.info.format = format;
        Ok(track)
    }
}
