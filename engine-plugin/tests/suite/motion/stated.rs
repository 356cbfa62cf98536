//! `SoundVelocity` on a listener, a rig or a parent.

use bevy::prelude::*;
use bevy_interaural::prelude::*;

use super::rig::*;
use crate::game::at;

#[test]
fn a_listener_or_its_rig_can_state_a_velocity() {
    for is_on_rig in [false, true] {
        let (mut game, rig) = game_with_rig(());
        let stating = if is_on_rig { rig } else { game.listener };
        game.put(stating, SoundVelocity(Vec3::NEG_Z * 10.0));
        spawn_hum(&mut game, at(0.0, 0.0, -100.0));
        assert_pitch("stated", &play(&mut game, 90.0, 0.3), listener_nears(10.0), ONSET_CENTS);

        game.put(stating, SoundVelocity(Vec3::NAN));
        assert_pitch("after a bad one", &play(&mut game, 90.0, 0.1), listener_nears(10.0), 0.1);
        game.assert_one_error(&["SoundVelocity", "finite"]);

        game.entity_mut(stating).remove::<SoundVelocity>();
        play(&mut game, 90.0, 0.3);
        assert_pitch("removed", &play(&mut game, 90.0, 0.1), HERTZ, 0.1);
    }
}

#[test]
fn descendants_take_the_nearest_stated_velocity_and_add_their_own_motion() {
    let (mut game, _) = game_with_rig(());
    let train = game.spawn(at(0.0, 0.0, -300.0)).id();
    let sound = spawn_hum(&mut game, ChildOf(train));
    let mut expect = |entity: Entity, change: &dyn Fn(&mut EntityWorldMut), speed: f64| {
        change(&mut game.entity_mut(entity));
        play(&mut game, 90.0, 0.4);
        assert_pitch("on a train", &play(&mut game, 90.0, 0.1), source_nears(speed), 0.2);
    };
    expect(train, &|_| {}, 0.0);
    expect(train, &|it| _ = it.insert(SoundVelocity(Vec3::Z * 20.0)), 20.0);
    expect(train, &|it| _ = it.insert(Drives(Vec3::Z * 7.0)), 20.0);
    expect(sound, &|it| _ = it.insert(Drives(Vec3::Z * 2.0)), 22.0);
    expect(sound, &|it| _ = it.insert(SoundVelocity(Vec3::Z * 5.0)), 5.0);
}
