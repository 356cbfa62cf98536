//! The head at the moment of output: prediction across a device's latency, and a tracker on a thread of its own.

use std::time::Duration;

use interaural::glam::{BVec3, Quat, Vec3};
use interaural::{
    Config, HeadTracker, Layout, Output, Pose, Renderer, Room, Spatializer, TrackingSpace,
};

use super::measure::*;
use super::rig::*;
use crate::allocator::calls_during;

const DEGREES_PER_SECOND: f64 = 200.0;
const LATENCIES_MS: [u64; 3] = [10, 40, 80];

/// How the head's pose reaches the effect.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Route {
    /// With the game's frames, about 72 a second.
    Frames,
    /// From a tracker every 4 ms, as just measured, with the game stalled.
    Measured,
    /// The same, from a runtime that carries the head on at the speed that its gyroscope reads.
    Predicted,
}

const ROUTES: [Route; 3] = [Route::Frames, Route::Measured, Route::Predicted];

/// Degrees to the left at a time.
type Course = fn(f64) -> f64;

fn steady(seconds: f64) -> f64 {
    DEGREES_PER_SECOND * seconds
}

/// Full speed from one instant to the next, and as sudden a stop at 80°. No neck can do this.
fn abrupt(seconds: f64) -> f64 {
    DEGREES_PER_SECOND * (seconds - 1.0).clamp(0.0, 0.4)
}

/// The same 80° with the least jerk, as people move, peaking at the same speed.
fn natural(seconds: f64) -> f64 {
    let x = ((seconds - 1.0) / 0.75).clamp(0.0, 1.0);
    80.0 * x.powi(3) * (10.0 - 15.0 * x + 6.0 * x * x)
}

fn yawed(degrees: f64) -> Pose {
    Pose::turned(Quat::from_rotation_y(degrees.to_radians() as f32))
}

fn tracked(game: &mut Spatializer) -> HeadTracker {
    game.set_tracking_space(Some(TrackingSpace::new(Pose::IDENTITY))).unwrap();
    game.head_tracker()
}

/// Plays a tone from ahead for 2.2 s while the head takes its course.
fn turn(mut rig: Rig, hertz: f64, route: Route, latency_ms: u64, course: Course) -> Channels {
    rig.offline.set_device_latency(Duration::from_millis(latency_ms));
    rig.game().play(tone(hertz), &looped(), Pose::at(Vec3::NEG_Z * 2.0)).unwrap();
    if route == Route::Frames {
        rig.device_frames = 24;
        return rig.run(2.2, |game, time| game.set_listener(yawed(course(time.into()))).unwrap());
    }
    let mut tracker = tracked(rig.game());
    (rig.frame_seconds, rig.device_frames) = (vec![1e3], 192);
    let mut played = Channels::new();
    while rig.offline.seconds() < 2.2 {
        let now = rig.offline.seconds();
        let ahead = if route == Route::Predicted { tracker.lead_seconds() } else { 0.0 };
        let speed = (course(now) - course(now - 1e-4)) / 1e-4;
        tracker.send(yawed(course(now) + speed * ahead), ahead).unwrap();
        append(&mut played, rig.listen(0.004));
    }
    played
}

fn append(played: &mut Channels, more: Channels) {
    played.resize(more.len(), Vec::new());
    played.iter_mut().zip(more).for_each(|(channel, more)| channel.extend(more));
}

/// The head's yaw in degrees, by where a source that is ahead in the world is heard.
fn heard_yaw(field: &Channels, seconds: f64) -> f64 {
    let heard = arrival(field, frames(seconds - 0.001)..frames(seconds + 0.001));
    f64::from(heard.x.atan2(-heard.z).to_degrees())
}

fn milliseconds(from: u32, to: u32) -> impl Iterator<Item = f64> {
    (from..to).map(|millis| f64::from(millis) / 1e3)
}

#[test]
fn a_fast_turn_is_heard_where_the_head_is_when_the_sound_leaves_the_device() {
    for (route, latency_ms) in ROUTES.into_iter().flat_map(|it| LATENCIES_MS.map(|ms| (it, ms))) {
        let field = turn(Rig::field(), 2000.0, route, latency_ms, steady);
        let error = |seconds: f64| {
            let truth = steady(seconds + latency_ms as f64 / 1e3);
            ((heard_yaw(&field, seconds) - truth + 180.0).rem_euclid(360.0) - 180.0).abs()
        };
        let worst = milliseconds(300, 2190).map(error).fold(0.0, f64::max);
        println!("{route:?}, {latency_ms} ms: within {worst:.2}°");
        assert!(worst < 2.0, "{route:?}, {latency_ms} ms: {worst}°");
    }
}

