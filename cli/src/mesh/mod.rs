//! Mesh files: OBJ, glTF and GLB, read into surfaces that each have one material.
//!
//! Each reader counts a file's triangles before it stores any, so an oversized file takes little memory to refuse.

mod detect;
mod gltf_reader;
mod obj_reader;
pub mod surface;

use std::{
    fs::File,
    io::{self, BufRead, BufReader, Cursor, Read, Seek},
    path::{Path, PathBuf},
};

use interaural::{Error, Result, text};

pub use detect::Format;
use surface::{Contents, MAX_FILE_BYTES, Surface, counted, unreadable};

pub struct MeshFile {
    pub format: Format,
    pub surfaces: Vec<Surface>,
    /// Triangles that the file itself marks as having no part in the acoustics.
    pub opted_out: u64,
    /// The buffer files that were read.
    pub other_files: Vec<PathBuf>,
    pub warnings: Vec<Error>,
}

impl MeshFile {
    pub fn open(path: &Path) -> Result<Self> {
        let file = open_regular_file(path).map_err(|cause| Error::new(path.display(), cause))?;
        Self::read(path, &mut BufReader::with_capacity(1 << 16, file))
    }

    /// Reads `input`, the content of the file at `path`.
    pub fn read(path: &Path, input: &mut (impl BufRead + Seek)) -> Result<Self> {
        let refuse = |cause| Error::new(path.display(), cause);
        let (format, contents) = read_contents(path, input).map_err(refuse)?;
        let Contents { surfaces, opted_out, other_files, warnings } = contents;
        let warnings = warnings.into_iter().map(refuse).collect();
        let mut file = Self { format, surfaces, opted_out, other_files, warnings };
        let dropped = file.dropped_triangles();
        if file.triangle_count() == 0 {
            let reason = match (dropped, opted_out) {
                (0, 0) => "; lines and points do not count",
                (0, _) => " but those whose `acoustic_material` is \"none\"",
                _ => " whose corners are all finite numbers",
            };
            return Err(refuse(format!("has no triangles{reason}")));
        }
        if dropped > 0 {
            let triangles = counted(dropped as u64, "triangle");
            let warning = format!("dropped {triangles} with a vertex that is NaN or beyond ±1e9");
            file.warnings.push(refuse(warning));
        }
        Ok(file)
    }

    pub fn triangle_count(&self) -> usize {
        self.surfaces.iter().map(|surface| surface.mesh.triangle_count()).sum()
    }

    pub fn dropped_triangles(&self) -> usize {
        self.surfaces.iter().map(|surface| surface.mesh.non_finite_triangles()).sum()
    }
}

/// Whether the file's first bytes are those of a mesh, in a format that is read or not.
pub fn looks_like_a_mesh(path: &Path) -> bool {
    let start = open_regular_file(path).and_then(|mut file| first_bytes(&mut file));
    start.is_ok_and(|start| detect::is_mesh(&start))
}

/// The readers go through a file twice, and opening a pipe could wait for ever.
fn open_regular_file(path: &Path) -> Result<File, String> {
    if !path.metadata().map_err(unreadable)?.is_file() {
        return Err("is a folder, a pipe or a device, not a mesh file".into());
    }
    File::open(path).map_err(unreadable)
}

fn first_bytes(input: &mut (impl Read + Seek)) -> Result<Vec<u8>, String> {
    let mut start = Vec::new();
    input.by_ref().take(detect::SAMPLE_BYTES).read_to_end(&mut start).map_err(unreadable)?;
    input.rewind().map_err(unreadable)?;
    Ok(start)
}

fn read_contents(
    path: &Path,
    input: &mut (impl BufRead + Seek),
) -> Result<(Format, Contents), String> {
    let length = input.seek(io::SeekFrom::End(0)).map_err(unreadable)?;
    input.rewind().map_err(unreadable)?;
    let start = first_bytes(input)?;
    let format = detect::format(&start, path)?;
    if length > MAX_FILE_BYTES {
        return Err(format!("is larger than the limit of {} GB for a mesh", MAX_FILE_BYTES >> 30));
    }
    let contents = if detect::is_wide_text(&start) {
        if length > text::MAX_BYTES as u64 {
            return Err("is too large to read as UTF-16 or UTF-32; save it as UTF-8".into());
        }
        let mut bytes = Vec::new();
        input.read_to_end(&mut bytes).map_err(unreadable)?;
        let text = text::decode(&bytes, "").map_err(|error| error.cause().to_owned())?;
        read_as(format, path, &mut Cursor::new(&text), text.len() as u64)
    } else {
        read_as(format, path, input, length)
    };
    Ok((format, contents?))
}

fn read_as(
    format: Format,
    path: &Path,
    input: &mut (impl BufRead + Seek),
    length: u64,
) -> Result<Contents, String> {
    let folder = path.parent().unwrap_or(Path::new(""));
    match format {
        Format::Obj => obj_reader::read(input),
        Format::Gltf => gltf_reader::read_text(input, folder),
        Format::Glb => gltf_reader::read_binary(input, length, folder),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Every cut, and every byte replaced in turn by some that change a count, an index or a type.
    #[test]
    fn no_damage_to_a_file_causes_a_panic() {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/meshes");
        for name in ["yard.glb", "yard.obj"] {
            let path = folder.join(name);
            let whole = std::fs::read(&path).unwrap();
            let read = |bytes: &[u8]| MeshFile::read(&path, &mut Cursor::new(bytes));
            assert_eq!(read(&whole).unwrap().warnings, []);
            let mut refusals = 0;
            for at in 0..whole.len() {
                refusals += usize::from(read(&whole[..at]).is_err());
                let mut damaged = whole.clone();
                let is_number = whole[at].is_ascii_digit() || !whole[at].is_ascii_graphic();
                for &byte in if is_number { &b"019-\xff"[..] } else { b"0" } {
                    damaged[at] = byte;
                    refusals += usize::from(read(&damaged).is_err());
                }
            }
            assert!(refusals > whole.len() / 2, "{name}: {refusals}");
        }
    }
}
