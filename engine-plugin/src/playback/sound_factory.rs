//! Makes the core's `Sound` from whatever a source plays: an asset, a streamed file or a kira sound.

use std::ops::Range;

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
        stream_file::{FileSearch, StreamFinder},
        types::BedAsset,
    },
    engine::BackendKind,
    source::{
        content::Content,
        sound_source::{SoundMode, SoundSource},
    },
    voice::{state::PlayingContent, stream::OpenStreams},
    volume::DECLICK_SECONDS,
};

#[derive(SystemParam)]
pub(crate) struct SoundFactory<'w> {
    load_states: LoadStates<'w>,
    sounds: Res<'w, Assets<AudioSource>>,
    beds: Res<'w, Assets<BedAsset>>,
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
        source: &SoundSource,
        start: &mut Start,
        file_search: &mut Option<FileSearch>,
    ) -> Availability<(Sound, PlayingContent)> {
        let from_clip = |clip: Clip| (Sound::from(&clip), PlayingContent::Clip(clip));
        let from_other = |sound: Sound| (sound, PlayingContent::Other);
        let is_offline = matches!(*self.backend_kind, BackendKind::Offline { .. });
        let looped = source.mode == SoundMode::Loop;
        match &source.content {
            Content::Clip(handle) => Availability::of(handle, &self.sounds, &self.load_states)
                .and_then(|asset| {
                    if asset.sound.settings == StaticSoundSettings::default() {
                        return self.clips.get(handle, &asset.sound, is_offline).map(from_clip);
                    }
                    let file_loop = self.clips.notes.loop_frames(&asset.sound);
                    let region = looped.then(|| loop_region(file_loop));
                    play_through_kira(handle, &asset.sound, region, start).map(from_other).into()
                }),
            Content::Bed(handle) => Availability::of(handle, &self.beds, &self.load_states)
                .map(|bed| from_other(Sound::from(&bed.0))),
            Content::Stream(path) => self.stream_files.find(path, file_search).and_then(|file| {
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
