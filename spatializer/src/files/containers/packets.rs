//! Reading and seeking in a sound whose packets all hold the same number of frames, but for the last.

use super::codec::Codec;
use crate::files::decode_error::DecodeError;
use crate::files::decoder::BlockDecoder;
use crate::files::limits::MAX_PACKET_BYTES;
use crate::files::window::Window;

pub(super) enum PacketSizes {
    /// In bytes.
    Equal(u64),
    /// Where each packet ends.
    Listed(Vec<u64>),
}

pub(super) struct PacketDecoder<'a> {
    sound: Window<'a>,
    codec: Codec,
    sizes: PacketSizes,
    packet_frames: u64,
    /// The encoder's delay, which is dropped.
    pub priming_frames: u64,
    /// How many packets must be decoded before one comes out right.
    pub overlap_packets: u64,
    /// The length, without the delay and the padding.
    pub frames: u64,
    next_packet: u64,
    warnings: Vec<String>,
}

impl<'a> PacketDecoder<'a> {
    /// It is empty until it is told its [`frames`](Self::frames).
    pub fn new(sound: Window<'a>, codec: Codec, sizes: PacketSizes, packet_frames: u64) -> Self {
        Self {
            sound,
            codec,
            sizes,
            packet_frames,
            priming_frames: 0,
            overlap_packets: 0,
            frames: 0,
            next_packet: 0,
            warnings: Vec::new(),
        }
    }

    /// How many frames a packet really holds.
    pub fn count_frames(&mut self, packet: u64) -> Result<u64, DecodeError> {
        let mut block = Vec::new();
        let bytes = self.read_packet(packet)?;
        let result = self.codec.decode(bytes, self.packet_frames as usize, &mut block);
        self.codec.reset();
        result.map(|()| block[0].len() as u64)
    }

    fn read_packet(&mut self, packet: u64) -> Result<Vec<u8>, DecodeError> {
        let (start, bytes) = match &self.sizes {
            PacketSizes::Equal(bytes) => (packet * bytes, *bytes),
            PacketSizes::Listed(ends) => {
                let index = packet as usize;
                let start = index.checked_sub(1).map_or(0, |previous| ends[previous]);
                (start, (ends[index] - start).min(MAX_PACKET_BYTES))
            }
        };
        Ok(self.sound.read_at(start, bytes)?)
    }
}

impl BlockDecoder for PacketDecoder<'_> {
    fn decode_next(&mut self, block: &mut Vec<Vec<f32>>) -> Result<bool, DecodeError> {
        let start = self.next_packet * self.packet_frames;
        let frames_left = (self.priming_frames + self.frames).saturating_sub(start);
        if frames_left == 0 || self.frames == 0 {
            return Ok(false);
        }
        let frames = frames_left.min(self.packet_frames) as usize;
        let bytes = self.read_packet(self.next_packet)?;
        self.next_packet += 1;
        if self.codec.decode(bytes, frames, block).is_err() || block[0].len() < frames {
            let frame = start.saturating_sub(self.priming_frames);
            let cause =
                format!("is damaged soon after frame {frame}, where a part plays as silence");
            self.warnings.push(cause);
        }
        let unwanted = self.priming_frames.saturating_sub(start).min(frames as u64) as usize;
        for channel in block {
            channel.resize(frames, 0.0);
            channel.drain(..unwanted);
        }
        Ok(true)
    }

    fn seek(&mut self, frame: u64) -> Result<Option<u64>, DecodeError> {
        let packet = (frame.min(self.frames) + self.priming_frames) / self.packet_frames;
        self.next_packet = packet.saturating_sub(self.overlap_packets);
        self.codec.reset();
        Ok(Some((self.next_packet * self.packet_frames).saturating_sub(self.priming_frames)))
    }

    fn take_warnings(&mut self) -> Vec<String> {
        std::mem::take(&mut self.warnings)
    }
}