#[test]
fn overshoot_is_bounded_and_passes() {
    for (route, latency_ms) in ROUTES.into_iter().flat_map(|it| LATENCIES_MS.map(|ms| (it, ms))) {
        let [abrupt, natural] = [abrupt as Course, natural].map(|course| {
            let field = turn(Rig::field(), 2000.0, route, latency_ms, course);
            assert!((heard_yaw(&field, 1.85) - 80.0).abs() < 0.1);
            milliseconds(1000, 2190).map(|it| heard_yaw(&field, it) - 80.0).fold(0.0, f64::max)
        });
        println!(
            "{route:?}, {latency_ms} ms: {abrupt:.1}° past a dead stop, {natural:.1}° past a natural one"
        );
        // What is on its way to the device cannot be called back, and a stop takes a frame to notice.
        let horizon = latency_ms as f64 / 1e3 + 0.025;
        assert!(abrupt < DEGREES_PER_SECOND * horizon, "{route:?}, {latency_ms} ms");
        // A minimum-jerk move brakes at 10 / √3 times its size over its duration squared, at most.
        let braking = 10.0 / 3f64.sqrt() * 80.0 / 0.75f64.powi(2);
        assert!(natural < braking * horizon * horizon / 2.0, "{route:?}, {latency_ms} ms");
    }
}

#[test]
fn starting_and_stopping_a_turn_does_not_click() {
    let ring = Layout::built_in("hos-4").unwrap();
    let configs = [
        Config::default(),
        Config::new("fitted:16".parse().unwrap()),
        Config::new(Renderer::Hos { order: 2 }).with_output(Output::Loudspeakers(ring)),
    ];
    for (config, route) in configs.iter().flat_map(|it| ROUTES.map(|route| (it, route))) {
        let played = turn(Rig::new(config.clone()), 200.0, route, 80, abrupt);
        let worst = played.iter().map(|it| roughness(&it[frames(0.5)..])).fold(0.0, f32::max);
        println!(
            "{}, {route:?}: as rough as a step of {:.0} dB",
            config.renderer,
            20.0 * worst.log10()
        );
        assert!(worst < CLICK, "{}, {route:?}: {worst}", config.renderer);
    }
}

#[test]
fn extra_latency_counts_as_the_device_s_own() {
    let mut rig = Rig::field();
    rig.game().set_extra_latency(Duration::from_millis(50)).unwrap();
    assert!(rig.game().set_extra_latency(Duration::from_secs(2)).is_err());
    let field = turn(rig, 2000.0, Route::Measured, 10, steady);
    assert!((heard_yaw(&field, 0.5) - steady(0.56)).abs() < 1.0);
}

#[test]
fn what_rides_with_the_player_keeps_its_place_and_pitch() {
    for has_tracker in [false, true] {
        let mut rig = Rig::field();
        rig.offline.set_device_latency(Duration::from_millis(80));
        let mut tracker = rig.game().head_tracker();
        let radio = rig.game().play(tone(500.0), &looped(), Pose::at(Vec3::X)).unwrap();
        let field = rig.run(1.0, |game, time| {
            let car = Pose::at(Vec3::NEG_Z * 30.0 * time);
            game.set_listener(car).unwrap();
            game.set_layout_pose(Some(car)).unwrap();
            game.set_tracking_space(has_tracker.then(|| TrackingSpace::new(car))).unwrap();
            game.set_pose(radio, Pose::at(car.position + Vec3::X)).unwrap();
            tracker.send(Pose::IDENTITY, 0.0).unwrap();
        });
        assert!(arrival(&field, frames(0.5)..frames(1.0)).abs_diff_eq(Vec3::X, 0.01));
        assert_near(pitch(&field[0][frames(0.5)..]), 500.0, 0.05, "pitch");
    }
}

#[test]
fn a_tracked_walk_shifts_the_pitch() {
    let mut rig = Rig::field();
    let mut tracker = tracked(rig.game());
    rig.game().play(tone(500.0), &looped(), Pose::at(Vec3::NEG_Z * 20.0)).unwrap();
    (rig.frame_seconds, rig.device_frames) = (vec![0.005], 240);
    let field =
        rig.run(1.0, |_, time| tracker.send(Pose::at(Vec3::NEG_Z * 3.43 * time), 0.0).unwrap());
    assert_near(pitch(&field[0][frames(0.5)..]), 505.0, 0.1, "pitch");
}

