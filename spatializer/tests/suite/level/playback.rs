//! Pauses, virtual voices, streams and suspension in a level.

use interaural::kira::effect::filter::FilterBuilder;
use interaural::{Sound, Start};

use super::building::*;
use super::places::*;
use super::probe::*;
use crate::game::measure::{assert_near, at_frequency, largest_difference, peak};
use crate::game::rig::{RATE, Rig, frames, mono, tone};
use crate::game::streams::{stream, wav};

/// A sealed box round the origin, which the listener is outside.
const CELL: Block = Block([-1.0; 3], [1.0; 3]);
const OUTSIDE: [f32; 3] = [0.0, 0.0, 5.0];

#[test]
fn a_hidden_sound_pauses_and_resumes_without_a_click_or_a_blip() {
    let mut rig = stand(BEFORE_SCREEN, wet(), screen);
    let id = rig.game().play(tone(TONE_HERTZ), &steady(), at(BEHIND_SCREEN)).unwrap();
    let before = peak(&rig.settled()[0]);
    for paused_seconds in [0.02, 0.5] {
        rig.game().set_settings(id, &steady().with_paused(true)).unwrap();
        let mut heard = rig.listen(paused_seconds).swap_remove(0);
        rig.game().set_settings(id, &steady()).unwrap();
        heard.extend(&rig.listen(0.2)[0]);
        assert_near(peak(&heard) / before, 1.0, 0.1, "the peak");
        assert_near(peak(&heard[frames(paused_seconds + 0.1)..]) / before, 1.0, 0.1, "resumed");
        // The tone's own largest step is 2π × 500 / 48,000 of its peak.
        let steps: Vec<f32> = heard.windows(2).map(|pair| pair[1] - pair[0]).collect();
        assert!(peak(&steps) < 0.08 * before, "a step of {} of the peak", peak(&steps) / before);
    }
}

#[test]
fn a_sound_that_is_walled_in_or_let_out_while_paused_resumes_as_it_now_is() {
    let mut rig = stand(OUTSIDE, wet(), screen);
    let id = play_hiss(&mut rig, [0.0, 5.0, 5.0]);
    let open = hiss_db_after(&mut rig, 0.1);
    let mut resume_after = |change: &dyn Fn(&mut Rig)| {
        rig.game().set_settings(id, &steady().with_paused(true)).unwrap();
        rig.listen(0.1);
        change(&mut rig);
        rig.listen(0.1);
        rig.game().set_settings(id, &steady()).unwrap();
        rig.listen(0.1).swap_remove(0)
    };
    let cell = Block([-1.0, 4.0, 4.0], [1.0, 6.0, 6.0]).solid();
    assert!(peak(&resume_after(&|rig| add(rig.game(), 2, &cell, BLACK))) < 1e-5);
    let let_out = resume_after(&|rig| rig.game().remove_mesh(2));
    assert_near(hiss_db(span(&let_out, 0.04, 0.1)), open, 1.0, "let out");
}

#[test]
fn walls_make_a_voice_virtual_and_an_opening_door_brings_it_back() {
    let mut rig = stand(LISTENER, dry(), like_rooms);
    hang_door(rig.game(), 0.0);
    rig.game().set_voice_budget(Some(1));
    let loud = rig.game().play(tone(500.0), &steady(), at(IN_SIGHT)).unwrap();
    let quiet =
        rig.game().play(tone(900.0), &steady().with_volume_db(-15.0), at(IN_NEAR_ROOM)).unwrap();
    for (open_share, real, hertz) in [(0.0, quiet, 900.0), (1.0, loud, 500.0), (0.0, quiet, 900.0)]
    {
        swing_door(rig.game(), open_share);
        let heard = &rig.settled()[0];
        for id in [loud, quiet] {
            assert_eq!(
                rig.game().state(id).unwrap().is_virtual,
                id != real,
                "open by {open_share}"
            );
        }
        assert!(
            at_frequency(heard, hertz).norm() > 100.0 * at_frequency(heard, 1400.0 - hertz).norm()
        );
    }
}

