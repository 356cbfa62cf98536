//! Splitting an Opus packet of several streams into a packet for each (RFC 6716, section 3.2 and appendix B).

use crate::files::compressed::fields::Fields;
use crate::files::decode_error::DecodeError;

/// All but the last stream's packet state one more length than usual, which is taken out here.
pub(super) fn split(packet: &[u8], streams: usize) -> Result<Vec<Vec<u8>>, DecodeError> {
    let mut rest = Fields(packet);
    let mut packets = Vec::with_capacity(streams);
    for _ in 1..streams {
        packets.push(take_delimited(&mut rest)?);
    }
    packets.push(rest.0.to_vec());
    Ok(packets)
}

fn take_delimited(fields: &mut Fields) -> Result<Vec<u8>, DecodeError> {
    let whole = fields.0;
    let mut other_bytes = 0;
    let frames_of_last_length = match fields.byte()? & 3 {
        0 => 1,
        1 => 2,
        2 => {
            other_bytes += frame_length(fields)?;
            1
        }
        _ => {
            let description = fields.byte()?;
            let frame_count = usize::from(description & 0x3f);
            let mut has_padding = description & 0x40 != 0;
            while has_padding {
                let padding = fields.byte()?;
                other_bytes += usize::from(padding.min(254));
                has_padding = padding == 255;
            }
            let lengths_differ = description & 0x80 != 0;
            let stated_lengths = if lengths_differ { frame_count.saturating_sub(1) } else { 0 };
            for _ in 0..stated_lengths {
                other_bytes += frame_length(fields)?;
            }
            frame_count - stated_lengths
        }
    };
    let header = &whole[..whole.len() - fields.0.len()];
    let last_length = frame_length(fields)?;
    Ok([header, fields.take(other_bytes + frames_of_last_length * last_length)?].concat())
}

fn frame_length(fields: &mut Fields) -> Result<usize, DecodeError> {
    let first = usize::from(fields.byte()?);
    Ok(if first < 252 { first } else { first + 4 * usize::from(fields.byte()?) })
}

/// Whether a packet uses SILK, the coder for speech, alone or under CELT.
pub(super) fn has_silk(packet: &[u8]) -> bool {
    packet.first().is_some_and(|table_of_contents| table_of_contents >> 3 < 16)
}
