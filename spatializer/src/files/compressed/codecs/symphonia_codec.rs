//! symphonia's decoders, fed one packet at a time.

use symphonia::core::{
    codecs::audio::{AudioCodecId, AudioCodecParameters, AudioDecoder},
    packet::PacketRef,
    units::{Duration, Timestamp},
};

use crate::files::decode_error::DecodeError;
use crate::files::decoder::symphonia_decoder;

use super::encoding::PacketDecoder;

pub(super) struct SymphoniaCodec(Box<dyn AudioDecoder>);

impl SymphoniaCodec {
    pub fn new(codec: AudioCodecId, settings: &[u8]) -> Result<Self, DecodeError> {
        let mut parameters = AudioCodecParameters::new();
        parameters.for_codec(codec).with_extra_data(settings.into());
        symphonia_decoder(&parameters).map(Self)
    }
}

impl PacketDecoder for SymphoniaCodec {
    fn decode(
        &mut self,
        packet: &[u8],
        frames: usize,
        block: &mut Vec<Vec<f32>>,
    ) -> Result<(), DecodeError> {
        let packet = PacketRef::new(0, Timestamp::new(0), Duration::new(frames as u64), packet);
        self.0.decode_ref(&packet)?.copy_to_vecs_planar(block);
        Ok(())
    }

    fn reset(&mut self) {
        self.0.reset();
    }
}
