//! Converts each sound asset to the core's `Clip` when it is first played, and notices reloads.

use std::{ops::Range, sync::Arc};

use bevy_asset::{UntypedAssetId, prelude::*};
use bevy_ecs::prelude::*;
use bevy_kira_audio::AudioSource;
use bevy_platform::collections::{HashMap, HashSet};
use bevy_tasks::{AsyncComputeTaskPool, Task, TaskPool, futures::check_ready};
use interaural::{Clip, Error, Result, kira::sound::static_sound::StaticSoundData};

use crate::assets::{
    availability::{Availability, name_of},
    definition::SoundDefinitionAsset,
    notes::FileNotes,
    types::BedAsset,
};

/// Longer sounds are converted on a worker, so that the game does not drop a frame.
const MAX_FRAMES_ON_GAME_THREAD: usize = 1 << 16;

#[derive(Resource)]
pub(crate) struct ClipCache {
    pub(super) notes: FileNotes,
    clips: HashMap<AssetId<AudioSource>, CachedClip>,
    /// Long sounds asked for in this frame. They go in one task, so that layers of music start together.
    queued: Vec<Conversion>,
    running: Vec<Task<Vec<(Conversion, Result<Clip>)>>>,
    /// Sounds, beds and definitions that changed in this frame.
    reloaded: HashSet<UntypedAssetId>,
    /// Errors already reported, however many entities go on to meet them.
    reported: HashSet<String>,
}

impl FromWorld for ClipCache {
    fn from_world(world: &mut World) -> Self {
        Self {
            notes: world.get_resource_or_init::<FileNotes>().clone(),
            clips: HashMap::new(),
            queued: Vec::new(),
            running: Vec::new(),
            reloaded: HashSet::new(),
            reported: HashSet::new(),
        }
    }
}

struct CachedClip {
    /// What it is made from, which tells a reloaded asset from the one before.
    data: StaticSoundData,
    /// `None` while a worker converts it.
    clip: Option<Result<Clip>>,
}

impl CachedClip {
    fn is_made_from(&self, data: &StaticSoundData) -> bool {
        Arc::ptr_eq(&self.data.frames, &data.frames)
            && self.data.slice == data.slice
            && self.data.sample_rate == data.sample_rate
    }
}

struct Conversion {
    asset: AssetId<AudioSource>,
    name: String,
    data: StaticSoundData,
    loop_frames: Option<Range<u64>>,
}

impl Conversion {
    fn run(&self) -> Result<Clip> {
        let StaticSoundData { sample_rate, frames, slice, .. } = &self.data;
        let (start, end) = slice.unwrap_or((0, frames.len()));
        let frames = frames.get(start..end.min(frames.len())).unwrap_or_default();
        let with_loop = |clip: Clip| match self.loop_frames.clone() {
            Some(loop_frames) => clip.with_loop_frames(loop_frames),
            None => Ok(clip),
        };
        Clip::from_frames(*sample_rate, frames)
            .and_then(with_loop)
            .map_err(|error| Error::new(&self.name, error.cause()))
    }
}

impl ClipCache {
    /// With `blocking`, even a long sound is converted before this returns.
    pub(super) fn get(
        &mut self,
        handle: &Handle<AudioSource>,
        data: &StaticSoundData,
        blocking: bool,
    ) -> Availability<Clip> {
        let asset = handle.id();
        let is_cached = self.clips.get(&asset).is_some_and(|cached| cached.is_made_from(data));
        if !is_cached {
            let loop_frames = self.notes.loop_frames(data);
            let conversion =
                Conversion { asset, name: name_of(handle), data: data.clone(), loop_frames };
            let clip = if blocking || data.frames.len() <= MAX_FRAMES_ON_GAME_THREAD {
                Some(conversion.run())
            } else {
                self.queued.push(conversion);
                None
            };
            self.clips.insert(asset, CachedClip { data: data.clone(), clip });
        }
        self.clips[&asset].clip.clone().map_or(Availability::Loading, Availability::from)
    }

    /// Hands the long sounds that were asked for in this frame to a worker.
    pub(super) fn start_conversions(&mut self) {
        if self.queued.is_empty() {
            return;
        }
        let queued = std::mem::take(&mut self.queued);
        let convert = |conversion: Conversion| {
            let clip = conversion.run();
            (conversion, clip)
        };
        let work = async move { queued.into_iter().map(convert).collect() };
        self.running.push(AsyncComputeTaskPool::get_or_init(TaskPool::default).spawn(work));
    }

    pub(super) fn any_reloaded(&self) -> bool {
        !self.reloaded.is_empty()
    }

    pub(super) fn was_reloaded(&self, asset: UntypedAssetId) -> bool {
        self.reloaded.contains(&asset)
    }

    /// True once for each error, until a file is reloaded.
    pub(super) fn is_first_report(&mut self, error: &Error) -> bool {
        self.reported.insert(error.to_string())
    }

    fn collect_conversions(&mut self) {
        self.running.retain_mut(|task| {
            let Some(results) = check_ready(task) else { return true };
            for (conversion, clip) in results {
                if let Some(cached) = self.clips.get_mut(&conversion.asset)
                    && cached.is_made_from(&conversion.data)
                {
                    cached.clip = Some(clip);
                }
            }
            false
        });
    }
}

pub(crate) fn update_cache(
    mut cache: ResMut<ClipCache>,
    mut sound_events: MessageReader<AssetEvent<AudioSource>>,
    mut bed_events: MessageReader<AssetEvent<BedAsset>>,
    mut definition_events: MessageReader<AssetEvent<SoundDefinitionAsset>>,
) {
    cache.reloaded.clear();
    for event in sound_events.read() {
        match *event {
            AssetEvent::Modified { id } => {
                cache.reloaded.insert(id.untyped());
            }
            AssetEvent::Removed { id } | AssetEvent::Unused { id } => {
                cache.clips.remove(&id);
            }
            _ => {}
        }
    }
    for event in bed_events.read() {
        if let AssetEvent::Modified { id } = *event {
            cache.reloaded.insert(id.untyped());
        }
    }
    for event in definition_events.read() {
        if let AssetEvent::Modified { id } = *event {
            cache.reloaded.insert(id.untyped());
        }
    }
    if cache.any_reloaded() {
        cache.reported.clear();
    }
    cache.collect_conversions();
}
