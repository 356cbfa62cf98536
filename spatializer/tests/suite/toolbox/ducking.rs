//! Music dips while speech is heard.

use interaural::glam::Vec3;
use interaural::{
    BusEffect, BusId, Config, Duck, Occlusion, Placement, Pose, Room, SoundId, Start,
};

use super::desk::*;

/// A steady level on the left, which ducks by 12 dB under the bus "speech".
fn scene(edit: impl FnOnce(Duck) -> Duck) -> (Rig, [BusId; 2]) {
    let mut rig = field();
    let [music, speech] = buses(&mut rig, ["music", "speech"]);
    rig.game().set_bus_ducks(music, &[edit(Duck::new(speech, 12.0))]).unwrap();
    play_on(&mut rig, level(), music, Axis::Left);
    rig.listen(0.1);
    (rig, [music, speech])
}

fn speak(rig: &mut Rig, bus: BusId) -> SoundId {
    rig.game().play(tone(300.0), &looped().with_bus(bus), AHEAD).unwrap()
}

/// Once the default attack, or the default hold and release, are over.
fn music_db(rig: &mut Rig) -> f32 {
    db(gain_after(rig, Axis::Left, 0.8))
}

#[test]
fn music_dips_by_12_db_and_recovers_on_every_output_and_for_every_kind_of_speech() {
    let mut findings = Findings::default();
    let configs =
        [Config::default(), Config::new("direct".parse().unwrap()), loudspeakers("vbap", "5.1")];
    for config in configs {
        let mut rig = Rig::new(config);
        let [music, speech] = buses(&mut rig, ["music", "speech"]);
        rig.game().set_bus_ducks(music, &[Duck::new(speech, 12.0)]).unwrap();
        let settings =
            looped().with_bus(music).with_placement(Placement::Music).with_volume_db(-6.0);
        rig.game().play(tone(200.0), &settings, AHEAD).unwrap();
        let full = partial_db(&rig.settled()[0], 200.0);
        let kinds = Kind::ALL.map(|kind| (kind, Placement::World));
        for (kind, placement) in kinds.into_iter().chain([(Kind::Clip, Placement::Music)]) {
            let line = kind.sound(RATE, &sine(700.0, RATE)[..frames(0.5)], Axis::Front);
            let settings =
                plane_wave().with_bus(speech).with_placement(placement).with_volume_db(-12.0);
            rig.game().play(line, &settings, AHEAD).unwrap();
            let heard = rig.listen(1.3);
            let what = format!("{kind:?} as {placement:?} on {} channels", heard.len());
            let level = |from, to| partial_db(span(&heard[0], from, to), 200.0) - full;
            findings.near(level(0.2, 0.4), -12.0, 1.0, &format!("under {what}"));
            findings.near(level(1.2, 1.3), 0.0, 0.5, &format!("after {what}"));
        }
    }
    findings.assert_all_hold();
}

#[test]
fn the_attack_the_hold_and_the_release_take_their_times() {
    let mut findings = Findings::default();
    for (attack, hold, release) in [(0.05, 0.15, 0.35), (0.4, 0.0, 1.0), (0.0, 0.5, 0.0)] {
        let (mut rig, [music, speech]) = scene(|duck| {
            duck.with_attack_seconds(attack as f32)
                .with_hold_seconds(hold as f32)
                .with_release_seconds(release as f32)
        });
        let settings = plane_wave().with_bus(speech);
        rig.game().play_with(tone(300.0), &settings, AHEAD, Start::at(0.2)).unwrap();
        let mut heard = rig.listen(0.9);
        assert_near(rig.game().ducked_db(music), 12.0, 0.1, "what the game is told");
        record(&mut rig, &mut heard, 1.7);
        assert_near(rig.game().ducked_db(music), 0.0, 0.1, "what the game is told at last");

        // The speech lasts from 0.1 to 1.1 s of this.
        let heard = &Axis::Left.of(&heard)[rig.latency()..];
        let mut check = |seconds: f64, range: std::ops::Range<f32>, what: &str| {
            let level = db(gain_at(heard, seconds));
            let figure = format!("{attack}, {hold} and {release} s, {what}: {level:.2} dB");
            findings.check(range.contains(&level), figure);
        };
        check(0.09, -0.01..0.01, "before");
        check(0.1 + attack + 0.04, -12.1..-11.0, "after the attack");
        check(1.09 + hold, -12.1..-11.0, "at the end of the hold");
        check(1.1 + hold + release + 0.1, -0.5..0.01, "after the release");
        if attack > 0.1 {
            check(0.1 + attack / 3.0, -9.0..-1.5, "in the attack");
            check(1.1 + hold + release / 3.0, -10.5..-3.0, "in the release");
        }
        let rough = roughness(heard);
        findings.check(rough < CLICK, format!("a roughness of {rough:.1e}"));
    }
    findings.assert_all_hold();
}

