//! The header before each packet of an `.aac` file (ISO/IEC 14496-3, section 1.A.2.2).

use crate::files::compressed::fields::bits;

pub(super) const HEADER_BYTES: usize = 7;

#[derive(Clone, Copy)]
pub(super) struct AdtsHeader {
    /// The profile, the rate and the channels, as the two bytes of an `AudioSpecificConfig`.
    pub config: u16,
    pub header_bytes: u64,
    pub bytes: u64,
    pub packet_count: u64,
}

impl AdtsHeader {
    pub fn parse(head: &[u8]) -> Option<Self> {
        let &[0xff, 0xf0 | 0xf1 | 0xf8 | 0xf9, _, _, _, _, _, ..] = head else { return None };
        let has_checksum = bits(head, 15, 1) == 0;
        let object_type = bits(head, 16, 2) + 1;
        let rate_index = bits(head, 18, 4);
        let channels = bits(head, 23, 3);
        let header = Self {
            config: ((object_type << 11) | (rate_index << 7) | (channels << 3)) as u16,
            header_bytes: HEADER_BYTES as u64 + 2 * u64::from(has_checksum),
            bytes: bits(head, 30, 13),
            packet_count: bits(head, 54, 2) + 1,
        };
        (rate_index < 13 && header.bytes > header.header_bytes).then_some(header)
    }

    /// An unusual set of channels is described only in the first packet. A decoder needs it after every seek.
    pub fn full_config(&self, first_packet: &[u8]) -> Vec<u8> {
        const PROGRAM_CONFIG_ELEMENT: u64 = 5;
        const ELEMENT_BITS: usize = 3;
        let mut config = self.config.to_be_bytes().to_vec();
        let states_channels = (self.config >> 3) & 0xf != 0;
        if !states_channels && bits(first_packet, 0, ELEMENT_BITS) == PROGRAM_CONFIG_ELEMENT {
            let end = program_config_end(first_packet);
            for first in (ELEMENT_BITS..end).step_by(8) {
                let count = (end - first).min(8);
                config.push((bits(first_packet, first, count) << (8 - count)) as u8);
            }
            let comment_bytes = 0;
            config.push(comment_bytes);
        }
        config
    }
}

/// The bit at which a packet's opening `program_config_element` ends, before its comment (table 4.2).
fn program_config_end(packet: &[u8]) -> usize {
    let mut place = 13;
    let mut take = |count| {
        place += count;
        bits(packet, place - count, count) as usize
    };
    // Front, side, back, LFE, data and coupling elements: the bits of the count, and of each entry.
    let lists = [(4, 5), (4, 5), (4, 5), (2, 4), (3, 4), (4, 5)];
    let list_bits: usize = lists.map(|(count, entry)| take(count) * entry).iter().sum();
    for mixdown_bits in [4, 4, 3] {
        if take(1) == 1 {
            take(mixdown_bits);
        }
    }
    place + list_bits
}
