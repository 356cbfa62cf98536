//! Ogg files, whose streams may be side by side (multiplexed) and one after another (chained).

use std::collections::BTreeSet;

use super::ogg_page::Page;
use super::ogg_stream::OggStream;
use crate::files::compressed::codecs::declared::unread;
use crate::files::compressed::file_bytes::FileBytes;
use crate::files::compressed::id3;
use crate::files::compressed::index::{Index, PART_LOST};
use crate::files::compressed::tags::Tags;
use crate::files::decode_error::DecodeError;

/// The streams that begin together.
#[derive(Default)]
struct Group {
    sound: Option<OggStream>,
    serials: BTreeSet<u32>,
    unread_sound: Option<&'static str>,
    video: Option<&'static str>,
    /// Whether a page has come that begins no stream.
    has_started: bool,
}

pub fn read(file: &mut FileBytes, mut offset: u64, index: &mut Index) -> Result<(), DecodeError> {
    let sound_end = id3::end_of_sound(file)?;
    let mut group = Group::default();
    loop {
        offset = id3::skip_tags(file, offset, &mut Tags::default())?;
        let Some(page) = Page::next(file, offset)? else { break };
        index.note_junk(file, offset..page.start)?;
        offset = page.end;
        if page.is_first && group.has_started {
            std::mem::take(&mut group).finish(index)?;
        }
        group.add_page(file, &page, index)?;
    }
    group.finish(index)?;
    index.note_junk(file, offset..sound_end)
}

impl Group {
    fn add_page(
        &mut self,
        file: &mut FileBytes,
        page: &Page,
        index: &mut Index,
    ) -> Result<(), DecodeError> {
        if page.is_first {
            self.begin_stream(file, page, index)?;
        } else {
            self.has_started = true;
        }
        match &mut self.sound {
            Some(sound) if sound.serial == page.serial => sound.add_page(file, page, index)?,
            _ if !self.serials.contains(&page.serial) => index.warn(PART_LOST),
            _ => {}
        }
        Ok(())
    }

    fn begin_stream(
        &mut self,
        file: &mut FileBytes,
        page: &Page,
        index: &mut Index,
    ) -> Result<(), DecodeError> {
        self.serials.insert(page.serial);
        let Some(piece) = page.pieces.first() else { return Ok(()) };
        let header =
            file.peek(piece.place.start, (piece.place.end - piece.place.start) as usize)?;
        let named = |names: &[(&[u8], &'static str)]| {
            names.iter().find(|(mark, _)| header.starts_with(mark)).map(|&(_, name)| name)
        };
        match OggStream::new(page, header) {
            Some(_) if self.sound.is_some() => {
                index.warn("has several sound tracks; only the first is played");
            }
            Some(stream) => self.sound = Some(stream),
            None => {
                let sounds: [(&[u8], _); 4] = [
                    (b"Speex", "Speex"),
                    (b"CELT", "CELT"),
                    (b"PCM  ", "OggPCM"),
                    (b"fLaC", "FLAC from before version 1.1.1"),
                ];
                let videos: [(&[u8], _); 3] =
                    [(b"\x80theora", "Theora"), (b"OVP80", "VP8"), (b"BBCD", "Dirac")];
                self.unread_sound = self.unread_sound.or(named(&sounds));
                self.video = self.video.or(named(&videos));
            }
        }
        Ok(())
    }

    fn finish(self, index: &mut Index) -> Result<(), DecodeError> {
        let cause = match (self.sound, self.unread_sound, self.video) {
            (Some(sound), ..) => return sound.finish(index),
            (_, Some(codec), _) => return Err(unread(codec, "an Ogg")),
            (.., Some(video)) => format!("is an Ogg file that holds {video} video and no sound"),
            _ if self.serials.is_empty() => "is cut short, or its Ogg header is damaged".into(),
            _ => "is an Ogg file that holds no Vorbis, Opus or FLAC".into(),
        };
        Err(DecodeError::new(cause))
    }
}
