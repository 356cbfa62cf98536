//! The smallest VR game, for the headset test's measurements. It plays one tone and obeys one-line orders.
//!
//! `headset-probe ORDERS_FILE [--no-extensions]`. An order is written to that file, which is removed once the order
//! has been taken up.

use std::{f32::consts::TAU, fs, path::PathBuf, time::Duration};

use bevy::{
    core_pipeline::tonemapping::Tonemapping, prelude::*,
    render::pipelined_rendering::PipelinedRenderingPlugin,
};
use bevy_interaural::{
    interaural::Loudspeaker,
    kira::{Frame, sound::static_sound::StaticSoundData},
    prelude::*,
    with_audio_extensions,
};
use bevy_mod_openxr::{
    add_xr_plugins, features::handtracking::HandTrackingPlugin, init::OxrInitPlugin,
};

#[derive(Resource)]
struct OrdersFile(PathBuf);

fn main() -> AppExit {
    let mut arguments = std::env::args_os().skip(1);
    let orders =
        OrdersFile(arguments.next().expect("the first argument is the file of orders").into());
    let exts =
        if arguments.next().is_none() { with_audio_extensions(default()) } else { default() };
    let plugins = add_xr_plugins(DefaultPlugins.build().disable::<PipelinedRenderingPlugin>())
        .set(OxrInitPlugin { exts, ..default() })
        .disable::<HandTrackingPlugin>();
    let mut settings = InterauralSettings::default();
    settings.buffer_frames = Some(512);
    App::new()
        .add_plugins((plugins, InterauralPlugin::default().with_settings(settings)))
        .insert_resource(orders)
        .add_systems(Startup, play_tone)
        .add_systems(Update, obey)
        // The demo's build of Bevy has no tone-mapping tables.
        .add_observer(|camera: On<Add, Camera3d>, mut commands: Commands| {
            commands.entity(camera.entity).insert((Tonemapping::None, Msaa::Off));
        })
        .run()
}

fn play_tone(mut commands: Commands, mut sounds: ResMut<Assets<SoundAsset>>) {
    let frames =
        (0..480).map(|frame| Frame::from_mono(0.1 * (TAU * frame as f32 / 16.0).sin())).collect();
    let sound = StaticSoundData { sample_rate: 48_000, frames, settings: default(), slice: None };
    commands
        .spawn((SoundSource::new(sounds.add(SoundAsset { sound })).looped(), Transform::default()));
}

fn obey(
    file: Res<OrdersFile>,
    status: Res<InterauralStatus>,
    mut settings: ResMut<InterauralSettings>,
    mut layouts: ResMut<Assets<LayoutAsset>>,
    mut source: Single<&mut Transform, With<SoundSource>>,
) -> Result {
    if !status.head_is_tracked() || status.is_switching() {
        return Ok(());
    }
    let Ok(order) = fs::read_to_string(&file.0) else { return Ok(()) };
    fs::remove_file(&file.0)?;
    let mut words = order.split_whitespace();
    let verb = words.next().unwrap_or_default();
    let numbers = words.map(str::parse).collect::<Result<Vec<f32>, _>>()?;
    match (verb, &numbers[..]) {
        ("wait", []) => {
            info!("device latency {} ms", status.device_latency().unwrap_or_default().as_millis())
        }
        ("place", &[x, y, z]) => source.translation = Vec3::new(x, y, z),
        ("ears", &[x, y, z]) => settings.ear_offset = Vec3::new(x, y, z),
        ("stall", &[seconds]) => {
            std::thread::sleep(Duration::from_secs_f32(seconds));
            info!("the stall is over");
        }
        ("ring", azimuths) => {
            let ring = azimuths.iter().enumerate().fold(
                Layout::builder("ring"),
                |ring, (channel, &azimuth)| {
                    ring.loudspeaker(Loudspeaker::new(channel, azimuth, 0.0))
                },
            );
            settings.output = SoundOutput::Loudspeakers(layouts.add(LayoutAsset(ring.build()?)));
            (settings.renderer, settings.follow_head_position) = (Renderer::Vbap, false);
        }
        _ => return Err(format!("unknown order: {order}").into()),
    }
    Ok(())
}
