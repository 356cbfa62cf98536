//! Turns the player's choices, or an experiment's, into the plugin's settings.

use bevy::prelude::*;
use bevy_interaural::prelude::*;

use crate::{
    catalogue::Catalogue,
    experiment::Experiment,
    options::Options,
    place::mix::PlaceMuted,
    player::{body::Player, input::PlayerRequest},
    preferences::{LayoutCentre, OutputKind, Preferences},
    renderers,
    schedule::Step,
};

pub fn plugin(app: &mut App) {
    let no_experiment = not(resource_exists::<Experiment>);
    app.add_systems(Update, switch_renderer.in_set(Step::Act).run_if(no_experiment))
        .add_systems(Update, apply.in_set(Step::Show));
}

fn switch_renderer(
    mut requests: MessageReader<PlayerRequest>,
    mut preferences: ResMut<Preferences>,
) {
    for request in requests.read() {
        match request {
            PlayerRequest::SwapRenderers => preferences.swap_slots(),
            PlayerRequest::NextRenderer => {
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
    catalogue: Res<Catalogue>,
    player: Res<Player>,
    mut muted: ResMut<PlaceMuted>,
    mut settings: ResMut<InterauralSettings>,
    mut acoustics: ResMut<LevelAcoustics>,
) {
    muted.set_if_neq(PlaceMuted(experiment.is_some()));
    let is_traced = preferences.acoustics && experiment.is_none();
    acoustics.reborrow().map_unchanged(|acoustics| &mut acoustics.enabled).set_if_neq(is_traced);
    let no_experiment = Experiment::default();
    let imposed = experiment.as_deref().unwrap_or(&no_experiment);
    let layout = catalogue.layout(&preferences.layout).handle.clone();
    let chosen_hrtf = catalogue.hrtf_handle(preferences.hrtf.as_deref());

    let mut wanted = settings.clone();
    wanted.renderer = imposed.renderer.unwrap_or(preferences.renderer());
    wanted.output = imposed.output.clone().unwrap_or(match preferences.output {
        OutputKind::Headphones => SoundOutput::Headphones,
        OutputKind::VirtualLoudspeakers => SoundOutput::VirtualLoudspeakers(layout),
        OutputKind::Loudspeakers => SoundOutput::Loudspeakers(layout),
    });
    wanted.regularization = imposed.regularization;
    wanted.hrtf = imposed.hrtf.clone().unwrap_or(chosen_hrtf);
    wanted.rooms = preferences.room && experiment.is_none();
    wanted.volume = Decibels(preferences.volume_db);
    wanted.device.clone_from(&preferences.device);
    wanted.buffer_frames = options.buffer;
    // Real loudspeakers stand where they stand; virtual ones are set up round the player.
    wanted.layout_pose = match wanted.output {
        SoundOutput::Loudspeakers(_) => preferences.layout_centre.map(LayoutCentre::to_isometry),
        _ => Some(player.listening_pose.to_isometry()),
    };
    settings.set_if_neq(wanted);
}
