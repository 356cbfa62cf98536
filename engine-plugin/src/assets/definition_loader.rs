//! Loads a sound's definition, and finds the clips that it names.
//!
//! Each clip's header is read first. So a misspelt name fails the definition at its line, and not one play in five.

use std::sync::{Arc, Weak};

use bevy_app::App;
use bevy_asset::{AssetApp, AssetLoader, AssetPath, LoadContext, io::Reader};
use bevy_ecs::prelude::*;
use bevy_reflect::TypePath;
use interaural::{Error, Result, SoundDefinition, files::SoundFile, text};

use super::{
    definition::SoundDefinitionAsset,
    extensions,
    files::{AssetFiles, read_all},
    loaders::FileAsset,
    notes::FileNotes,
    stream_file::{open_sound_file, with_suggestion},
};

/// The asset server owns its loaders, so one that owned the server would keep it for ever.
#[derive(TypePath)]
#[type_path = "bevy_interaural::assets::loaders"]
pub(crate) struct SoundDefinitionLoader(Weak<AssetFiles>);

#[derive(Resource)]
struct LoaderFiles {
    _owner: Arc<AssetFiles>,
}

pub(super) fn register(app: &mut App) {
    let files = Arc::new(app.world().resource::<AssetFiles>().clone());
    app.init_asset::<SoundDefinitionAsset>()
        .register_asset_loader(SoundDefinitionLoader(Arc::downgrade(&files)))
        .insert_resource(LoaderFiles { _owner: files });
}

impl AssetLoader for SoundDefinitionLoader {
    type Asset = SoundDefinitionAsset;
    type Settings = ();
    type Error = Error;

    async fn load(
        &self,
        reader: &mut dyn Reader,
        _: &(),
        context: &mut LoadContext<'_>,
    ) -> Result<SoundDefinitionAsset> {
        let name = context.path().to_string();
        let files = self.0.upgrade().ok_or_else(|| Error::new(&name, "the app has ended"))?;
        let bytes = read_all(reader, &name, SoundDefinitionAsset::MAX_FILE_BYTES).await?;
        let definition = SoundDefinition::from_bytes(&name, &bytes)?;
        let paths = find_clips(&definition, &files, context.path()).await?;
        Ok(SoundDefinitionAsset::new(definition).with_files(paths, |path| context.load(path)))
    }

    fn extensions(&self) -> &[&str] {
        &extensions::DEFINITION
    }
}

impl FileAsset for SoundDefinitionAsset {
    type Loader = SoundDefinitionLoader;
    const MAX_FILE_BYTES: u64 = text::MAX_BYTES as u64;

    fn decode(name: &str, bytes: Vec<u8>, _: &(), _: &FileNotes) -> Result<Self> {
        SoundDefinition::from_bytes(name, &bytes).map(Self::new)
    }

    async fn load_dependencies(
        self,
        files: &AssetFiles,
        path: &AssetPath<'static>,
    ) -> Result<Self> {
        let paths = find_clips(self.definition(), files, path).await?;
        Ok(self.with_files(paths, |path| files.server.load(path)))
    }
}

async fn find_clips(
    definition: &SoundDefinition,
    files: &AssetFiles,
    own_path: &AssetPath<'static>,
) -> Result<Vec<AssetPath<'static>>> {
    let mut paths = Vec::new();
    for (index, name) in definition.clips.iter().enumerate() {
        let (path, opened) = open_clip(files, own_path, name).await;
        definition.check_clip(index, opened)?;
        paths.push(path);
    }
    Ok(paths)
}

/// The first spelling of `name` that opens, or else the name as it is written.
async fn open_clip(
    files: &AssetFiles,
    definition: &AssetPath<'static>,
    name: &str,
) -> (AssetPath<'static>, Result<SoundFile<'static>>) {
    // A `#` is part of a clip's name, and begins no label.
    let beside = |name: &str| definition.resolve_embed(&AssetPath::from_path_buf(name.into()));
    let written = beside(name);
    if written.is_unapproved() {
        return (written, Err(Error::new(name, "is outside the asset folder")));
    }
    let error = match open_sound_file(files, &written).await {
        Ok(file) => return (written, Ok(file)),
        Err(error) => with_suggestion(files, &written, error),
    };
    for spelling in text::path_spellings(name).iter().skip(1) {
        let path = beside(spelling);
        if let Ok(file) = open_sound_file(files, &path).await {
            return (path, Ok(file));
        }
    }
    (written, Err(error))
}
