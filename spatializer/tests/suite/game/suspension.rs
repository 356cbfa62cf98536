//! Holding all sound where it is.

use interaural::glam::Vec3;
use interaural::kira::sound::static_sound::StaticSoundData;
use interaural::{
    Bed, Config, Layout, Output, Placement, Pose, Room, Sound, SoundSettings, Start, kira::Frame,
};

use super::measure::*;
use super::rig::*;

/// 5 ms.
const FADE_FRAMES: usize = 240;

/// A clip in a room, a virtual voice, a sound yet to start, a bed, a fading bus and one of kira's own sounds.
fn busy(output: Output) -> Rig {
    let mut rig = Rig::new(Config::default().with_output(output));
    let frames = noise(1, RATE).into_iter().map(Frame::from_mono).collect();
    let music = StaticSoundData {
        sample_rate: RATE as u32,
        frames,
        settings: Default::default(),
        slice: None,
    };
    rig.offline.manager().play(music.volume(-12.0)).unwrap();
    let game = rig.game();
    game.set_room(1, &Room::new(Vec3::splat(10.0))).unwrap();
    game.set_voice_budget(Some(2));
    let once = SoundSettings::default();
    game.play(mono(noise(2, RATE / 2)), &once, AHEAD).unwrap();
    game.play(mono(noise(3, RATE)), &once, Pose::at(Vec3::X * 40.0)).unwrap();
    game.play_with(click(), &once, AHEAD, Start::at(0.7)).unwrap();
    let bed = Bed::from_ambix(RATE as u32, &[4, 5, 6, 7].map(|seed| noise(seed, RATE))).unwrap();
    game.play(bed, &once.clone().with_volume_db(-12.0), AHEAD).unwrap();
    let master = game.bus("master").unwrap();
    game.set_bus_volume(master, -10.0, 1.0).unwrap();
    rig
}

#[test]
fn everything_goes_on_from_the_very_same_frame() {
    for output in [Output::Headphones, Output::Loudspeakers(Layout::built_in("5.1").unwrap())] {
        let [unbroken, resumed] = [false, true].map(|suspends| {
            let mut rig = busy(output.clone());
            rig.offline.render_frames(10_000);
            rig.offline.set_suspended(suspends);
            rig.offline.render(&mut vec![0.0; FADE_FRAMES * output.channels()]);
            for _ in 0..if suspends { 100 } else { 0 } {
                assert_eq!(peak(&rig.offline.render_frames(1000).concat()), 0.0);
            }
            rig.offline.set_suspended(false);
            rig.offline.render_frames(FADE_FRAMES);
            (0..40).flat_map(|_| rig.offline.render_frames(1000).concat()).collect::<Vec<_>>()
        });
        assert!(peak(&unbroken) > 0.05 && largest_difference(&unbroken, &resumed) < 1e-4);
    }
}

#[test]
fn suspending_and_resuming_do_not_click_however_short_the_pause() {
    let mut rig = Rig::headphones("bilateral:3");
    rig.game().play(tone(200.0), &looped(), AHEAD).unwrap();
    let mut heard = rig.settled().remove(0);
    for frames in [4000, 1000, 241, 77] {
        for suspended in [true, false] {
            rig.offline.set_suspended(suspended);
            heard.extend(rig.offline.render_frames(frames).remove(0));
        }
    }
    assert!(roughness(&heard) < 5.0 * CLICK, "{}", roughness(&heard));
}

#[test]
fn voice_chat_is_not_late_after_a_suspension_and_its_seam_does_not_click() {
    let mut rig = Rig::field();
    let (chat, mut writer) = Sound::live(RATE as u32, 0.05).unwrap();
    rig.game()
        .play(chat, &SoundSettings::default().with_placement(Placement::Direction), AHEAD)
        .unwrap();
    let (speech, mut heard) = (sine(202.0, RATE).repeat(4), Vec::new());
    for (packet, samples) in speech.chunks(480).enumerate() {
        let suspended = (50..337).contains(&packet);
        rig.offline.set_suspended(suspended);
        assert_eq!(writer.push(samples), if suspended { 0 } else { 480 });
        heard.extend(rig.offline.render_frames(480).remove(0));
    }
    assert!(writer.queued() < frames(0.06), "{} samples", writer.queued());
    assert!(roughness(&heard[frames(3.3)..]) < CLICK, "{}", roughness(&heard[frames(3.3)..]));
}
