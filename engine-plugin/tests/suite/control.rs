//! Steering a sound through its component.

use bevy::prelude::*;
use bevy_interaural::prelude::*;

use crate::{game::*, signal::*};

/// Five times the second difference of a steady 200 Hz test tone. Cutting it off would give up to 0.1.
const SMOOTH: f32 = 3.5e-4;

#[test]
fn each_mode_ends_as_it_says() {
    let mut game = Game::new();
    let source = game.source(&noise(0.1));
    let [once, looped, despawned] =
        [source.clone(), source.clone().looped(), source.despawn_when_finished()]
            .map(|source| game.spawn(source).id());
    game.record(0.09);
    assert_eq!(game.finishes(), []);
    game.record(0.1);
    assert_eq!(game.finishes().len(), 2);
    assert!(
        [once, despawned]
            .iter()
            .all(|&entity| game.finishes().contains(&(entity, FinishReason::Ended)))
    );
    assert!(game.get_entity(once).is_ok() && game.get_entity(despawned).is_err());
    assert!(!game.steady().is_silent());

    game.edit::<SoundSource>(looped).mode = SoundMode::Once;
    assert!(game.steady().is_silent());
    assert_eq!(game.finishes()[2..], [(looped, FinishReason::Ended)]);

    game.edit::<SoundSource>(once).volume = Decibels(-1.0);
    assert!(game.record(0.05).is_silent());
    game.edit::<SoundSource>(once).restart();
    assert!(!game.record(0.05).is_silent());
}

#[test]
fn an_observer_can_give_a_finished_entity_its_next_sound() {
    let mut game = Game::new();
    let (first, next) = (
        game.source(&noise(0.02)).despawn_when_finished(),
        game.source(&tone(700.0, 0.1)).looped(),
    );
    game.spawn(first).observe(move |finished: On<SoundFinished>, mut commands: Commands| {
        commands.entity(finished.entity).insert(next.clone());
    });
    assert_near(pitch(game.steady().left()), 700.0, 1.0);
}

#[test]
fn volume_and_speed_change_while_it_plays() {
    let mut game = Game::new();
    let source = game.tone(500.0, NonSpatial);
    let full = game.steady().level_db();
    game.edit::<SoundSource>(source).volume = Decibels(-12.0);
    assert_near(game.steady().level_db() - full, -12.0, 0.05);
    game.edit::<SoundSource>(source).speed = 1.5;
    assert_near(pitch(game.steady().left()), 750.0, 0.5);
    game.edit::<SoundSource>(source).volume = Decibels::SILENCE;
    assert!(game.steady().is_silent());
}

#[test]
fn pause_holds_the_place_and_seek_moves_it() {
    let mut game = Game::new();
    let source = game.source(&[tone(400.0, 1.0), tone(900.0, 2.0)].concat()).starting_at(0.25);
    let entity = game.spawn((source, NonSpatial, SoundProgress::default())).id();
    assert_near(pitch(game.steady().left()), 400.0, 0.5);
    assert_near(game.progress(entity).position(), 0.7, 0.02);
    assert_near(game.progress(entity).level(), 0.1 / 2f64.sqrt(), 0.005);

    game.edit::<SoundSource>(entity).paused = true;
    assert!(game.steady().is_silent());
    let held = game.progress(entity);
    game.steady();
    assert!(game.progress(entity) == held && !held.is_playing());

    game.edit::<SoundSource>(entity).seek(1.5);
    game.edit::<SoundSource>(entity).paused = false;
    assert_near(pitch(game.steady().left()), 900.0, 0.5);
    assert_near(game.progress(entity).position(), 1.95, 0.03);
}

