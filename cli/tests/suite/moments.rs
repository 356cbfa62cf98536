//! Ordinary moments of a game, as scenes.

use std::f32::consts::TAU;

use crate::studio::*;

fn sine(hertz: f32, seconds: f32) -> impl Iterator<Item = f32> + Clone {
    let frames = (seconds * RATE as f32) as usize;
    (0..frames).map(move |frame| 0.1 * (TAU * (hertz * frame as f32 / RATE as f32).fract()).sin())
}

#[test]
fn a_muted_stem_comes_back_on_time_after_a_faded_pause() {
    let studio = Studio::new();
    let mut state = 1u32;
    let noise: Vec<f32> = std::iter::repeat_with(|| {
        state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        0.1 * (state as i32 as f32 / i32::MAX as f32)
    })
    .take(5 * RATE)
    .collect();
    studio.sound("left.wav", 2, noise.iter().flat_map(|&sample| [sample, 0.0]));
    studio.sound("right.wav", 2, noise.iter().flat_map(|&sample| [0.0, sample]));
    for streams in [[false, false], [false, true], [true, false]] {
        let [left, right] = streams;
        let heard = studio.render(&format!(
            "duration = 4\nlayout = 'stereo'\n\
             bus = [{{ name = 'music', fade = 0.5, key = [{{ time = 1, paused = true }}, {{ time = 2, paused = false }}] }}]\n\
             [[source]]\nfile = 'left.wav'\nmusic = true\nbus = 'music'\nstream = {left}\n\
             [[source]]\nfile = 'right.wav'\nmusic = true\nbus = 'music'\nstream = {right}\nvolume = -120\n\
             key = [{{ time = 3, volume = 0, teleport = true }}]"
        ));
        let apart = difference(between(&heard[1], 3.2, 4.0), between(&heard[0], 3.2, 4.0));
        println!("streams {streams:?}: the stems differ by {apart:.0} dB");
        assert!(apart < -80.0);
    }
}

#[test]
fn an_echo_after_more_than_a_second_is_heard() {
    let heard = Studio::new().render(
        "duration = 3.7\n[[source]]\nfile = 'click.wav'\n\
         effects = [{ delay = { time = 1.2, feedback = -6, mix = 0.5 } }]",
    );
    let at = |seconds: f32| level(between(&heard[0], seconds, seconds + 0.05));
    let echoes = [1.2, 2.4, 3.6].map(|seconds| at(seconds) - at(0.0));
    println!("echoes at {echoes:.1?} dB");
    for (echo, expected) in echoes.into_iter().zip([-6.0, -12.0, -18.0]) {
        assert_near(echo, expected, 0.2);
    }
}

#[test]
fn a_filtered_click_that_is_over_leaves_the_only_voice_to_the_next_sound() {
    let studio = Studio::new();
    let next = "[[source]]\nfile = 'tone.wav'\nposition = [0, 0, -2]\nstart = 0.2";
    let alone = studio.render(&format!("duration = 1\n{next}"));
    let after_click = studio.render(&format!(
        "duration = 1\nvoices = 1\n{next}\n\
         [[source]]\nfile = 'click.wav'\nposition = [0, 0, -1]\neffects = [{{ low_pass = 3000 }}]"
    ));
    let apart = difference(between(&after_click[0], 0.19, 1.0), between(&alone[0], 0.19, 1.0));
    println!("it differs from the same sound alone by {apart:.0} dB");
    assert!(apart < -80.0);
}

#[test]
fn a_stream_starts_at_an_offset_as_softly_as_a_clip() {
    let studio = Studio::new();
    studio.sound("low.wav", 1, sine(100.0, 1.0));
    let [clip, stream] = [false, true].map(|stream| {
        let scene = format!(
            "duration = 0.3\n[[source]]\nfile = 'low.wav'\nstart = 0.1\noffset = 0.0025\nstream = {stream}"
        );
        let heard = studio.render(&scene).swap_remove(0);
        heard.windows(2).map(|pair| (pair[1] - pair[0]).abs()).fold(0.0, f32::max)
    });
    println!("the largest step is {stream:.5} in a stream, and {clip:.5} in a clip");
    assert!(stream < 1.1 * clip);
}

#[test]
fn muting_the_master_mutes_the_room() {
    let heard = Studio::new().render(
        "duration = 2\nroom = [{ size = [8, 3, 6], decay = 3 }]\n\
         bus = [{ name = 'master', key = [{ time = 1, volume = -120, teleport = true }] }]\n\
         [[source]]\nfile = 'tone.wav'\nposition = [1, 0, -2]",
    );
    let fall = level(between(&heard[0], 1.1, 1.5)) - level(between(&heard[0], 0.5, 0.9));
    println!("the room falls by {fall:.0} dB");
    assert!(fall < -115.0);
}

#[test]
fn a_source_can_slow_to_a_standstill_and_go_on() {
    let heard = Studio::new().render(
        "duration = 1.5\n[[source]]\nfile = 'tone.wav'\n\
         key = [{ time = 0.3, speed = 0 }, { time = 1, speed = 1, teleport = true }]",
    );
    assert!(level(between(&heard[0], 0.4, 0.95)) < -120.0);
    assert_near(hertz(between(&heard[0], 1.1, 1.5)), 500.0, 0.1);
}

#[test]
fn a_file_s_own_loop_points_give_an_intro_and_then_the_loop() {
    let studio = Studio::new();
    studio.sound("theme.wav", 1, sine(300.0, 0.5).chain(sine(1000.0, 0.25)));
    let mut bytes = std::fs::read(studio.path("theme.wav")).unwrap();
    let smpl = [60, 0, 0, 0, 60, 0, 0, 0, 1, 0, 0, 0, 24_000, 35_999, 0, 0];
    bytes.extend(b"smpl".iter().copied().chain(smpl.into_iter().flat_map(u32::to_le_bytes)));
    let riff_bytes = bytes.len() as u32 - 8;
    bytes[4..8].copy_from_slice(&riff_bytes.to_le_bytes());
    std::fs::write(studio.path("theme.wav"), bytes).unwrap();
    for stream in [false, true] {
        let scene = format!(
            "duration = 3\n[[source]]\nfile = 'theme.wav'\nlooped = true\nstream = {stream}"
        );
        let heard = studio.render(&scene).swap_remove(0);
        let [intro, rest] =
            [(0.1, 0.45), (0.6, 3.0)].map(|(from, to)| hertz(between(&heard, from, to)));
        println!("stream = {stream}: {intro:.1} Hz once, then {rest:.1} Hz");
        assert_near(intro, 300.0, 0.1);
        assert_near(rest, 1000.0, 0.1);
    }
}
