//! How the blocks of ADPCM are laid out. Each begins with the decoder's whole state, so it stands alone.
//!
//! symphonia decodes whole blocks of one or two channels. Taking a block apart into one for each channel serves any
//! number of channels, and a last block that is cut short.

use super::header::AdpcmKind;

/// One channel's part of an IMA4 block: 2 bytes of state and 64 samples.
pub(super) const IMA4_BYTES: usize = 34;

/// IMA ADPCM interleaves its channels in words of this size. The first holds the state, with one sample.
const IMA_WORD_BYTES: usize = 4;

/// The sizes of Microsoft's state: a predictor, a step and two samples. Each is given for every channel in turn.
const MICROSOFT_FIELDS: [usize; 4] = [1, 2, 2, 2];
const MICROSOFT_STATE_BYTES: usize = 7;

/// How many frames the first `bytes` of a block hold. A sample takes half a byte.
pub(super) fn frames_in(kind: AdpcmKind, channels: usize, bytes: usize) -> usize {
    match kind {
        AdpcmKind::Ima4 => 64 * (bytes / (channels * IMA4_BYTES)),
        AdpcmKind::Ima => {
            // One channel needs no whole words.
            let word_bytes = if channels == 1 { 1 } else { IMA_WORD_BYTES };
            let own_bytes = bytes / (channels * word_bytes) * word_bytes;
            own_bytes.checked_sub(IMA_WORD_BYTES).map_or(0, |bytes| 1 + 2 * bytes)
        }
        AdpcmKind::Microsoft => {
            let sample_bytes = bytes.checked_sub(channels * MICROSOFT_STATE_BYTES);
            sample_bytes.map_or(0, |bytes| 2 + 2 * bytes / channels)
        }
    }
}

/// The frames in a block of one channel that has room for `frames`.
pub(super) fn mono_frames(kind: AdpcmKind, frames: usize) -> usize {
    if kind == AdpcmKind::Microsoft { frames.next_multiple_of(2) } else { frames }
}

/// One channel of `block`, as a block of `frames` frames by itself. What is missing is filled with zeros.
pub(super) fn mono_block(
    kind: AdpcmKind,
    block: &[u8],
    channel: usize,
    channels: usize,
    frames: usize,
) -> Vec<u8> {
    let byte = |index: usize| block.get(index).copied().unwrap_or(0);
    let interleaved = |word_bytes: usize, count: usize| {
        let place = |index| (index / word_bytes * channels + channel) * word_bytes;
        (0..count).map(|index| byte(place(index) + index % word_bytes)).collect()
    };
    match kind {
        AdpcmKind::Ima4 => interleaved(IMA4_BYTES, IMA4_BYTES),
        AdpcmKind::Ima => interleaved(IMA_WORD_BYTES, IMA_WORD_BYTES + frames / 2),
        AdpcmKind::Microsoft => {
            let mut mono = Vec::new();
            let mut start = 0;
            for width in MICROSOFT_FIELDS {
                mono.extend((0..width).map(|index| byte(start + channel * width + index)));
                start += channels * width;
            }
            // The channels take turns by the sample, with the upper half of a byte first.
            let nibble = |sample: usize| {
                let index = sample * channels + channel;
                let pair = byte(start + index / 2);
                if index.is_multiple_of(2) { pair >> 4 } else { pair & 0xf }
            };
            mono.extend((0..frames / 2 - 1).map(|at| (nibble(2 * at) << 4) | nibble(2 * at + 1)));
            mono
        }
    }
}
