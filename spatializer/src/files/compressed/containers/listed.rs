//! Making a link from a container that says where its packets are, but not exactly how long each lasts.

use std::ops::Range;

use crate::files::compressed::codecs::{declared::Declared, encoding::PACKET_HEAD_BYTES};
use crate::files::compressed::file_bytes::FileBytes;
use crate::files::compressed::index::{CUT_SHORT, Index, Link, PART_LOST, check_packet_bytes};
use crate::files::decode_error::DecodeError;

/// How many packets a codec is shown to learn its rate and channels, in case the first are damaged.
const TELLING_PACKETS: usize = 8;

pub(super) fn link(
    file: &mut FileBytes,
    declared: Declared,
    packets: &[Range<u64>],
    index: &mut Index,
) -> Result<Link, DecodeError> {
    let whole = packets.iter().take_while(|packet| packet.end <= file.len()).count();
    if whole == 0 && !packets.is_empty() {
        return Err(DecodeError::new("is cut short before its first sample"));
    } else if whole < packets.len() {
        index.warn(CUT_SHORT);
    }
    let packets = packets[..whole].iter().filter(|packet| !packet.is_empty());
    let mut first_packets = Vec::new();
    for packet in packets.clone().take(TELLING_PACKETS) {
        check_packet_bytes(packet.end - packet.start)?;
        first_packets.push(file.peek(packet.start, (packet.end - packet.start) as usize)?.to_vec());
    }
    let mut link = Link::new(declared.encoding(&first_packets)?);
    let mut head = Vec::new();
    for packet in packets {
        let mut frames = link.encoding.fixed_frames();
        if frames.is_none() {
            head.clear();
            file.append(
                packet.start..packet.end.min(packet.start + PACKET_HEAD_BYTES as u64),
                &mut head,
            )?;
            frames = link.encoding.packet_frames(&head);
        }
        match frames {
            Some(frames) => link.push(packet.clone(), frames)?,
            None => {
                index.warn(PART_LOST);
                link.push_gap()?;
            }
        }
    }
    Ok(link)
}
