//! The sounds of the place. Each shows one or two of the plugin's components.

use std::f32::consts::TAU;

use bevy::{mesh::MeshTag, prelude::*};
use bevy_interaural::{
    kira::effect::filter::{FilterBuilder, FilterMode},
    prelude::*,
};

use super::{HALL, Head, Hushed, Solo, chimes, props};
use crate::graphics::{Studio, apparent_level, brightness, model::Model, visible_if};

/// Each source has a bus of its own name, so that it can be heard alone.
pub const SOURCE_NAMES: [&str; 9] =
    ["Birds", "Fountain", "Harp", "Drums", "Beetle", "Plane", "Radio", "Chimes", "Bowl"];

pub const FOUNTAIN: Vec3 = Vec3::new(1.7, 1.0, -8.0);
pub const HARP: Vec3 = Vec3::new(-4.6, 1.1, 0.6);
pub const RADIO: Vec3 = Vec3::new(0.75, 1.07, -1.9);
pub const BOWL: Vec3 = Vec3::new(2.4, 1.0, -2.4);
pub const CHIMES: Vec3 = Vec3::new(2.6, 2.3, 3.4);
const ORBIT_SECONDS: f32 = 7.0;
/// The plane passes at 27 m/s, on a circle that touches the garden.
const FLIGHT_RADIUS: f32 = 60.0;
const FLIGHT_SECONDS: f32 = 14.0;

/// Can be picked up, and goes back to `home` when let go.
#[derive(Component)]
pub struct Portable {
    pub home: Transform,
}

#[derive(Component)]
pub enum Flight {
    RoundTheHead,
    PastTheGarden,
}

/// The part of a source that swells with its sound.
#[derive(Component, Default)]
pub struct Glow {
    level: f32,
}

fn named(name: &'static str) -> impl Bundle {
    (Name::new(name), SoundBus::new(name), SoundProgress::default())
}

pub fn spawn(mut commands: Commands, assets: Res<AssetServer>, mut studio: Studio) {
    let looped = |name: &str, volume_db: f32| {
        SoundSource::new(assets.load(format!("sounds/{name}.flac")))
            .looped()
            .with_volume(volume_db)
            .with_fade_in(0.5)
    };
    let mut seen = |(body, glow): (Model, Model)| {
        (
            studio.solid(body),
            RayOcclusion::default(),
            children![(studio.solid(glow), Glow::default(), MeshTag(0))],
        )
    };
    let facing_the_start =
        |at: Vec3| Transform::from_translation(at).looking_at(Vec3::Y * at.y, Vec3::Y);

    commands.spawn((
        named("Birds"),
        SoundSource::bed(assets.load("sounds/garden.ogg"))
            .looped()
            .with_volume(-13.0)
            .with_fade_in(1.0),
    ));
    commands.spawn((
        named("Fountain"),
        looped("water", -2.0),
        SoundSize(1.2),
        AirAbsorption::default(),
        Transform::from_translation(FOUNTAIN),
        seen(props::fountain()),
    ));
    commands.spawn((
        named("Harp"),
        looped("strings", 2.0),
        Directivity::cardioid(),
        facing_the_start(HARP),
        seen(props::harp()),
    ));
    commands.spawn((
        named("Drums"),
        looped("drums", -6.0),
        Transform::from_translation(
            Vec3::from(HALL.min + HALL.max).with_y(1.8) / 2.0 + Vec3::new(0.0, 0.0, -1.8),
        ),
        seen(props::drums()),
    ));
    commands.spawn((
        named("Beetle"),
        looped("castanets", -8.0),
        Flight::RoundTheHead,
        SoundPriority(1),
        seen(props::beetle()),
    ));
    commands.spawn((
        named("Plane"),
        looped("propeller", -4.0),
        Attenuation::inverse(4.0),
        AirAbsorption::default(),
        TravelTime,
        Flight::PastTheGarden,
        seen(props::plane()),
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
        seen(props::radio()),
    ));
    commands.spawn((
        named("Chimes"),
        chimes::source(),
        Transform::from_translation(CHIMES),
        seen(props::chimes()),
    ));
    commands.spawn((
        named("Bowl"),
        looped("bowl", -10.0),
        Transform::from_translation(BOWL),
        seen(props::bowl()),
    ));
}

pub fn fly(
    time: Res<Time<Real>>,
    head: Res<Head>,
    mut centre: Local<Option<Vec3>>,
    mut fliers: Query<(&Flight, &mut Transform)>,
) {
    // The beetle trails the head, so that it flies over after a teleport.
    let centre = centre.get_or_insert(head.0.translation);
    centre.smooth_nudge(&head.0.translation, 2.0, time.delta_secs());
    for (flight, mut pose) in &mut fliers {
        let turn =
            |seconds: f32| TAU * (time.elapsed_secs_f64() / f64::from(seconds)).fract() as f32;
        *pose = match flight {
            Flight::RoundTheHead => {
                let heading = Quat::from_rotation_y(turn(ORBIT_SECONDS));
                let height = 0.25 + 0.4 * turn(1.7 * ORBIT_SECONDS).sin();
                Transform::from_translation(*centre + heading * Vec3::new(1.0, height, 0.0))
                    .with_rotation(heading)
            }
            Flight::PastTheGarden => {
                let heading = Quat::from_rotation_y(turn(FLIGHT_SECONDS) + 1.9);
                let middle = Vec3::new(0.0, 6.0, -FLIGHT_RADIUS - 3.0);
                Transform::from_translation(middle + heading * Vec3::X * FLIGHT_RADIUS)
                    .with_rotation(heading * Quat::from_rotation_z(0.5))
            }
        };
    }
}

fn is_heard(name: &str, solo: &Solo, hushed: &Hushed) -> bool {
    !hushed.0 && solo.0.is_none_or(|only| only == name)
}

pub fn pulse(
    time: Res<Time>,
    (solo, hushed): (Res<Solo>, Res<Hushed>),
    sources: Query<(&Name, &SoundProgress, Option<&chimes::Chimes>)>,
    mut fliers: Query<(&Name, &mut Visibility), With<Flight>>,
    mut glows: Query<(&ChildOf, &mut Glow, &mut Transform, &mut MeshTag)>,
) {
    for (source, mut glow, mut pose, mut tag) in &mut glows {
        let Ok((name, progress, chimes)) = sources.get(source.parent()) else { continue };
        let amplitude = chimes.map_or(progress.level(), chimes::Chimes::level);
        let level = if is_heard(name, &solo, &hushed) { apparent_level(amplitude) } else { 0.0 };
        glow.level = level.max(glow.level - 3.0 * time.delta_secs());
        pose.scale = Vec3::splat(0.7 + 0.5 * glow.level * glow.level);
        *tag = brightness(0.15 + glow.level);
    }
    for (name, mut visibility) in &mut fliers {
        visibility.set_if_neq(visible_if(is_heard(name, &solo, &hushed)));
    }
}

pub fn mix(solo: Res<Solo>, hushed: Res<Hushed>, mut buses: ResMut<SoundBuses>) {
    if solo.is_changed() || hushed.is_changed() {
        for name in SOURCE_NAMES {
            buses.fade_to(
                name,
                if is_heard(name, &solo, &hushed) { Decibels::IDENTITY } else { Decibels::SILENCE },
                0.3,
            );
        }
    }
}
