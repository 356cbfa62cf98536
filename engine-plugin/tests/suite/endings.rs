//! Pausing, stopping and fading out, whatever else has been done to a source.

use std::time::Duration;

use bevy::{ecs::entity_disabling::Disabled, prelude::*};
use bevy_interaural::{
    kira::effect::{delay::DelayBuilder, filter::FilterBuilder},
    prelude::*,
};

use crate::{
    game::{Game, at},
    signal::{self, assert_near, frames, level_db, peak},
};

#[test]
fn at_speed_0_a_source_stands_still_with_no_error() {
    let mut game = Game::new();
    let source = game.source(&signal::tone(500.0, 3.0));
    let entity = game.spawn((source, at(0.0, 0.0, -1.0), SoundProgress::default())).id();
    let playing = game.steady().level_db();
    game.edit::<SoundSource>(entity).speed = 0.0;
    assert!(game.steady().is_silent());
    let held = game.progress(entity);
    game.record(0.5);
    println!("moved {} s in half a second", game.progress(entity).position() - held.position());
    assert!(game.progress(entity) == held && !held.is_playing());
    game.edit::<SoundSource>(entity).speed = 1.0;
    assert_near(game.steady().level_db(), playing.into(), 0.01);
    assert_eq!(game.errors(), [""; 0]);
}

#[test]
fn no_bad_value_keeps_a_source_from_pausing_turning_down_or_ending() {
    type Edit = fn(&mut Game, Entity);
    let faults: [(&str, Edit); 8] = [
        ("speed", |game, it| game.edit::<SoundSource>(it).speed = f32::NAN),
        ("speed", |game, it| game.edit::<SoundSource>(it).speed = -1.0),
        ("volume", |game, it| game.edit::<SoundSource>(it).volume = Decibels(90.0)),
        ("Doppler", |game, it| game.put(it, Doppler(-1.0))),
        ("Occlusion", |game, it| game.put(it, Occlusion::new(2.0))),
        ("only one", |game, it| game.put(it, (HeadLocked, NonSpatial))),
        ("SoundVelocity", |game, it| game.put(it, SoundVelocity(Vec3::NAN))),
        ("Transform", |game, it| game.put(it, at(f32::NAN, 0.0, 0.0))),
    ];
    let silencers: [Edit; 6] = [
        |game, it| game.edit::<SoundSource>(it).paused = true,
        |game, it| game.put(it, Disabled),
        |game, it| game.edit::<SoundSource>(it).stop(),
        |game, it| game.edit::<SoundSource>(it).fade_out_and_despawn(0.1),
        |game, it| game.edit::<SoundSource>(it).mode = SoundMode::Once,
        |game, it| game.put(it, SoundBus::new("muted")),
    ];
    let mut game = Game::new();
    game.resource_mut::<SoundBuses>().set_volume("muted", Decibels::SILENCE);
    for (word, fault) in faults {
        for (index, silence) in silencers.iter().enumerate() {
            let entity = game.tone(500.0, at(0.0, 0.0, -1.0));
            game.record(0.05);
            fault(&mut game, entity);
            assert!(!game.record(0.05).is_silent());
            game.assert_one_error(&[word]);
            silence(&mut game, entity);
            assert!(game.steady().is_silent(), "way {index}, with a bad {word}");
            _ = game.try_despawn(entity);
        }
    }
}

