//! Turns off the parts of Bevy that pay only in a large scene. This one has a few dozen meshes and no lights.

use bevy::{
    ecs::schedule::SingleThreadedExecutor,
    light::cluster::GlobalClusterSettings,
    prelude::*,
    render::{
        RenderApp, RenderStartup,
        batching::gpu_preprocessing::{GpuPreprocessingMode, GpuPreprocessingSupport},
        init_gpu_resource,
    },
    shader::{ShaderImport, Source},
};

/// Needs `PbrPlugin::use_gpu_instance_buffer_builder` to be off.
pub struct LeanPlugin;

impl Plugin for LeanPlugin {
    fn build(&self, app: &mut App) {
        app.add_systems(Last, discard_compute_shaders);
        let Some(render_app) = app.get_sub_app_mut(RenderApp) else { return };
        let no_compute_passes = |mut support: ResMut<GpuPreprocessingSupport>| {
            support.max_supported_mode = GpuPreprocessingMode::None;
        };
        render_app.add_systems(
            RenderStartup,
            no_compute_passes.after(init_gpu_resource::<GpuPreprocessingSupport>),
        );
    }

    fn cleanup(&self, app: &mut App) {
        if let Some(mut clusters) = app.world_mut().get_resource_mut::<GlobalClusterSettings>() {
            clusters.gpu_clustering = None;
        }
        run_systems_on_one_thread(app);
    }
}

/// Handing such short systems to other threads takes longer than running them.
pub fn run_systems_on_one_thread(app: &mut App) {
    for part in app.sub_apps_mut().iter_mut() {
        for (_, schedule) in part.world_mut().resource_mut::<Schedules>().iter_mut() {
            schedule.set_executor(SingleThreadedExecutor::new());
        }
    }
}

/// Bevy compiles those of its atmosphere, light probes and ambient occlusion whether or not they are used,
/// which slows the start. Without its shader, a pipeline only waits.
fn discard_compute_shaders(
    mut events: MessageReader<AssetEvent<Shader>>,
    mut shaders: ResMut<Assets<Shader>>,
) {
    let is_compute = |shader: &Shader| {
        let is_library = matches!(shader.import_path, ShaderImport::Custom(_));
        !is_library && matches!(&shader.source, Source::Wgsl(text) if text.contains("@compute"))
    };
    for event in events.read() {
        if let AssetEvent::Added { id } = *event
            && shaders.get(id).is_some_and(is_compute)
        {
            shaders.remove_untracked(id);
        }
    }
}
