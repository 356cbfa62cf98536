//! The tags that change how a file plays, whichever format holds them.

use std::ops::Range;

use super::fields::Fields;
use crate::files::decode_error::DecodeError;
use crate::files::stated_loop::StatedLoop;

/// No tag that is read has a longer name or value.
pub(super) const MOST_TAG_BYTES: usize = 1024;

#[derive(Default)]
pub(in crate::files) struct Tags {
    pub loop_start: Option<String>,
    pub loop_end: Option<String>,
    pub loop_length: Option<String>,
    /// From a WAV file's `smpl` chunk, which FLAC can keep.
    pub sampler_loops: Vec<StatedLoop>,
    pub channel_mask: Option<u32>,
    /// The frames between the encoder's delay and its padding, from iTunes' `iTunSMPB` tag.
    pub gapless_frames: Option<Range<u64>>,
}

impl Tags {
    /// Case, spaces and punctuation in a name do not matter. The first tag of a name counts.
    pub fn note(&mut self, name: &[u8], value: &[u8]) {
        let letters = name.iter().take(MOST_TAG_BYTES).filter(|byte| byte.is_ascii_alphanumeric());
        let name: Vec<u8> = letters.map(u8::to_ascii_uppercase).collect();
        let value = String::from_utf8_lossy(&value[..value.len().min(MOST_TAG_BYTES)]);
        let value = value.trim_matches(|letter: char| letter.is_whitespace() || letter == '\0');
        let text = match name.as_slice() {
            b"LOOPSTART" => &mut self.loop_start,
            b"LOOPEND" => &mut self.loop_end,
            b"LOOPLENGTH" => &mut self.loop_length,
            b"WAVEFORMATEXTENSIBLECHANNELMASK" => {
                let digits = value.trim_start_matches("0x").trim_start_matches("0X");
                self.channel_mask = self.channel_mask.or(u32::from_str_radix(digits, 16).ok());
                return;
            }
            b"ITUNSMPB" => {
                self.gapless_frames = self.gapless_frames.take().or(gapless_frames(value));
                return;
            }
            _ => return,
        };
        text.get_or_insert_with(|| value.to_owned());
    }

    /// Reads the comments of Vorbis, Opus and FLAC (Vorbis I, section 5.2.1), as far as they are whole.
    pub fn note_comments(&mut self, comments: &[u8]) {
        fn text<'a>(fields: &mut Fields<'a>) -> Result<&'a [u8], DecodeError> {
            let bytes = fields.little_endian(4)?;
            fields.take(bytes as usize)
        }
        let mut fields = Fields(comments);
        let count = text(&mut fields).and_then(|_vendor| fields.little_endian(4)).unwrap_or(0);
        for comment in (0..count).map_while(|_| text(&mut fields).ok()) {
            if let Some(equals) = comment.iter().position(|&byte| byte == b'=') {
                self.note(&comment[..equals], &comment[equals + 1..]);
            }
        }
    }
}

/// The tag is hexadecimal: a zero, the delay, the padding and the length.
fn gapless_frames(value: &str) -> Option<Range<u64>> {
    let number = |place| u64::from_str_radix(value.split_whitespace().nth(place)?, 16).ok();
    let delay = number(1)?;
    Some(delay..delay.checked_add(number(3)?)?).filter(|frames| !frames.is_empty())
}
