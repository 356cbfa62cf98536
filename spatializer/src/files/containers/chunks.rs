//! Finding the chunks of a WAV, Wave64, AIFF or CAF file, and the true extent of its sound.
//!
//! Sizes are often wrong. A program that writes to a pipe cannot go back to fill them in, a recorder that loses power
//! leaves them at zero, and a broken download is shorter than they say.

use std::{io, ops::Range};

use super::fields::{ByteOrder, Fields};
use crate::files::decode_error::DecodeError;
use crate::files::window::Window;

/// Real files have a handful of chunks.
const MOST_CHUNKS: usize = 1024;

/// The most that is read of any chunk but the sound: a packet table of some days.
const MOST_CHUNK_BYTES: u64 = 16 << 20;

/// How much of a file's end is searched for chunks, or for anything but zeros.
const TAIL_BYTES: u64 = 1 << 16;

const ID3V1_BYTES: u64 = 128;

/// These can be told from samples where no size says that a chunk begins.
const COMMON_IDS: [&[u8; 4]; 20] = [
    b"fmt ", b"data", b"fact", b"LIST", b"id3 ", b"ID3 ", b"smpl", b"cue ", b"bext", b"iXML",
    b"acid", b"JUNK", b"_PMX", b"levl", b"COMM", b"SSND", b"MARK", b"INST", b"ANNO", b"APPL",
];

/// How a container frames its chunks.
#[derive(Clone, Copy)]
pub(super) struct Framing {
    pub order: ByteOrder,
    /// Only the first four are looked at.
    pub id_bytes: usize,
    pub size_bytes: usize,
    pub size_includes_header: bool,
    /// Chunks are padded to a multiple of this.
    pub alignment: u64,
    pub first_chunk: u64,
    pub sound_id: [u8; 4],
    /// The sound's chunk has this many bytes before its samples.
    pub sound_prefix_bytes: u64,
}

/// Sizes from outside the chunks' own headers.
#[derive(Default)]
pub(super) struct OuterSizes {
    /// Where the file says that it ends.
    pub end: Option<u64>,
    /// RF64's size of the sound's chunk.
    pub sound_bytes: Option<u64>,
}

#[derive(Clone, Copy)]
struct Chunk {
    id: [u8; 4],
    start: u64,
    bytes: u64,
}

impl Chunk {
    fn end(self) -> u64 {
        self.start.saturating_add(self.bytes)
    }
}

pub(super) struct Chunks<'w, 'a> {
    file: &'w mut Window<'a>,
    framing: Framing,
    found: Vec<Chunk>,
    sound: Option<Range<u64>>,
    /// The file states its own size, so its writer could also go back to fill in counts of frames.
    pub is_finished: bool,
    /// The first sign of damage. Later ones follow from it.
    damage: Option<String>,
}

impl<'w, 'a> Chunks<'w, 'a> {
    pub fn find(file: &'w mut Window<'a>, framing: Framing, outer: OuterSizes) -> io::Result<Self> {
        let is_finished = outer.end.is_some();
        let mut chunks =
            Self { file, framing, found: Vec::new(), sound: None, is_finished, damage: None };
        let mut position = framing.first_chunk;
        // A second file's header looks like a chunk, which would hide that file.
        let mark = chunks.fields(0, 4)?.array(0);
        while let Some(mut chunk) = chunks.next_chunk(position)?.filter(|chunk| chunk.id != mark) {
            if chunk.id == framing.sound_id && chunks.sound.is_none() {
                let sound = chunks.find_sound(chunk, &outer)?;
                chunk.bytes = sound.end.saturating_sub(chunk.start);
                chunks.sound = Some(sound);
            } else if chunk.end() > chunks.file.length() || chunks.found.len() >= MOST_CHUNKS {
                break;
            }
            chunks.found.push(chunk);
            position = chunks.after(chunk)?;
        }
        chunks.check_end(position, outer.end)?;
        Ok(chunks)
    }

    /// Where the first chunk of this name has its content.
    pub fn position(&self, id: &[u8; 4]) -> Option<u64> {
        self.found.iter().find(|chunk| chunk.id == *id).map(|chunk| chunk.start)
    }

    /// The content of the first chunk of this name.
    pub fn read(&mut self, id: &[u8; 4]) -> io::Result<Option<Fields>> {
        let chunk = self.found.iter().copied().find(|chunk| chunk.id == *id);
        chunk.map(|chunk| self.fields(chunk.start, chunk.bytes.min(MOST_CHUNK_BYTES))).transpose()
    }

