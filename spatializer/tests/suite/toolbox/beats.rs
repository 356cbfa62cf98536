//! A sound begins on the music's next beat or bar, to the sample.

use std::f64::consts::PI;

use interaural::{BusId, Event, Quantize, SoundId, Start, Tempo};

use super::desk::*;

const BEAT_SECONDS: f64 = 0.4;
const FIRST_BEAT_SECONDS: f64 = 0.1;
const MUSIC_STARTS_SECONDS: f64 = 0.05;

/// Bars begin at 0.1, 1.3, 2.5 and 3.7 s.
fn tempo() -> Tempo {
    Tempo::new(60.0 / BEAT_SECONDS, 3).with_first_beat_seconds(FIRST_BEAT_SECONDS)
}

/// Four seconds, with a pulse of 2 ms centred on each beat.
fn metronome(rate: usize) -> Vec<f32> {
    let pulse = |n: usize| {
        let beats = (n as f64 / rate as f64 - FIRST_BEAT_SECONDS) / BEAT_SECONDS;
        let off = (beats - beats.round()) * BEAT_SECONDS / 0.002;
        if off.abs() < 0.5 { 0.4 * (PI * off).cos().powi(2) as f32 } else { 0.0 }
    };
    (0..4 * rate).map(pulse).collect()
}

/// What the game does to the music while a click waits for its next bar.
type Meanwhile = fn(&mut Rig, &mut Channels, SoundId);

struct Scene {
    music: Kind,
    rate: usize,
    stinger: Kind,
    on: Quantize,
    region: std::ops::Range<f64>,
    meanwhile: Meanwhile,
    is_muted: bool,
}

impl Default for Scene {
    fn default() -> Self {
        Self {
            music: Kind::Clip,
            rate: RATE,
            stinger: Kind::Clip,
            on: Quantize::Bar,
            region: 0.0..4.0,
            meanwhile: |_, _, _| {},
            is_muted: false,
        }
    }
}

impl Scene {
    /// The click is asked for 0.55 s into the music. It gives the click's frame, and the music.
    fn play(&self) -> (usize, Vec<f32>) {
        let mut rig = field();
        let [bus] = buses(&mut rig, ["music"]);
        rig.game().set_bus_volume(bus, if self.is_muted { SILENCE_DB } else { 0.0 }, 0.0).unwrap();
        let sound = self.music.sound(self.rate, &metronome(self.rate), Axis::Left);
        let sound = sound.with_loop_seconds(self.region.clone()).unwrap();
        let start = Start::at(MUSIC_STARTS_SECONDS);
        let music = rig.game().play_with(sound, &wave_on(bus), Axis::Left.pose(), start).unwrap();
        let mut heard = rig.listen(0.6);
        let click = self.stinger.sound(RATE, &[0.5], Axis::Front);
        let stinger = rig.game().play(click, &plane_wave(), AHEAD).unwrap();
        rig.game().start_on_beat(&[stinger], music, tempo(), self.on).unwrap();
        record(&mut rig, &mut heard, 0.1);
        (self.meanwhile)(&mut rig, &mut heard, music);
        record(&mut rig, &mut heard, 2.2);
        let latency = rig.latency();
        (loudest_frame(Axis::Front.of(&heard)) - latency, Axis::Left.of(&heard)[latency..].to_vec())
    }

    /// The click must come near this time, and on the very middle of one of the music's pulses.
    fn check(self, what: &str, seconds: f32, findings: &mut Findings) {
        let (frame, music) = self.play();
        findings.near(frame as f32 / RATE as f32, seconds, 0.06, &format!("{what}, the time"));
        let around = music[frame - 400..=frame + 400].iter().zip(-400i16..);
        let (sum, moment) =
            around.fold((0.0, 0.0), |(sum, moment), (x, n)| (sum + x, moment + x * f32::from(n)));
        let off = if sum > 1.0 { moment / sum } else { f32::INFINITY };
        findings.near(off, 0.0, 1.0, &format!("{what}, samples from the beat"));
        let (unheard, _) = Self { is_muted: true, ..self }.play();
        findings.near(
            unheard as f32,
            frame as f32,
            0.0,
            &format!("{what}, with the music virtual"),
        );
    }
}

