//! What a source plays, and turning that into a sound for the spatializer.

use std::{
    fmt,
    path::{Path, PathBuf},
    sync::{Arc, Mutex, PoisonError},
};

use bevy_asset::{AssetPath, prelude::*};
use bevy_ecs::{prelude::*, system::SystemParam};
use bevy_kira_audio::AudioSource;
use bevy_reflect::prelude::*;
use interaural::{
    Clip, Error, Sound, Start,
    files::SoundFile,
    kira::sound::{SoundData, static_sound::StaticSoundSettings},
};

use super::{
    SoundMode, SoundSource,
    clips::Clips,
    stream::{Stream, StreamFile},
};
use crate::{
    BedAsset,
    assets::{AssetFolder, Availability, EncodedSound, ReplacedFiles, availability, name_of},
    audio::Driver,
    buses::SMOOTHING_SECONDS,
};

#[derive(Reflect, Clone, Debug)]
pub(super) enum Content {
    Clip(Handle<AudioSource>),
    Bed(Handle<BedAsset>),
    Stream(PathBuf),
    Live(#[reflect(ignore, clone)] TakeOnce<Sound>),
    /// A kira sound.
    Made(#[reflect(ignore, clone)] TakeOnce<Sound>),
}

/// Lets a component hold something that cannot be cloned or shared. The first clone to ask gets it.
pub(super) struct TakeOnce<T>(Arc<Mutex<Option<T>>>);

impl<T> TakeOnce<T> {
    pub fn new(value: T) -> Self {
        Self(Arc::new(Mutex::new(Some(value))))
    }

    pub fn take(&self) -> Option<T> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).take()
    }
}

impl<T> Clone for TakeOnce<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> Default for TakeOnce<T> {
    fn default() -> Self {
        Self(Arc::default())
    }
}

impl<T> fmt::Debug for TakeOnce<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("..")
    }
}

/// What a voice keeps of the sound that it plays.
#[derive(Default)]
pub(super) enum Kept {
    #[default]
    Nothing,
    Clip(Clip),
    Stream(Box<Stream>),
    /// A stream that has not started, since its bytes are on their way.
    Awaited(Handle<EncodedSound>),
}

#[derive(SystemParam)]
pub(crate) struct Library<'w> {
    server: Res<'w, AssetServer>,
    sounds: Res<'w, Assets<AudioSource>>,
    beds: Res<'w, Assets<BedAsset>>,
    encoded: Res<'w, Assets<EncodedSound>>,
    folder: Res<'w, AssetFolder>,
    replaced: ResMut<'w, ReplacedFiles>,
    driver: Res<'w, Driver>,
    pub(super) clips: ResMut<'w, Clips>,
}

impl Library<'_> {
    /// A kira sound begins at its offset by itself, which is then taken out of `start`.
    pub(super) fn fetch(
        &mut self,
        source: &SoundSource,
        start: &mut Start,
        kept: &mut Kept,
    ) -> Availability<(Sound, Kept)> {
        let from_clip = |clip: Clip| (Sound::from(&clip), Kept::Clip(clip));
        let is_offline = matches!(*self.driver, Driver::Offline { .. });
        match &source.content {
            Content::Clip(handle) => {
                availability(handle, &self.sounds, &self.server).and_then(|asset| {
                    if asset.sound.settings == StaticSoundSettings::default() {
                        return self.clips.get(handle, asset, is_offline).map(from_clip);
                    }
                    // Only kira knows all that its settings mean, such as a loop region or playing backwards.
                    let mut data = asset.sound.clone();
                    if source.mode == SoundMode::Loop && data.settings.loop_region.is_none() {
                        data = data.loop_region(..);
                    }
                    if start.offset_seconds > 0.0 {
                        data = data.start_position(hand_over_offset(start));
                    }
                    let made = data
                        .into_sound()
                        .map_err(|()| Error::new(name_of(handle), "kira cannot play it"));
                    made.map(|(sound, _)| (Sound::from_kira_sound(sound), Kept::Nothing)).into()
                })
            }
            Content::Bed(handle) => availability(handle, &self.beds, &self.server)
                .map(|bed| (Sound::from(&bed.0), Kept::Nothing)),
            Content::Stream(path) => self.find_stream(path, kept).and_then(|file| {
                // Rendering faster than real time would outrun the thread that reads the file.
                if is_offline {
                    return file.read_whole().map(from_clip).into();
                }
                let opened =
                    Stream::open(file, source.mode == SoundMode::Loop, hand_over_offset(start));
                opened.map(|(sound, stream)| (sound, Kept::Stream(Box::new(stream)))).into()
            }),
            Content::Live(made) | Content::Made(made) => {
                let sound = made.take().ok_or_else(|| {
                    Error::new("SoundSource", "a live or custom sound plays only once")
                });
                sound.map(|sound| (sound, Kept::Nothing)).into()
            }
        }
    }

    pub(super) fn length_seconds(&self, source: &SoundSource) -> Option<f64> {
        match &source.content {
            Content::Clip(handle) => {
                let sound = &self.sounds.get(handle)?.sound;
                Some(sound.num_frames() as f64 / f64::from(sound.sample_rate))
            }
            Content::Bed(handle) => Some(self.beds.get(handle)?.0.duration()),
            Content::Stream(_) | Content::Live(_) | Content::Made(_) => None,
        }
    }

    /// What the asset reader gives is played. If that is a file on the disk, it is not held in memory.
    fn find_stream(&mut self, path: &Path, kept: &mut Kept) -> Availability<StreamFile> {
        let on_disk = self.folder.0.join(path);
        let is_in_assets = |asset_path: &AssetPath| {
            !asset_path.is_unapproved()
                && (matches!(kept, Kept::Awaited(_))
                    || !on_disk.exists()
                    || self.replaced.contains(&self.server, path, &on_disk))
        };
        let asset_path = path.to_str().and_then(|path| AssetPath::try_parse(path).ok());
        let Some(asset_path) = asset_path.filter(is_in_assets) else {
            return Availability::Ready(StreamFile::OnDisk(on_disk));
        };
        let has_own_source = asset_path.source().as_str().is_some();
        let handle = match kept {
            Kept::Awaited(handle) => handle.clone(),
            _ => self.server.load(asset_path.into_owned()),
        };
        *kept = Kept::Awaited(handle.clone());
        match availability(&handle, &self.encoded, &self.server) {
            // It has appeared since it was first missed.
            Availability::Failed(_) if on_disk.is_file() => {
                Availability::Ready(StreamFile::OnDisk(on_disk))
            }
            // The core's message also suggests a file of a like name.
            Availability::Failed(error) if !has_own_source && self.folder.0.exists() => {
                Availability::Failed(SoundFile::open(on_disk).err().unwrap_or(error))
            }
            other => other.map(|encoded| StreamFile::Packed(handle, encoded.0.clone())),
        }
    }
}

fn hand_over_offset(start: &mut Start) -> f64 {
    if start.offset_seconds > 0.0 {
        start.fade_in_seconds = start.fade_in_seconds.max(SMOOTHING_SECONDS);
    }
    std::mem::take(&mut start.offset_seconds)
}

impl Content {
    pub fn asset(&self) -> Option<bevy_asset::UntypedAssetId> {
        match self {
            Self::Clip(handle) => Some(handle.into()),
            Self::Bed(handle) => Some(handle.into()),
            Self::Stream(_) | Self::Live(_) | Self::Made(_) => None,
        }
    }
}
