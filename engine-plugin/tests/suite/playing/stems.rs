//! Layers of music that keep to the same sample.

use bevy::{ecs::entity_disabling::Disabled, prelude::*};
use bevy_interaural::prelude::*;

use super::{gate::Gate, rig::*};
use crate::{
    game::{Game, at},
    signal::{assert_near, pitch, roughness, tone, write_wav},
};

/// A looping leader, a clip and a stream, whose right channels cancel.
fn three_stems(game: &mut Game) -> [Entity; 3] {
    let [left, right] = stem_channels(-0.5, 0.5);
    write_wav(&game.path("stem.wav"), &[&left, &right]);
    let (leader, clip) = (game.stem(1.0, 0.5), game.stem(-0.5, 0.5));
    let leader = game.spawn((leader.0.looped(), NonSpatial, LoopRegion::new(0.1, 0.3))).id();
    let clip = game.spawn((clip, StemOf(leader), SoundBus::new("drums"))).id();
    let stream = game.spawn((SoundSource::stream("stem.wav"), NonSpatial, StemOf(leader))).id();
    game.wait_for_start(leader);
    [leader, clip, stream]
}

#[test]
fn stems_wait_for_the_slowest_and_start_on_one_sample() {
    let mut game = Game::new();
    let [left, right] = stem_channels(-1.0, 0.5);
    let (gate, slow) = Gate::new(&mut game, &left, &right);
    let quick = game.stem(1.0, 0.5);
    // The entity that holds them needs no source.
    game.spawn(related!(Stems[quick, (slow, NonSpatial)]));
    assert!(game.record(0.3).is_silent());
    gate.open(&mut game);
    assert_together(&game.record(0.3));
    game.assert_no_errors();
}

#[test]
fn whatever_is_done_to_one_stem_they_stay_together() {
    let mut game = Game::new();
    let stems = three_stems(&mut game);
    let position = |game: &Game| game.progress(stems[0]).position();
    for stem in stems {
        game.edit::<SoundSource>(stem).paused = true;
        assert!(game.steady().is_silent() && !game.progress(stems[0]).is_playing());
        game.edit::<SoundSource>(stem).paused = false;
        assert_together(&game.steady());

        game.put(stem, Disabled);
        assert!(game.steady().is_silent());
        game.entity_mut(stem).remove::<Disabled>();
        assert_together(&game.steady());

        game.edit::<SoundSource>(stem).volume = Decibels::SILENCE;
        game.record(0.73);
        game.edit::<SoundSource>(stem).volume = Decibels::IDENTITY;
        assert_together(&game.steady());

        game.edit::<SoundSource>(stem).seek(0.15);
        game.record(0.1);
        assert_near(position(&game), 0.23, 0.03);
        assert_together(&game.steady());

        game.edit::<SoundSource>(stem).restart();
        game.record(0.06);
        assert_near(position(&game), 0.05, 0.01);
        assert_together(&game.steady());
    }
    game.resource_mut::<SoundBuses>().pause("drums");
    assert!(game.steady().is_silent() && !game.progress(stems[0]).is_playing());
    game.resource_mut::<SoundBuses>().resume("drums");
    assert_together(&game.steady());
    assert_eq!(game.finishes(), []);
    game.assert_no_errors();
}

#[test]
fn stems_keep_together_on_loudspeakers_and_through_being_virtual() {
    let mut game = Game::new();
    game.use_loudspeakers("5.1");
    three_stems(&mut game);
    assert_together(&game.steady());
    game.settings().voices = 1;
    let crowd = game.tone(500.0, (at(0.0, 0.0, -1.0), SoundPriority(9)));
    game.record(0.77);
    assert!(game.status().virtual_voices() > 0);
    game.despawn(crowd);
    game.settings().voices = 8;
    assert_together(&game.steady());
    game.assert_no_errors();
}

#[test]
fn a_stem_joins_without_a_click() {
    let mut game = Game::new();
    let leader = game.tone(200.0, NonSpatial);
    game.steady();
    game.tone(200.0, (NonSpatial, StemOf(leader)));
    // Five times that of the two steady tones, as for a stop or a pause. A cut would give up to 0.1.
    let smooth = 5.0 * 2.0 * roughness(&tone(200.0, 0.1));
    let joined = roughness(game.record(0.2).left());
    assert!(joined < smooth, "{joined} against {smooth}");
}

#[test]
fn stems_take_their_leaders_speed_and_its_fades() {
    let mut game = Game::new();
    let (lead, stem) = (game.stem(1.0, 0.5), game.stem(-1.0, 0.5));
    let leader = game.spawn((lead.0.looped().with_speed(0.8), NonSpatial)).id();
    game.spawn((stem.0.with_speed(3.0), NonSpatial, SoundVariation::new(5.0, 0.0), StemOf(leader)));
    assert_together(&game.steady());
    game.edit::<SoundSource>(leader).fade_speed(1.3, 0.4, EaseFunction::SineInOut);
    assert_together(&game.record(0.6));
    game.edit::<SoundSource>(leader).speed = f32::NAN;
    assert_together(&game.steady());
    game.assert_one_error(&["speed"]);
}