#[test]
fn no_way_of_interrupting_a_sound_clicks() {
    let ways: [fn(&mut Game, Entity); 6] = [
        |game, entity| assert!(game.despawn(entity)),
        |game, entity| _ = game.entity_mut(entity).remove::<SoundSource>(),
        |game, entity| game.edit::<SoundSource>(entity).stop(),
        |game, entity| game.edit::<SoundSource>(entity).paused = true,
        |game, entity| game.edit::<SoundSource>(entity).volume = Decibels::SILENCE,
        |game, entity| *game.edit(entity) = game.source(&[0.0; 100]),
    ];
    let mut game = Game::new();
    for (index, interrupt) in ways.into_iter().enumerate() {
        let entity = game.tone(200.0, NonSpatial);
        game.record(0.05);
        game.step(0.0013);
        interrupt(&mut game, entity);
        let ending = game.record(0.1);
        assert!(
            !ending.is_silent() && roughness(ending.left()) < SMOOTH,
            "way {index}: {}",
            roughness(ending.left())
        );
        assert!(game.steady().is_silent(), "way {index}");
    }
    assert_eq!(
        game.finishes().iter().filter(|(_, reason)| *reason == FinishReason::Stopped).count(),
        1
    );
}

#[test]
fn fades_take_their_time_and_a_stopped_one_shot_is_despawned() {
    let mut game = Game::new();
    let source = game.source(&tone(1000.0, 2.0)).with_fade_in(0.3).despawn_when_finished();
    let entity = game.spawn((source, NonSpatial)).id();
    let rising = [(); 4].map(|()| game.record(0.1).level_db());
    assert!(rising.is_sorted() && rising[0] < rising[3] - 9.0, "{rising:?}");
    game.edit::<SoundSource>(entity).fade_out(0.3);
    let falling = [(); 3].map(|()| -game.record(0.1).level_db());
    assert!(falling.is_sorted() && falling[2] < 80.0, "{falling:?}");
    assert!(game.steady().is_silent() && game.get_entity(entity).is_err());
    assert_eq!(game.finishes(), [(entity, FinishReason::Stopped)]);
}

#[test]
fn delays_and_schedules_keep_their_spacing_to_the_sample() {
    let mut game = Game::new();
    let click = game.source(&[0.5, 0.0, 0.0, 0.0]);
    let now = game.status().audio_seconds();
    game.spawn((click.clone().scheduled(now + 0.05), NonSpatial));
    game.spawn((click.clone().scheduled(now + 0.05 + 1001.0 / f64::from(RATE)), NonSpatial));
    game.spawn((click.clone().with_delay(0.1), NonSpatial));
    game.spawn((click.with_delay(0.1 + 77.0 / f64::from(RATE)), NonSpatial));
    let heard = game.record(0.2);
    let onsets: Vec<_> =
        (0..heard.left().len()).filter(|&frame| heard.left()[frame] > 0.3).collect();
    assert_eq!((onsets.len(), onsets[1] - onsets[0], onsets[3] - onsets[2]), (4, 1001, 77));
    assert_near(onsets[0] as f64 / f64::from(RATE), 0.05, 0.006);
}

#[test]
fn a_delayed_sound_is_not_playing_until_its_time() {
    let mut game = Game::new();
    let source = game.source(&noise(1.0)).with_delay(0.7);
    let entity = game.spawn((source, SoundProgress::default())).id();
    assert!(game.steady().is_silent() && !game.progress(entity).is_playing());
    assert!(!game.steady().is_silent() && game.progress(entity).is_playing());
}

#[test]
fn the_renderer_switches_without_a_click_or_a_gap_and_says_so() {
    let mut game = Game::new();
    game.tone(200.0, at(-1.0, 0.0, -1.0));
    let before = game.steady();
    assert_eq!(game.status().renderer(), Renderer::Bilateral { order: 3 });
    let renderer = Renderer::Hos { order: 4 };
    game.settings().renderer = renderer;
    let switching = game.record(0.4);
    assert!(roughness(switching.left()) < SMOOTH);
    for cycle in switching.left().chunks(240) {
        assert_near(level_db(cycle) - level_db(before.left()), 0.0, 3.0);
    }
    assert_eq!((game.status().renderer(), game.status().is_switching()), (renderer, false));
    assert_eq!(
        game.log::<RendererChanged>().last().map(|changed| changed.renderer),
        Some(renderer)
    );
}
