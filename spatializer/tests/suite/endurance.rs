//! Memory and timing after a long time of play.

use interaural::{
    AcousticMesh, Clip, Config, Material, Offline, Output, Placement, Pose, SoundSettings, Start,
    glam::{Affine3A, Vec3},
};

use crate::{allocator::bytes_held, any_calls::Caller};

/// Plays for `rounds` of `round_seconds`, each with another renderer, head, output and rate, and
/// returns the bytes that are held after each once the engine is put back as it began.
fn churn(rounds: usize, round_seconds: usize, has_level: bool, has_toolbox: bool) -> Vec<isize> {
    let mut held = Vec::with_capacity(rounds);
    let mut caller = Caller::new(1, 0.0);
    caller.has_toolbox = has_toolbox;
    let mut offline = Offline::new(Config::default(), 16_000).unwrap();
    for _ in 0..rounds {
        let rate = [16_000, 22_050, 24_000][caller.random.usize(..3)];
        offline.set_sample_rate(rate).unwrap();
        _ = offline.spatializer().configure(caller.config());
        let mut block = Vec::new();
        for frame in 0..50 * round_seconds {
            (0..2).for_each(|_| caller.call(offline.spatializer()));
            if has_level && frame % 4 == 0 {
                caller.level_call(offline.spatializer());
            }
            if frame % 50 == 49 {
                caller.tidy_up(offline.spatializer());
            }
            let now = offline.seconds();
            offline.spatializer().commit(now);
            block.resize(rate as usize / 50 * offline.channels(), 0.0);
            offline.render(&mut block);
        }
        drop(block);
        offline.spatializer().configure(Config::default()).unwrap();
        offline.set_sample_rate(16_000).unwrap();
        for _ in 0..20 {
            offline.render_frames(800);
            while offline.spatializer().next_event().is_some() {}
        }
        let stats = offline.spatializer().stats();
        assert_eq!(stats.real_voices + stats.virtual_voices, 0);
        held.push(bytes_held());
    }
    held
}

fn assert_flat(held: &[isize]) {
    assert_grows_by_less(held, 32 << 10);
}

fn assert_grows_by_less(held: &[isize], bytes: isize) {
    let (early, late) = held.split_at(held.len() / 2);
    let [early, late] = [early, late].map(|half| *half.iter().max().unwrap());
    println!("at most {early} bytes in the first half and {late} in the second");
    assert!(late - early < bytes, "{held:?}");
}

#[test]
fn half_a_minute_of_churn_holds_memory_flat() {
    assert_flat(&churn(6, 5, false, false));
}

#[test]
fn a_streamed_level_holds_memory_flat() {
    let mut offline = Offline::new(Config::default(), 16_000).unwrap();
    let clip = Clip::from_channels(16_000, &[vec![0.1; 100]]).unwrap();
    let looped = SoundSettings::default().with_looped(true);
    offline.spatializer().play(clip, &looped, Pose::at(Vec3::NEG_Z * 6.0)).unwrap();
    let mut held = Vec::with_capacity(6);
    // Each chunk has a new key, and is there for twenty frames. It moves in one of them.
    for round in 0..6 {
        for step in 0..120 {
            let (game, key) = (offline.spatializer(), 1000 * (round + 1) + step);
            let place =
                |z| Affine3A::from_translation(Vec3::new((step % 20) as f32 - 10.0, 0.0, z));
            if step < 100 {
                game.set_mesh(key, &AcousticMesh::cuboid(Vec3::ONE), Material::WOOD, place(-3.0))
                    .unwrap();
            }
            game.move_mesh(key - 10, place(3.0)).unwrap();
            game.remove_mesh(key - 20);
            offline.render_frames(320);
        }
        (0..3).for_each(|_| drop(offline.render_frames(320)));
        assert_eq!(offline.spatializer().trace_stats().meshes, 0);
        held.push(bytes_held());
    }
    assert_flat(&held);
}

#[test]
#[ignore = "takes about 15 seconds"]
fn a_level_in_churn_holds_memory_flat() {
    assert_flat(&churn(16, 2, true, false));
}

#[test]
#[ignore = "takes about a minute"]
fn an_hour_of_churn_holds_memory_flat() {
    assert_flat(&churn(60, 60, false, false));
}

#[test]
#[ignore = "takes a few minutes"]
fn an_hour_of_churn_with_the_toolbox_holds_memory_flat() {
    // Each bus keeps its last effects and its renderer for the next time, and those vary in size.
    assert_grows_by_less(&churn(60, 60, false, true), 2 << 20);
}

#[test]
#[ignore = "takes a few minutes"]
fn timing_is_exact_to_the_sample_after_a_day() {
    const RATE: usize = 48_000;
    const DAY: usize = 24 * 3600;
    let config = Config::default().with_output(Output::Ambix { order: 1 });
    let mut offline = Offline::new(config, RATE as u32).unwrap();
    let latency = offline.spatializer().latency_frames();
    // One click a second, at a rate that does not divide the output's.
    let mut second = vec![0.0; 44_100];
    second[0] = 0.5;
    let clip = Clip::from_channels(44_100, &[second]).unwrap();
    let wave = SoundSettings::default().with_placement(Placement::Direction);
    let play = |offline: &mut Offline, looped, toward, seconds| {
        let (settings, start) = (wave.clone().with_looped(looped), Start::at(seconds));
        offline.spatializer().play_with(&clip, &settings, Pose::at(toward), start).unwrap();
    };

    play(&mut offline, true, Vec3::NEG_X, 0.25);
    let mut block = vec![0.0; RATE * offline.channels()];
    for second in 0..DAY {
        offline.spatializer().commit(second as f64);
        offline.render(&mut block);
    }
    play(&mut offline, false, Vec3::NEG_Z, DAY as f64 + 12_345.0 / RATE as f64);
    let field = offline.render_frames(RATE);
    let peak = |acn: usize| (0..RATE).max_by(|&a, &b| field[acn][a].total_cmp(&field[acn][b]));
    assert_eq!(peak(1), Some(RATE / 4 + latency), "the loop has drifted");
    assert_eq!(peak(3), Some(12_345 + latency), "the late start is off");
}
