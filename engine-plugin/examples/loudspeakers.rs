//! Surround sound: a shaker goes from one loudspeaker to the next.
//!
//! `cargo run --example loudspeakers -- [LAYOUT] [virtual]`
//!
//! `LAYOUT` is a built-in one, such as `stereo`, `5.1` or `7.1.4`. With `virtual`, it is simulated on headphones.

mod windowless;

use bevy::prelude::*;
use bevy_interaural::prelude::*;

const SECONDS_AT_EACH: f32 = 1.2;

#[derive(Resource)]
pub(crate) struct Studio {
    pub layout: Layout,
    pub is_virtual: bool,
}

fn main() -> Result<AppExit, String> {
    let name = std::env::args().nth(1).unwrap_or("5.1".into());
    let layout = Layout::built_in(&name).map_err(|error| error.to_string())?;
    let is_virtual = std::env::args().any(|argument| argument == "virtual");
    Ok(App::new()
        .add_plugins((windowless::plugins, InterauralPlugin::default(), plugin))
        .insert_resource(Studio { layout, is_virtual })
        .run())
}

pub(crate) fn plugin(app: &mut App) {
    app.add_systems(Startup, (choose_output, spawn)).add_systems(Update, visit_loudspeakers);
}

/// This is all that loudspeakers need. The game's sounds are the same as on headphones.
fn choose_output(
    studio: Res<Studio>,
    mut layouts: ResMut<Assets<LayoutAsset>>,
    mut settings: ResMut<InterauralSettings>,
) {
    // A layout of your own loads as any asset does: `assets.load("studio.json")`.
    let layout = layouts.add(LayoutAsset(studio.layout.clone()));
    settings.output = if studio.is_virtual {
        SoundOutput::VirtualLoudspeakers(layout)
    } else {
        SoundOutput::Loudspeakers(layout)
    };
}

fn spawn(mut commands: Commands, assets: Res<AssetServer>) {
    commands.spawn(Listener);
    // A plane wave has a direction, but no distance.
    let shaker = SoundSource::new(assets.load("sounds/shaker.flac")).looped();
    commands.spawn((shaker, PlaneWave(Vec3::NEG_Z)));
}

fn visit_loudspeakers(
    studio: Res<Studio>,
    time: Res<Time>,
    mut wave: Single<&mut PlaneWave>,
    mut last_turn: Local<Option<usize>>,
) {
    let turn = (time.elapsed_secs() / SECONDS_AT_EACH) as usize;
    if last_turn.replace(turn) != Some(turn) {
        let loudspeakers = studio.layout.loudspeakers();
        let loudspeaker = &loudspeakers[turn % loudspeakers.len()];
        wave.0 = loudspeaker.direction();
        info!("channel {}", loudspeaker.channel + 1);
    }
}