#[test]
fn sounds_that_are_walled_in_leave_the_voices_to_one_that_can_be_heard() {
    let mut rig = stand(OUTSIDE, wet(), |game| add(game, 1, &CELL.solid(), BLACK));
    rig.game().set_voice_budget(Some(4));
    for index in 0..12u8 {
        play_hiss(&mut rig, [0.05 * f32::from(index), 0.0, 0.0]);
    }
    let far = [0.0, 0.0, 15.0];
    play_hiss(&mut rig, far);
    assert_near(hiss_db_after(&mut rig, 0.5), free_field_db(OUTSIDE, far), 1.0, "the level");
}

#[test]
fn streams_live_sounds_and_effects_take_the_detour_that_a_clip_does() {
    let mut filtered = Sound::from(hiss());
    filtered.add_effect(FilterBuilder::new().cutoff(20_000.0));
    let (live, mut writer) = Sound::live(RATE as u32, 0.3).unwrap();
    assert_eq!(writer.push(&HISS[..frames(0.3)]), frames(0.3));
    let sounds = [hiss().into(), stream(&wav(RATE, &[&HISS], None)), filtered, live];
    let levels = sounds.map(|sound| {
        let mut rig = stand(BEFORE_SCREEN, wet(), screen);
        rig.game().play(sound, &once(), at(BEHIND_SCREEN)).unwrap();
        let field = excerpt(&rig.listen(0.25), 0.05, 0.25);
        assert_near(
            degrees_off(&field, BEFORE_SCREEN, [0.0; 3]),
            0.0,
            2.0,
            "degrees from the edge",
        );
        hiss_db(&field[0])
    });
    levels.into_iter().for_each(|level| assert_near(level, levels[0], 0.5, "the level"));
}

#[test]
fn a_change_of_speed_or_a_seek_leaves_the_echo_where_it_is() {
    let mut rig = stand([0.0; 3], wet(), cliff);
    let clip = mono([&vec![0.0; frames(1.0)], shot(), &vec![0.0; frames(3.0)]].concat());
    let id = rig.game().play(clip, &once(), at(BEFORE_CLIFF)).unwrap();
    rig.listen(0.1);
    rig.game().set_settings(id, &once().with_speed(1.25)).unwrap();
    for _ in 0..2 {
        let heard = rig.listen(1.2).swap_remove(0);
        let start = f64::from(onset_seconds(&heard));
        let late = 0.1 + onset_seconds(span(&heard, start + 0.1, 1.2));
        assert_near(late, ECHO_SECONDS as f32, 0.002, "seconds late");
        rig.game().seek(id, 0.5).unwrap();
    }
}

#[test]
fn a_sound_that_starts_between_two_commits_is_heard() {
    // A game that hitches commits as seldom as this, and so does a tool that renders in one go.
    let late_clip = mono([&vec![0.0; frames(0.6)], shot()].concat());
    let mut findings = Findings::default();
    for (name, clip, start) in [
        ("a late start", mono(shot().to_vec()), Start::at(0.6)),
        ("a silent opening", late_clip, Start::default()),
    ] {
        let mut rig = stand(OUTSIDE, wet(), screen);
        rig.game().play_with(clip, &once(), at([0.0, 2.0, 5.0]), start).unwrap();
        rig.listen(0.1);
        let heard = rig.offline.render_frames(frames(0.7));
        findings.near(shot_db(&heard[0]), -6.0, 1.0, &format!("{name}, dB"));
    }
    findings.assert_all_hold();
}

#[test]
fn a_suspension_holds_the_reverb_and_casts_no_rays() {
    let [unbroken, resumed] = [false, true].map(|suspends| {
        let mut rig = stand(LISTENER, wet(), closed_room);
        rig.game().play(mono(shot().to_vec()), &once(), at(IN_NEAR_ROOM)).unwrap();
        (0..5).for_each(|_| drop(rig.offline.render_frames(1000)));
        rig.offline.set_suspended(suspends);
        rig.offline.render(&mut [0.0; 240 * 4]);
        let rays = rig.game().trace_stats().rays;
        for _ in 0..if suspends { 50 } else { 0 } {
            assert_eq!(peak(&rig.offline.render_frames(1000)[0]), 0.0);
        }
        assert_eq!(rig.game().trace_stats().rays, rays);
        rig.offline.set_suspended(false);
        rig.offline.render_frames(240);
        (0..5).flat_map(|_| rig.offline.render_frames(1000).swap_remove(0)).collect::<Vec<_>>()
    });
    assert!(peak(&unbroken) > 1e-3);
    assert!(largest_difference(&unbroken, &resumed) < 0.01 * peak(&unbroken));
}
