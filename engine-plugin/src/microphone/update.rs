//! Keeps the core's microphone as the resource asks, and takes in its news.

use bevy_ecs::prelude::*;
use bevy_time::{Real, Time};
use interaural::{DeviceSettings, Error};

use super::resource::{Input, Microphone, MicrophoneChanged};
use crate::{
    engine::BackendKind,
    report::{CoreUnit, ErrorReporter, rename_subject},
    settings::InterauralSettings,
    status::resource::InterauralStatus,
    volume::to_core_db,
};

/// Runs at both ends of a frame: for a new resource before it is fed, and for a mute or a suspension within its frame.
pub(crate) fn apply_settings(
    mut microphone: ResMut<Microphone>,
    settings: Res<InterauralSettings>,
    status: Res<InterauralStatus>,
    backend_kind: Res<BackendKind>,
    mut reporter: ErrorReporter,
) {
    let microphone = microphone.bypass_change_detection();
    let is_wanted = microphone.enabled && !status.is_suspended();
    let has_devices = *backend_kind == BackendKind::Device;
    let input = &mut microphone.input;

    input.core.set_muted(microphone.muted);
    let refusal = input.core.set_volume_db(to_core_db(microphone.volume)).err();
    let was_reported = std::mem::replace(&mut input.has_reported_volume, refusal.is_some());
    if let Some(error) = refusal.filter(|_| !was_reported) {
        reporter.report(rename_subject(&error, "Microphone::volume", CoreUnit::Same));
    }
    follow_sample_rate(input, microphone.sample_rate, &mut reporter);

    let mut device = DeviceSettings::default().with_enabled(is_wanted && has_devices);
    device.device = microphone.device.clone();
    device.host = settings.host.clone();
    device.buffer_frames = microphone.buffer_frames;
    input.core.set_device(device);
    input.status = input.core.status();
    input.is_fed = is_wanted && !has_devices;
    if !input.is_fed {
        input.core.end_feed();
    }
}

/// A rate that is refused leaves the last good one in use.
fn follow_sample_rate(input: &mut Input, sample_rate: u32, reporter: &mut ErrorReporter) {
    let is_in_use = input.reader.as_ref().is_some_and(|it| it.sample_rate() == sample_rate);
    if input.asked_rate.replace(sample_rate) == Some(sample_rate) || is_in_use {
        return;
    }
    match input.core.reader(sample_rate) {
        Ok(reader) => input.reader = Some(reader),
        Err(error) => {
            reporter.report(rename_subject(&error, "Microphone::sample_rate", CoreUnit::Same));
        }
    }
}

pub(crate) fn receive(
    mut microphone: ResMut<Microphone>,
    backend_kind: Res<BackendKind>,
    time: Res<Time<Real>>,
    mut changes: MessageWriter<MicrophoneChanged>,
    mut reporter: ErrorReporter,
) {
    let input = &mut microphone.bypass_change_detection().input;
    while let Some(event) = input.core.next_event() {
        if event.is_problem() {
            bevy_log::warn!("{event}");
        } else {
            bevy_log::info!("{event}");
        }
        changes.write(MicrophoneChanged(event));
    }
    input.status = input.core.status();

    if *backend_kind != BackendKind::Device {
        // What is said to a closed microphone is lost, as with a real one.
        let speak = |samples: &[f32], rate| {
            if input.is_fed { input.core.feed(samples, rate) } else { Ok(()) }
        };
        if let Err(error) = input.feed.advance(time.delta_secs_f64(), speak) {
            reporter.report(error.within("Microphone"));
        }
    } else if input.feed.discard() && !std::mem::replace(&mut input.has_reported_feed, true) {
        let cause = "only an app with `InterauralPlugin::offline` or `silent` can be fed";
        reporter.report(Error::new("Microphone::feed", cause));
    }
}
