//! The state machine, run as a real voice and as a virtual one.

use crate::dsp::block::BLOCK;
use crate::dsp::noise::test_noise;
use crate::mixer::clock::Clock;
use crate::mixer::playback::{Conditions, Ending, Playback};
use crate::mixer::playhead::{Playhead, Signal};
use crate::protocol::PlaybackCommand::{self, Pause, Resume, Seek, Stop};
use crate::sound::{Clip, Start};

const RATE: u32 = 48_000;

struct Machine {
    playhead: Playhead,
    playback: Playback,
    conditions: Conditions,
}

impl Machine {
    /// On a clip of two seconds.
    fn new(start: Start, is_looped: bool, is_real: bool) -> Self {
        let clip = Clip::from_channels(RATE, &[vec![0.1; 2 * RATE as usize]]).unwrap();
        let mut playhead = Playhead::new(Signal::Clip(clip));
        playhead.set_looped(is_looped);
        let mut playback = Playback::new(&mut playhead, &start, true);
        playback.set_real(is_real);
        let clock = Clock::new(RATE);
        let conditions = Conditions {
            clock,
            step: 2.0,
            ahead_frames: 32,
            endpoints: Default::default(),
            lead_in: playhead.lead_in(),
            can_start: true,
        };
        Self { playhead, playback, conditions }
    }

    fn apply(&mut self, command: PlaybackCommand) {
        self.playback.apply(command, &mut self.playhead);
    }

    /// Gives the gain at the end of each block.
    fn play(&mut self, blocks: u64) -> Vec<f32> {
        let mut block = || {
            let plan = self.playback.begin_block(&mut self.playhead, &self.conditions);
            self.playback.end_block(&mut self.playhead, plan.step * BLOCK as f64, 0.0);
            self.conditions.clock.block += 1;
            plan.gain.end
        };
        (0..blocks).map(|_| block()).collect()
    }

    fn catch_up(&mut self, blocks: u64) {
        self.playback.catch_up(&mut self.playhead, self.conditions, blocks);
        self.conditions.clock.block += blocks;
    }

    fn seconds(&self) -> f32 {
        self.playback.position_seconds(&self.playhead)
    }
}

#[test]
fn a_virtual_voice_keeps_the_time_of_a_real_one_through_any_commands() {
    for seed in 0..60 {
        let mut noise = test_noise(seed);
        let mut random = move || noise().abs();
        let start =
            Start::at(0.3 * f64::from(random())).with_offset_seconds(f64::from(seed % 3) * 0.4);
        let [mut real, mut unheard] =
            [true, false].map(|is_real| Machine::new(start, seed % 2 == 0, is_real));
        let travel_seconds = 0.1 * random();
        real.conditions.endpoints.source.position.x = 343.0 * travel_seconds;
        unheard.conditions.endpoints.source.position.x = 343.0 * travel_seconds;
        for turn in 0..40 {
            let fade_seconds = if random() < 0.5 { 0.0 } else { 0.2 * random() };
            let command = match random() {
                ..0.3 => Pause { fade_seconds },
                ..0.75 => Resume { fade_seconds },
                _ => Seek { to_seconds: 1.9 * f64::from(random()) },
            };
            let blocks = (80.0 * random().powi(3)) as u64;
            real.apply(command);
            unheard.apply(command);
            real.play(blocks);
            unheard.catch_up(blocks);
            let found = [&real, &unheard].map(|it| (it.seconds(), it.playback.ending()));
            assert_eq!(found[0], found[1], "seed {seed}, turn {turn}");
        }
    }
}

#[test]
fn a_paused_start_loses_nothing() {
    let mut machine = Machine::new(Start::default(), false, true);
    machine.apply(Pause { fade_seconds: 1.0 });
    assert_eq!(machine.play(10), [0.0; 10]);
    machine.apply(Resume { fade_seconds: 0.0 });
    assert_eq!(machine.play(1), [1.0]);
    assert_eq!(machine.playhead.position(), 2.0 * (BLOCK - 32) as f64);
}

#[test]
fn a_start_that_is_held_back_loses_nothing() {
    let mut machine = Machine::new(Start::default(), false, true);
    machine.conditions.ahead_frames = 156;
    machine.conditions.can_start = false;
    assert_eq!(machine.play(50), [0.0; 50]);
    machine.conditions.can_start = true;
    assert_eq!(machine.play(2), [1.0; 2]);
    assert_eq!(machine.playhead.position(), 2.0 * (2 * BLOCK - 156) as f64);
}

#[test]
fn a_seek_just_before_the_end_is_not_lost() {
    let mut machine = Machine::new(Start::default().with_offset_seconds(1.9), false, true);
    machine.play(37);
    machine.apply(Seek { to_seconds: 0.5 });
    machine.play(20);
    assert_eq!(machine.playback.ending(), None);
    assert!((0.5..0.56).contains(&machine.seconds()));
}

#[test]
fn a_stop_ends_a_voice_from_every_state() {
    let slow_pause = Pause { fade_seconds: 10.0 };
    let ways: [(&[PlaybackCommand], u64); 5] = [
        (&[], 1),
        (&[slow_pause], 1),
        (&[Pause { fade_seconds: 0.0 }], 10),
        (&[Seek { to_seconds: 1.0 }], 1),
        (&[slow_pause, Seek { to_seconds: 1.0 }], 1),
    ];
    for start in [Start::default(), Start::at(100.0)] {
        for (commands, blocks) in ways {
            let mut machine = Machine::new(start, true, true);
            machine.play(10);
            commands.iter().for_each(|&command| machine.apply(command));
            machine.play(blocks);
            machine.apply(Stop);
            // 12 ms is four and a half blocks.
            assert_eq!(machine.play(5).last(), Some(&0.0), "{commands:?}");
            assert_eq!(machine.playback.ending(), Some(Ending::Stopped), "{commands:?}");
        }
    }
}
