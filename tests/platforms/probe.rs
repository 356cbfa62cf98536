//! A game without a window, for the test of WASAPI. It plays a tone on the left, logs what its device does, and
//! obeys one-line orders on its standard input until that ends.

use std::{
    f32::consts::TAU,
    sync::{
        Mutex,
        mpsc::{self, Receiver, TryRecvError},
    },
    time::Duration,
};

use bevy::{app::ScheduleRunnerPlugin, log::LogPlugin, prelude::*, window::AppLifecycle};
use bevy_interaural::{
    kira::{Frame, sound::static_sound::StaticSoundData},
    prelude::*,
};

#[derive(Resource)]
struct Orders(Mutex<Receiver<String>>);

fn main() -> AppExit {
    // As the demo does: the first thread to ask for devices is one that ends.
    bevy_interaural::output_devices();
    let (sender, orders) = mpsc::channel();
    std::thread::spawn(move || {
        std::io::stdin().lines().map_while(Result::ok).try_for_each(|it| sender.send(it))
    });
    let frames = ScheduleRunnerPlugin::run_loop(Duration::from_millis(20));
    App::new()
        .add_plugins((
            MinimalPlugins.set(frames),
            LogPlugin::default(),
            AssetPlugin::default(),
            TransformPlugin,
        ))
        .add_plugins(InterauralPlugin::default())
        .insert_resource(Orders(orders.into()))
        .add_systems(Startup, play_tone)
        .add_systems(Update, obey)
        .run()
}

fn play_tone(mut commands: Commands, mut sounds: ResMut<Assets<SoundAsset>>) {
    let frames =
        (0..480).map(|frame| Frame::from_mono(0.1 * (TAU * frame as f32 / 16.0).sin())).collect();
    let sound = StaticSoundData { sample_rate: 48_000, frames, settings: default(), slice: None };
    let source = SoundSource::new(sounds.add(SoundAsset { sound })).looped();
    commands.spawn((source, Transform::from_xyz(-1.0, 0.0, -1.0)));
}

fn obey(
    orders: Res<Orders>,
    status: Res<InterauralStatus>,
    mut settings: ResMut<InterauralSettings>,
    mut commands: Commands,
) -> Result {
    let order = match orders.0.lock().map_err(|error| error.to_string())?.try_recv() {
        Ok(order) => order,
        Err(TryRecvError::Empty) => return Ok(()),
        Err(TryRecvError::Disconnected) => {
            commands.write_message(AppExit::Success);
            return Ok(());
        }
    };
    match order.split_once(' ').unwrap_or((&order, "")) {
        ("device", name) => settings.device = Some(name.into()),
        ("buffer", frames) => settings.buffer_frames = Some(frames.parse()?),
        ("suspend", _) => _ = commands.write_message(AppLifecycle::Suspended),
        ("resume", _) => _ = commands.write_message(AppLifecycle::Running),
        ("status", _) => info!(
            "status: clock {:.3} s, latency {} ms, priority {}, dropouts {}",
            status.audio_seconds(),
            status.device_latency().unwrap_or_default().as_millis(),
            status.has_priority(),
            status.dropouts()
        ),
        _ => return Err(format!("unknown order: {order}").into()),
    }
    Ok(())
}
