//! A settings menu, in the terminal: volumes, the device, headphones or loudspeakers, and the renderer.
//!
//! `cargo run --example settings_menu`
//!
//! Every setting can change while sounds play. A game's sliders and lists set the same fields.

mod windowless;

use std::sync::mpsc;

use bevy::prelude::*;
use bevy_interaural::{output_devices, prelude::*};

const MENU: &str = "Type a setting, and press Enter:
  master 0..100     music 0..100     effects 0..100
  devices           device NAME      device default
  output headphones output stereo    output 5.1
  renderer auto     renderer fitted:16";

/// A line that the player has typed.
#[derive(Message)]
pub(crate) struct Choice(pub String);

fn main() -> AppExit {
    let (sender, lines) = mpsc::channel();
    std::thread::spawn(move || {
        std::io::stdin().lines().map_while(Result::ok).try_for_each(|line| sender.send(line))
    });
    let mut lines = bevy::platform::cell::SyncCell::new(lines);
    let read_terminal = move |mut choices: MessageWriter<Choice>| {
        choices.write_batch(lines.get().try_iter().map(Choice));
    };
    println!("{MENU}");
    App::new()
        .add_plugins((windowless::plugins, InterauralPlugin::default(), plugin))
        .add_systems(First, read_terminal)
        .run()
}

pub(crate) fn plugin(app: &mut App) {
    app.add_message::<Choice>().add_systems(Startup, spawn).add_systems(Update, read_choices);
}

fn spawn(mut commands: Commands, assets: Res<AssetServer>) {
    commands.spawn(Listener);
    let looped = |path: &'static str| SoundSource::new(assets.load(path)).looped();
    commands.spawn((looped("sounds/strings.flac"), NonSpatial, SoundBus::new("music")));
    commands.spawn((
        looped("sounds/shaker.flac"),
        Transform::from_xyz(-2.0, 0.0, 0.5),
        SoundBus::new("effects"),
    ));
}

fn read_choices(
    mut choices: MessageReader<Choice>,
    mut settings: ResMut<InterauralSettings>,
    mut buses: ResMut<SoundBuses>,
    mut layouts: ResMut<Assets<LayoutAsset>>,
) {
    for Choice(line) in choices.read() {
        if let Err(error) = apply(line.trim(), &mut settings, &mut buses, &mut layouts) {
            println!("{error}");
        }
    }
}

fn apply(
    line: &str,
    settings: &mut InterauralSettings,
    buses: &mut SoundBuses,
    layouts: &mut Assets<LayoutAsset>,
) -> Result<(), Box<dyn std::error::Error>> {
    match line.split_once(' ').unwrap_or((line, "")) {
        ("master", percent) => settings.volume = slider_volume(percent)?,
        (bus @ ("music" | "effects"), percent) => buses.set_volume(bus, slider_volume(percent)?),
        // Listing takes a while, so a game does it when the menu opens. It shows the name, and saves the id.
        ("devices", _) => {
            output_devices().iter().for_each(|it| println!("{} ({})", it.name, it.id))
        }
        ("device", "default") => settings.device = None,
        ("device", name) => settings.device = Some(name.into()),
        ("output", "headphones") => settings.output = SoundOutput::Headphones,
        ("output", name) => {
            let layout = layouts.add(LayoutAsset(Layout::built_in(name)?));
            settings.output = SoundOutput::Loudspeakers(layout);
        }
        ("renderer", name) => settings.renderer = name.parse()?,
        _ => return Err(MENU.into()),
    }
    Ok(())
}

/// The amplitude goes as the square of the slider, so half way is −12 dB, which sounds about half as loud.
fn slider_volume(percent: &str) -> Result<Decibels, &'static str> {
    match percent.parse::<f32>() {
        Ok(percent @ 0.0..=100.0) => {
            Ok(Decibels((40.0 * (percent / 100.0).log10()).max(Decibels::SILENCE.0)))
        }
        _ => Err("a volume is from 0 to 100"),
    }
}
