//! Random sequences of a game's actions on every kind of sound, held against the reference model.

use std::sync::Arc;

use interaural::files::SoundFile;
use interaural::glam::Vec3;
use interaural::kira::effect::volume_control::VolumeControlBuilder;
use interaural::kira::{Frame, sound::static_sound::StaticSoundData};
use interaural::{
    Bed, BedFormat, BusEffect, BusId, Clip, Config, Duck, Event, InstanceLimit, Layout, LiveWriter,
    Offline, Output, Pose, Quantize, Sound, SoundId, SoundSettings, Spatializer, Start, Tempo,
    Yield,
};

use crate::allocator;
use crate::reference::actions::*;
use crate::reference::signal::{self, BEAT_SECONDS, FIRST_BEAT_SECONDS, LIVE_LEVEL, RATE};
use crate::reference::{Player, Scope, check_against_model, check_timing_is_shared, seeds};

const AHEAD: Pose = Pose::at(Vec3::NEG_Z);

struct Playing {
    id: SoundId,
    settings: SoundSettings,
    is_disabled: bool,
    writer: Option<LiveWriter>,
}

struct CorePlayer {
    offline: Offline,
    buses: [BusId; BUSES.len()],
    sounds: [Option<Playing>; SOUNDS],
    /// Those of this frame, which are joined at its end.
    new_stems: Vec<SoundId>,
    /// Each without loop points, and with them.
    files: [Arc<[u8]>; 2],
    clips: [Clip; 2],
    beds: [Bed; 2],
}

impl CorePlayer {
    fn new(output: Output) -> Self {
        let mut offline = Offline::new(Config::default().with_output(output), RATE).unwrap();
        let game = offline.spatializer();
        let faint = SoundSettings::default().with_looped(true).with_volume_db(-70.0);
        let steady = Clip::from_channels(RATE, &[vec![0.1; 100]]).unwrap();
        game.play(steady, &faint.with_priority(1), AHEAD).unwrap();
        let files = [false, true].map(|has_points| Arc::from(signal::wav(1, has_points)));
        let bed =
            |has_points| Bed::from_bytes("bed", &signal::wav(4, has_points), BedFormat::Ambix);
        Self {
            buses: BUSES.map(|name| game.bus(name).unwrap()),
            offline,
            sounds: Default::default(),
            new_stems: Vec::new(),
            clips: files.each_ref().map(|file: &Arc<[u8]>| Clip::from_bytes("clip", file).unwrap()),
            beds: [false, true].map(|has_points| bed(has_points).unwrap()),
            files,
        }
    }

    fn start(&mut self, new: NewSound) -> Playing {
        let variant = usize::from(new.has_loop_points);
        let mut writer = None;
        let mut sound = match new.kind {
            Kind::Clip | Kind::ClipWithEffect => Sound::from(&self.clips[variant]),
            Kind::Bed => Sound::from(&self.beds[variant]),
            Kind::Stream | Kind::StreamWithEffect => {
                let file = SoundFile::from_shared_bytes("stream", self.files[variant].clone());
                Sound::stream(file.unwrap()).unwrap().0
            }
            Kind::Live => {
                let (sound, new_writer) = Sound::live(RATE, 0.05).unwrap();
                writer = Some(new_writer);
                sound
            }
            Kind::Custom => {
                let frames = signal::samples().into_iter().map(Frame::from_mono).collect();
                let settings = Default::default();
                let data = StaticSoundData { sample_rate: RATE, frames, settings, slice: None };
                Sound::from_kira(data).unwrap().0
            }
        };
        if matches!(new.kind, Kind::ClipWithEffect | Kind::StreamWithEffect) {
            sound.add_effect(VolumeControlBuilder::new(0.0));
        }
        if new.has_region {
            let [start, end] = new.loop_seconds();
            sound = sound.with_loop_seconds(start..end).unwrap();
        }
        let settings =
            SoundSettings::default().with_looped(new.looped).with_bus(self.buses[new.bus]);
        let start = Start::default().with_offset_seconds(new.offset_seconds);
        let id = self.offline.spatializer().play_with(sound, &settings, AHEAD, start).unwrap();
        self.enter(id, new.entry);
        Playing { id, settings, is_disabled: false, writer }
    }

