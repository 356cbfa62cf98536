//! One [`Clip`] for each sound asset, made when it is first played.

use bevy_asset::{UntypedAssetId, prelude::*};
use bevy_ecs::prelude::*;
use bevy_kira_audio::AudioSource;
use bevy_platform::collections::{HashMap, HashSet};
use bevy_tasks::{AsyncComputeTaskPool, Task, TaskPool, futures::check_ready};
use interaural::{Clip, Error, Result, kira::sound::static_sound::StaticSoundData};

use crate::{
    BedAsset,
    assets::{Availability, name_of},
};

/// Longer sounds are converted on a worker, so that the game does not drop a frame.
const MOST_FRAMES_AT_ONCE: usize = 1 << 16;

#[derive(Resource, Default)]
pub(crate) struct Clips {
    entries: HashMap<AssetId<AudioSource>, Entry>,
    /// Long sounds asked for in this frame. They go in one task, so that layers of music start together.
    batch: Vec<Job>,
    tasks: Vec<Task<Vec<(Job, Result<Clip>)>>>,
    /// Assets that changed in this frame.
    pub(super) reloaded: HashSet<UntypedAssetId>,
    /// Faults already reported, however many entities go on to meet them.
    pub(super) reported: HashSet<String>,
}

struct Entry {
    /// What it is made from, which tells a reloaded asset from the one before.
    data: StaticSoundData,
    clip: Option<Result<Clip>>,
}

struct Job {
    id: AssetId<AudioSource>,
    name: String,
    data: StaticSoundData,
}

impl Job {
    fn run(&self) -> Result<Clip> {
        let StaticSoundData { sample_rate, frames, slice, .. } = &self.data;
        let (start, end) = slice.unwrap_or((0, frames.len()));
        let frames = frames.get(start..end.min(frames.len())).unwrap_or_default();
        Clip::from_frames(*sample_rate, frames)
            .map_err(|error| Error::new(&self.name, error.cause()))
    }
}

fn same_sound(a: &StaticSoundData, b: &StaticSoundData) -> bool {
    std::sync::Arc::ptr_eq(&a.frames, &b.frames)
        && a.slice == b.slice
        && a.sample_rate == b.sample_rate
}

impl Clips {
    pub(super) fn get(
        &mut self,
        handle: &Handle<AudioSource>,
        asset: &AudioSource,
        at_once: bool,
    ) -> Availability<Clip> {
        let id = handle.id();
        if !self.entries.get(&id).is_some_and(|entry| same_sound(&entry.data, &asset.sound)) {
            let job = Job { id, name: name_of(handle), data: asset.sound.clone() };
            let clip = (at_once || job.data.frames.len() <= MOST_FRAMES_AT_ONCE).then(|| job.run());
            if clip.is_none() {
                self.batch.push(job);
            }
            self.entries.insert(id, Entry { data: asset.sound.clone(), clip });
        }
        self.entries[&id].clip.clone().map_or(Availability::Loading, Availability::from)
    }

    /// Starts on the long sounds that were asked for.
    pub(super) fn dispatch(&mut self) {
        if self.batch.is_empty() {
            return;
        }
        let jobs = std::mem::take(&mut self.batch).into_iter();
        let work = async move {
            jobs.map(|job| (job.run(), job)).map(|(clip, job)| (job, clip)).collect()
        };
        self.tasks.push(AsyncComputeTaskPool::get_or_init(TaskPool::default).spawn(work));
    }
}

pub(crate) fn maintain(
    mut clips: ResMut<Clips>,
    mut sound_events: MessageReader<AssetEvent<AudioSource>>,
    mut bed_events: MessageReader<AssetEvent<BedAsset>>,
) {
    let Clips { entries, tasks, reloaded, reported, .. } = &mut *clips;
    reloaded.clear();
    for event in sound_events.read() {
        match *event {
            AssetEvent::Modified { id } => drop(reloaded.insert(id.into())),
            AssetEvent::Removed { id } | AssetEvent::Unused { id } => drop(entries.remove(&id)),
            _ => {}
        }
    }
    reloaded.extend(bed_events.read().filter_map(|event| match *event {
        AssetEvent::Modified { id } => Some(id.untyped()),
        _ => None,
    }));
    if !reloaded.is_empty() {
        reported.clear();
    }
    tasks.retain_mut(|task| {
        let Some(results) = check_ready(task) else { return true };
        for (job, clip) in results {
            if let Some(entry) =
                entries.get_mut(&job.id).filter(|entry| same_sound(&entry.data, &job.data))
            {
                entry.clip = Some(clip);
            }
        }
        false
    });
}