#[test]
fn a_loop_fades_out_whole_and_then_despawns_in_any_order_of_asking() {
    type Step = fn(&mut SoundSource);
    let despawn: Step = |source| source.mode = SoundMode::Despawn;
    let fade: Step = |source| source.fade_out(2.0);
    let orders: [[Step; 2]; 3] =
        [[|_| {}, |source| source.fade_out_and_despawn(2.0)], [despawn, fade], [fade, despawn]];
    for (is_stream, order) in orders.iter().flat_map(|order| [(false, order), (true, order)]) {
        let mut game = Game::new();
        let samples = signal::tone(500.0, 0.3);
        signal::write_wav(&game.path("hum.wav"), &[&samples]);
        let source = if is_stream { SoundSource::stream("hum.wav") } else { game.source(&samples) };
        let entity = game.spawn((source.looped(), NonSpatial)).id();
        let full = level_db(&game.record(0.4).left()[frames(0.2)..]);
        for step in order {
            step(&mut game.edit(entity));
            game.record(0.01);
        }
        let heard = game.record(1.9);
        let halfway = level_db(&heard.left()[frames(0.95)..frames(1.05)]) - full;
        println!("halfway through the fade: {halfway:.1} dB");
        assert_near(halfway, -6.0, 0.3);
        assert!(game.get_entity(entity).is_ok());
        game.record(0.2);
        assert!(game.get_entity(entity).is_err());
        assert_eq!(game.finishes(), [(entity, FinishReason::Stopped)]);
    }
}

#[test]
fn a_source_with_effects_despawns_when_its_tail_is_over_and_can_restart() {
    let mut game = Game::new();
    let click = game.source(&signal::tone(1000.0, 0.01)).despawn_when_finished();
    let muffled = SoundEffects::new().with(FilterBuilder::new().cutoff(3000.0));
    let filtered = game.spawn((click.clone(), muffled, NonSpatial)).id();
    game.record(0.07);
    assert!(game.get_entity(filtered).is_err());

    let echo = || DelayBuilder::new().delay_time(Duration::from_millis(1200)).feedback(-40.0);
    let echoing = game.spawn((click, SoundEffects::new().with_fn(echo), NonSpatial)).id();
    game.record(0.5);
    game.edit::<SoundSource>(echoing).restart();
    let heard = game.record(1.4);
    let [direct, echo] = [0.0, 1.2].map(|from| peak(&heard.left()[frames(from)..][..frames(0.1)]));
    assert_near(20.0 * (echo / direct).log10(), -40.0, 0.2);
    game.record(1.5);
    assert!(game.get_entity(echoing).is_err() && game.errors().is_empty());
}

#[test]
fn fading_out_and_despawning_a_finished_source_despawns_it() {
    let mut game = Game::new();
    let source = game.source(&signal::tone(500.0, 0.05));
    let entity = game.spawn(source).id();
    game.record(0.2);
    game.edit::<SoundSource>(entity).fade_out_and_despawn(1.0);
    game.record(0.01);
    assert!(game.get_entity(entity).is_err());
    assert_eq!(game.finishes(), [(entity, FinishReason::Ended)]);
}

#[test]
fn a_pause_by_a_bus_keeps_the_time_of_a_source_s_own() {
    let mut game = Game::new();
    let source = game.source(&signal::noise(2.0));
    let own = game.spawn((source.clone(), SoundProgress::default())).id();
    let by_bus = game.spawn((source, SoundProgress::default(), SoundBus::new("music"))).id();
    game.record(0.2);
    game.edit::<SoundSource>(own).paused = true;
    game.resource_mut::<SoundBuses>().pause("music");
    game.record(0.3);
    assert_eq!(game.progress(own).position(), game.progress(by_bus).position());
}

#[test]
fn a_car_that_is_enabled_again_keeps_its_engine_s_pitch() {
    let mut game = Game::new();
    let car = game.spawn(at(0.0, 0.0, 0.0)).id();
    let engine = game.tone(500.0, (at(0.0, 0.0, -2.0), ChildOf(car)));
    game.put_listener(ChildOf(car));
    let drive = |game: &mut Game, _| game.edit::<Transform>(car).translation.z -= 0.3;
    game.record_while(0.5, drive);
    let riders = [car, engine, game.listener];
    riders.iter().for_each(|&rider| game.put(rider, Disabled));
    game.record(0.5);
    riders.iter().for_each(|&rider| _ = game.entity_mut(rider).remove::<Disabled>());
    let heard = game.record_while(0.1, drive);
    assert_near(signal::pitch(&heard.left()[frames(0.04)..]), 500.0, 1.5);
}