    fn enter(&mut self, id: SoundId, entry: Entry) {
        let id_of = |index: usize| self.sounds[index].as_ref().unwrap().id;
        let game = self.offline.spatializer();
        match entry {
            Entry::Alone => {}
            Entry::CrossFade { old, seconds } => {
                game.cross_fade(&[id_of(old)], &[id], seconds as f32).unwrap()
            }
            Entry::OnBeatOf(music) => {
                let tempo =
                    Tempo::new(60.0 / BEAT_SECONDS, 4).with_first_beat_seconds(FIRST_BEAT_SECONDS);
                game.start_on_beat(&[id], id_of(music), tempo, Quantize::Beat).unwrap();
            }
            Entry::StemOf(first) if self.new_stems.is_empty() => {
                self.new_stems = vec![id_of(first), id]
            }
            Entry::StemOf(_) => self.new_stems.push(id),
            Entry::Limited { count, oldest_yields } => {
                let yields = if oldest_yields { Yield::Oldest } else { Yield::Newest };
                game.limit_instances(id, 1, InstanceLimit::new(count, yields)).unwrap();
            }
        }
    }

    fn act(&mut self, action: Action) {
        if let Action::Sound(index, Change::Start(new)) = action {
            self.sounds[index] = Some(self.start(new));
            return;
        }
        let game = self.offline.spatializer();
        match action {
            Action::PauseBus(bus, on) => game.set_bus_paused(self.buses[bus], on, 0.0).unwrap(),
            Action::BusVolume(bus, volume_db) => {
                game.set_bus_volume(self.buses[bus], volume_db, 0.0).unwrap()
            }
            Action::Nest(bus, parent) => {
                let parent = parent.map_or(BusId::MASTER, |parent| self.buses[parent]);
                game.set_bus_parent(self.buses[bus], parent).unwrap();
            }
            Action::BusEffect(bus, effect) => {
                game.set_bus_effects(self.buses[bus], effect.map(bus_effect).as_slice(), 0.0)
                    .unwrap();
            }
            Action::Duck(on) => {
                let duck = Duck::new(self.buses[SPEECH_BUS], DUCK_DB)
                    .with_attack_seconds(DUCK_SECONDS)
                    .with_hold_seconds(DUCK_SECONDS)
                    .with_release_seconds(DUCK_SECONDS);
                game.set_bus_ducks(self.buses[DUCKED_BUS], on.then_some(duck).as_slice()).unwrap();
            }
            Action::Virtualize(on) => game.set_voice_budget(on.then_some(1)),
            Action::Sound(index, Change::Despawn) => {
                self.sounds[index].take().inspect(|sound| game.stop(sound.id));
            }
            Action::Sound(index, change) => {
                if let Some(sound) = &mut self.sounds[index] {
                    sound.change(change, &self.buses, game);
                }
            }
        }
    }
}

fn bus_effect(effect: Effect) -> BusEffect {
    let gain_db = effect.gain_db();
    match effect {
        Effect::LowPass => BusEffect::low_pass(Effect::HERTZ),
        Effect::LowShelf => BusEffect::LowShelf { hertz: Effect::HERTZ, gain_db, q: 0.7 },
        Effect::Custom => BusEffect::custom(move || VolumeControlBuilder::new(gain_db)),
    }
}

fn volume(is_muted: bool) -> f32 {
    if is_muted { f32::NEG_INFINITY } else { 0.0 }
}

impl Playing {
    fn change(&mut self, change: Change, buses: &[BusId], game: &mut Spatializer) {
        match change {
            Change::Pause(paused) => self.settings.paused = paused,
            Change::Disable(is_disabled) => self.is_disabled = is_disabled,
            Change::Speed(speed) => self.settings.speed = speed,
            Change::Loop(looped) => self.settings.looped = looped,
            Change::Mute(is_muted) => self.settings.volume_db = volume(is_muted),
            Change::Bus(bus) => self.settings.bus = buses[bus],
            Change::Seek(seconds) => game.seek(self.id, seconds).unwrap(),
            Change::FadeVolume { to_db, seconds } => {
                game.fade_volume(self.id, to_db, seconds as f32).unwrap();
                self.settings.volume_db = to_db;
            }
            Change::FadeSpeed { to, seconds } => {
                game.fade_speed(self.id, to, seconds as f32).unwrap();
                self.settings.speed = to;
            }
            Change::FadeOut(seconds) => game.fade_out(self.id, seconds as f32).unwrap(),
            Change::Stop => game.stop(self.id),
            Change::Start(_) | Change::Despawn => unreachable!("the player makes and drops sounds"),
        }
        let paused = self.settings.paused || self.is_disabled;
        game.set_settings(self.id, &self.settings.clone().with_paused(paused)).unwrap();
    }
}

