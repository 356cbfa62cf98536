//! Changes of renderer and output: what is recorded across them, and what the game is told.

use bevy::prelude::*;
use bevy_interaural::{interaural::direction, prelude::*};

use crate::{game::*, signal::*};

fn use_output(game: &mut Game, name: &str) {
    match name {
        "headphones" => game.settings().output = SoundOutput::Headphones,
        layout => game.use_loudspeakers(layout),
    }
}

/// A tone from behind on the left, which only the later channels of a layout play.
fn game_with_tone(output: &str) -> Game {
    let mut game = Game::new();
    use_output(&mut game, output);
    game.tone(210.0, Transform::from_translation(direction(120.0, 0.0)));
    game.record(0.3);
    game
}

#[test]
fn no_channel_clicks_when_the_output_gets_fewer_or_more() {
    let mut roughest = 0f32;
    for (from, to) in [("5.1", "headphones"), ("7.1.4", "quad"), ("headphones", "7.1")] {
        let mut game = game_with_tone(from);
        let heard = game.record_while(0.4, |game, seconds| {
            if (0.045..0.055).contains(&seconds) {
                use_output(game, to);
            }
        });
        let loudest = heard.0.iter().map(|channel| peak(channel)).fold(0.0, f32::max);
        for channel in &heard.0 {
            let bends = channel.windows(3).map(|it| (it[0] - 2.0 * it[1] + it[2]).abs());
            roughest = roughest.max(bends.fold(0.0, f32::max) / loudest);
        }
        let expected = Layout::built_in(to).map_or(2, |layout| layout.channels());
        assert_eq!(game.record(0.02).0.len(), expected);
    }
    println!("the largest second difference is {roughest} of the peak");
    // The tone's own is (2π × 210 / 48,000)², or 0.00076.
    assert!(roughest < 0.002);
}

#[test]
fn a_saved_recording_states_the_channel_mask_that_is_true_of_all_of_it() {
    for (outputs, expected) in [
        (&["quad"][..], 0x33),
        (&["7.1"], 0x63f),
        (&["hos-4"], 0),
        (&["headphones", "5.1", "headphones"], 0x3f),
        (&["5.1", "7.1.4"], 0x2d63f),
        (&["quad", "5.1"], 0),
        (&["5.1", "hos-5"], 0),
    ] {
        let mut game = game_with_tone(outputs[0]);
        for output in outputs {
            use_output(&mut game, output);
            game.step(0.01);
            game.step(0.05);
        }
        game.resource::<OfflineOutput>().write_wav(game.path("out.wav")).unwrap();
        let file = std::fs::read(game.path("out.wav")).unwrap();
        assert_eq!(file[40..44], u32::to_le_bytes(expected), "{outputs:?}");
    }
}

#[test]
fn a_bed_is_no_change_of_renderer() {
    let mut game = Game::new();
    game.record(0.05);
    assert_eq!(game.log::<RendererChanged>().len(), 1);
    let sound = noise(0.1);
    write_wav(&game.path("field.wav"), &[&sound[..]; 4]);
    let bed = SoundSource::bed(game.load("field.wav")).looped();
    game.spawn(bed);
    game.wait_until(|game| !game.record(0.02).is_silent());
    game.record(0.05);
    println!("the first bed sent {} RendererChanged", game.log::<RendererChanged>().len() - 1);
    assert_eq!(game.log::<RendererChanged>().len(), 1);

    game.settings().equalize = false;
    game.record(0.05);
    assert_eq!(game.log::<RendererChanged>().len(), 2);
}

#[test]
fn taking_back_a_refused_renderer_is_no_change_of_renderer() {
    let mut game = game_with_tone("quad");
    let changes = game.log::<RendererChanged>().len();
    for renderer in [Renderer::Bilateral { order: 3 }, Renderer::Auto] {
        game.settings().renderer = renderer;
        game.record(0.05);
    }
    game.assert_one_error(&["is for headphones"]);
    assert_eq!(game.log::<RendererChanged>().len(), changes);
}

#[test]
fn the_old_renderer_is_not_judged_unstable_on_the_next_one_s_loudspeakers() {
    let mut game = Game::with(InterauralPlugin::silent());
    let settle = |game: &mut Game, renderer| {
        game.settings().renderer = renderer;
        game.step(FRAME_SECONDS);
        game.wait_until(|game| !game.status().is_switching());
    };
    // At this turn of the head, HOS is stable on the first layout and not on the second.
    let rig = game.spawn(TrackingSpace).id();
    game.put_listener((ChildOf(rig), yawed(90.0)));
    game.use_loudspeakers("hos-2");
    settle(&mut game, Renderer::Hos { order: 1 });
    game.use_loudspeakers("stereo");
    settle(&mut game, Renderer::Vbap);
    assert_eq!(game.log::<InstabilityChanged>(), []);
    settle(&mut game, Renderer::Hos { order: 1 });
    assert_eq!(game.log::<InstabilityChanged>().len(), 1);
}
