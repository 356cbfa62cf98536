//! Finds out what the machine has, and starts Bevy with or without a headset.

use std::{env, fmt::Debug, sync::OnceLock};

use bevy::{
    log::{
        BoxedLayer, DEFAULT_FILTER, LogPlugin,
        tracing::{Event, Subscriber, field::Field},
        tracing_subscriber::{Layer, layer::Context},
    },
    pbr::PbrPlugin,
    prelude::*,
    render::pipelined_rendering::PipelinedRenderingPlugin,
};
use bevy_interaural::with_audio_extensions;
use bevy_mod_openxr::{
    add_xr_plugins, features::handtracking::HandTrackingPlugin, init::OxrInitPlugin,
};

use crate::options::{Options, asset_plugin};

/// What the demo needs and the machine lacks.
pub fn missing_hardware(options: &Options) -> Vec<&'static str> {
    let needs_x11 = cfg!(all(unix, not(any(target_os = "macos", target_os = "android"))));
    let no_display = needs_x11 && env::var_os("DISPLAY").is_none_or(|name| name.is_empty());
    let no_sound = !options.window && bevy_interaural::output_devices().is_empty();
    [no_display.then_some("display"), no_sound.then_some("sound card")]
        .into_iter()
        .flatten()
        .collect()
}

/// Adds Bevy's own plugins, and OpenXR's unless the player wants the desktop.
pub fn add_engine(app: &mut App, options: &Options) {
    let window = WindowPlugin {
        primary_window: Some(Window { title: "Interaural".into(), ..default() }),
        ..default()
    };
    // With one thread, shaders would wait behind the sounds, and the view stay black until those are decoded.
    let mut task_pools = TaskPoolPlugin::default();
    task_pools.task_pool_options.io.min_threads = 3;
    let quiet =
        ["bevy_render", "bevy_pbr", "bevy_winit", "bevy_mod_openxr", "symphonia", "pulseaudio"];
    let log = LogPlugin {
        filter: format!("{DEFAULT_FILTER},{}=warn", quiet.join("=warn,")),
        custom_layer: |_| Some(Box::new(CatchXrFailure) as BoxedLayer),
        ..default()
    };
    // The scene has a few dozen meshes, too few to repay compute passes.
    let pbr = PbrPlugin {
        use_gpu_instance_buffer_builder: false,
        add_default_deferred_lighting_plugin: false,
        // The villa is drawn with the demo's own material.
        gltf_enable_standard_materials: false,
        ..default()
    };
    let plugins = DefaultPlugins
        .set(task_pools)
        .set(asset_plugin())
        .set(log)
        .set(pbr)
        // Pipelining would show and sound each head pose a frame late.
        .disable::<PipelinedRenderingPlugin>();
    if options.desktop {
        app.add_plugins(plugins.set(window));
        return;
    }
    let without_hand_tracking =
        OxrInitPlugin { exts: with_audio_extensions(default()), ..default() };
    app.add_plugins(
        add_xr_plugins(plugins)
            .set(window)
            .set(without_hand_tracking)
            .disable::<HandTrackingPlugin>(),
    );
    if let Some(cause) = XR_FAILURE.get() {
        println!("No headset, so the demo runs on the desktop: OpenXR did not start ({cause}).");
    }
}

static XR_FAILURE: OnceLock<String> = OnceLock::new();

/// `bevy_mod_openxr` gives its reason for not starting only to the log, and as an error, which here it is not.
struct CatchXrFailure;

impl<S: Subscriber> Layer<S> for CatchXrFailure {
    fn event_enabled(&self, event: &Event<'_>, _: Context<'_, S>) -> bool {
        let mut caught = false;
        if event.metadata().target().starts_with("bevy_mod_openxr") {
            event.record(&mut |_: &Field, value: &dyn Debug| {
                let message = format!("{value:?}");
                if let Some(cause) = message.strip_prefix("Failed to initialize openxr: ") {
                    caught = XR_FAILURE.set(cause.replace('\n', " ")).is_ok();
                }
            });
        }
        !caught
    }
}
