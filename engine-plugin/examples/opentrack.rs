//! Head tracking without a headset, from opentrack's "UDP over network" output.
//!
//! ```sh
//! cargo run --example opentrack -- [LAYOUT] [ADDRESS]
//! ```
//!
//! A pulsing sound stays ahead of the screen while you turn. `LAYOUT` is `headphones`, a built-in
//! layout such as `stereo`, or a layout file. `ADDRESS` is where to listen; the default,
//! `127.0.0.1:4242`, takes packets from this computer only.

mod windowless;

use std::net::UdpSocket;

use bevy::prelude::*;
use bevy_interaural::{
    kira::{Frame, sound::static_sound::StaticSoundData},
    prelude::*,
};

#[derive(Resource)]
pub(crate) struct Tracker(pub UdpSocket);

fn main() -> AppExit {
    match app() {
        Ok(mut app) => app.run(),
        Err(error) => {
            eprintln!("error: {error}");
            AppExit::error()
        }
    }
}

fn app() -> Result<App, Box<dyn std::error::Error>> {
    let mut arguments = std::env::args().skip(1);
    let layout = arguments.next().filter(|name| name != "headphones");
    let layout = layout.map(|name| {
        if std::fs::exists(&name).unwrap_or(false) {
            Layout::open(name)
        } else {
            Layout::built_in(&name)
        }
    });
    let address = arguments.next().unwrap_or("127.0.0.1:4242".into());
    let socket = UdpSocket::bind(&address)
        .map_err(|cause| format!("cannot listen on {address}: {cause}"))?;
    socket.set_nonblocking(true)?;

    let mut app = App::new();
    app.add_plugins((windowless::plugins, InterauralPlugin::default(), plugin))
        .insert_resource(Tracker(socket));
    if let Some(layout) = layout.transpose()? {
        let layout = app.world_mut().resource_mut::<Assets<LayoutAsset>>().add(LayoutAsset(layout));
        app.world_mut().resource_mut::<InterauralSettings>().output =
            SoundOutput::Loudspeakers(layout);
    }
    info!("waiting for opentrack on {address}");
    Ok(app)
}

pub(crate) fn plugin(app: &mut App) {
    app.add_systems(Startup, spawn).add_systems(Update, (follow_tracker, warn_of_instability));
}

fn spawn(mut commands: Commands, mut sounds: ResMut<Assets<SoundAsset>>) {
    // The loudspeakers stand still in the tracking space while the head moves about in it.
    commands.spawn((TrackingSpace, children![Listener]));
    commands.spawn((
        SoundSource::new(sounds.add(pluck())).looped(),
        Transform::from_xyz(0.0, 0.0, -2.0),
    ));
}

fn follow_tracker(tracker: Res<Tracker>, mut head: Single<&mut Transform, With<Listener>>) {
    // One byte more than a pose, so that a longer packet is not mistaken for one.
    let mut packet = [0; 49];
    // Bounded, so that a flood of packets cannot stall the frame.
    for _ in 0..256 {
        let Ok(length) = tracker.0.recv(&mut packet) else { break };
        match pose(&packet[..length]) {
            Some(pose) => **head = pose,
            None => warn_once!("ignoring packets that are not opentrack's six finite numbers"),
        }
    }
}

/// opentrack sends six little-endian doubles: x, y and z in centimetres, then yaw, pitch and roll in degrees.
///
/// They are read as x to the left, y up and z back, yaw to the right, pitch up and roll to the left.
/// Trackers differ; invert any axis that runs the wrong way under Options, Output in opentrack.
fn pose(packet: &[u8]) -> Option<Transform> {
    let (numbers, []) = packet.as_chunks::<8>() else { return None };
    let numbers = <[_; 6]>::try_from(numbers).ok()?.map(|bytes| f64::from_le_bytes(bytes) as f32);
    let [x, y, z, yaw, pitch, roll] = numbers;
    let rotation =
        Quat::from_euler(EulerRot::YXZ, -yaw.to_radians(), pitch.to_radians(), roll.to_radians());
    let pose = Transform::from_translation(Vec3::new(-x, y, z) / 100.0).with_rotation(rotation);
    numbers.iter().all(|number| number.is_finite()).then_some(pose)
}

fn warn_of_instability(mut changes: MessageReader<InstabilityChanged>) {
    if changes.read().any(|change| change.near) {
        warn!("turn back towards the loudspeakers");
    }
}

/// Half a second of a bright, decaying note.
fn pluck() -> SoundAsset {
    const RATE: u32 = 48_000;
    let frames = (0..RATE / 2).map(|frame| {
        let seconds = frame as f32 / RATE as f32;
        let partial = |number: f32| {
            (std::f32::consts::TAU * 220.0 * number * seconds).sin()
                * (-(12.0 + number) * seconds).exp()
                / number
        };
        Frame::from_mono(0.15 * (1..=30).map(|number| partial(number as f32)).sum::<f32>())
    });
    SoundAsset {
        sound: StaticSoundData {
            sample_rate: RATE,
            frames: frames.collect(),
            settings: default(),
            slice: None,
        },
    }
}
