//! Takes in the audio thread's events and figures, and keeps the status resource up to date.

use bevy_ecs::prelude::*;
use bevy_time::{Real, Time};
use interaural::{Config, Engine, Event, Renderer, Spatializer};

use super::{
    messages::{DeviceChanged, InstabilityChanged, RendererChanged},
    resource::{InterauralStatus, LoudspeakerStatus},
};
use crate::{
    configure::ConfigState, engine::AudioEngine, listener::head::ListenerHead,
    playback::owners::SoundOwners, report::ErrorReporter, source::progress::FinishReason,
    valid_settings::ValidSettings,
};

/// A head that trembles at the edge of an instability stays "near" for this long.
const INSTABILITY_HOLD_SECONDS: f64 = 0.25;

pub(crate) fn receive_events(
    mut engine: ResMut<AudioEngine>,
    mut status: ResMut<InterauralStatus>,
    mut owners: ResMut<SoundOwners>,
    mut device_changes: MessageWriter<DeviceChanged>,
    mut renderer_changes: MessageWriter<RendererChanged>,
    mut reporter: ErrorReporter,
    mut has_renderer: Local<bool>,
) {
    status.has_engine = true;
    if let Some(real_time) = engine.real_time() {
        receive_from_device(real_time, &mut status, &mut device_changes);
    }
    let spatializer = engine.spatializer();
    while let Some(event) = spatializer.next_event() {
        match event {
            Event::Finished(id) => owners.note_end(id, FinishReason::Ended),
            Event::Stopped(id) => owners.note_end(id, FinishReason::Stopped),
            Event::Yielded(id) => owners.note_end(id, FinishReason::Yielded),
            Event::Configured(renderer) => {
                *has_renderer = true;
                renderer_changes.write(RendererChanged { renderer });
            }
            Event::DesignWarning(warning) => bevy_log::warn!("{warning}"),
            Event::ConfigFailed(error) => {
                reporter.report(error.within("InterauralSettings"));
                // With no earlier renderer to play on, the game would be silent.
                if !*has_renderer {
                    *has_renderer = true;
                    fall_back_to_default_renderer(spatializer, &mut reporter);
                }
            }
            _ => {}
        }
    }
    read_renderer_and_layout(spatializer, &mut status);
    status.sample_rate = spatializer.sample_rate();
    status.audio_seconds = spatializer.audio_seconds();
    let stats = spatializer.stats();
    status.load = stats.load;
    status.real_voices = stats.real_voices;
    status.virtual_voices = stats.virtual_voices;
    status.overruns = stats.dropouts;
    status.device_latency = spatializer.device_latency();
}

fn receive_from_device(
    real_time: &mut Engine,
    status: &mut InterauralStatus,
    device_changes: &mut MessageWriter<DeviceChanged>,
) {
    while let Some(event) = real_time.next_event() {
        if event.is_problem() {
            bevy_log::warn!("{event}");
        } else {
            bevy_log::info!("{event}");
        }
        device_changes.write(DeviceChanged(event));
    }
    status.device = real_time.status();
    status.underruns = real_time.underruns();
    status.has_priority = real_time.has_priority();
}

fn fall_back_to_default_renderer(spatializer: &mut Spatializer, reporter: &mut ErrorReporter) {
    let output = spatializer.config().output.clone();
    if let Err(error) = spatializer.configure(Config::default().with_output(output)) {
        reporter.report(error);
    }
}

fn read_renderer_and_layout(spatializer: &Spatializer, status: &mut InterauralStatus) {
    status.renderer = spatializer.renderer();
    status.layout = spatializer.config().output.layout().cloned();
}

/// The parts of the status that follow from this frame's head and settings.
pub(crate) fn update_after_frame(
    head: Res<ListenerHead>,
    config: Res<ConfigState>,
    valid: Res<ValidSettings>,
    time: Res<Time<Real>>,
    mut engine: ResMut<AudioEngine>,
    mut status: ResMut<InterauralStatus>,
    mut instability_changes: MessageWriter<InstabilityChanged>,
    mut near_until_seconds: Local<f64>,
) {
    let spatializer = engine.spatializer();
    status.head = head.in_world;
    status.head_is_tracked = head.is_tracked;
    status.trace_stats = spatializer.trace_stats();
    spatializer.traced_spaces().clone_into(&mut status.traced_spaces);
    status.is_suspended = spatializer.is_suspended();
    status.is_switching = config.is_loading || spatializer.is_configuring();
    // A renderer may have arrived since `receive_events`. The switch must not end before it is named.
    read_renderer_and_layout(spatializer, &mut status);
    place_loudspeakers(spatializer, &head, valid.meters_per_unit, &mut status);

    let now = time.elapsed_secs_f64();
    let is_near_now = match (&status.layout, status.renderer) {
        // The layout is already the next one, and the renderer is still the last.
        _ if spatializer.is_configuring() => status.near_instability,
        (Some(layout), Renderer::Hos { order }) => {
            layout.is_near_instability(order, head.in_layout.rotation)
        }
        _ => false,
    };
    if is_near_now {
        *near_until_seconds = now + INSTABILITY_HOLD_SECONDS;
    }
    let near = now < *near_until_seconds;
    if status.near_instability != near {
        status.near_instability = near;
        instability_changes.write(InstabilityChanged { near });
    }
}

fn place_loudspeakers(
    spatializer: &mut Spatializer,
    head: &ListenerHead,
    meters_per_unit: f32,
    status: &mut InterauralStatus,
) {
    status.loudspeakers.clear();
    let Some(layout) = &status.layout else { return };
    let levels = spatializer.loudspeaker_levels().into_iter().chain(std::iter::repeat(0.0));
    for (loudspeaker, level) in layout.loudspeakers().iter().zip(levels) {
        let metres_from_head = head.in_layout.inverse_transform_point(loudspeaker.position());
        let position = head.in_world.transform_point(metres_from_head / meters_per_unit).into();
        status.loudspeakers.push(LoudspeakerStatus { position, level });
    }
}
