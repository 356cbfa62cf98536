//! The microphone as a resource: fed in offline and silent apps, and on a sound server of the test's own.

use bevy::{prelude::*, reflect::GetPath, window::AppLifecycle};
use bevy_interaural::prelude::*;

use crate::{game::*, signal::*};

fn microphone(game: &mut Game) -> Mut<'_, Microphone> {
    game.resource_mut()
}

fn read_all(game: &mut Game) -> Vec<f32> {
    let mut samples = vec![0.0; frames(1.0)];
    let count = microphone(game).read(&mut samples);
    samples[..count].to_vec()
}

/// What the game reads in frames of these lengths.
fn listen(game: &mut Game, lengths: impl IntoIterator<Item = f64>) -> Vec<f32> {
    let frame = |length| {
        game.step(length);
        read_all(game)
    };
    lengths.into_iter().flat_map(frame).collect()
}

fn talking(mut game: Game, hertz: f64, seconds: f64) -> Game {
    game.init_resource::<Microphone>();
    microphone(&mut game).feed(&tone(hertz, seconds), RATE).unwrap();
    game
}

#[test]
fn what_is_fed_is_read_in_real_time_and_silence_follows() {
    for plugin in [InterauralPlugin::offline(RATE), InterauralPlugin::silent()] {
        let mut game = talking(Game::with(plugin), 200.0, 0.5);
        let lengths = uneven_frames(60.0, 1.0);
        let heard = listen(&mut game, lengths.clone());
        assert!(heard.len().abs_diff(frames(lengths.iter().sum())) <= 1, "{}", heard.len());
        // It is 5 ms late, and fades in over as long.
        assert_eq!(heard[480..24_240], tone(200.0, 0.5)[240..]);
        assert_eq!(peak(&heard[24_240..]), 0.0);
        let microphone = game.resource::<Microphone>();
        assert!(microphone.is_open() && microphone.device_status().is_none());
    }
}

#[test]
fn an_inspector_can_mute_it_turn_it_down_and_change_its_rate() {
    let mut game = talking(Game::new(), 200.0, 2.0);
    let mut heard = listen(&mut game, [0.01; 20]);
    assert_near(microphone(&mut game).level(), 0.1 * 0.5f64.sqrt(), 0.002);
    *microphone(&mut game).path_mut::<bool>("muted").unwrap() = true;
    heard.extend(listen(&mut game, [0.01; 20]));
    assert_eq!((heard.len(), peak(&heard[frames(0.21)..])), (frames(0.4), 0.0));

    microphone(&mut game).muted = false;
    *microphone(&mut game).path_mut::<f32>("volume.0").unwrap() = -6.0;
    heard.extend(listen(&mut game, [0.01; 20]));
    assert_near(peak(&heard[frames(0.5)..]), 0.0501, 0.0002);
    assert!(roughness(&heard) < 2e-4);

    *microphone(&mut game).path_mut::<u32>("sample_rate").unwrap() = 16_000;
    listen(&mut game, [0.01; 2]);
    let heard = listen(&mut game, [0.01; 30]);
    assert_eq!(heard.len(), 4_800);
    // `pitch` takes them for 48 kHz.
    assert_near(pitch(&heard), 600.0, 1.0);
}

#[test]
fn its_live_sound_is_placed_obeys_its_bus_and_finishes_when_it_is_removed() {
    let mut game = talking(Game::new(), 2000.0, 3.0);
    let voice = microphone(&mut game).live_sound();
    let entity = game.spawn((voice, at(-2.0, 0.0, 0.0), SoundBus::new("chat"))).id();
    game.record(0.3);
    let full = game.record(0.1);
    assert!(full.leftness_db() > 4.0);
    assert_near(pitch(full.left()), 2000.0, 1.0);
    game.resource_mut::<SoundBuses>().set_volume("chat", -12.0);
    game.record(0.2);
    assert_near(game.record(0.1).level_db() - full.level_db(), -12.0, 0.1);

    game.remove_resource::<Microphone>();
    game.record(0.3);
    assert_eq!(game.finishes(), [(entity, FinishReason::Ended)]);
    assert_eq!(game.errors(), [""; 0]);
}

