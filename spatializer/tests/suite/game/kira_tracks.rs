//! The volumes of kira's own tracks.

use std::time::Duration;

use interaural::kira::backend::{Backend, Renderer as KiraRenderer};
use interaural::kira::{AudioManager, AudioManagerSettings, Decibels, Tween, track::TrackBuilder};
use interaural::{Config, Layout, Output, Pose, Renderer, SpatializerBuilder, direction};

use super::measure::{CLICK, assert_near, energy, peak, roughness};
use super::rig::{AHEAD, Channels, RATE, Rig, frames, looped, tone};
use crate::allocator::calls_during;

/// A tone behind on the left, on headphones and on loudspeakers.
fn rigs() -> [Rig; 3] {
    let on = |name| {
        Config::new(Renderer::Vbap)
            .with_output(Output::Loudspeakers(Layout::built_in(name).unwrap()))
    };
    [Config::default(), on("7.1.4"), on("mixed-30")].map(|config| {
        let mut rig = Rig::new(config);
        rig.game().play(tone(200.0), &looped(), Pose::at(2.0 * direction(120.0, 20.0))).unwrap();
        rig
    })
}

fn tween(seconds: f64) -> Tween {
    Tween { duration: Duration::from_secs_f64(seconds), ..Tween::default() }
}

fn set_volume(rig: &mut Rig, decibels: f32, seconds: f64) {
    rig.offline.manager().main_track().set_volume(Decibels(decibels), tween(seconds));
}

fn level_db(channels: &Channels) -> f32 {
    let samples = channels.concat();
    10.0 * (energy(&samples) / samples.len() as f32).log10()
}

#[test]
fn the_main_track_s_volume_applies_to_every_channel() {
    for mut rig in rigs() {
        let full = rig.settled();
        for decibels in [-20.0, 6.0, 0.0] {
            set_volume(&mut rig, decibels, 0.01);
            let change = level_db(&rig.settled()) - level_db(&full);
            println!("{} channels at {decibels} dB: {change:.3} dB", full.len());
            assert_near(change, decibels, 0.01, "the change of level");
        }
        set_volume(&mut rig, Decibels::SILENCE.0, 0.01);
        assert_eq!(peak(&rig.settled().concat()), 0.0);
    }
}

#[test]
fn the_main_track_s_volume_follows_its_tween() {
    for mut rig in rigs() {
        let full_db = level_db(&rig.settled());
        set_volume(&mut rig, -40.0, 1.0);
        rig.listen(0.245);
        for expected in [-10.0, -20.0, -30.0] {
            assert_near(level_db(&rig.listen(0.01)) - full_db, expected, 0.3, "on the way");
            rig.listen(0.24);
        }
    }
}

#[test]
fn a_sudden_main_track_volume_neither_clicks_nor_allocates() {
    for (mut rig, device_frames) in rigs().into_iter().zip([1, 240, 1000]) {
        rig.device_frames = device_frames;
        let mut heard = rig.settled();
        for decibels in [-60.0, 6.0, -12.0, f32::NAN, 0.0] {
            set_volume(&mut rig, decibels, 0.0);
            heard.iter_mut().zip(rig.listen(0.051)).for_each(|(all, more)| all.extend(more));
        }
        assert!(heard.concat().iter().all(|sample| sample.is_finite()));
        let roughest = heard.iter().map(|channel| roughness(channel)).fold(0.0, f32::max);
        assert!(roughest < CLICK, "{roughest}");

        set_volume(&mut rig, 3.0, 0.0);
        let mut buffer = vec![0.0; 512 * heard.len()];
        assert_eq!(calls_during(|| rig.offline.render(&mut buffer)), 0);
    }
}

#[test]
fn no_main_track_volume_gets_past_the_limiter() {
    for mut rig in rigs() {
        rig.settled();
        for decibels in [30.0, 200.0, f32::INFINITY] {
            set_volume(&mut rig, decibels, 0.0);
            let loudest = peak(&rig.listen(0.1).concat());
            assert!((0.9..=0.991).contains(&loudest), "{loudest} at {decibels} dB");
            assert!(rig.game().stats().limiter_gain < 0.5);
        }
    }
}

/// A backend that leaves kira's renderer to the test.
pub struct ByHand(pub Option<KiraRenderer>);

impl Backend for ByHand {
    type Settings = ();
    type Error = ();

    fn setup((): (), _: usize) -> Result<(Self, u32), ()> {
        Ok((Self(None), RATE as u32))
    }

    fn start(&mut self, renderer: KiraRenderer) -> Result<(), ()> {
        self.0 = Some(renderer);
        Ok(())
    }
}

#[test]
fn on_a_sub_track_both_that_track_s_volume_and_the_main_one_s_apply() {
    let mut manager = AudioManager::<ByHand>::new(AudioManagerSettings::default()).unwrap();
    let mut builder = TrackBuilder::new();
    let mut spatializer = builder.add_effect(SpatializerBuilder::default());
    let mut track = manager.add_sub_track(builder).unwrap();
    spatializer.play(tone(200.0), &looped(), AHEAD).unwrap();
    spatializer.commit(0.0);
    let settled_db = |manager: &mut AudioManager<ByHand>| {
        let renderer = manager.backend_mut().0.as_mut().unwrap();
        let mut stereo = vec![0.0; 2 * frames(0.4)];
        renderer.on_start_processing();
        renderer.process(&mut stereo, 2);
        level_db(&vec![stereo.split_off(2 * frames(0.2))])
    };
    let full_db = settled_db(&mut manager);
    track.set_volume(-12.0, tween(0.01));
    manager.main_track().set_volume(-6.0, tween(0.01));
    assert_near(settled_db(&mut manager) - full_db, -18.0, 0.01, "the change of level");
}
