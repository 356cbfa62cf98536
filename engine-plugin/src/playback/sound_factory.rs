//! Makes the core's `Sound` from whatever a source plays: an asset, a streamed file or a kira sound.

use std::{ops::Range, path::Path};

use bevy_asset::prelude::*;
use bevy_ecs::{prelude::*, system::SystemParam};
use bevy_kira_audio::AudioSource;
use interaural::{
    Clip, Error, Result, Sound, Start,
    kira::sound::{
        EndPosition, PlaybackPosition, Region, SoundData,
        static_sound::{StaticSoundData, StaticSoundSettings},
    },
};

use super::clip_cache::ClipCache;
use crate::{
    assets::{
        availability::{Availability, LoadStates, name_of},
        definition::SoundDefinitionAsset,
        stream_file::{FileSearch, StreamFile, StreamFinder},
        types::BedAsset,
    },
    engine::BackendKind,
    source::content::Content,
    voice::{state::PlayingContent, stream::OpenStreams},
    volume::DECLICK_SECONDS,
};

#[derive(SystemParam)]
pub(crate) struct SoundFactory<'w> {
    load_states: LoadStates<'w>,
    sounds: Res<'w, Assets<AudioSource>>,
    beds: Res<'w, Assets<BedAsset>>,
    definitions: Res<'w, Assets<SoundDefinitionAsset>>,
    stream_files: StreamFinder<'w>,
    streams: ResMut<'w, OpenStreams>,
    backend_kind: Res<'w, BackendKind>,
    pub(super) clips: ResMut<'w, ClipCache>,
}

impl SoundFactory<'_> {
    /// A sound that kira plays begins at its offset by itself, which is then taken out of `start`.
    /// `file_search` keeps the search for a stream's file from one call to the next.
    pub(super) fn create(
        &mut self,
        file: &Content,
        looped: bool,
        start: &mut Start,
        file_search: &mut Option<FileSearch>,
    ) -> Availability<(Sound, PlayingContent)> {
        let from_clip = |clip: Clip| (Sound::from(&clip), PlayingContent::Clip(clip));
        let from_other = |sound: Sound| (sound, PlayingContent::Other);
        let is_offline = self.is_offline();
        match file {
            Content::Clip(handle)
                if *handle == Handle::default() && !self.sounds.contains(handle) =>
            {
                Availability::Failed(Error::new("SoundSource", "has been given no sound"))
            }
            Content::Clip(handle) => Availability::of(handle, &self.sounds, &self.load_states)
                .and_then(|asset| {
                    if asset.sound.settings == StaticSoundSettings::default() {
                        return self.clips.get(handle, &asset.sound, is_offline).map(from_clip);
                    }
                    let file_loop = self.clips.notes.loop_frames(&asset.sound);
                    let region = looped.then(|| loop_region(file_loop));
                    play_through_kira(handle, &asset.sound, region, start).map(from_other).into()
                }),
            Content::Bed(handle) => {
                Availability::of(handle, &self.beds, &self.load_states).map(|bed| {
                    (Sound::from(&bed.0), PlayingContent::Bed { length_seconds: bed.0.duration() })
                })
            }
            Content::Stream(path) => self.find(path, file_search).and_then(|file| {
                let opened = self.streams.open(file);
                opened.map(|(sound, stream)| (sound, PlayingContent::Stream(stream))).into()
            }),
            Content::Live(sound) | Content::Made(sound) => match sound.take() {
                Some(sound) => Availability::Ready(from_other(sound)),
                None => {
                    let cause = "a live or custom sound plays only once";
                    Availability::Failed(Error::new("SoundSource", cause))
                }
            },
            Content::OneOf(_) | Content::Defined(_) => {
                Availability::Failed(Error::new("SoundSource", "has no clip picked from its set"))
            }
        }
    }

    /// Whether [`Self::create`] would have to wait. It opens no stream.
    pub(super) fn is_loading(&mut self, file: &Content, search: &mut Option<FileSearch>) -> bool {
        let is_offline = self.is_offline();
        let availability = match file {
            Content::Clip(handle) => Availability::of(handle, &self.sounds, &self.load_states)
                .and_then(|asset| self.clips.get(handle, &asset.sound, is_offline).map(drop)),
            Content::Bed(handle) => {
                Availability::of(handle, &self.beds, &self.load_states).map(drop)
            }
            Content::Stream(path) => self.find(path, search).map(drop),
            _ => Availability::Ready(()),
        };
        matches!(availability, Availability::Loading)
    }

    /// Keeps a search that is over too, since the stream may have to wait for other stems.
    fn find(&mut self, path: &Path, kept: &mut Option<FileSearch>) -> Availability<StreamFile> {
        let mut search = kept.clone();
        let found = self.stream_files.find(path, &mut search);
        *kept = search.or(kept.take());
        found
    }

    fn is_offline(&self) -> bool {
        matches!(*self.backend_kind, BackendKind::Offline { .. })
    }

    /// Of a set, that of its longest clip.
    pub(super) fn length_seconds(&self, content: &Content) -> Option<f64> {
        let of_clip = |handle: &Handle<AudioSource>| {
            let sound = &self.sounds.get(handle)?.sound;
            Some(sound.num_frames() as f64 / f64::from(sound.sample_rate))
        };
        let longest =
            |clips: &[Handle<AudioSource>]| clips.iter().filter_map(of_clip).reduce(f64::max);
        match content {
            Content::Clip(handle) => of_clip(handle),
            Content::OneOf(clips) => longest(clips),
            Content::Defined(handle) => longest(self.definitions.get(handle)?.clips()),
            Content::Bed(handle) => Some(self.beds.get(handle)?.0.duration()),
            Content::Stream(_) | Content::Live(_) | Content::Made(_) => None,
        }
    }
}

/// Only kira knows all that an asset's own settings mean, such as a loop region or playing backwards.
fn play_through_kira(
    handle: &Handle<AudioSource>,
    data: &StaticSoundData,
    loop_region: Option<Region>,
    start: &mut Start,
) -> Result<Sound> {
    let mut data = data.clone();
    data.settings.loop_region = data.settings.loop_region.or(loop_region);
    if start.offset_seconds > 0.0 {
        data = data.start_position(take_offset(start));
    }
    let (sound, _handle) =
        data.into_sound().map_err(|()| Error::new(name_of(handle), "kira cannot play it"))?;
    Ok(Sound::from_kira_sound(sound))
}

/// The file's loop, or else the whole sound.
fn loop_region(file_loop: Option<Range<u64>>) -> Region {
    let Some(Range { start, end }) = file_loop else { return (..).into() };
    let position = |frame| PlaybackPosition::Samples(frame as usize);
    Region { start: position(start), end: EndPosition::Custom(position(end)) }
}

/// Takes the offset, in seconds, for kira to apply. A start in mid-sound is faded in, or it would click.
fn take_offset(start: &mut Start) -> f64 {
    if start.offset_seconds > 0.0 {
        start.fade_in_seconds = start.fade_in_seconds.max(DECLICK_SECONDS);
    }
    std::mem::take(&mut start.offset_seconds)
}