#[test]
fn a_tempo_counts_beats_and_finds_the_next() {
    assert_near(tempo().beats_at(1.1) as f32, 2.5, 1e-6, "beats");
    for (on, after, expected) in [
        (Quantize::Beat, 0.55, 0.9),
        (Quantize::Beat, 0.0, 0.1),
        (Quantize::Bar, 0.55, 1.3),
        (Quantize::Beats(0.5), 0.55, 0.7),
        (Quantize::Bars(2), 0.55, 2.5),
        (Quantize::Bar, 3600.0, 3600.1),
    ] {
        let next = tempo().next(on, after);
        assert!((next - expected).abs() < 1e-9, "{on:?} after {after} s is at {next} s");
    }
}

#[test]
fn each_division_falls_on_its_sample() {
    for (on, seconds) in [
        (Quantize::Beat, 0.9),
        (Quantize::Bar, 1.3),
        (Quantize::Beats(0.5), 0.7),
        (Quantize::Bars(2), 2.5),
    ] {
        let (frame, _) = Scene { on, ..Scene::default() }.play();
        assert_eq!(frame, frames(MUSIC_STARTS_SECONDS + seconds), "{on:?}");
    }
}

#[test]
fn any_kind_begins_on_the_bar_of_any_kind() {
    let mut findings = Findings::default();
    for (music, rate) in Kind::ALL.into_iter().zip([22_050, 44_100, 96_000, 32_000]) {
        for stinger in Kind::ALL {
            let (frame, _) = Scene { music, rate, stinger, ..Scene::default() }.play();
            let expected = frames(MUSIC_STARTS_SECONDS + 1.3);
            findings.near(frame as f32, expected as f32, 0.0, &format!("{stinger:?} on {music:?}"));
        }
    }
    findings.assert_all_hold();
}

#[test]
fn the_bar_is_followed_through_pauses_seeks_and_speeds() {
    // Each begins 0.7 s into the recording, with 0.65 s of music left to the bar.
    let cases: [(&str, f32, Meanwhile); 7] = [
        ("a pause", 2.15, |rig, heard, music| {
            change(rig, music, |it| it.paused = true);
            record(rig, heard, 0.8);
            change(rig, music, |it| it.paused = false);
        }),
        ("a pause of its bus, just before the bar", 1.85, |rig, heard, _| {
            record(rig, heard, 0.6);
            let [bus] = buses(rig, ["music"]);
            rig.game().set_bus_paused(bus, true, 0.0).unwrap();
            record(rig, heard, 0.5);
            rig.game().set_bus_paused(bus, false, 0.0).unwrap();
        }),
        ("a seek past the bar", 1.11, |rig, _, music| rig.game().seek(music, 2.1003).unwrap()),
        ("a seek back", 1.81, |rig, _, music| rig.game().seek(music, 0.2).unwrap()),
        ("a higher speed", 1.15, |rig, _, music| change(rig, music, |it| it.speed = 1.5)),
        ("a lower speed", 1.75, |rig, _, music| change(rig, music, |it| it.speed = 0.6)),
        // The integral of 2^t from 0 to 0.537 is 0.65.
        ("a fade of speed", 1.237, |rig, _, music| rig.game().fade_speed(music, 2.0, 1.0).unwrap()),
    ];
    let mut findings = Findings::default();
    for (what, seconds, meanwhile) in cases {
        for (music, rate) in [(Kind::Clip, RATE), (Kind::Stream, 44_100), (Kind::Bed, RATE)] {
            let scene = Scene { music, rate, meanwhile, ..Scene::default() };
            scene.check(&format!("{music:?} through {what}"), seconds, &mut findings);
        }
    }
    findings.assert_all_hold();
}

#[test]
fn the_bar_is_followed_round_a_loop() {
    let mut findings = Findings::default();
    for music in Kind::ALL {
        for (what, region, on, seconds) in [
            ("a loop of one bar", 0.1..1.3, Quantize::Bar, 1.35),
            ("a loop that ends before the next bar", 0.0..0.8, Quantize::Bar, 0.95),
            ("a loop that ends before the next beat", 0.3..0.7, Quantize::Beat, 0.95),
        ] {
            let scene = Scene { music, region, on, ..Scene::default() };
            scene.check(&format!("{music:?} in {what}"), seconds, &mut findings);
        }
    }
    findings.assert_all_hold();
}

