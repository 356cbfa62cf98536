//! Files made afresh by ffmpeg and sox, played through the effect as clips and as streams.

use std::path::Path;

use interaural::files::SoundFile;
use interaural::{Clip, Event, Placement, Result, Sound, SoundSettings, Start};

use super::measure::*;
use super::rig::*;
use crate::compressed_variants::compressed_variants;
use crate::encoders::{self, Variant, container_variants, pitch_hertz};

/// An encoder may fade or ring over this much at either end.
const SOFT_EDGE_SECONDS: f32 = 0.004;

/// Both channels, from the sound's first sample.
fn play(rig: &mut Rig, sound: Sound, offset_seconds: f64) -> Channels {
    let music = SoundSettings::default().with_placement(Placement::Music);
    let start = Start::at(rig.offline.seconds() + 0.04).with_offset_seconds(offset_seconds);
    let id = rig.game().play_with(sound, &music, AHEAD, start).unwrap();
    let heard = rig.listen(0.96);
    assert_eq!(rig.endings(), [Event::Finished(id)]);
    heard.into_iter().map(|mut ear| ear.split_off(frames(0.04) + rig.latency())).collect()
}

/// A tone's pitch over the one that it should have, from how its phase drifts. A coarse codec's noise would add
/// crossings of zero.
fn pitch_ratio(samples: &[f32], hertz: f32) -> f32 {
    let half = samples.len() / 2;
    let first = at_frequency(&samples[..half], hertz);
    let second = at_frequency(samples, hertz) - first;
    // A tone that is too far off for its phase to tell would have little at this frequency.
    assert!(2.0 * first.norm() / half as f64 > 0.7 * f64::from(encoders::AMPLITUDE));
    let drift_hertz = (second / first).arg() / std::f64::consts::TAU * RATE as f64 / half as f64;
    1.0 + drift_hertz as f32 / hertz
}

/// The errors of length in seconds and of pitch in cents, the worse of a clip's and a stream's.
fn check(rig: &mut Rig, variant: &Variant, path: &Path) -> Result<[f32; 2]> {
    let stream = || Ok(Sound::stream(SoundFile::open(path)?)?.0);
    let clip = Clip::open(path)?;
    let seconds = |frames: usize| frames as f32 / encoders::RATE as f32;
    let expected = seconds(encoders::FRAMES + variant.delay_frames);
    let name = &variant.name;
    let mut worst = [0f32; 2];
    for sound in [Sound::from(&clip), stream()?] {
        let heard = play(rig, sound, 0.0);
        let last = heard[0].iter().rposition(|sample| sample.abs() > 0.2).unwrap();
        let length_error = last as f32 / RATE as f32 - expected;
        let padding = variant.padding_frames as f32 / clip.sample_rate() as f32;
        assert!(
            (-SOFT_EDGE_SECONDS..padding + SOFT_EDGE_SECONDS).contains(&length_error),
            "{name}: {length_error}"
        );
        worst[0] = worst[0].max(if padding == 0.0 { length_error.abs() } else { 0.0 });
        for (channel, ear) in heard.iter().enumerate().take(variant.channels) {
            let ratio = pitch_ratio(&ear[frames(0.15)..frames(0.55)], pitch_hertz(channel) as f32);
            assert_near(1200.0 * ratio.log2(), 0.0, 2.0, name);
            worst[1] = worst[1].max(1200.0 * ratio.log2().abs());
        }
    }
    let [from_clip, from_stream] =
        [clip.into(), stream()?].map(|sound| play(rig, sound, 0.41).swap_remove(0));
    let middle = frames(0.03)..frames(0.25);
    let apart = largest_difference(&from_clip[middle.clone()], &from_stream[middle]);
    assert!(apart < 1e-3, "{name}: from an offset, a stream differs from a clip by {apart}");
    Ok(worst)
}

#[test]
#[ignore = "runs ffmpeg and sox"]
fn every_format_plays_at_its_length_and_pitch_as_a_clip_and_as_a_stream() {
    let folder = tempfile::tempdir().unwrap();
    let variants = container_variants().into_iter().chain(compressed_variants());
    let mut rig = Rig::headphones("bilateral:1");
    let mut worst = [0f32; 2];
    let mut count = 0;
    for variant in variants.filter(|variant| variant.channels <= 2) {
        let errors = check(&mut rig, &variant, &variant.make(folder.path())).unwrap();
        worst = [0, 1].map(|at| worst[at].max(errors[at]));
        count += 1;
    }
    let [seconds, cents] = worst;
    println!("{count} files: length within {:.1} ms, pitch within {cents:.2} cents", 1e3 * seconds);
}
