//! The sounds of the place. Each shows one or two of the plugin's components.

use std::f32::consts::FRAC_PI_2;

use bevy::{mesh::MeshTag, prelude::*};
use bevy_interaural::{
    kira::effect::filter::{FilterBuilder, FilterMode},
    prelude::*,
};

use super::{
    chimes,
    flight::{Flight, ListenerPose},
    glow::Glow,
    hall::HALL,
    landmarks::{BOWL, CHIMES, FOUNTAIN, HARP, RADIO},
    source_models::{self, SourceModel},
    villa_plan::{self, CLOCK, ENTRANCE, MARIMBA},
};
use crate::graphics::mesh_factory::MeshFactory;

const BIRDS_VOLUME_DB: f32 = -13.0;
/// How fast the birds fade with the distance from the villa's entrance.
const INDOOR_DB_PER_METRE: f32 = -4.0;

#[derive(Component)]
pub struct Birds;

/// Can be picked up, and goes back to `home` when let go.
#[derive(Component)]
pub struct Portable {
    pub home: Transform,
}

fn named(name: &'static str) -> impl Bundle {
    (Name::new(name), SoundBus::new(name), SoundProgress::default())
}

pub fn spawn(mut commands: Commands, assets: Res<AssetServer>, mut meshes: MeshFactory) {
    let looped = |name: &str, volume_db: f32| {
        SoundSource::new(assets.load(format!("sounds/{name}.flac")))
            .looped()
            .with_volume(volume_db)
            .with_fade_in(0.5)
    };
    let mut with_model = |SourceModel { body, glow }| {
        (
            meshes.solid(body),
            RayOcclusion::default(),
            children![(meshes.solid(glow), Glow::default(), MeshTag(0))],
        )
    };
    let facing_the_start =
        |at: Vec3| Transform::from_translation(at).looking_at(Vec3::Y * at.y, Vec3::Y);
    let hall_centre = Vec3::from(HALL.min.midpoint(HALL.max));

    commands.spawn((
        named("Birds"),
        Birds,
        SoundSource::bed(assets.load("sounds/garden.ogg"))
            .looped()
            .with_volume(BIRDS_VOLUME_DB)
            .with_fade_in(1.0),
    ));
    commands.spawn((
        named("Fountain"),
        looped("water", -2.0),
        SoundSize(1.2),
        AirAbsorption::default(),
        Transform::from_translation(FOUNTAIN),
        with_model(source_models::fountain()),
    ));
    commands.spawn((
        named("Harp"),
        looped("strings", 2.0),
        Directivity::cardioid(),
        facing_the_start(HARP),
        with_model(source_models::harp()),
    ));
    commands.spawn((
        named("Drums"),
        looped("drums", -6.0),
        Transform::from_translation(hall_centre.with_y(0.9) + Vec3::NEG_Z * 1.8),
        with_model(source_models::drums()),
    ));
    commands.spawn((
        named("Beetle"),
        looped("castanets", -8.0),
        Flight::RoundTheHead,
        SoundPriority(1),
        with_model(source_models::beetle()),
    ));
    commands.spawn((
        named("Plane"),
        looped("propeller", -4.0),
        Attenuation::inverse(4.0),
        AirAbsorption::default(),
        TravelTime,
        Flight::PastTheGarden,
        with_model(source_models::plane()),
    ));
    commands.spawn((
        named("Radio"),
        looped("radio", -1.0),
        // It grows louder all the way to the ear, as a small thing does.
        Attenuation::inverse(0.4),
        Directivity::cone(120.0, 300.0, -6.0),
        SoundEffects::new().with(FilterBuilder::new().mode(FilterMode::HighPass).cutoff(200.0)),
        facing_the_start(RADIO),
        Portable { home: facing_the_start(RADIO) },
        with_model(source_models::radio()),
    ));
    commands.spawn((
        named("Chimes"),
        chimes::source(),
        Transform::from_translation(CHIMES),
        with_model(source_models::chimes()),
    ));
    commands.spawn((
        named("Bowl"),
        looped("bowl", -10.0),
        Transform::from_translation(BOWL),
        with_model(source_models::bowl()),
    ));
    // No source needs a component for the villa's walls, door and reverb to act on it.
    commands.spawn((
        named("Marimba"),
        looped("marimba", -2.0),
        Transform::from_translation(MARIMBA).with_rotation(Quat::from_rotation_y(-FRAC_PI_2)),
        with_model(source_models::marimba()),
    ));
    commands.spawn((
        named("Clock"),
        looped("pendulum", -8.0),
        Transform::from_translation(CLOCK).with_rotation(Quat::from_rotation_y(FRAC_PI_2)),
        with_model(source_models::clock()),
    ));
}

/// A bed has no place in the world, so no wall can shut it out.
pub fn fade_birds_indoors(
    head: Res<ListenerPose>,
    acoustics: Res<LevelAcoustics>,
    mut birds: Single<&mut SoundSource, With<Birds>>,
) {
    let head = head.0.translation;
    let is_indoors = acoustics.enabled && villa_plan::contains(head);
    let metres_inside = if is_indoors { (ENTRANCE - head).xz().length() } else { 0.0 };
    let volume = Decibels(BIRDS_VOLUME_DB + INDOOR_DB_PER_METRE * metres_inside);
    if birds.volume != volume {
        birds.volume = volume;
    }
}