    /// Like [`read`](Self::read), for a chunk without which there is no sound.
    pub fn require(&mut self, id: &[u8; 4]) -> Result<Fields, DecodeError> {
        self.read(id)?.ok_or_else(|| missing(id))
    }

    /// The first `bytes` of every chunk of this name.
    pub fn openings(&mut self, id: &[u8; 4], bytes: u64) -> io::Result<Vec<Fields>> {
        let named: Vec<_> = self.found.iter().copied().filter(|chunk| chunk.id == *id).collect();
        named.into_iter().map(|chunk| self.fields(chunk.start, bytes)).collect()
    }

    /// Where the samples are.
    pub fn sound(&self) -> Result<Range<u64>, DecodeError> {
        self.sound.clone().ok_or_else(|| missing(&self.framing.sound_id))
    }

    pub fn warnings(&self) -> Vec<String> {
        self.damage.iter().cloned().collect()
    }

    fn fields(&mut self, offset: u64, most: u64) -> io::Result<Fields> {
        Ok(Fields { bytes: self.file.read_at(offset, most)?, order: self.framing.order })
    }

    fn chunk_at(&mut self, position: u64) -> io::Result<Option<Chunk>> {
        let header = self.fields(position, self.framing.header_bytes())?;
        Ok(self.framing.parse(&header, 0, position))
    }

    fn named_chunk_at(&mut self, position: u64) -> io::Result<Option<Chunk>> {
        Ok(self.chunk_at(position)?.filter(|chunk| self.framing.is_name(chunk.id)))
    }

    /// Before the sound a chunk can have any id. After it, only a name tells a chunk from stray samples.
    fn next_chunk(&mut self, position: u64) -> io::Result<Option<Chunk>> {
        if self.sound.is_none() { self.chunk_at(position) } else { self.named_chunk_at(position) }
    }

    fn is_whole_chunk_at(&mut self, position: u64) -> io::Result<bool> {
        Ok(self.named_chunk_at(position)?.is_some_and(|chunk| chunk.end() <= self.file.length()))
    }

    fn is_common_chunk_at(&mut self, position: u64) -> io::Result<bool> {
        Ok(self.chunk_at(position)?.is_some_and(|chunk| COMMON_IDS.contains(&&chunk.id)))
    }

    /// Where the next chunk begins. Some programs leave out the padding.
    fn after(&mut self, chunk: Chunk) -> io::Result<u64> {
        let unpadded = chunk.end();
        let padded = chunk.start + chunk.bytes.next_multiple_of(self.framing.alignment);
        let lacks_padding = padded != unpadded
            && !self.is_common_chunk_at(padded)?
            && (self.is_common_chunk_at(unpadded)? || self.is_whole_chunk_at(unpadded)?);
        Ok(if lacks_padding { unpadded } else { padded })
    }

    fn find_sound(&mut self, mut chunk: Chunk, outer: &OuterSizes) -> io::Result<Range<u64>> {
        if chunk.bytes == u64::from(u32::MAX) {
            chunk.bytes = outer.sound_bytes.unwrap_or(chunk.bytes);
        }
        let length = self.file.length();
        let start = (chunk.start + self.framing.sound_prefix_bytes).min(length);
        let fits = chunk.end() <= length;
        if is_placeholder(chunk.bytes) && !(fits && self.is_whole_chunk_at(chunk.end())?) {
            return self.unsized_sound(start);
        }
        if !fits {
            let sound = self.unsized_sound(start)?;
            self.damage = Some(cut_short(chunk.end() - start, sound.end - sound.start));
            return Ok(sound);
        }
        if chunk.end() <= start && !self.is_common_chunk_at(start)? {
            if outer.end.is_some() && start < length {
                let cause = "may be unfinished: its header states no sound, so it plays to its end";
                self.damage = Some(cause.into());
            }
            return self.unsized_sound(start);
        }
        // A size of 32 bits wraps round at 4 GB.
        let wrapped_bytes = (length - chunk.end()) >> 32 << 32;
        Ok(start..chunk.end().max(start) + wrapped_bytes)
    }

