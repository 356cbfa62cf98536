//! Starting, looping, changing and ending one sound.

use interaural::glam::Vec3;
use interaural::kira::sound::static_sound::{StaticSoundData, StaticSoundSettings};
use interaural::kira::{AudioManager, AudioManagerSettings, Frame, track::TrackBuilder};
use interaural::{Clip, Event, Pose, Sound, SoundId, Spatializer, SpatializerBuilder, Start};

use super::measure::*;
use super::rig::*;

#[test]
fn a_sound_starts_on_its_sample_with_its_attack_intact() {
    let burst = noise(1, 700);
    for start in [100, 4799, 4864, 10_001] {
        let mut rig = Rig::field();
        let at = Start::at(start as f64 / RATE as f64);
        rig.game().play_with(mono(burst.clone()), &plane_wave(), AHEAD, at).unwrap();
        let heard = &rig.listen(0.3)[0];
        let mut expected = vec![0.0; heard.len()];
        expected[start + rig.latency()..][..700].copy_from_slice(&burst);
        assert!(largest_difference(heard, &expected) < 2e-4, "start {start}");
    }
}

#[test]
fn a_sound_played_at_once_keeps_its_attack_too() {
    let mut rig = Rig::field();
    rig.listen(0.1);
    rig.game().play(click(), &plane_wave(), AHEAD).unwrap();
    let heard = &rig.offline.render_frames(1000)[0];
    assert_near(peak(&heard[..frames(0.006)]), 0.5, 1e-3, "peak");
    assert_near(energy(heard), 0.25, 1e-3, "energy");
}

#[test]
fn clips_of_any_rate_keep_their_pitch_and_level_and_loop_without_a_seam() {
    for rate in [8000, 11_025, 22_050, 44_100, 48_000, 96_000, 192_000] {
        let mut rig = Rig::field();
        let clip = Clip::from_channels(rate as u32, &[sine(3000.0, rate)]).unwrap();
        rig.game().play(clip, &plane_wave().with_looped(true), AHEAD).unwrap();
        let heard = &rig.listen(1.6)[0][frames(0.4)..];
        assert_near(pitch(heard), 3000.0, 0.05, "pitch");
        assert_near(tone_db(heard), 0.0, 0.05, "level");
        assert!(stray_db(heard, 3000.0, 100.0) < -70.0, "{rate} Hz");
    }
}

#[test]
fn a_loop_shorter_than_a_block_repeats_exactly() {
    let mut rig = Rig::field();
    let cycle = noise(2, 37);
    rig.game()
        .play_with(mono(cycle.clone()), &plane_wave().with_looped(true), AHEAD, Start::at(0.01))
        .unwrap();
    let heard = &rig.listen(0.2)[0][frames(0.01) + rig.latency()..];
    let expected: Vec<_> = cycle.iter().cycle().take(heard.len()).copied().collect();
    assert!(largest_difference(heard, &expected) < 2e-4);
}

#[test]
fn a_stereo_clip_with_equal_channels_is_as_loud_as_the_mono_one() {
    let mut rig = Rig::field();
    let clip = Clip::from_channels(48_000, &[sine(500.0, RATE), sine(500.0, RATE)]).unwrap();
    rig.game().play(clip, &plane_wave(), AHEAD).unwrap();
    assert_near(tone_db(&rig.settled()[0]), 0.0, 0.01, "level");
}

