//! Begins and ends each frame of the panel: its background and tabs first, and its mesh last.

use bevy::{camera::visibility::NoFrustumCulling, prelude::*};
use bevy_interaural::prelude::*;

use super::{
    page::Page,
    placement::Panel,
    ui::{HEIGHT, Ui, WIDTH, cell},
};
use crate::{
    experiment::Experiment,
    graphics::{
        canvas::{BACKGROUND, Canvas, METRES_PER_UNIT, QUIET, area},
        mesh_factory::MeshFactory,
        model::{Model, matt},
    },
    place::mix::Solo,
    player::input::{Pointer, PointerTarget},
};

/// The panel's entity, with what its mesh now shows.
#[derive(Component)]
pub struct ShownCanvas(Canvas);

pub fn spawn(mut commands: Commands, mut meshes: MeshFactory) {
    let mut back = Model::default();
    back.block(
        Vec3::NEG_Z * 0.012,
        Vec3::new(WIDTH - 24.0, HEIGHT - 24.0, 14.0) * METRES_PER_UNIT,
        matt(0x39414f),
    );
    let first = Canvas::sign("Interaural", 60.0, QUIET);
    commands.spawn((
        meshes.flat(&first),
        ShownCanvas(first),
        NoFrustumCulling,
        children![meshes.solid(back)],
    ));
}

pub fn begin(
    pointer: Res<Pointer>,
    target: Res<PointerTarget>,
    experiment: Option<Res<Experiment>>,
    mut page: ResMut<Page>,
    mut ui: ResMut<Ui>,
) {
    let point = match *target {
        PointerTarget::Panel { on_panel, .. } => Some(on_panel),
        _ => None,
    };
    ui.begin(point, pointer.pressed, pointer.held);
    ui.canvas.rounded(area(0.0, 0.0, WIDTH, HEIGHT), 32.0, BACKGROUND);
    if experiment.is_none() {
        let tabs = [
            Page::Listen,
            Page::Output,
            Page::Villa,
            Page::Find,
            Page::Compare,
            Page::Head,
            Page::Help,
        ];
        for (index, tab) in tabs.into_iter().enumerate() {
            if ui.choice(cell(30.0, index, tabs.len()), &format!("{tab:?}"), *page == tab) {
                *page = tab;
            }
        }
        ui.rule(120.0);
    }
}

pub fn update_mesh(
    ui: Res<Ui>,
    panel: Res<Panel>,
    entity: Single<(&mut ShownCanvas, &mut Transform, &Mesh3d)>,
    mut meshes: ResMut<Assets<Mesh>>,
) {
    let (mut shown, mut pose, mesh) = entity.into_inner();
    pose.set_if_neq(panel.pose);
    if shown.0 != ui.canvas
        && let Some(mut mesh) = meshes.get_mut(mesh)
    {
        *mesh = ui.canvas.to_mesh();
        shown.0 = ui.canvas.clone();
    }
}

/// Sounds a click for a button that was pressed.
pub fn tick(
    mut commands: Commands,
    ui: Res<Ui>,
    panel: Res<Panel>,
    assets: Res<AssetServer>,
    solo: Res<Solo>,
    experiment: Option<Res<Experiment>>,
    mut tick: Local<Option<Handle<SoundAsset>>>,
) {
    let tick = tick.get_or_insert_with(|| assets.load("sounds/tick.flac"));
    // Close listening is left undisturbed.
    if ui.clicked && solo.0.is_none() && experiment.is_none() {
        commands.spawn((
            SoundSource::new(tick.clone()).with_volume(-16.0).despawn_when_finished(),
            RoomSend(Decibels::SILENCE),
            panel.pose,
        ));
    }
}
