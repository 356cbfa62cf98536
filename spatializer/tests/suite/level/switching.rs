//! A level that is switched off and on, or taken away and brought back, while sounds play.

use interaural::Spatializer;

use super::building::at;
use super::places::*;
use super::probe::*;
use crate::game::measure::{assert_near, largest_difference, peak};
use crate::game::rig::tone;

type Switch = fn(&mut Spatializer, bool);

const SWITCHES: [(&str, Switch); 2] = [
    ("enabled", |game, is_on| game.set_acoustics(wet().with_enabled(is_on)).unwrap()),
    ("the meshes", |game, is_on| match is_on {
        true => like_rooms(game),
        false => (1..=2).for_each(|key| game.remove_mesh(key)),
    }),
];

#[test]
fn a_level_comes_and_goes_without_a_click() {
    let mut findings = Findings::default();
    for (name, switch) in SWITCHES {
        let mut rig = stand(LISTENER, wet(), like_rooms);
        rig.game().play(tone(TONE_HERTZ), &steady(), at(HIDDEN)).unwrap();
        let mut heard = rig.settled().swap_remove(0);
        for is_on in [false, true] {
            heard.drain(..heard.len() - 4800);
            switch(rig.game(), is_on);
            heard.extend(&rig.listen(0.5)[0]);
            let (click, seconds) = worst_click_db(&heard);
            findings.check(click < -50.0, format!("{name}, {is_on}: {click:.1} dB at {seconds} s"));
        }
    }
    findings.assert_all_hold();
}

#[test]
fn with_the_level_gone_there_is_the_free_field_and_no_ray_is_cast() {
    let mut free = stand(LISTENER, wet(), |_| {});
    play_hiss(&mut free, HIDDEN);
    free.listen(1.3);
    let free = free.listen(0.1).concat();
    for (name, switch) in SWITCHES {
        let mut rig = stand(LISTENER, wet(), like_rooms);
        let id = play_hiss(&mut rig, HIDDEN);
        let indoors = hiss_db_after(&mut rig, 0.3);
        switch(rig.game(), false);
        rig.listen(0.1);
        let rays = rig.game().trace_stats().rays;
        rig.listen(0.7);
        let difference = largest_difference(&rig.listen(0.1).concat(), &free);
        assert!(difference < 1e-3 * peak(&free), "{name}: {difference}");
        let game = rig.game();
        assert_eq!((game.trace_stats().rays, game.trace_stats().traced_sources), (rays, 0));
        assert!(game.traced_paths(id).is_empty() && game.traced_spaces().is_empty());

        switch(rig.game(), true);
        assert_near(hiss_db_after(&mut rig, 0.3), indoors, 1.5, name);
    }
}