#[test]
fn a_loop_with_no_bar_line_in_it_does_not_keep_a_sound_waiting_for_ever() {
    let (frame, _) = Scene { region: 0.3..1.1, ..Scene::default() }.play();
    assert!(frame <= frames(MUSIC_STARTS_SECONDS + 1.3), "{frame}");
}

#[test]
fn it_begins_at_once_when_the_music_ends_first() {
    let cases: [(&str, f32, Meanwhile); 2] = [
        ("stopped", 0.72, |rig, _, music| rig.game().stop(music)),
        ("played out", 0.92, |rig, _, music| {
            change(rig, music, |it| it.looped = false);
            rig.game().seek(music, 3.8).unwrap();
        }),
    ];
    for (what, seconds, meanwhile) in cases {
        for is_muted in [false, true] {
            let (frame, _) = Scene { meanwhile, is_muted, ..Scene::default() }.play();
            assert_near(frame as f32 / RATE as f32, seconds, 0.04, what);
        }
    }
}

#[test]
fn music_that_is_yet_to_begin_is_waited_for() {
    let mut rig = field();
    let music = play_at(&mut rig, mono(metronome(RATE)), Axis::Left, 0.5);
    let stingers = [Axis::Up, Axis::Front]
        .map(|axis| rig.game().play(click(), &plane_wave(), axis.pose()).unwrap());
    rig.game().start_on_beat(&stingers, music, tempo(), Quantize::Bar).unwrap();
    let heard = rig.listen(1.0);
    for axis in [Axis::Up, Axis::Front] {
        assert_eq!(
            loudest_frame(axis.of(&heard)) - rig.latency(),
            frames(0.5 + FIRST_BEAT_SECONDS)
        );
    }
}

#[test]
fn a_request_at_any_moment_near_a_beat_lands_on_that_beat_or_the_next() {
    let music = mono(metronome(RATE));
    for kind in Kind::ALL {
        // The first bed waits for its decoder too.
        let notice_seconds = if kind == Kind::Bed { 0.05 } else { 0.01 };
        for blocks in 180..215 {
            let mut rig = field();
            let music = play_at(&mut rig, &music, Axis::Left, MUSIC_STARTS_SECONDS);
            let asked = 128 * (blocks + 4);
            rig.offline.render_frames(asked);
            let stinger = rig
                .game()
                .play(kind.sound(RATE, &[0.5], Axis::Front), &plane_wave(), AHEAD)
                .unwrap();
            rig.game().start_on_beat(&[stinger], music, tempo(), Quantize::Beat).unwrap();
            let heard = rig.offline.render_frames(frames(0.5));
            let frame = asked + loudest_frame(Axis::Front.of(&heard)) - rig.latency();
            let is_right = frame == frames(0.55)
                || (frame == frames(0.95) && asked > frames(0.55 - notice_seconds));
            assert!(is_right, "{kind:?}, asked for at frame {asked}, begins at {frame}");
            assert_near(peak(Axis::Front.of(&heard)), 0.5, 0.03, "its attack");
        }
    }
}

#[test]
fn a_waiting_sound_can_be_stopped_and_the_next_in_its_slot_is_free() {
    let mut rig = field();
    let music = play_at(&mut rig, mono(metronome(RATE)), Axis::Left, MUSIC_STARTS_SECONDS);
    rig.listen(0.3);
    let stinger = play_on(&mut rig, level(), BusId::MASTER, Axis::Front);
    rig.game().start_on_beat(&[stinger], music, tempo(), Quantize::Bar).unwrap();
    rig.listen(0.1);
    rig.game().stop(stinger);
    rig.listen(0.2);
    assert_eq!(rig.endings(), [Event::Stopped(stinger)]);
    play_on(&mut rig, level(), BusId::MASTER, Axis::Up);
    let heard = rig.listen(1.0);
    assert_near(gain_at(Axis::Up.of(&heard), 0.05), 1.0, 1e-3, "the next sound");
    assert!(peak(Axis::Front.of(&heard)) < 1e-5);
}
