//! Picks the file, pitch and volume of each start. Entities that play the same set share its history.

use std::hash::{BuildHasher, RandomState};

use bevy_asset::prelude::*;
use bevy_ecs::{entity_disabling::Disabled, prelude::*, system::SystemParam};
use bevy_kira_audio::AudioSource;
use bevy_platform::collections::HashMap;
use interaural::{Error, Result, Variant, Variation};

use super::start_error::StartError;
use crate::{
    assets::{
        availability::{Availability, LoadStates},
        definition::{DefinedFile, SoundDefinitionAsset},
    },
    engine::BackendKind,
    source::{
        content::Content,
        variation::{SoundSeed, SoundVariation},
    },
    voice::modifiers::Pick,
};

/// Lone files have no history to keep, and so share one entry.
const LONE_FILES: u64 = 0;

#[derive(Default)]
pub(crate) struct Histories {
    /// Chosen at the first pick.
    seed: Option<u64>,
    sets: HashMap<u64, History>,
}

struct History {
    /// Tells when a definition has been edited, or a clip has failed or been put right.
    stated: Variation,
    running: Variation,
}

#[derive(SystemParam)]
pub(crate) struct Picker<'w, 's> {
    load_states: LoadStates<'w>,
    sounds: Res<'w, Assets<AudioSource>>,
    definitions: Res<'w, Assets<SoundDefinitionAsset>>,
    variations: Query<'w, 's, &'static SoundVariation, Allow<Disabled>>,
    seed: Option<Res<'w, SoundSeed>>,
    backend_kind: Res<'w, BackendKind>,
    histories: Local<'s, Histories>,
}

/// The files to pick from.
struct Set {
    files: Vec<Content>,
    variation: Variation,
}

impl Picker<'_, '_> {
    pub(super) fn follow_seed(&mut self) {
        if self.seed.as_ref().is_some_and(DetectChanges::is_changed) {
            *self.histories = Histories::default();
        }
    }

    /// The one file to play, or `None` while its set loads. A `pick` holds for as long as the set has its file.
    /// `leave_out` hears of each clip that has failed while others can stand in for it.
    pub(super) fn pick(
        &mut self,
        entity: Entity,
        content: &Content,
        pick: &mut Option<Pick>,
        leave_out: impl FnMut(Error),
    ) -> Result<Option<Content>, StartError> {
        let own = self.variations.get(entity).ok().copied();
        let (key, set) = match content {
            Content::OneOf(clips) => (content.lasting_id(), self.set_of_clips(clips, leave_out)),
            Content::Defined(handle) => (content.lasting_id(), self.set_of_definition(handle)),
            file if own.is_none() => {
                pick.get_or_insert(Pick {
                    file_id: file.id(),
                    asset: file.asset(),
                    volume_db: 0.0,
                    speed: 1.0,
                });
                return Ok(Some(file.clone()));
            }
            file => (LONE_FILES, evenly(vec![file.clone()])),
        };
        let Set { mut files, variation } = match set {
            Availability::Ready(set) => set,
            Availability::Loading => return Ok(None),
            Availability::Failed(error) => return Err(StartError::Shared(error)),
        };

        let held = pick.and_then(|pick| files.iter().position(|file| file.id() == pick.file_id));
        if let Some(index) = held {
            return Ok(Some(files.swap_remove(index)));
        }
        let Variant { clip, volume_db, speed, .. } = self.draw(key, variation, own)?;
        let file = files.swap_remove(clip);
        *pick = Some(Pick { file_id: file.id(), asset: file.asset(), volume_db, speed });
        Ok(Some(file))
    }

    /// It waits for all its clips, so that they are heard in the order in which they were picked.
    fn set_of_clips(
        &self,
        clips: &[Handle<AudioSource>],
        mut leave_out: impl FnMut(Error),
    ) -> Availability<Set> {
        let mut files = Vec::new();
        let mut failures = Vec::new();
        for clip in clips {
            match Availability::of(clip, &self.sounds, &self.load_states) {
                Availability::Ready(_) => files.push(Content::Clip(clip.clone())),
                Availability::Loading => return Availability::Loading,
                Availability::Failed(error) => failures.push(error),
            }
        }
        let fatal = files.is_empty().then(|| {
            failures.pop().unwrap_or_else(|| Error::new("SoundSource::one_of", "has no clips"))
        });
        failures.into_iter().for_each(&mut leave_out);
        fatal.map_or_else(|| evenly(files), Availability::Failed)
    }

    fn set_of_definition(&self, handle: &Handle<SoundDefinitionAsset>) -> Availability<Set> {
        let is_loading = |clip: &Handle<AudioSource>| {
            matches!(Availability::of(clip, &self.sounds, &self.load_states), Availability::Loading)
        };
        let asset =
            SoundDefinitionAsset::availability(handle, &self.definitions, &self.load_states);
        asset.and_then(|asset| {
            if asset.clips().iter().any(is_loading) {
                return Availability::Loading;
            }
            let variation = asset.definition().variation.clone();
            let files = (0..variation.clip_count()).map(|index| match asset.file(index) {
                DefinedFile::Clip(clip) => Content::Clip(clip.clone()),
                DefinedFile::Stream(path) => Content::Stream(path.to_owned()),
            });
            Availability::Ready(Set { files: files.collect(), variation })
        })
    }

    fn draw(
        &mut self,
        key: u64,
        stated: Variation,
        own: Option<SoundVariation>,
    ) -> Result<Variant> {
        let seed = stated.seed().unwrap_or_else(|| self.seed() ^ key);
        let fresh = || History { stated: stated.clone(), running: stated.clone().with_seed(seed) };
        let history = self.histories.sets.entry(key).or_insert_with(fresh);
        if history.stated != stated {
            let earlier = std::mem::replace(history, fresh());
            history.running.continue_from(&earlier.running);
        }

        let running = &mut history.running;
        running.pitch_semitones = own.map_or(stated.pitch_semitones, |own| own.pitch_semitones);
        running.volume_db = own.map_or(stated.volume_db, |own| own.volume_db);
        running.validate().map_err(|error| {
            Error::new(format!("SoundVariation.{}", error.subject()), error.cause())
        })?;
        Ok(running.pick())
    }

    fn seed(&mut self) -> u64 {
        *self.histories.seed.get_or_insert_with(|| match (&self.seed, *self.backend_kind) {
            (Some(seed), _) => seed.0,
            (None, BackendKind::Offline { .. }) => 0,
            (None, _) => RandomState::new().hash_one(()),
        })
    }
}

fn evenly(files: Vec<Content>) -> Availability<Set> {
    Variation::new(files.len()).map(|variation| Set { files, variation }).into()
}
