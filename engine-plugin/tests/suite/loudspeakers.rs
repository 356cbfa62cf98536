//! Loudspeakers stand in the tracking space, not in the world or on the head.

use bevy::prelude::*;
use bevy_interaural::prelude::*;

use crate::{game::*, signal::*};

/// WAV's order for quad.
const FRONT_LEFT: usize = 0;
const FRONT_RIGHT: usize = 1;
const REAR_RIGHT: usize = 3;

/// A listener who stands in a rig, and that rig.
fn room_with(layout: &str, renderer: Renderer) -> (Game, Entity) {
    let mut game = Game::new();
    game.use_loudspeakers(layout);
    game.settings().renderer = renderer;
    let rig = game.spawn(TrackingSpace).id();
    game.put_listener((ChildOf(rig), at(0.0, 1.6, 0.0)));
    (game, rig)
}

#[test]
fn turning_the_head_leaves_the_loudspeakers_and_a_snap_turn_takes_them_along() {
    let (mut game, rig) = room_with("quad", Renderer::Vbap);
    game.noise(at(-5.0, 1.6, -5.0));
    let heard = game.steady();
    assert_eq!((heard.0.len(), heard.loudest_channel()), (4, FRONT_LEFT));
    let levels: Vec<_> =
        game.status().loudspeakers().iter().map(|loudspeaker| loudspeaker.level).collect();
    assert!(levels[1..].iter().all(|&other| levels[FRONT_LEFT] > 10.0 * other), "{levels:?}");

    game.put_listener(yawed(90.0).with_translation(Vec3::Y * 1.6));
    assert_eq!(game.steady().loudest_channel(), FRONT_LEFT);
    game.put(rig, (yawed(90.0), Teleported));
    assert_eq!(game.steady().loudest_channel(), FRONT_RIGHT);
    game.put(rig, at(-10.0, 0.0, -10.0));
    assert_eq!(game.steady().loudest_channel(), REAR_RIGHT);
    let stands = game.status().loudspeakers()[FRONT_LEFT].position - Vec3::new(-10.0, 1.6, -10.0);
    assert!(
        stands.normalize().abs_diff_eq(Vec3::new(-1.0, 0.0, -1.0).normalize(), 1e-4),
        "{stands}"
    );
}

#[test]
fn a_game_can_say_where_the_layout_stands() {
    let (mut game, _) = room_with("quad", Renderer::Vbap);
    game.noise(at(-5.0, 1.6, -5.0));
    game.settings().layout_pose = Some(Isometry3d::new(Vec3::Y * 1.6, yawed(90.0).rotation));
    assert_eq!(game.steady().loudest_channel(), FRONT_RIGHT);
}

#[test]
fn with_no_tracking_space_the_loudspeakers_go_with_the_listener() {
    let (mut game, rig) = room_with("quad", Renderer::Vbap);
    game.entity_mut(rig).remove::<TrackingSpace>();
    game.noise(at(-5.0, 1.6, -5.0));
    game.put_listener(yawed(90.0).with_translation(Vec3::Y * 1.6));
    assert_eq!(game.steady().loudest_channel(), FRONT_RIGHT);
    assert!(!game.status().head_is_tracked());
}

#[test]
fn a_loudspeaker_is_turned_down_as_the_head_comes_near_it() {
    let (mut game, _) = room_with("quad", Renderer::Nearest);
    game.noise(PlaneWave(Vec3::new(-1.0, 0.0, -1.0)));
    let centred = game.steady().level_db();
    let halfway = game.status().loudspeakers()[FRONT_LEFT].position.midpoint(Vec3::Y * 1.6);
    game.put_listener(Transform::from_translation(halfway));
    game.steady();
    assert!(game.steady().level_db() < centred - 3.0);
    game.settings().follow_head_position = false;
    game.steady();
    assert_near(game.steady().level_db() - centred, 0.0, 0.1);
}

#[test]
fn the_game_is_told_when_the_head_is_near_an_instability() {
    // Side on to a stereo pair, both loudspeakers lie at one angle from the interaural axis.
    let (mut game, _) = room_with("stereo", Renderer::Hos { order: 1 });
    for (yaw, near) in [(0.0, false), (90.0, true), (10.0, false)] {
        game.put_listener(yawed(yaw));
        game.steady();
        assert_eq!(game.status().near_instability(), near, "at {yaw}°");
    }
    assert_eq!(
        game.log::<InstabilityChanged>().iter().map(|change| change.near).collect::<Vec<_>>(),
        [true, false]
    );
}

#[test]
fn virtual_loudspeakers_stay_in_the_room_on_headphones() {
    let (mut game, _) = room_with("quad", Renderer::Nearest);
    let SoundOutput::Loudspeakers(layout) = game.settings().output.clone() else { unreachable!() };
    game.settings().output = SoundOutput::VirtualLoudspeakers(layout);
    game.noise(at(-5.0, 1.6, -5.0));
    let heard = game.steady();
    assert!(heard.0.len() == 2 && heard.leftness_db() > 4.0);
    game.put_listener(yawed(90.0).with_translation(Vec3::Y * 1.6));
    assert!(game.steady().leftness_db() < -4.0);
}