impl Player for CorePlayer {
    fn frame(&mut self, actions: &[Action]) -> Observation {
        for writer in self.sounds.iter_mut().flatten().flat_map(|sound| &mut sound.writer) {
            _ = writer.push(&vec![LIVE_LEVEL; (RATE as usize / 2).saturating_sub(writer.queued())]);
        }
        let channels = self.offline.channels();
        let mut interleaved = vec![0.0; FRAME_FRAMES * channels];
        assert_eq!(allocator::calls_during(|| self.offline.render(&mut interleaved)), 0);

        let game = self.offline.spatializer();
        let mut endings = Vec::new();
        while let Some(event) = game.next_event() {
            let (id, ending) = match event {
                Event::Finished(id) => (id, Ending::Finished),
                Event::Stopped(id) => (id, Ending::Stopped),
                Event::Yielded(id) => (id, Ending::Yielded),
                _ => continue,
            };
            let is_it = |sound: &Option<Playing>| sound.as_ref().is_some_and(|it| it.id == id);
            endings.extend(self.sounds.iter().position(is_it).map(|index| (index, ending)));
        }
        let reports = self.sounds.each_ref().map(|sound| {
            let state = game.state(sound.as_ref()?.id)?;
            let position_seconds = state.position_seconds;
            Some(Report { position_seconds, is_virtual: state.is_virtual, is_playing: None })
        });

        actions.iter().for_each(|&action| self.act(action));
        if !self.new_stems.is_empty() {
            self.offline.spatializer().join_stems(&std::mem::take(&mut self.new_stems)).unwrap();
        }
        let now = self.offline.seconds();
        self.offline.spatializer().commit(now);
        Observation {
            samples: interleaved.into_iter().step_by(channels).collect(),
            reports,
            endings,
        }
    }
}

#[test]
fn every_kind_of_sound_follows_the_model_in_a_sound_field() {
    let mut player = CorePlayer::new(Output::Ambix { order: 1 });
    println!("{:?}", check_against_model(&mut player, Scope::Playback, seeds(0, 60)));
}

#[test]
fn every_kind_of_sound_follows_the_model_on_loudspeakers() {
    let mut player = CorePlayer::new(Output::Loudspeakers(Layout::built_in("quad").unwrap()));
    println!("{:?}", check_against_model(&mut player, Scope::Playback, seeds(10_000, 20)));
}

#[test]
fn clips_streams_and_virtual_voices_keep_the_same_time() {
    let mut player = CorePlayer::new(Output::Ambix { order: 1 });
    println!(
        "at most {:.4} samples apart",
        check_timing_is_shared(&mut player, Scope::Playback, seeds(0, 40))
    );
}

#[test]
fn the_toolbox_follows_the_model_in_a_sound_field() {
    let mut player = CorePlayer::new(Output::Ambix { order: 1 });
    let tally = check_against_model(&mut player, Scope::Toolbox, seeds(40_000, 40));
    println!("{tally:?}");
    assert_eq!(tally.features.len(), 10, "a feature was never heard");
}

#[test]
fn the_toolbox_follows_the_model_on_loudspeakers() {
    let mut player = CorePlayer::new(Output::Loudspeakers(Layout::built_in("quad").unwrap()));
    println!("{:?}", check_against_model(&mut player, Scope::Toolbox, seeds(50_000, 15)));
}

#[test]
fn fades_stems_and_beats_keep_the_same_time_in_clips_streams_and_virtual_voices() {
    let mut player = CorePlayer::new(Output::Ambix { order: 1 });
    println!(
        "at most {:.4} samples apart",
        check_timing_is_shared(&mut player, Scope::Toolbox, seeds(60_000, 20))
    );
}
