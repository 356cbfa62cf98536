//! Turns the player's choices, or an experiment's, into the plugin's settings.

use bevy::prelude::*;
use bevy_interaural::prelude::*;

use crate::{
    Options, Step,
    collection::Collection,
    place::Hushed,
    player::{Player, Request},
    preferences::{OutputKind, Preferences},
    renderers,
};

pub fn plugin(app: &mut App) {
    app.add_systems(
        Update,
        switch_renderer.in_set(Step::Act).run_if(not(resource_exists::<Experiment>)),
    )
    .add_systems(
        Update,
        (apply, clear_props.run_if(not(resource_exists::<Experiment>))).in_set(Step::Show),
    );
}

/// Present while a game or a test runs: the place falls silent, and these take the place of the player's choices.
#[derive(Resource, Default)]
pub struct Experiment {
    pub renderer: Option<Renderer>,
    pub output: Option<SoundOutput>,
    pub regularization: Option<f32>,
    /// `Some(None)` is the built-in head.
    pub head: Option<Option<Handle<HrtfAsset>>>,
}

/// Belongs to the experiment, and goes when that ends.
#[derive(Component)]
pub struct Prop;

fn clear_props(mut commands: Commands, props: Query<Entity, With<Prop>>) {
    props.iter().for_each(|prop| commands.entity(prop).try_despawn());
}

fn switch_renderer(mut requests: MessageReader<Request>, mut preferences: ResMut<Preferences>) {
    for request in requests.read() {
        match request {
            Request::SwapRenderers => preferences.swap_slots(),
            Request::NextRenderer => {
                let next = renderers::next(preferences.output, preferences.renderer());
                preferences.set_renderer(next);
            }
            _ => {}
        }
    }
}

fn apply(
    options: Res<Options>,
    preferences: Res<Preferences>,
    experiment: Option<Res<Experiment>>,
    collection: Res<Collection>,
    player: Res<Player>,
    mut hushed: ResMut<Hushed>,
    mut settings: ResMut<InterauralSettings>,
) {
    hushed.set_if_neq(Hushed(experiment.is_some()));
    let no_experiment = Experiment::default();
    let imposed = experiment.as_deref().unwrap_or(&no_experiment);
    let layout = collection.layout(&preferences.layout).handle.clone();
    let chosen_head = collection.head(preferences.head.as_deref()).map(|head| head.handle.clone());

    let mut wanted = settings.clone();
    wanted.renderer = imposed.renderer.unwrap_or(preferences.renderer());
    wanted.output = imposed.output.clone().unwrap_or(match preferences.output {
        OutputKind::Headphones => SoundOutput::Headphones,
        OutputKind::VirtualLoudspeakers => SoundOutput::VirtualLoudspeakers(layout),
        OutputKind::Loudspeakers => SoundOutput::Loudspeakers(layout),
    });
    wanted.regularization = imposed.regularization;
    wanted.hrtf = imposed.head.clone().unwrap_or(chosen_head);
    wanted.rooms = preferences.room && experiment.is_none();
    wanted.volume = Decibels(preferences.volume_db);
    wanted.device.clone_from(&preferences.device);
    wanted.buffer_frames = options.buffer;
    // Real loudspeakers stand where they stand; virtual ones are set up round the player.
    wanted.layout_pose = match wanted.output {
        SoundOutput::Loudspeakers(_) => preferences.layout_centre.map(|centre| {
            Isometry3d::new(
                Vec3::from(centre.position),
                Quat::from_rotation_y(centre.yaw_deg.to_radians()),
            )
        }),
        _ => Some(player.seat.to_isometry()),
    };
    settings.set_if_neq(wanted);
}