#[test]
fn it_is_closed_while_disabled_or_suspended_and_keeps_nothing_from_then() {
    let switches: [fn(&mut Game, bool); 2] = [
        |game, is_on| microphone(game).enabled = is_on,
        |game, is_on| {
            game.write_message(if is_on { AppLifecycle::Running } else { AppLifecycle::Suspended });
        },
    ];
    for switch in switches {
        let mut game = talking(Game::new(), 200.0, 1.0);
        microphone(&mut game).feed(&tone(300.0, 1.0), RATE).unwrap();
        let voice = microphone(&mut game).live_sound();
        game.spawn((voice, NonSpatial));
        let mut heard = listen(&mut game, [0.0101; 20]);
        switch(&mut game, false);
        heard.extend(listen(&mut game, [0.01]));
        assert!(!microphone(&mut game).is_open() && microphone(&mut game).level() == 0.0);
        assert_eq!(listen(&mut game, [0.1; 10]), [0.0; 0]);

        switch(&mut game, true);
        let fresh = listen(&mut game, [0.01; 20]);
        assert_near(pitch(&fresh), 300.0, 1.0);
        assert!(roughness(&[heard, fresh].concat()) < 3e-4);
        assert_near(pitch(game.record(0.2).left()), 300.0, 1.0);
    }
}

#[test]
fn a_bad_setting_gets_one_error_and_the_last_good_one_stays() {
    let mut game = talking(Game::new(), 200.0, 1.0);
    listen(&mut game, [0.01; 5]);
    microphone(&mut game).sample_rate = 48;
    assert_eq!(listen(&mut game, [0.01; 5]).len(), frames(0.05));
    game.assert_one_error(&["Microphone::sample_rate", "48 Hz"]);
    microphone(&mut game).volume = Decibels(f32::NAN);
    assert_near(peak(&listen(&mut game, [0.01; 5])), 0.1, 1e-3);
    game.assert_one_error(&["Microphone::volume", "NaN"]);
    assert!(microphone(&mut game).feed(&[0.0], 0).is_err());
}

#[cfg(target_os = "linux")]
mod on_a_server {
    use bevy_interaural::input_devices;

    use super::*;
    use crate::sound_server::{STEREO, Server, with_own_server};

    fn recorders(server: &Server) -> usize {
        server.control("list short source-outputs").lines().count()
    }

    #[test]
    #[ignore = "needs PulseAudio"]
    fn the_device_opens_when_asked_returns_with_its_server_and_closes() {
        with_own_server(|server| {
            server.start(STEREO);
            let mut others = [InterauralPlugin::offline(RATE), InterauralPlugin::silent()]
                .map(|plugin| talking(Game::with(plugin), 200.0, 1.0));
            others.iter_mut().for_each(|game| drop(listen(game, [0.01; 2])));
            let mut settings = InterauralSettings::default();
            (settings.host, settings.buffer_frames) = (Some("pulseaudio".into()), Some(2048));
            let mut game = Game::with(InterauralPlugin::default().with_settings(settings));
            game.tone(1000.0, NonSpatial);
            game.wait_until(|game| game.status().device().is_some());
            assert_eq!(recorders(server), 0);

            // It records the game's own sound.
            let hears_the_tone = |game: &mut Game| {
                game.wait_until(|game| {
                    let mut packet = [0.0; 4_800];
                    microphone(game).read_packet(&mut packet)
                        && (pitch(&packet) - 1000.0).abs() < 5.0
                        && (peak(&packet) - 0.1).abs() < 0.005
                });
            };
            let id = input_devices().remove(0).id;
            game.insert_resource(Microphone::default().with_device(&id));
            hears_the_tone(&mut game);
            assert_eq!(microphone(&mut game).device_status().unwrap().id, id);
            microphone(&mut game).feed(&[0.0], RATE).unwrap();
            game.step(0.01);
            game.assert_one_error(&["Microphone::feed", "offline"]);

            server.stop();
            game.wait_until(|game| {
                let messages = game.resource::<Messages<MicrophoneChanged>>();
                let is_loss = |it: &MicrophoneChanged| matches!(it.0, MicrophoneEvent::Lost { .. });
                messages.get_cursor().read(messages).any(is_loss)
            });
            assert!(!microphone(&mut game).is_open());
            read_all(&mut game);
            server.start(STEREO);
            hears_the_tone(&mut game);

            game.write_message(AppLifecycle::Suspended);
            game.wait_until(|_| recorders(server) == 0);
            read_all(&mut game);
            game.write_message(AppLifecycle::Running);
            hears_the_tone(&mut game);
            game.remove_resource::<Microphone>();
            game.wait_until(|_| recorders(server) == 0);
        });
    }
}