#[test]
fn music_does_not_pump_between_words() {
    let (mut rig, [_, speech]) = scene(|duck| duck);
    let word = [&sine(300.0, RATE)[..frames(0.1)], &vec![0.0; frames(0.12)]].concat();
    rig.game().play(mono(word), &looped().with_bus(speech), AHEAD).unwrap();
    rig.listen(0.2);
    assert_near(db(peak(Axis::Left.of(&rig.listen(1.0))) / LEVEL), -12.0, 0.2, "the loudest");
}

#[test]
fn speech_that_is_not_heard_does_not_duck() {
    type Switch = fn(&mut Rig, SoundId, [BusId; 2], bool);
    fn volume(is_on: bool) -> f32 {
        if is_on { SILENCE_DB } else { 0.0 }
    }
    let switches: [(&str, Switch); 8] = [
        ("muted", |rig, id, _, on| change(rig, id, |it| it.volume_db = volume(on))),
        ("paused", |rig, id, _, on| change(rig, id, |it| it.paused = on)),
        ("on a muted bus", |rig, _, [bus, _], on| {
            rig.game().set_bus_volume(bus, volume(on), 0.0).unwrap()
        }),
        ("on a paused bus", |rig, _, [bus, _], on| {
            rig.game().set_bus_paused(bus, on, 0.0).unwrap()
        }),
        ("under a muted parent", |rig, _, [_, bus], on| {
            rig.game().set_bus_volume(bus, volume(on), 0.0).unwrap()
        }),
        ("on another bus", |rig, id, [bus, parent], on| {
            change(rig, id, |it| it.bus = if on { parent } else { bus })
        }),
        ("behind a wall", |rig, id, _, on| {
            rig.game()
                .set_occlusion(id, Occlusion::new(f32::from(on)).with_transmission([1e-4; 3]))
                .unwrap()
        }),
        ("far away", |rig, id, _, on| {
            rig.game().teleport(id, Pose::at(Vec3::NEG_Z * if on { 1000.0 } else { 1.0 })).unwrap()
        }),
    ];
    let mut findings = Findings::default();
    for (what, switch) in switches {
        let (mut rig, [_, speech]) = scene(|duck| duck);
        let [parent] = buses(&mut rig, ["parent"]);
        rig.game().set_bus_parent(speech, parent).unwrap();
        let id = speak(&mut rig, speech);
        rig.listen(0.2);
        switch(&mut rig, id, [speech, parent], true);
        rig.listen(0.5);
        findings.near(music_db(&mut rig), 0.0, 0.5, what);
        switch(&mut rig, id, [speech, parent], false);
        findings.near(music_db(&mut rig), -12.0, 1.0, &format!("no longer {what}"));
    }
    findings.assert_all_hold();
}

#[test]
fn the_threshold_is_held_against_the_level_after_the_bus_s_volume() {
    // The tone's RMS is 9 dB below full scale.
    let (mut rig, [_, speech]) = scene(|duck| duck.with_threshold_db(-30.0));
    speak(&mut rig, speech);
    for (volume_db, expected) in [(-19.0, -12.0), (-23.0, 0.0), (-19.0, -12.0)] {
        rig.game().set_bus_volume(speech, volume_db, 0.0).unwrap();
        assert_near(music_db(&mut rig), expected, 0.5, &format!("speech at {volume_db} dB"));
    }
}