#[test]
fn no_change_to_a_playing_sound_clicks() {
    type Change = fn(&mut Spatializer, SoundId);
    let changes: [(&str, Change); 9] = [
        ("quieter", |game, id| game.set_settings(id, &looped().with_volume_db(-40.0)).unwrap()),
        ("louder", |game, id| game.set_settings(id, &looped()).unwrap()),
        ("pause", |game, id| game.set_settings(id, &looped().with_paused(true)).unwrap()),
        ("resume", |game, id| game.set_settings(id, &looped()).unwrap()),
        ("seek", |game, id| game.seek(id, 0.3013).unwrap()),
        ("seek to the start", |game, id| game.seek(id, 0.0).unwrap()),
        ("faster", |game, id| game.set_settings(id, &looped().with_speed(1.7)).unwrap()),
        ("jump", |game, id| game.set_pose(id, Pose::at(Vec3::X * 0.3)).unwrap()),
        ("stop", |game, id| game.stop(id)),
    ];
    // The tone swells from silence, so that its own start is no click.
    let swell = |(sample, n): (f32, u16)| sample * (f32::from(n.min(47_999 - n)) / 500.0).min(1.0);
    let clip = mono(sine(200.0, RATE).into_iter().zip(0..).map(swell).collect());
    for renderer in ["bilateral:3", "hos:4", "fitted:8"] {
        let mut rig = Rig::headphones(renderer);
        let id = rig.game().play(&clip, &looped(), Pose::at(Vec3::new(-1.0, 0.0, -0.5))).unwrap();
        let mut heard = rig.listen(0.1).remove(0);
        for (name, change) in changes {
            change(rig.game(), id);
            let from = heard.len() - 3;
            heard.extend(&rig.listen(0.1013)[0]);
            let rough = roughness(&heard[from..]);
            // A jump sweeps each ear's delay across its whole range within a few blocks.
            let limit = if name == "jump" { 2.0 * CLICK } else { CLICK };
            assert!(rough < limit, "{renderer}, {name}: {rough}");
        }
        assert_eq!(rig.endings(), [Event::Stopped(id)]);
        assert_eq!(peak(&rig.listen(0.1)[0]), 0.0);
    }
}

/// A clip whose value is a tenth of the time into it.
fn ramp() -> Clip {
    mono((0..5 * RATE).map(|n| 0.1 * n as f32 / RATE as f32).collect())
}

#[test]
fn pause_holds_the_place_and_seek_and_speed_move_it() {
    let mut rig = Rig::field();
    let id = rig.game().play(ramp(), &plane_wave(), AHEAD).unwrap();
    let place_after = |rig: &mut Rig, seconds| 10.0 * rig.listen(seconds)[0].last().unwrap();
    assert_near(place_after(&mut rig, 0.5), 0.5, 0.005, "playing");
    rig.game().set_settings(id, &plane_wave().with_paused(true)).unwrap();
    assert_eq!(place_after(&mut rig, 1.0), 0.0);
    rig.game().set_settings(id, &plane_wave()).unwrap();
    assert_near(place_after(&mut rig, 0.5), 1.0, 0.04, "resumed");
    rig.game().seek(id, 3.0).unwrap();
    assert_near(place_after(&mut rig, 0.5), 3.5, 0.04, "after a seek");
    rig.game().set_settings(id, &plane_wave().with_speed(2.0)).unwrap();
    let heard = place_after(&mut rig, 0.5);
    assert_near(heard, 4.5, 0.1, "twice as fast");
    assert_near(rig.game().state(id).unwrap().position_seconds as f32, heard, 0.01, "reported");
    rig.listen(0.4);
    assert_eq!(rig.endings(), [Event::Finished(id)]);
    assert_eq!(rig.game().state(id), None);
}

#[test]
fn a_start_can_skip_ahead_and_fade_in() {
    let mut rig = Rig::field();
    let start = Start::at(0.1).with_offset_seconds(2.0).with_fade_in_seconds(0.4);
    rig.game().play_with(ramp(), &plane_wave(), AHEAD, start).unwrap();
    let heard = &rig.listen(0.7)[0][rig.latency()..];
    assert_eq!(peak(&heard[..frames(0.09)]), 0.0);
    assert_near(heard[frames(0.3)], 0.22 / 2.0, 0.005, "half way");
    assert_near(heard[frames(0.6)], 0.25, 1e-4, "after the fade");
}