#[test]
fn a_second_fade_of_their_speed_takes_over_from_the_first() {
    let mut game = Game::new();
    let leader = game.tone(500.0, NonSpatial);
    game.tone(500.0, (NonSpatial, StemOf(leader)));
    game.steady();
    for (speed, hertz_half_way) in [(4.0, 1000.0), (1.0, 707.1)] {
        game.edit::<SoundSource>(leader).fade_speed(speed, 1.0, EaseFunction::Linear);
        game.step(0.0);
        assert_near(pitch(around(&game.record(0.5), 0.48)), hertz_half_way, 35.0);
    }
}

#[test]
fn stems_leave_their_loop_together_and_each_says_that_it_has_finished() {
    let mut game = Game::new();
    let stems = three_stems(&mut game);
    game.record(0.95);
    game.edit::<SoundSource>(stems[2]).play_ending();
    game.step(0.0);
    game.edit::<SoundSource>(stems[0]).mode = SoundMode::Despawn;
    assert_together(&game.record(0.3));
    assert_eq!(game.finishes(), []);
    game.record(0.2);
    for stem in stems {
        assert!(game.finishes().contains(&(stem, FinishReason::Ended)) && !game.exists(stem));
    }
}

#[test]
fn the_leaders_stop_stops_all_and_a_stems_only_itself() {
    let mut game = Game::new();
    let leader = game.tone(500.0, NonSpatial);
    let stems = [1000.0, 1500.0].map(|hertz| game.tone(hertz, (NonSpatial, StemOf(leader))));
    assert_eq!(game.tones(), [500, 1000, 1500]);
    game.edit::<SoundSource>(stems[0]).stop();
    assert_eq!(game.tones(), [500, 1500]);
    game.edit::<SoundSource>(leader).fade_out_and_despawn(0.3);
    assert_eq!(tones_in(game.record(0.05).left()), [500, 1500]);
    assert!(game.steady().is_silent());
    assert!(!game.exists(leader) && !game.exists(stems[1]));
}

#[test]
fn a_short_leader_is_not_despawned_before_its_stems_have_finished() {
    let mut game = Game::new();
    let (short, long) = (game.source(&tone(500.0, 0.1)), game.source(&tone(1000.0, 0.7)));
    let leader =
        game.spawn((short.despawn_when_finished(), related!(Stems[(long, NonSpatial)]))).id();
    assert_eq!(game.tones(), [1000]);
    game.record(0.4);
    assert!(!game.exists(leader));
}

#[test]
fn a_stem_that_comes_late_or_is_reloaded_joins_where_the_others_are() {
    let mut game = Game::new();
    let (lead, late) = (game.stem(1.0, 3.0), game.stem(-1.0, 3.0));
    let handle = late.0.sound().unwrap().clone();
    let leader = game.spawn((lead.0.looped(), NonSpatial)).id();
    game.wait_for_start(leader);
    game.record(0.5);
    let late = game.spawn((late, StemOf(leader))).id();
    assert_together(&game.steady());
    assert_near(game.progress(leader).position(), 1.0, 0.01);

    game.resource_mut::<Assets<SoundAsset>>().get_mut(&handle).unwrap().into_inner();
    assert_together(&game.steady());
    assert_near(game.progress(leader).position(), 1.5, 0.01);

    game.entity_mut(late).remove::<StemOf>();
    game.edit::<SoundSource>(leader).paused = true;
    assert!(!game.steady().is_silent(), "one that has left is not held by the others");
    assert_eq!(game.finishes(), []);
    game.assert_no_errors();
}

#[test]
fn one_failing_stem_gives_one_error_and_the_rest_play() {
    for (missing, is_looped) in [(0, true), (0, false), (1, true), (1, false)] {
        let mut game = Game::new();
        let mut sources = vec![game.stem(1.0, 2.0).0, game.stem(-1.0, 2.0).0];
        sources.insert(missing, SoundSource::new(game.load("gone.wav")));
        sources[0].mode = if is_looped { SoundMode::Loop } else { SoundMode::Despawn };
        let leader = game.spawn((sources.remove(0), NonSpatial)).id();
        let mut last = leader;
        for source in sources {
            last = game.spawn((source, NonSpatial, StemOf(leader))).id();
        }
        game.wait_for_start(last);
        assert_together(&game.steady());
        game.assert_one_error(&["gone.wav"]);
        game.edit::<SoundSource>(leader).paused = true;
        assert!(game.steady().is_silent(), "a leader that has failed still leads");
        game.edit::<SoundSource>(leader).fade_out_and_despawn(0.1);
        game.steady();
        assert!(!game.exists(leader) && !game.exists(last));
    }
}

#[test]
fn what_cannot_be_a_stem_is_named() {
    let mut game = Game::new();
    let leader = game.tone(500.0, NonSpatial);
    let (live, _writer) = SoundSource::live(48_000, 0.0).unwrap();
    game.spawn((live, StemOf(leader), Name::new("voice")));
    assert_eq!(game.tones(), [500]);
    game.assert_one_error(&["voice", "Stems", "live"]);

    let middle = game.tone(1000.0, (NonSpatial, StemOf(leader), Name::new("middle")));
    game.tone(1500.0, (NonSpatial, StemOf(middle)));
    assert_eq!(game.tones(), [500, 1000, 1500]);
    game.assert_one_error(&["middle", "stems of its own"]);

    let other = game.tone(2000.0, (NonSpatial, LoopRegion::new(0.0, 9.0), Name::new("other")));
    game.tone(2500.0, (NonSpatial, StemOf(other)));
    assert_eq!(game.tones(), [500, 1000, 1500]);
    game.assert_one_error(&["other", "LoopRegion"]);
}
