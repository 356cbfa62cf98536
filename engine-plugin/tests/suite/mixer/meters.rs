//! Levels and spectra, as a system reads them.

use bevy::{ecs::entity_disabling::Disabled, prelude::*};
use bevy_interaural::prelude::*;

use super::rig::*;
use crate::{game::*, signal::*};

fn meters() -> (SoundMeter, SoundSpectrum) {
    default()
}

fn read(game: &Game, entity: Entity) -> SoundMeter {
    *game.get(entity).unwrap()
}

fn loudest_hertz(game: &Game, entity: Entity) -> Option<f32> {
    game.get::<SoundSpectrum>(entity).unwrap().loudest_hertz()
}

#[test]
fn a_sound_is_measured_after_its_volume_and_before_distance_even_while_virtual() {
    let mut game = Game::new();
    let sound = game.tone(1000.0, (at(0.0, 0.0, -10.0), SoundBus::new("speech"), meters()));
    game.put(sound, SoundProgress::default());
    game.edit::<SoundSource>(sound).volume = Decibels(-6.0);
    for (bus_volume, is_virtual) in [(Decibels(-10.0), false), (Decibels::SILENCE, true)] {
        game.resource_mut::<SoundBuses>().set_volume("speech", bus_volume);
        game.steady();
        assert_eq!(game.progress(sound).is_virtual(), is_virtual);
        assert_near(read(&game, sound).peak_db(), -26.0, 0.3);
        assert_near(read(&game, sound).rms_db(), TONE_DB - 6.0, 0.2);
        assert_near(loudest_hertz(&game, sound).unwrap(), 1000.0, 12.0);
    }
}

#[test]
fn a_bus_is_measured_after_its_effects_and_volume_and_the_master_is_the_output() {
    let mut game = Game::new();
    tone_on(&mut game, 1000.0, "steps");
    let effects = BusEffects::new([BusEffect::low_pass(1000.0)]);
    let world = (MixerBus::new("world"), effects, BusVolume(Decibels(-4.0)), meters());
    let world = game.spawn(world).id();
    let steps = game.spawn((MixerBus::new("steps"), ChildOf(world), meters())).id();
    let master = game.spawn((MixerBus::master(), BusVolume(Decibels(-3.0)), meters())).id();
    game.steady();
    let heard = game.steady();
    assert_near(read(&game, steps).rms_db(), TONE_DB, 0.2);
    assert_near(read(&game, world).rms_db(), TONE_DB - 6.02 - 4.0, 0.2);
    assert_near(read(&game, master).rms_db(), heard.level_db().into(), 0.2);
    assert_near(read(&game, master).peak(), peak(heard.left()).into(), 0.001);
    // In BS.1770, a sine at 1 kHz in both channels is as many LUFS as its peaks are decibels.
    assert_near(read(&game, master).loudness_lufs(), -20.0 - 6.02 - 4.0 - 3.0, 0.2);
}

#[test]
fn a_spectrum_tells_two_tones_apart() {
    let mut game = Game::new();
    tone_on(&mut game, 750.0, "music");
    let treble = tone_on(&mut game, 6000.0, "music");
    game.edit::<SoundSource>(treble).volume = Decibels(-20.0);
    let bus = game.spawn((MixerBus::new("music"), SoundSpectrum::default())).id();
    game.steady();
    let spectrum = game.get::<SoundSpectrum>(bus).unwrap();
    assert_near(spectrum.band(500.0..1000.0), 0.1 / 2f64.sqrt(), 0.002);
    assert_near(spectrum.band(4000.0..8000.0), 0.01 / 2f64.sqrt(), 0.0002);
    assert!(spectrum.band(1500.0..4000.0) < 1e-4);
    assert_near(
        spectrum.amplitudes()[(750.0 / spectrum.hertz_per_bin()).round() as usize],
        0.1,
        0.002,
    );
}

#[test]
fn a_meter_follows_its_entity_through_pauses_new_sounds_and_the_end() {
    let mut game = Game::new();
    let sound = tone_on(&mut game, 1000.0, "speech");
    game.steady();
    game.put(sound, meters());
    game.record(0.2);
    assert_near(read(&game, sound).rms_db(), TONE_DB, 0.3);
    game.edit::<SoundSource>(sound).paused = true;
    game.steady();
    assert!(read(&game, sound).rms() < 0.002, "{:?}", read(&game, sound));

    let line = game.source(&tone(3000.0, 0.4));
    game.put(sound, line);
    game.record(0.3);
    assert_near(loudest_hertz(&game, sound).unwrap(), 3000.0, 12.0);
    game.steady();
    assert_eq!(read(&game, sound), SoundMeter::default());
    assert_eq!(loudest_hertz(&game, sound), None);
    assert_eq!(read(&game, sound).loudness_lufs(), f32::NEG_INFINITY);
    assert_eq!(game.errors(), [""; 0]);
}

#[test]
fn a_stream_and_a_live_sound_are_measured() {
    let mut game = Game::new();
    write_wav(&game.path("line.wav"), &[&tone(2000.0, 2.0)]);
    let stream = game.spawn((SoundSource::stream("line.wav"), meters())).id();
    let (source, mut writer) = SoundSource::live(RATE, 0.02).unwrap();
    let live = game.spawn((source, meters())).id();
    game.wait_until(|game| read(game, stream).rms() > 0.0);
    game.record_while(0.4, |_, _| _ = writer.push(&tone(500.0, FRAME_SECONDS)));
    for (entity, hertz) in [(stream, 2000.0), (live, 500.0)] {
        assert_near(read(&game, entity).rms_db(), TONE_DB, 0.3);
        assert_near(loudest_hertz(&game, entity).unwrap(), hertz, 12.0);
    }
}

#[test]
fn meters_share_a_bus_and_do_not_change_its_sound() {
    let mut game = Game::new();
    game.tone(200.0, (at(-1.0, 0.0, 0.0), SoundBus::new("world")));
    let plain = game.steady();
    let [one, other] = [(); 2].map(|()| game.spawn((MixerBus::new("world"), meters())).id());
    assert!(game.record(0.1).difference_db(&plain) < -60.0);
    game.put(one, Disabled);
    game.steady();
    assert_eq!(read(&game, one), SoundMeter::default());
    assert_near(read(&game, other).rms_db(), TONE_DB, 0.5);
    assert_no_click(&mut game, |game| _ = game.despawn(other));
}
