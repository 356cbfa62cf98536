//! The limits beyond which a sound file is refused.

use std::ops::RangeInclusive;

/// The most channels that a sound file may have.
pub const MAX_CHANNELS: usize = 128;

/// The most samples, over all channels, that a clip or a bed may hold: 4 GB of memory.
pub const MAX_SAMPLES: u64 = 1 << 29;

/// In hertz.
pub(super) const SAMPLE_RATES: RangeInclusive<u32> = 1_000..=768_000;

/// The most packets in a compressed file: 46 hours of Opus, whose index takes 200 MB.
pub(super) const MAX_PACKETS: usize = 1 << 23;

/// The most sounds that may be joined end to end in one compressed file.
pub(super) const MAX_LINKS: usize = 4096;

/// The largest packet or block of tags in a compressed file.
pub(super) const MAX_PACKET_BYTES: u64 = 16 << 20;

/// The largest table of contents in an MP4 file.
pub(super) const MAX_TABLE_BYTES: u64 = 128 << 20;
