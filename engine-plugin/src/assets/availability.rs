//! Whether an asset is ready, loading or failed, with errors that name its file.

use bevy_asset::{AssetLoadError, LoadState, prelude::*};
use bevy_ecs::{prelude::*, system::SystemParam};
use interaural::Error;

use super::{
    fallback::{FallbackState, Fallbacks},
    files::explain,
    loaders::FileAsset,
};

pub(crate) enum Availability<T> {
    Ready(T),
    Loading,
    Failed(Error),
}

/// What the asset server knows, and what is known of the files that it cannot load.
#[derive(SystemParam)]
pub(crate) struct LoadStates<'w> {
    server: Res<'w, AssetServer>,
    fallbacks: Res<'w, Fallbacks>,
}

impl<'a, A: FileAsset> Availability<&'a A> {
    /// A reload that failed counts as a failure, although Bevy keeps the old asset.
    pub fn of(handle: &Handle<A>, assets: &'a Assets<A>, states: &LoadStates) -> Self {
        let state = states.server.load_state(handle);
        let fallback = match state {
            LoadState::Loading | LoadState::Failed(_) => states.fallbacks.state(handle),
            LoadState::Loaded | LoadState::NotLoaded => FallbackState::NotNeeded,
        };
        match (fallback, state, assets.get(handle)) {
            (FallbackState::Failed(error), ..) => Self::Failed(error),
            (FallbackState::Read, _, asset) => asset.map_or(Self::Loading, Self::Ready),
            (FallbackState::Unknown, LoadState::Failed(error), _) if is_ignored(&error) => {
                Self::Loading
            }
            (_, LoadState::Failed(error), _) => Self::Failed(explain(&error, name_of(handle))),
            (_, _, Some(asset)) => Self::Ready(asset),
            (_, LoadState::Loading, None) => Self::Loading,
            (_, _, None) => {
                Self::Failed(Error::new(name_of(handle), "is neither loaded nor loading"))
            }
        }
    }
}

impl<T> Availability<T> {
    pub fn map<U>(self, convert: impl FnOnce(T) -> U) -> Availability<U> {
        self.and_then(|ready| Availability::Ready(convert(ready)))
    }

    pub fn and_then<U>(self, next: impl FnOnce(T) -> Availability<U>) -> Availability<U> {
        match self {
            Self::Ready(ready) => next(ready),
            Self::Loading => Availability::Loading,
            Self::Failed(error) => Availability::Failed(error),
        }
    }

    /// The value, or what `stand_in` gives for a failure. `None` while it loads.
    pub fn recover(self, stand_in: impl FnOnce(Error) -> T) -> Option<T> {
        match self {
            Self::Ready(ready) => Some(ready),
            Self::Loading => None,
            Self::Failed(error) => Some(stand_in(error)),
        }
    }
}

impl<T> From<Result<T, Error>> for Availability<T> {
    fn from(result: Result<T, Error>) -> Self {
        result.map_or_else(Self::Failed, Self::Ready)
    }
}

pub(crate) fn name_of<A: Asset>(handle: &Handle<A>) -> String {
    handle.path().map_or_else(|| handle.id().to_string(), ToString::to_string)
}

fn is_ignored(error: &AssetLoadError) -> bool {
    matches!(error, AssetLoadError::CannotLoadIgnoredAsset { .. })
}
