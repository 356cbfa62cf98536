//! A sound's definition as an asset, whose last good version outlasts a broken save.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::path::{Path, PathBuf};

use bevy_asset::{AssetPath, UntypedAssetLoadFailedEvent, prelude::*};
use bevy_ecs::prelude::*;
use bevy_kira_audio::AudioSource;
use bevy_platform::collections::HashMap;
use bevy_reflect::TypePath;
use interaural::{Error, SoundDefinition};

use super::availability::{Availability, LoadStates};
use crate::report::ErrorReporter;

/// A sound that a file such as `footstep.sound.toml` defines: its clips, variation, limit, bus and attenuation.
/// [`SoundSource::defined`](crate::SoundSource::defined) plays it.
///
/// Its clips load with it, as its dependencies. It reloads while Bevy watches for changes. A save that cannot be read
/// gives one [`InterauralError`](crate::InterauralError), and the last good version plays on.
#[doc(alias("AudioStreamRandomizer", "sound cue", "event", "sound bank"))]
#[derive(Asset, TypePath, Clone, Debug)]
#[type_path = "bevy_interaural::assets"]
pub struct SoundDefinitionAsset {
    definition: SoundDefinition,
    #[dependency]
    clips: Vec<Handle<AudioSource>>,
    streams: Vec<PathBuf>,
    /// Changes only with what a playing sound cannot take on: its files, its loop and its effects.
    pub(crate) signal_key: u64,
}

/// One of a definition's clips, as a source plays it.
pub(crate) enum DefinedFile<'a> {
    Clip(&'a Handle<AudioSource>),
    Stream(&'a Path),
}

impl SoundDefinitionAsset {
    /// It has no files until [`Self::with_files`] gives them.
    pub(super) fn new(definition: SoundDefinition) -> Self {
        let SoundDefinition { clips, stream, loop_seconds, .. } = &definition;
        let signal = format!("{:?}", (clips, stream, loop_seconds, definition.effects()));
        let signal_key = BuildHasherDefault::<DefaultHasher>::default().hash_one(signal);
        Self { definition, clips: Vec::new(), streams: Vec::new(), signal_key }
    }

    /// With one path for each clip.
    pub(super) fn with_files(
        mut self,
        paths: Vec<AssetPath<'static>>,
        load: impl FnMut(AssetPath<'static>) -> Handle<AudioSource>,
    ) -> Self {
        if self.definition.stream {
            self.streams = paths.iter().map(|path| path.to_string().into()).collect();
        } else {
            self.clips = paths.into_iter().map(load).collect();
        }
        self
    }

    /// What the file says.
    pub fn definition(&self) -> &SoundDefinition {
        &self.definition
    }

    /// Its clips, in the file's order. There are none if it streams them.
    pub fn clips(&self) -> &[Handle<AudioSource>] {
        &self.clips
    }

    /// For an index that its variation has picked.
    pub(crate) fn file(&self, clip: usize) -> DefinedFile<'_> {
        if self.definition.stream {
            DefinedFile::Stream(&self.streams[clip])
        } else {
            DefinedFile::Clip(&self.clips[clip])
        }
    }

    /// It has failed only if no version of it has loaded. [`report_broken_saves`] tells of a later fault.
    pub(crate) fn availability<'a>(
        handle: &Handle<Self>,
        assets: &'a Assets<Self>,
        states: &LoadStates,
    ) -> Availability<&'a Self> {
        assets
            .get(handle)
            .map_or_else(|| Availability::of(handle, assets, states), Availability::Ready)
    }
}

/// Definitions whose reload has failed, and what was last reported of each.
type FailedReloads = HashMap<AssetId<SoundDefinitionAsset>, Option<Error>>;

/// Bevy also fails to reload a good file that is read without its loader. So a failure is only a reason to look.
pub(super) fn report_broken_saves(
    mut failures: MessageReader<UntypedAssetLoadFailedEvent>,
    mut changes: MessageReader<AssetEvent<SoundDefinitionAsset>>,
    mut failed: Local<FailedReloads>,
    server: Res<AssetServer>,
    assets: Res<Assets<SoundDefinitionAsset>>,
    states: LoadStates,
    mut errors: ErrorReporter,
) {
    // One save can be reloaded several times, so only a good version makes the same fault news again.
    for change in changes.read() {
        if let AssetEvent::Modified { id } = change {
            failed.entry(*id).and_modify(|reported| *reported = None);
        }
    }
    for failure in failures.read() {
        let handle = server.get_handle::<SoundDefinitionAsset>(&failure.path);
        if let Some(handle) = handle.filter(|handle| assets.contains(handle)) {
            failed.entry(handle.id()).or_default();
        }
    }
    failed.retain(|&id, reported| {
        let Some(handle) = server.get_id_handle(id).filter(|_| !server.is_loaded(id)) else {
            return false;
        };
        if let Availability::Failed(error) = Availability::of(&handle, &assets, &states)
            && reported.as_ref() != Some(&error)
        {
            let cause = format!("{} (its last good version plays on)", error.cause());
            errors.report(Error::new(error.subject(), cause));
            *reported = Some(error);
        }
        true
    });
}
