//! Asset loaders, which hand a file's bytes to the core's readers.
//!
//! `.meta` files name a loader by its type path, so none may be renamed or moved.

use bevy_asset::{Asset, AssetLoader, AssetPath, LoadContext, io::Reader};
use bevy_kira_audio::AudioSource;
use bevy_reflect::TypePath;
use interaural::{Bed, BedFormat, Error, Hrtf, Layout, Result, files::MAX_SAMPLES, text};
use serde::{Deserialize, Serialize};

use super::{
    decode_sound::decode_sound,
    extensions,
    files::{AssetFiles, read_all},
    notes::FileNotes,
    types::{BedAsset, EncodedSound, HrtfAsset, LayoutAsset},
};

/// The most samples that a sound may hold, as 32-bit floats.
pub(super) const MAX_SOUND_BYTES: u64 = 4 * MAX_SAMPLES;

type SettingsOf<A> = <<A as FileAsset>::Loader as AssetLoader>::Settings;

/// An asset that is made from the bytes of one file, by its loader or without it.
pub(crate) trait FileAsset: Asset + Sized {
    type Loader: AssetLoader;
    const MAX_FILE_BYTES: u64;

    fn decode(
        name: &str,
        bytes: Vec<u8>,
        settings: &SettingsOf<Self>,
        notes: &FileNotes,
    ) -> Result<Self>;

    /// What its loader would do for the other files that it names.
    fn load_dependencies(
        self,
        _files: &AssetFiles,
        _path: &AssetPath<'static>,
    ) -> impl Future<Output = Result<Self>> + Send {
        async { Ok(self) }
    }
}

async fn load<A: FileAsset>(
    reader: &mut dyn Reader,
    settings: &SettingsOf<A>,
    context: &LoadContext<'_>,
    notes: &FileNotes,
) -> Result<A> {
    let name = context.path().to_string();
    let bytes = read_all(reader, &name, A::MAX_FILE_BYTES).await?;
    A::decode(&name, bytes, settings, notes)
}

#[derive(TypePath)]
pub(crate) struct HrtfLoader(pub FileNotes);

impl AssetLoader for HrtfLoader {
    type Asset = HrtfAsset;
    type Settings = ();
    type Error = Error;

    async fn load(
        &self,
        reader: &mut dyn Reader,
        settings: &(),
        context: &mut LoadContext<'_>,
    ) -> Result<HrtfAsset> {
        load(reader, settings, context, &self.0).await
    }

    fn extensions(&self) -> &[&str] {
        &extensions::HRTF
    }
}

impl FileAsset for HrtfAsset {
    type Loader = HrtfLoader;
    const MAX_FILE_BYTES: u64 = Hrtf::MAX_FILE_BYTES;

    fn decode(name: &str, bytes: Vec<u8>, _: &(), _: &FileNotes) -> Result<Self> {
        Hrtf::from_bytes(name, bytes).map(Self)
    }
}

#[derive(TypePath)]
pub(crate) struct LayoutLoader(pub FileNotes);

impl AssetLoader for LayoutLoader {
    type Asset = LayoutAsset;
    type Settings = ();
    type Error = Error;

    async fn load(
        &self,
        reader: &mut dyn Reader,
        settings: &(),
        context: &mut LoadContext<'_>,
    ) -> Result<LayoutAsset> {
        load(reader, settings, context, &self.0).await
    }

    fn extensions(&self) -> &[&str] {
        &extensions::LAYOUT
    }
}

impl FileAsset for LayoutAsset {
    type Loader = LayoutLoader;
    const MAX_FILE_BYTES: u64 = text::MAX_BYTES as u64;

    fn decode(name: &str, bytes: Vec<u8>, _: &(), _: &FileNotes) -> Result<Self> {
        Layout::from_bytes(name, &bytes).map(Self)
    }
}

/// How a [`BedAsset`] is read, set in its `.meta` file or in code.
///
/// ```
/// # use bevy::prelude::*; use bevy_interaural::{BedLoaderSettings, prelude::*};
/// # fn setup(assets: Res<AssetServer>) {
/// let bed: Handle<BedAsset> = assets
///     .load_builder()
///     .with_settings(|settings: &mut BedLoaderSettings| settings.format = BedFormat::Fuma)
///     .load("street.wav");
/// # }
/// ```
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct BedLoaderSettings {
    /// What the channels mean. The default is FuMa for an `.amb` file, and otherwise AmbiX.
    #[doc(alias = "IPLAmbisonicsType")]
    pub format: BedFormat,
}

#[derive(TypePath)]
pub(crate) struct BedLoader(pub FileNotes);

impl AssetLoader for BedLoader {
    type Asset = BedAsset;
    type Settings = BedLoaderSettings;
    type Error = Error;

    async fn load(
        &self,
        reader: &mut dyn Reader,
        settings: &BedLoaderSettings,
        context: &mut LoadContext<'_>,
    ) -> Result<BedAsset> {
        load(reader, settings, context, &self.0).await
    }

    fn extensions(&self) -> &[&str] {
        &extensions::BED
    }
}

impl FileAsset for BedAsset {
    type Loader = BedLoader;
    const MAX_FILE_BYTES: u64 = MAX_SOUND_BYTES;

    fn decode(
        name: &str,
        bytes: Vec<u8>,
        settings: &BedLoaderSettings,
        notes: &FileNotes,
    ) -> Result<Self> {
        let bed = Bed::from_bytes(name, &bytes, settings.format)?;
        notes.warn(bed.warnings());
        Ok(Self(bed))
    }
}

/// Makes bevy_kira_audio's asset from files with these extensions.
#[derive(TypePath)]
pub(crate) struct SoundLoader {
    pub extensions: &'static [&'static str],
    pub notes: FileNotes,
}

impl AssetLoader for SoundLoader {
    type Asset = AudioSource;
    type Settings = ();
    type Error = Error;

    async fn load(
        &self,
        reader: &mut dyn Reader,
        settings: &(),
        context: &mut LoadContext<'_>,
    ) -> Result<AudioSource> {
        load(reader, settings, context, &self.notes).await
    }

    fn extensions(&self) -> &[&str] {
        self.extensions
    }
}

impl FileAsset for AudioSource {
    type Loader = SoundLoader;
    const MAX_FILE_BYTES: u64 = MAX_SOUND_BYTES;

    fn decode(name: &str, bytes: Vec<u8>, _: &(), notes: &FileNotes) -> Result<Self> {
        decode_sound(name, &bytes, notes)
    }
}

/// For `.meta` files that name it, which keep a long stream from being decoded with its folder.
#[derive(TypePath)]
pub(super) struct EncodedSoundLoader;

impl AssetLoader for EncodedSoundLoader {
    type Asset = EncodedSound;
    type Settings = ();
    type Error = Error;

    async fn load(
        &self,
        _: &mut dyn Reader,
        _: &(),
        _: &mut LoadContext<'_>,
    ) -> Result<EncodedSound> {
        Ok(EncodedSound)
    }
}
