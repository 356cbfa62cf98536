//! The kinds of sound that a source can play.

use std::{
    hash::{BuildHasher, Hash, Hasher},
    path::PathBuf,
};

use bevy_asset::{Asset, Handle, UntypedAssetId};
use bevy_kira_audio::AudioSource;
use bevy_platform::hash::FixedHasher;
use bevy_reflect::prelude::*;
use interaural::Sound;

use super::take_once::TakeOnce;
use crate::assets::{availability::name_of, definition::SoundDefinitionAsset, types::BedAsset};

/// Saved scenes hold the names of this type and its variants.
#[derive(Reflect, Clone, Debug)]
pub(crate) enum Content {
    Clip(Handle<AudioSource>),
    Bed(Handle<BedAsset>),
    Stream(PathBuf),
    Live(#[reflect(ignore, clone)] TakeOnce<Sound>),
    /// A custom kira sound.
    Made(#[reflect(ignore, clone)] TakeOnce<Sound>),
    OneOf(Vec<Handle<AudioSource>>),
    Defined(Handle<SoundDefinitionAsset>),
}

impl Content {
    pub fn asset(&self) -> Option<UntypedAssetId> {
        match self {
            Self::Clip(handle) => Some(handle.into()),
            Self::Bed(handle) => Some(handle.into()),
            Self::Defined(handle) => Some(handle.into()),
            Self::Stream(_) | Self::Live(_) | Self::Made(_) | Self::OneOf(_) => None,
        }
    }

    pub fn plays_once(&self) -> bool {
        matches!(self, Self::Live(_) | Self::Made(_))
    }

    /// For errors.
    pub fn name(&self) -> String {
        match self {
            Self::Clip(handle) => name_of(handle),
            Self::Bed(handle) => name_of(handle),
            Self::Defined(handle) => name_of(handle),
            Self::Stream(path) => path.display().to_string(),
            Self::Live(_) | Self::Made(_) | Self::OneOf(_) => "the sound".to_owned(),
        }
    }

    /// Tells one content from another for as long as both exist. It is quick to work out.
    pub fn id(&self) -> u64 {
        let mut hasher = FixedHasher.build_hasher();
        match self {
            Self::Stream(path) => path.as_os_str().hash(&mut hasher),
            Self::OneOf(clips) => clips.hash(&mut hasher),
            _ => self.asset().hash(&mut hasher),
        }
        hasher.finish()
    }

    /// Goes by paths, so it outlasts an asset that is dropped and loaded again. A clip and a stream of one file have
    /// the same.
    pub fn lasting_id(&self) -> u64 {
        fn of<A: Asset>(handle: &Handle<A>) -> u64 {
            let kind = handle.path().is_none().then(A::type_path);
            FixedHasher.hash_one((name_of(handle), kind))
        }
        match self {
            Self::Clip(handle) => of(handle),
            Self::Bed(handle) => of(handle),
            Self::Defined(handle) => of(handle),
            Self::OneOf(clips) => FixedHasher.hash_one(clips.iter().map(of).collect::<Vec<_>>()),
            _ => FixedHasher.hash_one((self.name(), None::<&str>)),
        }
    }
}
