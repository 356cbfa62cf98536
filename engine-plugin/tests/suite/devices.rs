//! Choosing and losing devices through the settings, on a sound server of the test's own.

use bevy_interaural::{output_devices, prelude::*};

use crate::{
    game::*,
    signal::*,
    sound_server::{FIVE_ONE, STEREO, with_own_server},
};

/// Large buffers, because a test machine is busy.
fn game() -> Game {
    let mut settings = InterauralSettings::default();
    (settings.host, settings.buffer_frames) = (Some("pulseaudio".into()), Some(2048));
    Game::with(InterauralPlugin::default().with_settings(settings))
}

fn count(game: &Game, is_wanted: impl Fn(&DeviceEvent) -> bool) -> usize {
    game.log::<DeviceChanged>().iter().filter(|DeviceChanged(event)| is_wanted(event)).count()
}

fn outages(game: &Game) -> usize {
    count(game, |event| matches!(event, DeviceEvent::Lost { .. }))
}

fn play_to_its_end(game: &mut Game) {
    let shot = game.source(&noise(0.2)).despawn_when_finished();
    let entity = game.spawn(shot).id();
    game.wait_until(|game| game.finishes().contains(&(entity, FinishReason::Ended)));
}

#[test]
fn with_no_device_one_message_says_so_and_sounds_finish() {
    with_own_server(|_| {
        let mut game = game();
        play_to_its_end(&mut game);
        assert_eq!((outages(&game), game.status().device(), game.errors()), (1, None, vec![]));
    });
}

#[test]
#[ignore = "needs PulseAudio"]
fn sound_returns_with_its_server() {
    with_own_server(|server| {
        server.start(STEREO);
        let mut game = game();
        game.noise(at(-2.0, 0.0, 0.0));
        game.wait_until(|game| game.status().device().is_some());
        // On a busy machine the first connection can time out, which is an outage too.
        let earlier = outages(&game);
        server.stop();
        game.wait_until(|game| game.status().device().is_none());
        play_to_its_end(&mut game);

        server.start(STEREO);
        game.wait_until(|game| game.status().device().is_some() && !game.status().is_switching());
        assert!(Recording(server.record("out", STEREO)).leftness_db() > 6.0);
        assert_eq!(outages(&game), earlier + 1);
    });
}

#[test]
#[ignore = "needs PulseAudio"]
fn layout_device_and_buffer_change_while_it_plays() {
    /// In the order of [`FIVE_ONE`].
    const REAR_LEFT: usize = 4;
    with_own_server(|server| {
        server.start(STEREO);
        server.plug_in("cinema", FIVE_ONE);
        server.control("set-default-sink out");
        let mut game = game();
        game.noise(PlaneWave(bevy_interaural::interaural::direction(110.0, 0.0)));
        game.use_loudspeakers("5.1");
        game.settings().renderer = Renderer::Nearest;
        game.wait_until(|game| {
            count(game, |event| matches!(event, DeviceEvent::TooFewChannels { needed: 6, .. })) == 1
        });

        let mut names = output_devices().into_iter().map(|device| device.name);
        let cinema = names.find(|name| name.contains("cinema"));
        game.settings().device = cinema.clone();
        game.settings().buffer_frames = Some(4096);
        game.wait_until(|game| {
            game.status().device() == cinema.as_deref() && !game.status().is_switching()
        });
        assert_eq!(game.status().device_status().unwrap().buffer_frames, Some(4096));
        assert_eq!(Recording(server.record("cinema", FIVE_ONE)).loudest_channel(), REAR_LEFT);
        assert_eq!(game.errors(), [""; 0]);
    });
}
