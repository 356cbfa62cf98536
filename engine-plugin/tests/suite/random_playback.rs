//! Random sequences of a game's actions on every kind of source, held against the reference model.

use bevy::{ecs::entity_disabling::Disabled, prelude::*};
use bevy_interaural::{
    kira::{
        Frame, effect::volume_control::VolumeControlBuilder, sound::static_sound::StaticSoundData,
    },
    prelude::*,
};

use crate::{
    game::{Game, at},
    reference::{
        Player, Scope,
        actions::*,
        check_against_model, check_timing_is_shared, seeds,
        signal::{self, BEAT_SECONDS, FIRST_BEAT_SECONDS, LIVE_LEVEL, RATE},
    },
};

/// Each without loop points, and with them.
const FILES: [&str; 2] = ["plain.wav", "points.wav"];
const BED_FILES: [&str; 2] = ["plain-bed.wav", "points-bed.wav"];

struct PluginPlayer {
    game: Game,
    clips: [Handle<SoundAsset>; 2],
    beds: [Handle<BedAsset>; 2],
    buses: [Entity; BUSES.len()],
    entities: [Option<Entity>; SOUNDS],
    writers: [Option<interaural::LiveWriter>; SOUNDS],
    finishes_seen: usize,
}

impl PluginPlayer {
    fn new() -> Self {
        let mut game = Game::new();
        game.use_loudspeakers("quad");
        for (has_points, (file, bed)) in [false, true].into_iter().zip(FILES.iter().zip(BED_FILES))
        {
            std::fs::write(game.path(file), signal::wav(1, has_points)).unwrap();
            std::fs::write(game.path(bed), signal::wav(4, has_points)).unwrap();
        }
        let clips = FILES.map(|file| game.load(file));
        let beds = BED_FILES.map(|file| game.load(file));
        game.wait_in_steps(0.0, |game| {
            let server = game.resource::<AssetServer>();
            clips.iter().all(|it| server.is_loaded(it))
                && beds.iter().all(|it| server.is_loaded(it))
        });
        let faint = game.source(&[0.1; 100]).looped().with_volume(-55.0);
        game.spawn((faint, SoundPriority(1), at(0.0, 0.0, -5.0)));
        let (entities, writers) = Default::default();
        let buses = BUSES.map(|name| game.spawn(MixerBus::new(name)).id());
        Self { game, clips, beds, buses, entities, writers, finishes_seen: 0 }
    }

    fn start(&mut self, index: usize, new: NewSound) {
        let variant = usize::from(new.has_loop_points);
        self.writers[index] = None;
        let mut source = match new.kind {
            Kind::Clip | Kind::ClipWithEffect => SoundSource::new(self.clips[variant].clone()),
            Kind::Stream | Kind::StreamWithEffect => SoundSource::stream(FILES[variant]),
            Kind::Bed => SoundSource::bed(self.beds[variant].clone()),
            Kind::Live => {
                let (source, writer) = SoundSource::live(RATE, 0.05).unwrap();
                self.writers[index] = Some(writer);
                source
            }
            Kind::Custom => {
                let frames = signal::samples().into_iter().map(Frame::from_mono).collect();
                let data =
                    StaticSoundData { sample_rate: RATE, frames, settings: default(), slice: None };
                SoundSource::custom(data).unwrap().0
            }
        };
        source.mode = mode(new.looped);
        let source = source.starting_at(new.offset_seconds);
        let place = at(0.0, 0.0, if new.kind == Kind::Bed { 0.0 } else { -1.0 });
        let mut entity = self.game.spawn((
            source,
            place,
            SoundBus::new(BUSES[new.bus]),
            SoundProgress::default(),
        ));
        if matches!(new.kind, Kind::ClipWithEffect | Kind::StreamWithEffect) {
            entity.insert(SoundEffects::new().with_fn(|| VolumeControlBuilder::new(0.0)));
        }
        if new.has_region {
            let [start, end] = new.loop_seconds();
            entity.insert(LoopRegion::new(start, end));
        }
        if new.kind.is_recorded() {
            entity.insert(
                SoundTempo::new(60.0 / BEAT_SECONDS, 4).with_first_beat(FIRST_BEAT_SECONDS),
            );
        }
        let other = |index: usize| self.entities[index].unwrap();
        match new.entry {
            Entry::Alone => &mut entity,
            Entry::CrossFade { old, seconds } => {
                entity.insert(CrossFade::new(other(old), seconds).keeping_old())
            }
            Entry::OnBeatOf(music) => entity.insert(StartOnBeat::new(other(music), Quantize::Beat)),
            Entry::StemOf(first) => entity.insert(StemOf(other(first))),
            Entry::Limited { count, oldest_yields } => {
                let yields = if oldest_yields { Yield::Oldest } else { Yield::Newest };
                entity.insert(SoundLimit::new(count).yielding(yields).in_group("all"))
            }
        };
        self.entities[index] = Some(entity.id());
    }