#[test]
fn children_duck_and_are_ducked_with_or_without_effects() {
    for effects in [&[][..], &[BusEffect::low_pass(5000.0)]] {
        let (mut rig, [music, speech]) = scene(|duck| duck);
        let [drums, radio] = buses(&mut rig, ["drums", "radio"]);
        for (child, parent) in [(drums, music), (radio, speech)] {
            rig.game().set_bus_parent(child, parent).unwrap();
            rig.game().set_bus_effects(child, effects, 0.0).unwrap();
            rig.game().set_bus_effects(parent, effects, 0.0).unwrap();
        }
        rig.game().set_bus_volume(music, -3.0, 0.0).unwrap();
        play_on(&mut rig, level(), drums, Axis::Up);
        speak(&mut rig, radio);
        assert_near(music_db(&mut rig), -15.0, 0.1, "the parent");
        assert_near(db(gain_after(&mut rig, Axis::Up, 0.01)), -15.0, 0.1, "the child");
    }
}

#[test]
fn the_deepest_duck_wins_and_a_change_or_removal_is_smooth() {
    let (mut rig, [music, speech]) = scene(|duck| duck);
    let [alarm] = buses(&mut rig, ["alarm"]);
    rig.game().set_bus_ducks(music, &[Duck::new(speech, 12.0), Duck::new(alarm, 20.0)]).unwrap();
    speak(&mut rig, speech);
    let mut heard = Channels::new();
    let mut expect = |rig: &mut Rig, expected: f32, what: &str| {
        record(rig, &mut heard, 0.8);
        assert_near(db(Axis::Left.of(&heard).last().unwrap() / LEVEL), expected, 0.1, what);
    };
    expect(&mut rig, -12.0, "speech");
    let siren = rig.game().play(tone(500.0), &wave_on(alarm).with_volume_db(-12.0), AHEAD).unwrap();
    expect(&mut rig, -20.0, "both");
    rig.game().stop(siren);
    expect(&mut rig, -12.0, "speech again");
    rig.game().set_bus_ducks(music, &[Duck::new(speech, 6.0)]).unwrap();
    expect(&mut rig, -6.0, "less deep");
    rig.game().set_bus_ducks(music, &[]).unwrap();
    expect(&mut rig, 0.0, "removed");
    assert_eq!(rig.game().ducked_db(music), 0.0);
    assert!(roughness(Axis::Left.of(&heard)) < CLICK / 2.0);
}

#[test]
fn ducks_that_are_set_again_in_every_frame_hold_steady() {
    let (mut rig, [music, speech]) = scene(|duck| duck);
    speak(&mut rig, speech);
    let heard =
        rig.run(0.5, |game, _| game.set_bus_ducks(music, &[Duck::new(speech, 12.0)]).unwrap());
    assert_near(db(peak(span(Axis::Left.of(&heard), 0.2, 0.5)) / LEVEL), -12.0, 0.1, "the loudest");
}

#[test]
fn the_reverb_of_ducked_sound_dips_with_it() {
    let mut rig = field();
    rig.game()
        .set_room(1, &Room::new(Vec3::splat(6.0)).with_decay_seconds(Some([0.25; 3])))
        .unwrap();
    let [world, speech] = buses(&mut rig, ["world", "speech"]);
    rig.game().set_bus_ducks(world, &[Duck::new(speech, 12.0)]).unwrap();
    let hiss = looped().with_bus(world).with_room_send(4.0).with_volume_db(-12.0);
    rig.game().play(mono(noise(1, frames(0.1))), &hiss, Pose::at(2.0 * Vec3::NEG_Z)).unwrap();
    // The direct sound and the speech are ahead, so only the room is heard on the left.
    let before = tone_db(Axis::Left.of(&rig.settled()));
    play_on(&mut rig, tone(300.0), speech, Axis::Front);
    assert_near(tone_db(Axis::Left.of(&rig.settled())) - before, -12.0, 0.5, "the room");
}

#[test]
fn a_duck_holds_through_a_change_of_sample_rate() {
    let (mut rig, [_, speech]) = scene(|duck| duck);
    let id = speak(&mut rig, speech);
    rig.listen(0.3);
    rig.offline.set_sample_rate(96_000).unwrap();
    let heard = rig.offline.render_frames(19_200);
    assert_near(db(peak(Axis::Left.of(&heard)) / LEVEL), -12.0, 1.5, "the loudest");
    rig.game().stop(id);
    let heard = rig.offline.render_frames(96_000);
    assert_near(db(Axis::Left.of(&heard)[13_000] / LEVEL), -12.0, 0.5, "in the hold");
    assert_near(db(Axis::Left.of(&heard)[62_000] / LEVEL), 0.0, 0.5, "after the release");
}
