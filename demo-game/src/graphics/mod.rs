//! Two cheap materials draw everything, so that a standalone headset or a software renderer keeps up.

pub mod canvas;
mod glyphs;
mod lean;
pub mod model;

use bevy::{
    asset::embedded_asset,
    core_pipeline::tonemapping::{DebandDither, Tonemapping},
    ecs::system::SystemParam,
    light::cluster::ClusterConfig,
    mesh::MeshTag,
    prelude::*,
    render::{render_resource::AsBindGroup, view::NoIndirectDrawing},
    shader::ShaderRef,
};

use crate::Options;
use canvas::Canvas;
use model::Model;

pub const TO_SUN: Vec3 = Vec3::new(-0.66, 0.45, 0.6);
pub const HAZE: Color = Color::srgb(0.96, 0.8, 0.68);

pub fn plugin(app: &mut App) {
    embedded_asset!(app, "paint.wgsl");
    embedded_asset!(app, "ink.wgsl");
    app.add_plugins((
        MaterialPlugin::<Paint>::default(),
        MaterialPlugin::<Ink>::default(),
        lean::LeanPlugin,
    ));
    let world = app.world_mut();
    let glyphs = world.add_asset(glyphs::atlas());
    let paint = world.add_asset(Paint { to_sun: TO_SUN.extend(0.0), haze: HAZE.into() });
    let ink = world.add_asset(Ink { glyphs });
    app.insert_resource(Materials { paint, ink })
        .insert_resource(ClearColor(HAZE))
        .add_observer(set_up_camera);
}

/// Lets the place be built where nothing is drawn.
pub fn unseen_plugin(app: &mut App) {
    app.init_asset::<Mesh>().init_resource::<Materials>();
}

/// Vertex colours, lit by the sun and the sky.
#[derive(Asset, TypePath, AsBindGroup, Clone)]
pub struct Paint {
    #[uniform(0)]
    to_sun: Vec4,
    #[uniform(1)]
    haze: LinearRgba,
}

impl Material for Paint {
    fn fragment_shader() -> ShaderRef {
        "embedded://demo_game/graphics/paint.wgsl".into()
    }
}

/// Text and flat shapes.
#[derive(Asset, TypePath, AsBindGroup, Clone)]
pub struct Ink {
    #[texture(0)]
    #[sampler(1)]
    glyphs: Handle<Image>,
}

impl Material for Ink {
    fn fragment_shader() -> ShaderRef {
        "embedded://demo_game/graphics/ink.wgsl".into()
    }

    fn alpha_mode(&self) -> AlphaMode {
        AlphaMode::Blend
    }
}

#[derive(Resource, Default)]
struct Materials {
    paint: Handle<Paint>,
    ink: Handle<Ink>,
}

/// Turns models and canvases into components.
#[derive(SystemParam)]
pub struct Studio<'w> {
    meshes: ResMut<'w, Assets<Mesh>>,
    materials: Res<'w, Materials>,
}

impl Studio<'_> {
    pub fn solid(&mut self, model: Model) -> (Mesh3d, MeshMaterial3d<Paint>) {
        (Mesh3d(self.meshes.add(model.into_mesh())), MeshMaterial3d(self.materials.paint.clone()))
    }

    pub fn flat(&mut self, canvas: &Canvas) -> (Mesh3d, MeshMaterial3d<Ink>) {
        (Mesh3d(self.meshes.add(canvas.to_mesh())), MeshMaterial3d(self.materials.ink.clone()))
    }
}

/// Sets how brightly, from 0 to 1, a model's glowing parts shine.
pub fn brightness(share: f32) -> MeshTag {
    MeshTag((255.0 * (1.0 - share.clamp(0.0, 1.0))) as u32)
}

/// How loud a linear RMS level looks, from 0 at -50 dB to 1 at -14 dB.
pub fn apparent_level(level: f32) -> f32 {
    ((20.0 * level.max(1e-6).log10() + 50.0) / 36.0).clamp(0.0, 1.0)
}

pub fn visible_if(shown: bool) -> Visibility {
    if shown { Visibility::Inherited } else { Visibility::Hidden }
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
