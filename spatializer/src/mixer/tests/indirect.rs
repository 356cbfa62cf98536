//! Arrivals that no model makes yet, played into a first-order AmbiX recording.

use glam::{Mat3, Vec3};
use kira::info::MockInfoBuilder;

use crate::config::{Config, Output};
use crate::dsp::block::{BLOCK, MonoBlock};
use crate::dsp::ramp::Ramp;
use crate::dsp::resampler::reach;
use crate::mixer::buses::mixes::Mixes;
use crate::mixer::buses::tree::BusTree;
use crate::mixer::clock::Clock;
use crate::mixer::context::{BlockContext, ReadAhead};
use crate::mixer::glide::{QUICK_SECONDS, SLOW_SECONDS};
use crate::mixer::indirect::{DirectSound, IndirectList, IndirectPool};
use crate::mixer::playhead::{Playhead, Signal};
use crate::propagation::arrival::{Arrival, ArrivalId, MAX_DELAY_SECONDS, MAX_INDIRECT};
use crate::propagation::environment::Environment;
use crate::propagation::poses::Listener;
use crate::render::design::Designer;
use crate::render::orientation::Orientation;
use crate::render::scratch::Scratch;
use crate::sound::Clip;
use crate::sound::generator::{Generator, Recording};
use crate::sound::look_ahead::LookAhead;
use crate::sound::stream::{Stream, Workspace};
use crate::timing::Timing;

const RATE: usize = 48_000;

fn arrival(number: usize, offset: Vec3, delay_seconds: f32, gain: f32) -> Arrival {
    let id = ArrivalId::Wall { room_key: 0, wall: number as u8 };
    Arrival { id, offset, delay_seconds, gain, bands: [1.0; 3], traced_sends: Default::default() }
}

/// The pressure and the leftward channel, from the sound's start. `wanted` gives each block's arrivals.
fn record(signal: Signal, blocks: usize, wanted: impl Fn(usize) -> Vec<Arrival>) -> [Vec<f32>; 2] {
    let config = Config::default().with_output(Output::Ambix { order: 1 });
    let pipeline = Designer::default().design(&config, &[], RATE as u32).unwrap();
    let latency = pipeline.latency_frames;
    let mut mixes = Mixes::new(RATE as u32);
    mixes.main.pipelines.switch_to(pipeline, true);
    let clock = Clock::new(RATE as u32);
    let context = BlockContext {
        clock,
        listener: Listener {
            sighting: Default::default(),
            carried: Vec3::ZERO,
            velocity: Vec3::ZERO,
            rotation: Mat3::IDENTITY,
            prediction_seconds: 0.0,
            is_stale: false,
        },
        orientation: Orientation::default(),
        environment: &Environment::default(),
        buses: &BusTree::new(),
        read_ahead: ReadAhead { source_frames: 32, bed_frames: 32 },
        quick_retention: clock.retention(QUICK_SECONDS),
        slow_retention: clock.retention(SLOW_SECONDS),
    };
    let mut scratch = Scratch::new(RATE as u32);
    let mut playhead = Playhead::new(signal);
    playhead.restart(0.0);
    let (mut pool, mut list) = (IndirectPool::new(), IndirectList::default());
    let mut recorded = [Vec::new(), Vec::new()];
    for block in 0..blocks {
        let last_read = playhead.position() + 2.0 * (BLOCK + 32) as f64 + reach(2.0);
        if let Signal::Stream(stream) = &mut playhead.signal {
            let info = &MockInfoBuilder::new().build();
            let resampler = &mut scratch.resampler;
            let timing = Timing::new();
            let look_ahead = &mut LookAhead::new(&timing, 0.0);
            stream.fill_to(last_read, &mut Workspace { resampler, info, look_ahead });
        }
        pool.follow(&mut list, &wanted(block), 2.0, block == 0, &context);
        let direct = DirectSound {
            head: playhead.read_head(playhead.mid(), 2.0),
            step: 2.0,
            is_from_silence: block == 0,
            level: Ramp::constant(1.0),
            send_level: Ramp::constant(1.0),
            previous_pitch_ratio: 1.0,
            air_absorption: 0.0,
            route: None,
        };
        let mut out = MonoBlock::silence(4);
        mixes.main.pipelines.pipelines().for_each(|it| it.begin(&Orientation::default()));
        pool.render([(&list, direct)].into_iter(), &mut mixes, &mut scratch);
        mixes.main.pipelines.pipelines().for_each(|it| it.finish(&mut scratch, &mut out));
        recorded.iter_mut().zip(&out).for_each(|(channel, block)| channel.extend(block.iter()));
        playhead.advance(2.0 * BLOCK as f64);
    }
    recorded.map(|channel| channel[latency..].to_vec())
}

#[test]
fn sixteen_arrivals_of_up_to_two_seconds_come_on_time_from_clips_and_streams() {
    // A smooth pulse with its peak of 1 at frame 100, and then silence for as long as the test runs.
    let pulse =
        (0..3 * RATE).map(|frame| (-((frame as f32 - 100.0) / 12.0).powi(2)).exp()).collect();
    let clip = Clip::from_channels(RATE as u32, &[pulse]).unwrap();
    let generator = Generator::recorded(Recording::Clip(clip.clone()));
    let stream = Stream::new(generator, Vec::new(), RATE as u32, MAX_DELAY_SECONDS).unwrap();
    let arrivals: Vec<_> = (1..=MAX_INDIRECT)
        .map(|n| {
            let side = if n % 2 == 0 { Vec3::NEG_X } else { Vec3::X };
            arrival(n, side, n as f32 / 8.0, 1.0 / n as f32)
        })
        .collect();
    for signal in [Signal::Clip(clip), Signal::Stream(Box::new(stream))] {
        let [mut pressure, leftward] = record(signal, 800, |_| arrivals.clone());
        for expected in &arrivals {
            let peak = 100 + (expected.delay_seconds * RATE as f32) as usize;
            assert!((pressure[peak] - expected.gain).abs() < 1e-3, "{expected:?}");
            assert!(
                (leftward[peak] + expected.gain * expected.offset.x).abs() < 1e-3,
                "{expected:?}"
            );
            pressure[peak - 60..peak + 60].fill(0.0);
        }
        assert!(pressure.iter().all(|sample| sample.abs() < 1e-4));
    }
}

#[test]
fn a_new_identity_fades_in_as_a_lost_one_fades_out_and_neither_swings() {
    let steady = Clip::from_channels(RATE as u32, &[vec![0.5; RATE]]).unwrap();
    let wanted = |block: usize| match block {
        ..100 => vec![arrival(1, Vec3::NEG_X, 0.01, 1.0)],
        _ => vec![arrival(2, Vec3::X, 0.1, 0.5)],
    };
    let [pressure, leftward] = record(Signal::Clip(steady), 150, wanted);
    // With one on each side, the sum and the difference take them apart.
    let side = |sign: f32| -> Vec<f32> {
        (90 * BLOCK..140 * BLOCK).map(|frame| pressure[frame] + sign * leftward[frame]).collect()
    };
    for (level, from, to) in [(side(1.0), 1.0, 0.0), (side(-1.0), 0.0, 0.5)] {
        assert!((level[0] - from).abs() < 1e-3 && (level[level.len() - 1] - to).abs() < 1e-3);
        // A smooth step over 30 ms is at most one and a half times as steep as a straight line.
        let steepest = level.windows(2).map(|pair| (pair[1] - pair[0]).abs()).fold(0.0, f32::max);
        assert!(steepest < 1.51 * (to - from).abs() / (0.03 * RATE as f32), "{steepest}");
    }
}
