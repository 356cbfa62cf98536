//! The header of a Sun or NeXT AU file.

use super::chunks::cut_short;
use super::fields::{ByteOrder, Fields};
use super::header::{Encoding, Format, Header, Sample, unsupported};
use crate::files::decode_error::DecodeError;
use crate::files::window::Window;

const HEADER_BYTES: u64 = 24;

pub(super) fn read_header(file: &mut Window<'_>) -> Result<Header, DecodeError> {
    let fields = Fields { bytes: file.read_at(0, HEADER_BYTES)?, order: ByteOrder::Big };
    let start = u64::from(fields.u32(4)).max(HEADER_BYTES);
    let Some(present_bytes) = file.length().checked_sub(start) else {
        return Err(DecodeError::new("is cut short"));
    };
    let (sample, bits) = match fields.u32(12) {
        1 => (Sample::MuLaw, 8),
        code @ 2..=5 => (Sample::Signed, 8 * (code - 1)),
        6 => (Sample::Float, 32),
        7 => (Sample::Float, 64),
        23..=26 => return Err(unsupported("G.721, G.722 or G.723 ADPCM")),
        27 => (Sample::ALaw, 8),
        code => return Err(unsupported(format!("AU encoding {code}"))),
    };
    let encoding = Encoding::pcm(sample, bits, ByteOrder::Big)?;
    let format =
        Format { encoding, channels: fields.u32(20) as usize, sample_rate: fields.u32(16) };

    // Nothing can follow the sound, so like ffmpeg this reads to the end whatever the size says.
    let warning = match u64::from(fields.u32(8)) {
        0xffff_ffff => None,
        bytes if bytes > present_bytes => Some(cut_short(bytes, present_bytes)),
        bytes if bytes < present_bytes => Some(format!(
            "may be damaged: its header states {bytes} bytes of sound, and it has {present_bytes}"
        )),
        _ => None,
    };
    Ok(Header::new(format, start..file.length(), warning.into_iter().collect()))
}
