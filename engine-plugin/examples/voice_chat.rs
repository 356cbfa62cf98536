//! Voice chat: what you say crosses a slow "network", and comes back from an avatar on your left.
//!
//! `cargo run --example voice_chat`
//!
//! It opens your microphone. Wear headphones, or the avatar will hear itself.

mod windowless;

use std::collections::VecDeque;

use bevy::{platform::cell::SyncCell, prelude::*};
use bevy_interaural::prelude::*;

const SAMPLE_RATE: u32 = 16_000;
/// 20 ms, as speech codecs take.
const PACKET_SAMPLES: usize = 320;
const NETWORK_DELAY_SECONDS: f64 = 1.0;

fn main() -> AppExit {
    App::new().add_plugins((windowless::plugins, InterauralPlugin::default(), plugin)).run()
}

pub(crate) fn plugin(app: &mut App) {
    app.init_resource::<Network>()
        .add_systems(Startup, join)
        .add_systems(Update, (send, receive).chain());
}

/// Packets on their way, with the times at which they arrive. A game has a codec and a socket here.
#[derive(Resource, Default)]
struct Network(VecDeque<(f64, [f32; PACKET_SAMPLES])>);

/// Takes the samples of another player's voice.
#[derive(Component)]
struct Mouth(SyncCell<LiveWriter>);

fn join(mut commands: Commands) -> Result {
    commands.spawn(Listener);
    // The device is open for as long as this resource exists. For push to talk, set its `muted`.
    commands.insert_resource(Microphone::default().with_sample_rate(SAMPLE_RATE));

    // 60 ms are gathered before they play, to ride out packets that are late.
    let (voice, writer) = SoundSource::live(SAMPLE_RATE, 0.06)?;
    commands.spawn((voice, Mouth(SyncCell::new(writer)), Transform::from_xyz(-1.0, 0.0, 0.0)));
    Ok(())
}

fn send(mut microphone: ResMut<Microphone>, mut network: ResMut<Network>, time: Res<Time<Real>>) {
    let mut packet = [0.0; PACKET_SAMPLES];
    while microphone.read_packet(&mut packet) {
        network.0.push_back((time.elapsed_secs_f64() + NETWORK_DELAY_SECONDS, packet));
    }
}

fn receive(mut network: ResMut<Network>, mut mouth: Single<&mut Mouth>, time: Res<Time<Real>>) {
    let now = time.elapsed_secs_f64();
    while let Some((_, packet)) = network.0.pop_front_if(|(arrival, _)| *arrival <= now) {
        if mouth.0.get().push(&packet) < packet.len() {
            warn_once!("some speech was left out");
        }
    }
}
