//! Reflections that are heard one by one.

use interaural::glam::Vec3;
use interaural::{Event, Material, Sound, SoundSettings};

use super::building::*;
use super::places::*;
use super::probe::*;
use crate::game::measure::assert_near;
use crate::game::rig::{RATE, frames, mono};
use crate::game::streams::{stream, wav};

#[test]
fn a_cliff_echoes_as_its_mirror_image_would() {
    let (source, image) = (Vec3::new(12.0, 3.0, -4.0), Vec3::new(12.0, 3.0, -96.0));
    let field = response(&mut stand(Vec3::ZERO, wet(), cliff), source, 0.4);
    let echo = excerpt(&field, 0.1, 0.4);
    let late = 0.1 + onset_seconds(&echo[0]) - onset_seconds(&field[0]);
    assert_near(
        late * SOUND_METRES_PER_SECOND,
        image.length() - source.length(),
        0.1,
        "metres late",
    );
    assert_near(degrees_off(&echo, Vec3::ZERO, image), 0.0, 3.0, "degrees from the image");
    let expected = free_field_db(Vec3::ZERO, image) + decibels(0.9);
    assert_near(gain_db(&echo[0], 1000.0), expected, 1.0, "the level");
}

#[test]
fn the_ground_reflects_each_band_as_its_material_does() {
    let (listener, source, image) = ([0.0, 6.0, 0.0], [0.0, 6.0, -5.0], [0.0, -6.0, -5.0]);
    let ground = Material::new([0.1, 0.5, 0.9]).with_scattering(0.0);
    let slab = Block([-99.0, -1.0, -99.0], [99.0, 0.0, 99.0]).solid();
    let field =
        response(&mut stand(listener, wet(), |game| add(game, 1, &slab, ground)), source, 0.1);
    let bounce = excerpt(&field, f64::from(onset_seconds(&field[0])) + 0.012, 0.1);
    assert_near(degrees_off(&bounce, listener, image), 0.0, 3.0, "degrees from the image");
    for (hertz, absorbed) in [60.0, 1260.0, 16_000.0].into_iter().zip(ground.absorption) {
        let expected = free_field_db(listener, image) + decibels(1.0 - absorbed);
        assert_near(gain_db(&bounce[0], hertz), expected, 1.0, &format!("{hertz} Hz"));
    }
}

#[test]
fn any_short_sound_finishes_only_after_its_echo() {
    let clip = || Sound::from(mono(shot().to_vec()));
    let mut filtered = clip();
    filtered.add_effect(interaural::kira::effect::filter::FilterBuilder::new().cutoff(9000.0));
    let (live, mut writer) = Sound::live(RATE as u32, 0.02).unwrap();
    assert_eq!(writer.push(shot()), shot().len());
    drop(writer);
    let cases: [(&str, Sound, SoundSettings); 6] = [
        ("a clip", clip(), once()),
        ("a slow clip", clip(), once().with_speed(0.5)),
        ("a fast clip", clip(), once().with_speed(2.0)),
        ("a stream", stream(&wav(RATE, &[shot()], None)), once()),
        ("a clip with an effect", filtered, once()),
        ("a live sound", live, once()),
    ];
    let mut findings = Findings::default();
    for (name, sound, settings) in cases {
        let mut rig = stand(Vec3::ZERO, wet(), cliff);
        let id = rig.game().play(sound, &settings, at(BEFORE_CLIFF)).unwrap();
        let mut heard = Vec::new();
        while rig.endings() != [Event::Finished(id)] {
            heard.extend(&rig.listen(0.01)[0]);
            assert!(heard.len() < frames(0.6), "{name} outlasts its echo");
        }
        heard.resize(frames(0.6), 0.0);
        let (direct, echo) = heard.split_at(frames(0.2));
        let expected = decibels(0.9) - 20.0 * 49f32.log10();
        findings.near(shot_db(echo) - shot_db(direct), expected, 1.0, &format!("{name}, dB"));
        let late = 0.2 + onset_seconds(echo) - onset_seconds(direct);
        findings.near(late, ECHO_SECONDS as f32, 0.001, "seconds late");
    }
    findings.assert_all_hold();
}

#[test]
fn a_sound_with_long_silences_echoes_each_time() {
    let mut rig = stand(Vec3::ZERO, wet(), cliff);
    let clip = mono([shot(), &vec![0.0; frames(2.97)]].concat());
    rig.game().play(clip, &steady(), at(BEFORE_CLIFF)).unwrap();
    let heard = rig.listen(3.5).swap_remove(0);
    for start in [0.0, 3.0] {
        let [direct, echo] =
            [0.0, 0.25].map(|from| shot_db(span(&heard, start + from, start + from + 0.2)));
        assert_near(direct, -6.0, 0.5, "the direct sound");
        assert_near(echo, decibels(0.9) - 20.0 * 98f32.log10(), 1.0, "the echo");
    }
}
