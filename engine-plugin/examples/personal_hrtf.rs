//! A personal HRTF: the same four directions through the built-in head, and then through yours. Wear headphones.
//!
//! `cargo run --example personal_hrtf -- [FILE.sofa]`
//!
//! With no file, yours is a bare sphere. It has no outer ears, so ahead, above and behind all sound alike.

mod windowless;

use bevy::prelude::*;
use bevy_interaural::prelude::*;

const SECONDS_AT_EACH: f32 = 1.2;
const DIRECTIONS: [(&str, Vec3); 4] =
    [("left", Vec3::NEG_X), ("ahead", Vec3::NEG_Z), ("above", Vec3::Y), ("behind", Vec3::Z)];

/// For a file in the asset folder, the handle is simply `assets.load("mine.sofa")`.
#[derive(Resource)]
pub(crate) struct PersonalHrtf(pub Handle<HrtfAsset>);

fn main() -> Result<AppExit, String> {
    let hrtf = match std::env::args_os().nth(1) {
        Some(path) => Hrtf::open(path).map_err(|error| error.to_string())?,
        None => Hrtf::rigid_sphere(),
    };
    let mut app = App::new();
    app.add_plugins((windowless::plugins, InterauralPlugin::default(), plugin));
    let handle = app.world_mut().add_asset(HrtfAsset(hrtf));
    Ok(app.insert_resource(PersonalHrtf(handle)).run())
}

pub(crate) fn plugin(app: &mut App) {
    app.add_systems(Startup, spawn).add_systems(Update, compare);
}

fn spawn(mut commands: Commands, assets: Res<AssetServer>) {
    commands.spawn(Listener);
    let shaker = SoundSource::new(assets.load("sounds/shaker.flac")).looped();
    commands.spawn((shaker, PlaneWave(Vec3::NEG_X)));
}

fn compare(
    personal: Res<PersonalHrtf>,
    time: Res<Time>,
    mut settings: ResMut<InterauralSettings>,
    mut wave: Single<&mut PlaneWave>,
    mut last_turn: Local<Option<usize>>,
) {
    let turn = (time.elapsed_secs() / SECONDS_AT_EACH) as usize;
    if last_turn.replace(turn) == Some(turn) {
        return;
    }
    let (name, direction) = DIRECTIONS[turn % DIRECTIONS.len()];
    wave.0 = direction;

    // `None` is the built-in HRTF. New filters are designed in the background, and then cross-faded in.
    let is_personal = (turn / DIRECTIONS.len()) % 2 == 1;
    settings.hrtf = is_personal.then(|| personal.0.clone());
    info!("{name}, through {}", if is_personal { "your head" } else { "the built-in head" });
}
