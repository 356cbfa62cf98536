//! A glTF's buffers: the GLB's own chunk, data URIs, and regular files by a relative path. Nothing else is opened.

use std::{
    cell::{Cell, OnceCell},
    fs::File,
    io::Read,
    path::{Path, PathBuf},
};

use base64::{
    Engine, alphabet,
    engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig},
};
use interaural::text::path_spellings;
use percent_encoding::percent_decode_str;

use super::document::Document;
use crate::mesh::surface::{MAX_FILE_BYTES, excerpt, grouped, unreadable};

const BASE64: GeneralPurpose = GeneralPurpose::new(
    &alphabet::STANDARD,
    GeneralPurposeConfig::new().with_decode_padding_mode(DecodePaddingMode::Indifferent),
);

/// Loads each buffer when it is first needed, so one that holds only textures or animations may be missing.
pub struct Buffers<'a> {
    document: &'a Document,
    folder: &'a Path,
    binary_chunk: Option<Vec<u8>>,
    loaded: Vec<OnceCell<(Vec<u8>, Option<PathBuf>)>>,
    bytes_from_files: Cell<u64>,
}

impl<'a> Buffers<'a> {
    pub fn new(document: &'a Document, folder: &'a Path, binary_chunk: Option<Vec<u8>>) -> Self {
        let loaded = vec![OnceCell::new(); document.buffers.len()];
        Self { document, folder, binary_chunk, loaded, bytes_from_files: Cell::new(0) }
    }

    /// The files that have been read.
    pub fn paths(&self) -> Vec<PathBuf> {
        self.loaded.iter().filter_map(|loaded| loaded.get()?.1.clone()).collect()
    }

    /// The bytes of a buffer view.
    pub fn view(&self, index: usize) -> Result<&[u8], String> {
        let view = self.document.buffer_views.entry("buffer view", index)?;
        let buffer = self.buffer(view.buffer.value())?;
        let start = view.byte_offset.unwrap_or_default().0;
        match start.checked_add(view.byte_length.0) {
            Some(end) if end <= buffer.len() as u64 => Ok(&buffer[start as usize..end as usize]),
            _ => Err(format!("buffer view {index} runs past the end of its buffer")),
        }
    }

    fn buffer(&self, index: usize) -> Result<&[u8], String> {
        let buffer = self.document.buffers.entry("buffer", index)?;
        let stated = buffer.byte_length.0;
        let bytes = match (&buffer.uri, &self.binary_chunk) {
            (None, Some(chunk)) if index == 0 => chunk,
            (None, _) => {
                let compression = self.document.compression();
                return Err(compression.unwrap_or_else(|| format!("buffer {index} has no data")));
            }
            (Some(uri), _) => match self.loaded[index].get() {
                Some((bytes, _)) => bytes,
                None => {
                    let loaded = self.load(uri, stated);
                    let loaded = loaded.map_err(|cause| format!("buffer {index}: {cause}"))?;
                    &self.loaded[index].get_or_init(|| loaded).0
                }
            },
        };
        check_length(bytes.len() as u64, stated)
            .map_err(|cause| format!("buffer {index} {cause}"))?;
        Ok(bytes)
    }

    fn load(&self, uri: &str, stated: u64) -> Result<(Vec<u8>, Option<PathBuf>), String> {
        if uri.get(..5).is_some_and(|scheme| scheme.eq_ignore_ascii_case("data:")) {
            return Ok((decode_data_uri(uri)?, None));
        }
        let path = self.path_of(uri)?;
        let bytes = self.read_file(&path, stated);
        Ok((bytes.map_err(|cause| format!("`{}` {cause}", excerpt(uri)))?, Some(path)))
    }

    fn path_of(&self, uri: &str) -> Result<PathBuf, String> {
        let decoded = percent_decode_str(uri).decode_utf8_lossy().replace('\\', "/");
        // A colon marks a scheme or a drive, and on Windows two slashes would reach a server.
        if decoded.starts_with('/') || decoded.contains(':') {
            let uri = excerpt(uri);
            return Err(format!("`{uri}` is not a relative path or a data URI, and is not opened"));
        }
        // Some writers do not encode a `%`.
        let spellings = path_spellings(&decoded).into_iter().chain([uri.replace('\\', "/")]);
        let mut paths = spellings.map(|name| self.folder.join(name));
        Ok(paths.find(|path| path.exists()).unwrap_or_else(|| self.folder.join(&decoded)))
    }

    fn read_file(&self, path: &Path, stated: u64) -> Result<Vec<u8>, String> {
        let metadata = path.metadata().map_err(unreadable)?;
        if !metadata.is_file() {
            return Err("is a folder, a pipe or a device, and is not opened".into());
        }
        check_length(metadata.len(), stated)?;
        let total = self.bytes_from_files.get().saturating_add(stated);
        if total > MAX_FILE_BYTES {
            return Err(format!("takes the buffers past the limit of {} GB", MAX_FILE_BYTES >> 30));
        }
        self.bytes_from_files.set(total);
        let mut bytes = Vec::with_capacity(stated as usize);
        let read = File::open(path).and_then(|file| file.take(stated).read_to_end(&mut bytes));
        read.map_err(unreadable)?;
        Ok(bytes)
    }
}

fn check_length(length: u64, stated: u64) -> Result<(), String> {
    if length >= stated {
        return Ok(());
    }
    let (length, stated) = (grouped(length), grouped(stated));
    Err(format!("is cut short: it has {length} bytes of the {stated} that are stated"))
}

fn decode_data_uri(uri: &str) -> Result<Vec<u8>, String> {
    let (header, data) = uri.split_once(',').ok_or("its data URI has no comma")?;
    let mut bytes: Vec<u8> = percent_decode_str(data).collect();
    if !header.to_ascii_lowercase().ends_with(";base64") {
        return Ok(bytes);
    }
    bytes.retain(|byte| !byte.is_ascii_whitespace());
    BASE64.decode(bytes).map_err(|error| format!("its data URI is not base64: {error}"))
}
