//! The codec that a container declares, with the settings that it stores for it.

use super::alac::Alac;
use super::encoding::Encoding;
use super::flac::Flac;
use super::mpeg::Mpeg;
use super::vorbis::Vorbis;
use crate::files::decode_error::DecodeError;

pub enum Declared {
    /// An `AudioSpecificConfig`.
    Aac(Vec<u8>),
    /// An `ALACSpecificConfig`.
    Alac(Vec<u8>),
    Flac {
        stream_info: Vec<u8>,
        channel_mask: Option<u32>,
    },
    Mpeg,
    /// An `OpusHead` packet.
    Opus(Vec<u8>),
    Vorbis {
        identification: Vec<u8>,
        setup: Vec<u8>,
    },
}

impl Declared {
    /// Only the first packets of AAC and MPEG audio tell their rate and channels for certain.
    pub(in crate::files) fn encoding(
        self,
        first_packets: &[Vec<u8>],
    ) -> Result<Box<dyn Encoding>, DecodeError> {
        Ok(match self {
            Self::Aac(config) => aac(config, first_packets)?,
            Self::Alac(config) => Box::new(Alac::new(&config)?),
            Self::Flac { stream_info, channel_mask } => {
                Box::new(Flac::new(&stream_info, channel_mask)?)
            }
            Self::Mpeg => Box::new(Mpeg::from_packets(first_packets)?),
            Self::Opus(head) => opus(&head)?,
            Self::Vorbis { identification, setup } => Box::new(Vorbis::new(identification, setup)?),
        })
    }
}

/// The refusal of a codec that no build reads.
pub fn unread(codec: &str, container: &str) -> DecodeError {
    DecodeError::new(format!(
        "is {container} file that holds {codec}, which is not read; save it as WAV, FLAC, Opus or Vorbis"
    ))
}

#[cfg(feature = "aac")]
fn aac(config: Vec<u8>, first_packets: &[Vec<u8>]) -> Result<Box<dyn Encoding>, DecodeError> {
    Ok(Box::new(super::aac::Aac::new(config, first_packets)?))
}

#[cfg(not(feature = "aac"))]
fn aac(_: Vec<u8>, _: &[Vec<u8>]) -> Result<Box<dyn Encoding>, DecodeError> {
    Err(DecodeError::new(
        "holds AAC, and this program was built without Interaural's `aac` feature",
    ))
}

#[cfg(feature = "opus")]
fn opus(head: &[u8]) -> Result<Box<dyn Encoding>, DecodeError> {
    Ok(Box::new(super::opus::Opus::new(head)?))
}

#[cfg(not(feature = "opus"))]
fn opus(_: &[u8]) -> Result<Box<dyn Encoding>, DecodeError> {
    Err(DecodeError::new(
        "holds Opus, and this program was built without Interaural's `opus` feature",
    ))
}
