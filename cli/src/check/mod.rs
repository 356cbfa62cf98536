//! `interaural check`: says what a layout, a SOFA file, a sound, its definition, a mesh or a scene holds.

mod definition;
mod hrtf;
mod layout;
mod mesh;
mod picture;
mod plan;
mod scene;
mod sound;
mod survey;

use std::{
    cell::LazyCell,
    fs::File,
    io::Read,
    path::{Path, PathBuf},
};

use interaural::{
    BedFormat, Error, Hrtf, Result,
    text::{self, TextKind},
};

use crate::{mesh::looks_like_a_mesh, scene::layout_name::find_layout, stdout::print};

#[derive(clap::Args)]
pub struct Arguments {
    /// A file, or the name of a built-in layout such as 5.1 or hos-4
    file: PathBuf,
    /// Also draw the layout and its HOS power through a head turn, as SVG
    #[arg(long, short = 'o', value_name = "FILE.svg")]
    picture: Option<PathBuf>,
    /// Print the layout in Interaural's own format instead, as a start for editing
    #[arg(long, conflicts_with = "picture")]
    toml: bool,
    /// What a bed's channels mean: ambix, n3d, fuma, a-format, bilateral, surround or quad
    #[arg(long, default_value = "auto")]
    format: BedFormat,
}

enum Kind {
    Layout,
    Hrtf,
    Sound,
    Mesh,
    Scene,
    Definition,
}

pub fn run(arguments: Arguments) -> Result<()> {
    let path = arguments.file.as_path();
    let report = match kind(path) {
        Kind::Layout => {
            let layout = find_layout(path)?;
            if let Some(picture) = &arguments.picture {
                picture::write(&layout, picture)?;
            }
            if arguments.toml { layout.to_toml() } else { layout::report(&layout) }
        }
        _ if arguments.picture.is_some() || arguments.toml => {
            return Err(Error::new(path.display(), "--picture and --toml are for layouts"));
        }
        Kind::Hrtf => hrtf::report(&Hrtf::open(path)?),
        Kind::Sound => sound::report(path, arguments.format)?,
        Kind::Mesh => mesh::report(path)?,
        Kind::Scene => scene::report(path)?,
        Kind::Definition => definition::report(path)?,
    };
    print(&report)
}

fn text_kind(path: &Path) -> Option<TextKind> {
    TextKind::of(&text::read(Some(path).filter(|path| path.is_file())?).ok()?)
}

/// By the first bytes, or else by the extension, so that a broken file gets its own reader's message.
fn kind(path: &Path) -> Kind {
    let mut start = Vec::new();
    // The reader that is chosen will report a file that cannot be read.
    let _ = File::open(path).and_then(|file| file.take(4).read_to_end(&mut start));
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let text_kind = LazyCell::new(|| text_kind(path));
    match (start.as_slice(), extension.as_str()) {
        // A game would read it as one, whatever it holds.
        _ if path.to_string_lossy().to_lowercase().ends_with(".sound.toml") => Kind::Definition,
        (b"\x89HDF" | [b'C', b'D', b'F', 1 | 2 | 5], _) => Kind::Hrtf,
        (b"RIFF" | b"RF64" | b"caff" | b"fLaC" | b"OggS" | [b'I', b'D', b'3', _], _) => Kind::Sound,
        _ if looks_like_a_mesh(path) => Kind::Mesh,
        (_, "obj" | "gltf" | "glb" | "fbx" | "stl" | "dae" | "blend") => Kind::Mesh,
        _ if *text_kind == Some(TextKind::Scene) => Kind::Scene,
        _ if *text_kind == Some(TextKind::SoundDefinition) => Kind::Definition,
        (_, "sofa") => Kind::Hrtf,
        (_, "wav" | "amb" | "w64" | "aif" | "aiff" | "aifc" | "caf" | "au") => Kind::Sound,
        (_, "flac" | "ogg" | "oga" | "opus" | "mp3" | "m4a" | "aac") => Kind::Sound,
        (_, "toml" | "json" | "ambdec") => Kind::Layout,
        // The reader of sounds can name most files that are not text.
        _ if path.is_file() && text::read(path).is_err() => Kind::Sound,
        _ => Kind::Layout,
    }
}
