//! The files that a scene names.

use std::{
    collections::HashMap,
    ops::Range,
    path::{Path, PathBuf},
    rc::Rc,
};

use interaural::{
    Bed, BedFormat, Clip, Error, Hrtf, Layout, Result, files::SoundFile, keys::check_loop_fits,
    text,
};

use super::layout_name::has_extension;
use crate::mesh::MeshFile;

/// What a source or a bed plays.
#[derive(Clone)]
pub enum Content {
    Clip(Clip),
    Bed(Bed),
    Stream(PathBuf),
}

impl Content {
    /// Refuses a loop that is no part of it. The error is a cause, which calls it `name`.
    pub fn check_loop(&self, seconds: &Range<f64>, name: &str) -> Result<(), String> {
        let (frames, sample_rate) = match self {
            Self::Clip(clip) => (Some(clip.frames()), clip.sample_rate()),
            Self::Bed(bed) => {
                let frames = (bed.duration() * f64::from(bed.sample_rate())).round();
                (Some(frames as u64), bed.sample_rate())
            }
            Self::Stream(path) => {
                let file = SoundFile::open(path).map_err(|error| error.to_string())?;
                (file.frames(), file.sample_rate())
            }
        };
        check_loop_fits(seconds, name, frames.unwrap_or(u64::MAX), sample_rate)
    }
}

/// The path of a file that another names, however its system spells that name.
pub fn find_in(folder: &Path, name: &str) -> PathBuf {
    let paths: Vec<_> = text::path_spellings(name).iter().map(|name| folder.join(name)).collect();
    paths.iter().find(|path| path.exists()).unwrap_or(&paths[0]).clone()
}

#[derive(PartialEq, Eq, Hash)]
struct SoundKey {
    paths: Vec<PathBuf>,
    /// `None` for a clip.
    format: Option<BedFormat>,
}

/// Reads each sound and mesh once, however many tables name it.
pub struct Files {
    /// What relative paths start from.
    folder: PathBuf,
    sounds: HashMap<SoundKey, Content>,
    meshes: HashMap<PathBuf, Rc<MeshFile>>,
    /// Every path that was asked for.
    pub paths: Vec<PathBuf>,
    /// What may be wrong with the files that were read.
    pub warnings: Vec<Error>,
}

impl Files {
    pub fn beside(scene: &Path) -> Self {
        let folder = scene.parent().unwrap_or(Path::new("")).into();
        Self {
            folder,
            sounds: HashMap::new(),
            meshes: HashMap::new(),
            paths: vec![scene.into()],
            warnings: Vec::new(),
        }
    }

    fn path(&mut self, name: &str) -> PathBuf {
        let path = find_in(&self.folder, name);
        self.paths.push(path.clone());
        path
    }

    pub fn clip(&mut self, name: &str) -> Result<Content> {
        let paths = vec![self.path(name)];
        self.cached(paths, None, |paths| Clip::open(&paths[0]).map(Content::Clip))
    }

    pub fn bed(&mut self, names: &[String], format: BedFormat) -> Result<Content> {
        let paths = names.iter().map(|name| self.path(name)).collect();
        self.cached(paths, Some(format), |paths| Bed::open_parts(paths, format).map(Content::Bed))
    }

    fn cached(
        &mut self,
        paths: Vec<PathBuf>,
        format: Option<BedFormat>,
        open: impl FnOnce(&[PathBuf]) -> Result<Content>,
    ) -> Result<Content> {
        let key = SoundKey { paths, format };
        if let Some(content) = self.sounds.get(&key) {
            return Ok(content.clone());
        }
        let content = open(&key.paths)?;
        self.warnings.extend_from_slice(match &content {
            Content::Clip(clip) => clip.warnings(),
            Content::Bed(bed) => bed.warnings(),
            Content::Stream(_) => &[],
        });
        self.sounds.insert(key, content.clone());
        Ok(content)
    }

    pub fn stream(&mut self, name: &str) -> Result<Content> {
        let path = self.path(name);
        match SoundFile::open(&path)?.channels() {
            1 | 2 => Ok(Content::Stream(path)),
            count => Err(Error::new(
                path.display(),
                format!("has {count} channels, but a source takes 1 or 2; play it as a [[bed]]"),
            )),
        }
    }

    pub fn mesh(&mut self, name: &str) -> Result<(PathBuf, Rc<MeshFile>)> {
        let path = self.path(name);
        if let Some(file) = self.meshes.get(&path) {
            return Ok((path, file.clone()));
        }
        let file = Rc::new(MeshFile::open(&path)?);
        self.paths.extend_from_slice(&file.other_files);
        self.warnings.extend_from_slice(&file.warnings);
        self.meshes.insert(path.clone(), file.clone());
        Ok((path, file))
    }

    /// A SOFA file, or an HRTF that needs none.
    pub fn hrtf(&mut self, name: &str) -> Result<Hrtf> {
        match self.path(name) {
            path if path.is_file() => Hrtf::open(path),
            _ if text::same_word(name, "built-in") => Ok(Hrtf::built_in()),
            _ if text::same_word(name, "sphere") => Ok(Hrtf::rigid_sphere()),
            path => Hrtf::open(path),
        }
    }

    /// A layout file or a built-in layout; `None` for `headphones`.
    pub fn layout(&mut self, name: &str) -> Result<Option<Layout>> {
        let path = self.path(name);
        if path.is_file() || has_extension(&path) {
            Layout::open(path).map(Some)
        } else if text::same_word(name, "headphones") {
            Ok(None)
        } else {
            Layout::built_in(name).map(Some)
        }
    }
}