#[test]
fn a_tracked_head_sounds_as_the_game_s_own_listener_does_under_every_output() {
    let space = Pose::new(Vec3::new(3.0, 0.0, -1.0), Quat::from_rotation_y(0.7));
    let head = Pose::new(
        Vec3::new(0.2, 1.5, 0.1),
        Quat::from_rotation_y(-0.3) * Quat::from_rotation_x(0.2),
    );
    let layout = Pose::new(Vec3::new(0.1, 1.4, -0.1), Quat::from_rotation_y(0.1));
    let in_world = |pose: Pose| {
        Pose::new(space.position + space.rotation * pose.position, space.rotation * pose.rotation)
    };
    let ring = Layout::built_in("hos-4").unwrap();
    for output in
        [Output::Headphones, Output::Loudspeakers(ring.clone()), Output::VirtualLoudspeakers(ring)]
    {
        let [by_game, by_tracker] = [false, true].map(|has_tracker| {
            let mut rig = Rig::new(Config::default().with_output(output.clone()));
            let mut tracker = rig.game().head_tracker();
            let mut tracking = TrackingSpace::new(space);
            (tracking.layout, tracking.layout_follows_head) = (layout, BVec3::FALSE);
            let game = rig.game();
            game.set_room(1, &Room::new(Vec3::splat(12.0))).unwrap();
            game.play(mono(noise(2, RATE)), &looped(), Pose::at(Vec3::new(1.0, 1.0, -3.0)))
                .unwrap();
            if has_tracker {
                game.set_tracking_space(Some(tracking)).unwrap();
            } else {
                game.set_listener(in_world(head)).unwrap();
                game.set_layout_pose(Some(in_world(layout))).unwrap();
            }
            rig.run(0.3, |_, _| tracker.send(head, 0.0).unwrap()).concat()
        });
        assert!(largest_difference(&by_game, &by_tracker) < 1e-3 * peak(&by_game), "{output:?}");
    }
}

#[test]
fn a_jump_is_not_carried_on_and_a_silent_or_dropped_tracker_gives_way_to_the_game() {
    let mut rig = Rig::field();
    rig.offline.set_device_latency(Duration::from_millis(80));
    rig.game().play(tone(2000.0), &looped(), Pose::at(Vec3::NEG_Z * 2.0)).unwrap();
    rig.game().set_listener(yawed(-20.0)).unwrap();
    let mut tracker = tracked(rig.game());
    let field = rig
        .run(0.5, |_, time| tracker.send(yawed(if time < 0.2 { 0.0 } else { 45.0 }), 0.0).unwrap());
    assert!(milliseconds(50, 499).all(|it| (-0.1..45.1).contains(&heard_yaw(&field, it))));

    let field = rig.listen(0.5);
    assert!(
        (heard_yaw(&field, 0.2) - 45.0).abs() < 0.1 && (heard_yaw(&field, 0.45) + 20.0).abs() < 0.1
    );
    assert!(
        tracker.send(Pose::at(Vec3::NAN), 0.0).is_err()
            && tracker.send(yawed(0.0), f64::NAN).is_err()
    );
    tracker.send(yawed(10.0), 0.0).unwrap();
    assert!((heard_yaw(&rig.listen(0.1), 0.09) - 10.0).abs() < 0.1);
    drop(tracker);
    assert!((heard_yaw(&rig.listen(0.1), 0.09) + 20.0).abs() < 0.1);
}

#[test]
fn the_audio_thread_frees_nothing_when_trackers_come_and_go() {
    let mut rig = Rig::field();
    rig.offline.set_device_latency(Duration::from_millis(20));
    rig.game().play(tone(500.0), &looped(), AHEAD).unwrap();
    let mut samples = vec![0.0; 4 * 512];
    for round in 0..6 {
        let mut tracker = tracked(rig.game());
        tracker.send(yawed(10.0), 0.0).unwrap();
        rig.game().commit(f64::from(round) / 100.0);
        let kept = (round % 2 == 0).then_some(tracker);
        assert_eq!(calls_during(|| rig.offline.render(&mut samples)), 0);
        drop(kept);
    }
}