#[test]
fn the_limiter_holds_a_blast_under_full_scale_without_distorting_it() {
    let mut rig = Rig::headphones("bilateral:3");
    rig.game().play(tone(500.0), &looped().with_volume_db(30.0), Pose::at(Vec3::X * 2.0)).unwrap();
    let ears = rig.listen(1.0);
    assert!((0.9..=0.99).contains(&peak(&ears[1])), "{}", peak(&ears[1]));
    assert!(stray_db(&ears[1][frames(0.2)..], 500.0, 100.0) < -60.0);
    assert!(rig.game().stats().limiter_gain < 0.3);

    let mut quiet = Rig::headphones("bilateral:3");
    quiet.game().play(tone(500.0), &looped(), Pose::at(Vec3::X * 2.0)).unwrap();
    let difference = |ears: Channels| tone_db(&ears[1]) - tone_db(&ears[0]);
    assert_near(difference(rig.settled()), difference(quiet.settled()), 0.05, "level difference");
}

fn kira_tone(hertz: f64) -> StaticSoundData {
    let frames = sine(hertz, RATE).into_iter().map(Frame::from_mono).collect();
    StaticSoundData {
        sample_rate: 48_000,
        frames,
        settings: StaticSoundSettings::new(),
        slice: None,
    }
}

#[test]
fn any_kira_sound_is_placed_and_ends() {
    let mut rig = Rig::field();
    let (sound, _handle) = Sound::from_kira(kira_tone(700.0)).unwrap();
    let id = rig.game().play(sound, &Default::default(), Pose::at(Vec3::X * 2.0)).unwrap();
    let field = rig.settled();
    assert_near(pitch(&field[0]), 700.0, 0.05, "pitch");
    assert_near(tone_db(&field[0]), -6.02, 0.05, "level");
    assert!(arrival(&field, 0..9600).abs_diff_eq(Vec3::X, 1e-3));
    assert!(rig.game().seek(id, 0.0).is_err());
    rig.listen(0.6);
    assert_eq!(rig.endings(), [Event::Finished(id)]);
}

#[test]
fn the_effect_works_on_an_ordinary_kira_track() {
    use interaural::kira::backend::{Backend, Renderer};
    struct ByHand(Option<Renderer>);
    impl Backend for ByHand {
        type Settings = ();
        type Error = ();
        fn setup((): (), _: usize) -> Result<(Self, u32), ()> {
            Ok((Self(None), 44_100))
        }
        fn start(&mut self, renderer: Renderer) -> Result<(), ()> {
            self.0 = Some(renderer);
            Ok(())
        }
    }
    let mut manager = AudioManager::<ByHand>::new(AudioManagerSettings::default()).unwrap();
    let mut track = TrackBuilder::new();
    let mut game = track.add_effect(SpatializerBuilder::default());
    let _track = manager.add_sub_track(track).unwrap();
    game.play(mono(noise(3, RATE)), &looped(), Pose::at(Vec3::NEG_X * 2.0)).unwrap();
    game.commit(0.0);
    let (renderer, mut played) = (manager.backend_mut().0.as_mut().unwrap(), vec![0.0; 2 * 4410]);
    renderer.on_start_processing();
    renderer.process(&mut played, 2);
    let ear =
        |first: usize| energy(&played[first..].iter().step_by(2).copied().collect::<Vec<_>>());
    assert!(ear(0) > 4.0 * ear(1) && ear(1) > 0.0);
    assert_eq!(game.sample_rate(), 44_100);
}

#[test]
fn kiras_own_sounds_play_beside_ours() {
    let mut rig = Rig::headphones("bilateral:3");
    rig.offline.manager().play(kira_tone(700.0)).unwrap();
    let ears = rig.settled();
    assert_near(tone_db(&ears[0]), 0.0, 0.01, "level");
    assert_eq!(ears[0], ears[1]);
}
