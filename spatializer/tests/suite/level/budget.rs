//! The tracer's work: how much there is, and that it is the same every time.

use interaural::SoundId;
use interaural::glam::Vec3;

use super::building::at;
use super::places::*;
use super::probe::*;
use crate::game::measure::peak;
use crate::game::rig::{Channels, Rig};

/// Half of the sources circle in each room, while the listener walks and the door swings.
fn bustle(sources: u8, rays_per_second: u32) -> impl FnMut(f64) -> (Channels, u64) {
    let place = |index: u8, time: f32| {
        let (sin, cos) = (f32::from(index) + 0.5 * time).sin_cos();
        let z = if index.is_multiple_of(2) { 2.6 } else { -2.6 };
        at(Vec3::new(3.0 * cos, 0.5 + f32::from(index % 7) * 0.3, z + 1.8 * sin))
    };
    let mut rig: Rig = stand(LISTENER, wet().with_rays_per_second(rays_per_second), like_rooms);
    hang_door(rig.game(), 1.0);
    let settings = steady().with_volume_db(-20.0);
    let ids: Vec<SoundId> = (0..sources)
        .map(|index| rig.game().play(hiss(), &settings, place(index, 0.0)).unwrap())
        .collect();
    move |seconds| {
        let heard = rig.run(seconds, |game, time| {
            game.set_listener(at([2.0 * (0.7 * time).cos(), 1.6, 2.5])).unwrap();
            swing_door(game, 0.4 + 0.6 * (1.5 * time).cos());
            for (&id, index) in ids.iter().zip(0..) {
                game.set_pose(id, place(index, time)).unwrap();
            }
        });
        assert_eq!(rig.game().trace_stats().traced_sources, usize::from(sources));
        (heard, rig.game().trace_stats().rays)
    }
}

#[test]
fn the_same_calls_give_the_same_samples() {
    let [first, second] = [(); 2].map(|()| bustle(12, 30_000)(0.7));
    assert!(peak(&first.0[0]) > 0.01);
    assert!(first == second);
}

#[test]
fn sixty_four_moving_sources_keep_to_the_budget() {
    let mut findings = Findings::default();
    for budget in [10_000, 60_000] {
        let mut play = bustle(64, budget);
        // What was saved up is spent first.
        let (_, before) = play(1.0);
        let per_second = (play(3.0).1 - before) as f32 / 3.0;
        let figure = format!("{per_second} rays a second, of {budget}");
        findings.check((0.3..1.1).contains(&(per_second / budget as f32)), figure);
    }
    findings.assert_all_hold();
}

#[test]
fn a_still_scene_stops_casting_rays() {
    let mut rig = stand(LISTENER, wet(), like_rooms);
    hang_door(rig.game(), 0.7);
    for source in [HIDDEN, IN_SIGHT, IN_NEAR_ROOM] {
        play_hiss(&mut rig, source);
    }
    let mut rays = vec![0];
    while rays.len() < 2 || rays[rays.len() - 2] != rays[rays.len() - 1] {
        assert!(rays.len() < 20, "it never stops: {rays:?}");
        // A game may well send the same poses in every frame.
        rig.run(0.5, |game, _| {
            game.set_listener(at(LISTENER)).unwrap();
            swing_door(game, 0.7);
        });
        rays.push(rig.game().trace_stats().rays);
    }
    println!("rays, every half second: {rays:?}");
    assert!(rays[1] > 0 && rig.game().trace_stats().is_ready);
}
