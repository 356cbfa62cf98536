//! The chunks of a GLB file. Only the JSON is read at first, as it tells whether the rest is worth reading.

use std::io::{Read, Seek, SeekFrom};

use crate::mesh::surface::{grouped, unreadable};

const HEADER_BYTES: u64 = 12;
const CHUNK_HEADER_BYTES: u64 = 8;

/// Where a chunk's data lies in the file.
#[derive(Clone, Copy)]
pub struct Chunk {
    start: u64,
    length: u64,
}

impl Chunk {
    pub fn read(self, input: &mut (impl Read + Seek)) -> Result<Vec<u8>, String> {
        let mut bytes = vec![0; self.length as usize];
        input.seek(SeekFrom::Start(self.start)).map_err(unreadable)?;
        input.read_exact(&mut bytes).map_err(unreadable)?;
        Ok(bytes)
    }
}

/// The JSON chunk, and the binary one if there is one.
pub fn chunks(
    input: &mut (impl Read + Seek),
    file_length: u64,
) -> Result<(Chunk, Option<Chunk>), String> {
    if file_length < HEADER_BYTES + CHUNK_HEADER_BYTES {
        return Err("is cut short within its header".into());
    }
    let [version, stated_length] = two_words(input, 4)?.map(u32::from_le_bytes);
    if version != 2 {
        return Err(format!("is a GLB of version {version}, and only 2 is read"));
    }
    let end = u64::from(stated_length);
    if end > file_length {
        let (has, stated) = (grouped(file_length), grouped(end));
        return Err(format!("is cut short: it has {has} bytes of the {stated} that it states"));
    }
    let json = chunk_at(input, HEADER_BYTES, end, b"JSON")?;
    let json = json.ok_or("is damaged: it does not begin with a JSON chunk")?;
    Ok((json, chunk_at(input, json.start + json.length, end, b"BIN\0")?))
}

/// `None` if there is no chunk of this kind here.
fn chunk_at(
    input: &mut (impl Read + Seek),
    offset: u64,
    end: u64,
    kind: &[u8; 4],
) -> Result<Option<Chunk>, String> {
    let start = offset + CHUNK_HEADER_BYTES;
    if start > end {
        return Ok(None);
    }
    let [length, found] = two_words(input, offset)?;
    let length = u64::from(u32::from_le_bytes(length));
    if found == *kind && start + length > end {
        return Err(format!("is damaged: a chunk of {} bytes runs past its end", grouped(length)));
    }
    Ok((found == *kind).then_some(Chunk { start, length }))
}

fn two_words(input: &mut (impl Read + Seek), offset: u64) -> Result<[[u8; 4]; 2], String> {
    let mut words = [[0; 4]; 2];
    input.seek(SeekFrom::Start(offset)).map_err(unreadable)?;
    input.read_exact(words.as_flattened_mut()).map_err(unreadable)?;
    Ok(words)
}