    fn act(&mut self, action: Action) {
        let game = &mut self.game;
        match action {
            Action::PauseBus(bus, true) => game.resource_mut::<SoundBuses>().pause(BUSES[bus]),
            Action::PauseBus(bus, false) => game.resource_mut::<SoundBuses>().resume(BUSES[bus]),
            Action::BusVolume(bus, volume_db) => {
                game.resource_mut::<SoundBuses>().set_volume(BUSES[bus], volume_db)
            }
            Action::Nest(bus, parent) => {
                let mut bus = game.get_mut::<MixerBus>(self.buses[bus]).unwrap();
                bus.parent = parent.map_or("", |parent| BUSES[parent]).into();
            }
            Action::BusEffect(bus, Some(effect)) => {
                game.entity_mut(self.buses[bus]).insert(BusEffects::new([bus_effect(effect)]));
            }
            Action::BusEffect(bus, None) => {
                _ = game.entity_mut(self.buses[bus]).remove::<BusEffects>()
            }
            Action::Duck(true) => {
                let duck = Duck::new(BUSES[SPEECH_BUS], DUCK_DB)
                    .with_attack(DUCK_SECONDS)
                    .with_hold(DUCK_SECONDS)
                    .with_release(DUCK_SECONDS);
                game.entity_mut(self.buses[DUCKED_BUS]).insert(Ducking::from(duck));
            }
            Action::Duck(false) => _ = game.entity_mut(self.buses[DUCKED_BUS]).remove::<Ducking>(),
            Action::Virtualize(on) => game.settings().voices = if on { 1 } else { 256 },
            Action::Sound(index, Change::Start(new)) => self.start(index, new),
            Action::Sound(index, change) => {
                if let Some(Ok(entity)) = self.entities[index].map(|it| game.get_entity_mut(it)) {
                    apply(change, entity);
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

/// A sound that does not loop takes its entity with it.
fn mode(looped: bool) -> SoundMode {
    if looped { SoundMode::Loop } else { SoundMode::Despawn }
}

fn volume(is_muted: bool) -> Decibels {
    if is_muted { Decibels::SILENCE } else { Decibels::IDENTITY }
}

fn apply(change: Change, mut entity: EntityWorldMut) {
    let mut source = entity.get_mut::<SoundSource>().unwrap();
    match change {
        Change::Pause(paused) => source.paused = paused,
        Change::Seek(seconds) => source.seek(seconds),
        Change::Speed(speed) => source.speed = speed,
        Change::Loop(true) => source.mode = SoundMode::Loop,
        // With `Despawn`, a fade-out would take the loop up again.
        Change::Loop(false) => source.mode = SoundMode::Once,
        Change::Mute(is_muted) => source.volume = volume(is_muted),
        Change::FadeVolume { to_db, seconds } => {
            source.fade_volume(to_db.max(Decibels::SILENCE.0), seconds, EaseFunction::Linear)
        }
        Change::FadeSpeed { to, seconds } => source.fade_speed(to, seconds, EaseFunction::Linear),
        Change::FadeOut(seconds) => source.fade_out(seconds),
        Change::Stop => source.stop(),
        Change::Bus(bus) => _ = entity.insert(SoundBus::new(BUSES[bus])),
        Change::Disable(true) => _ = entity.insert(Disabled),
        Change::Disable(false) => _ = entity.remove::<Disabled>(),
        Change::Despawn => entity.despawn(),
        Change::Start(_) => unreachable!("the player spawns entities"),
    }
}

impl Player for PluginPlayer {
    fn frame(&mut self, actions: &[Action]) -> Observation {
        for writer in self.writers.iter_mut().flatten() {
            _ = writer.push(&vec![LIVE_LEVEL; (RATE as usize / 2).saturating_sub(writer.queued())]);
        }
        actions.iter().for_each(|&action| self.act(action));
        let seconds = FRAME_FRAMES as f64 / f64::from(RATE);
        let samples = self.game.record_frames([seconds], |_, _| {}).0.swap_remove(0);
        assert_eq!(self.game.errors(), [""; 0]);

        let finishes = &self.game.log::<SoundFinished>()[self.finishes_seen..];
        self.finishes_seen += finishes.len();
        let ending = |finished: &SoundFinished| {
            let index = self.entities.iter().position(|&it| it == Some(finished.entity))?;
            let ending = match finished.reason {
                FinishReason::Ended => Ending::Finished,
                FinishReason::Yielded => Ending::Yielded,
                FinishReason::Failed => panic!("sound {index} has failed"),
                _ => Ending::Stopped,
            };
            Some((index, ending))
        };
        let reports = self.entities.map(|entity| {
            let progress =
                self.game.get::<SoundProgress>(entity?).filter(|it| !it.is_finished())?;
            Some(Report {
                position_seconds: progress.position(),
                is_virtual: progress.is_virtual(),
                is_playing: Some(progress.is_playing()),
            })
        });
        Observation { samples, reports, endings: finishes.iter().filter_map(ending).collect() }
    }
}

#[test]
fn every_kind_of_source_follows_the_model() {
    println!(
        "{:?}",
        check_against_model(&mut PluginPlayer::new(), Scope::Playback, seeds(20_000, 12))
    );
}

#[test]
fn clips_streams_and_virtual_voices_keep_the_same_time() {
    let apart = check_timing_is_shared(&mut PluginPlayer::new(), Scope::Playback, seeds(30_000, 4));
    println!("at most {apart:.4} samples apart");
}

#[test]
fn the_toolbox_follows_the_model() {
    let tally = check_against_model(&mut PluginPlayer::new(), Scope::Toolbox, seeds(70_000, 8));
    println!("{tally:?}");
}

#[test]
fn fades_stems_and_beats_keep_the_same_time_in_clips_streams_and_virtual_voices() {
    let apart = check_timing_is_shared(&mut PluginPlayer::new(), Scope::Toolbox, seeds(80_000, 2));
    println!("at most {apart:.4} samples apart");
}
