//! The loudspeakers that each codec means by a number of channels, as bits of WAV's channel mask.
//!
//! Four channels mean none. Every codec takes them for loudspeakers, but files hold first-order Ambisonics there.

pub const FRONT_LEFT: u32 = 0x1;
pub const FRONT_RIGHT: u32 = 0x2;
pub const CENTRE: u32 = 0x4;
pub const LFE: u32 = 0x8;
pub const BACK_LEFT: u32 = 0x10;
pub const BACK_RIGHT: u32 = 0x20;
pub const LEFT_OF_CENTRE: u32 = 0x40;
pub const RIGHT_OF_CENTRE: u32 = 0x80;
pub const BACK_CENTRE: u32 = 0x100;
pub const SIDE_LEFT: u32 = 0x200;
pub const SIDE_RIGHT: u32 = 0x400;

/// Vorbis I, section 4.3.9, which Opus's mapping family 1 shares.
pub fn in_vorbis_order(channels: usize) -> Option<Vec<u32>> {
    let others: &[u32] = match channels {
        3 => &[],
        5 => &[BACK_LEFT, BACK_RIGHT],
        6 => &[BACK_LEFT, BACK_RIGHT, LFE],
        7 => &[SIDE_LEFT, SIDE_RIGHT, BACK_CENTRE, LFE],
        8 => &[SIDE_LEFT, SIDE_RIGHT, BACK_LEFT, BACK_RIGHT, LFE],
        _ => return None,
    };
    Some([&[FRONT_LEFT, CENTRE, FRONT_RIGHT], others].concat())
}

/// FLAC's defaults (RFC 9639, section 9.1.3).
pub fn in_wav_order(channels: usize) -> Option<Vec<u32>> {
    let mut speakers = in_vorbis_order(channels)?;
    speakers.sort_unstable();
    Some(speakers)
}

/// `None` unless the mask names every channel.
pub fn from_mask(mask: u32, channels: usize) -> Option<Vec<u32>> {
    let bits = (0..u32::BITS).map(|place| 1 << place).filter(|bit| mask & bit != 0);
    Some(bits.collect::<Vec<_>>()).filter(|speakers| speakers.len() == channels && channels > 2)
}
