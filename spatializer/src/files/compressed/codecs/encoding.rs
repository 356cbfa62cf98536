//! What each codec provides: the facts that an index needs, and a decoder of packets.

use crate::files::decode_error::DecodeError;

/// How much of a packet tells its length in frames.
pub const PACKET_HEAD_BYTES: usize = 16;

/// A codec with one stream's settings.
pub trait Encoding: Send {
    fn layout(&self) -> &Layout;

    /// How many frames the next packet decodes to, from its first bytes. `None` if it is no packet of sound.
    fn packet_frames(&mut self, head: &[u8]) -> Option<u32>;

    /// The length of every packet, if they are all alike.
    fn fixed_frames(&self) -> Option<u32> {
        None
    }

    /// The next packet given to [`packet_frames`](Self::packet_frames) follows a loss.
    fn forget_packets(&mut self) {}

    /// The decoded frames that come before the sound, if the codec's own header states them.
    fn delay_frames(&self) -> u64 {
        0
    }

    fn pre_roll(&self) -> PreRoll {
        PreRoll::default()
    }

    /// Whether a decoder that starts at this packet never comes to agree with one that started earlier.
    fn needs_all_before(&self, _packet: &[u8]) -> bool {
        false
    }

    /// The loudspeakers of four channels, which [`Layout`] leaves out because they may be Ambisonic.
    fn four_speakers(&self) -> Option<Vec<u32>> {
        None
    }

    /// The rate of the sound that was encoded, if it is stated and is not the rate that plays.
    fn original_rate(&self) -> Option<u32> {
        None
    }

    /// What the stream holds that is not played.
    fn warning(&self) -> Option<String> {
        None
    }

    fn decoder(&self) -> Result<Box<dyn PacketDecoder>, DecodeError>;
}

pub trait PacketDecoder: Send {
    /// Replaces `block` with the samples of a packet, which the index takes to hold `frames`.
    fn decode(
        &mut self,
        packet: &[u8],
        frames: usize,
        block: &mut Vec<Vec<f32>>,
    ) -> Result<(), DecodeError>;

    /// Forgets all earlier packets.
    fn reset(&mut self);
}

#[derive(Clone, PartialEq)]
pub struct Layout {
    pub channels: usize,
    pub sample_rate: u32,
    /// Each channel's bit of WAV's channel mask.
    pub speakers: Option<Vec<u32>>,
}

/// What must be decoded before the place of a seek, beyond the packet that overlaps it.
#[derive(Default)]
pub struct PreRoll {
    pub frames: u64,
    /// How far back a packet's data may begin, in the packets before it.
    pub reservoir_bytes: u32,
    /// Where packets need all before them, the decoder starts afresh this often, even in a straight read. A seek then
    /// need go back no further.
    pub restart_packets: Option<usize>,
}

impl PreRoll {
    pub fn may_restart_at(&self, packet: usize) -> bool {
        self.restart_packets.is_some_and(|period| packet.is_multiple_of(period))
    }
}

/// For codecs without a checksum, where a damaged packet can decode to a blast.
pub fn check_level(block: &[Vec<f32>]) -> Result<(), DecodeError> {
    /// 12 dB over full scale. Encoders overshoot by a few decibels at most.
    const LOUDEST: f32 = 4.0;
    if block.iter().flatten().all(|sample| sample.abs() <= LOUDEST) {
        return Ok(());
    }
    Err(DecodeError::damaged("a packet is far over full scale"))
}