    /// From `start` to the end of the file, but for tags and chunks there, which would play as a burst of noise.
    fn unsized_sound(&mut self, mut start: u64) -> io::Result<Range<u64>> {
        let mut end = self.file.length();
        // To a pipe, libsndfile writes its header twice before the sound and once after.
        let header_bytes = start;
        let opening = self.file.read_at(0, 16)?;
        if end >= 2 * header_bytes && self.file.read_at(start, 16)? == opening {
            start += header_bytes;
            if self.file.read_at(end - header_bytes, 16)? == opening {
                end = start.max(end - header_bytes);
            }
        }
        if end - start >= ID3V1_BYTES && self.file.read_at(end - ID3V1_BYTES, 3)? == b"TAG" {
            end -= ID3V1_BYTES;
        }

        let tail_start = start.max(end.saturating_sub(TAIL_BYTES));
        let tail = self.fields(tail_start, end - tail_start)?;
        for offset in (0..tail.bytes.len()).rev() {
            let position = tail_start + offset as u64;
            let is_last = |chunk: Chunk| {
                let padding = end.checked_sub(chunk.end());
                padding.is_some_and(|padding| padding < self.framing.alignment)
                    && COMMON_IDS.contains(&&chunk.id)
            };
            if self.framing.parse(&tail, offset, position).is_some_and(is_last) {
                end = position;
            }
        }
        Ok(start..end)
    }

    /// `position` is where the chunks end.
    fn check_end(&mut self, position: u64, stated_end: Option<u64>) -> io::Result<()> {
        let length = self.file.length();
        let rest_bytes = length.saturating_sub(position);
        let rest = self.file.read_at(position, TAIL_BYTES)?;
        let opening = self.file.read_at(0, 16)?;
        let is_harmless =
            [&b"ID3"[..], b"TAG", b"APETAGEX"].iter().any(|tag| rest.starts_with(tag))
                || (stated_end.is_none() && rest.starts_with(&opening))
                || (rest_bytes <= TAIL_BYTES && rest.iter().all(|&byte| byte == 0));
        let is_an_end = |end: u64| {
            let ends = self.found.iter().map(|chunk| chunk.end());
            let ends =
                ends.filter(|&end| self.sound.as_ref().is_some_and(|sound| end >= sound.end));
            ends.chain([length]).any(|true_end| end.abs_diff(true_end) < self.framing.alignment)
        };
        let cause = match stated_end {
            _ if !is_harmless => format!(
                "may be damaged: its last {rest_bytes} bytes are outside the sound that its header \
                 states, and do not play"
            ),
            Some(end) if !is_an_end(end) => {
                format!("may be damaged: its header states {end} bytes, and it has {length}")
            }
            _ => return Ok(()),
        };
        self.damage.get_or_insert(cause);
        Ok(())
    }
}

impl Framing {
    fn header_bytes(&self) -> u64 {
        (self.id_bytes + self.size_bytes) as u64
    }

    /// Wave64's identifiers are GUIDs, and only the common ones begin with a name.
    fn is_name(&self, id: [u8; 4]) -> bool {
        match self.id_bytes {
            4 => id.iter().all(|byte| (b' '..=b'~').contains(byte)),
            _ => id != [0; 4],
        }
    }

    /// The chunk whose header is at `offset` in `fields`, and at `position` in the file.
    fn parse(&self, fields: &Fields, offset: usize, position: u64) -> Option<Chunk> {
        let id: [u8; 4] = fields.array(offset);
        if fields.bytes.len() < offset + self.header_bytes() as usize {
            return None;
        }
        let mut bytes = fields.number(offset + self.id_bytes, self.size_bytes);
        if self.size_includes_header {
            bytes = bytes.saturating_sub(self.header_bytes());
        }
        Some(Chunk { id, start: position + self.header_bytes(), bytes })
    }
}

/// Whether a size is one that programs write when they cannot go back to fill in the true one: the largest that
/// fits, or sox's, which it rounds down to whole frames.
pub(super) fn is_placeholder(bytes: u64) -> bool {
    matches!(
        bytes,
        0x7eff_f000..=0x7f00_0fff | 0x7fff_0000..=0x8000_0fff | 0xffff_ff00..=0xffff_ffff
    ) || bytes >= 1 << 62
}

/// Where a file ends by the size in its first header, which leaves out `uncounted_bytes`.
pub(super) fn stated_end(size: u64, uncounted_bytes: u64) -> Option<u64> {
    (size != 0 && !is_placeholder(size)).then(|| size + uncounted_bytes)
}

pub(super) fn cut_short(promised_bytes: u64, present_bytes: u64) -> String {
    format!(
        "is cut short: its header promises {promised_bytes} bytes of sound and {present_bytes} are there"
    )
}

fn missing(id: &[u8; 4]) -> DecodeError {
    let name = id.trim_ascii().escape_ascii();
    DecodeError::new(format!("is cut short or damaged: it has no `{name}` chunk"))
}
