//! Draws the demo as cheaply as it can be, so that a standalone headset or a software renderer keeps up.

pub mod canvas;
mod glyphs;
pub mod lean;
pub mod materials;
pub mod mesh_factory;
pub mod model;
mod scenes;

use bevy::{
    core_pipeline::tonemapping::{DebandDither, Tonemapping},
    gltf::GltfPlugin,
    image::{CompressedImageFormatSupport, CompressedImageFormats},
    light::cluster::ClusterConfig,
    prelude::*,
    render::view::NoIndirectDrawing,
    world_serialization::WorldSerializationPlugin,
};

use self::materials::{HAZE, Materials};
use crate::options::Options;

pub fn plugin(app: &mut App) {
    app.add_plugins((materials::plugin, lean::LeanPlugin, scenes::plugin))
        .insert_resource(ClearColor(HAZE))
        .add_observer(set_up_camera);
}

/// Lets the place be built where nothing is drawn.
pub fn unseen_plugin(app: &mut App) {
    app.init_asset::<Mesh>()
        .init_resource::<Materials>()
        .insert_resource(CompressedImageFormatSupport(CompressedImageFormats::NONE))
        .add_plugins((WorldSerializationPlugin, GltfPlugin::default(), scenes::plugin));
}

/// Also reaches the eyes' cameras, which OpenXR spawns.
fn set_up_camera(camera: On<Add, Camera3d>, options: Res<Options>, mut commands: Commands) {
    let samples = if options.low_graphics { Msaa::Off } else { Msaa::Sample4 };
    commands.entity(camera.entity).insert((
        samples,
        Tonemapping::None,
        DebandDither::Disabled,
        ClusterConfig::Single,
        NoIndirectDrawing,
    ));
}
