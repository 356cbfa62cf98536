//! What the audio side is doing, and the messages that say when it changes.

use std::time::Duration;

use bevy_ecs::prelude::*;
use bevy_math::{Isometry3d, Vec3};
use bevy_time::{Real, Time};
use interaural::{Config, DeviceEvent, DeviceStatus, Event, Layout, Renderer, Spatializer, Stats};

use crate::{
    FinishReason, audio::Audio, configure::Applied, listener::Head, report::Reporter,
    source::voice::Voices,
};

/// A head that trembles at the edge of an instability stays "near" for this long.
const INSTABILITY_HOLD_SECONDS: f64 = 0.25;

/// The sound device was opened or lost, or cannot do all that was asked. It is also logged.
#[derive(Message, Clone, Debug, PartialEq)]
pub struct DeviceChanged(pub DeviceEvent);

/// A new renderer, head or layout has begun to be heard.
#[derive(Message, Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct RendererChanged {
    /// Never `Renderer::Auto`, but what that stood for.
    pub renderer: Renderer,
}

/// The head has come near, or left, an angle at which HOS cannot steer these loudspeakers.
///
/// The gains are guarded, so nothing gets loud, but directions blur until the head turns back.
#[derive(Message, Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct InstabilityChanged {
    /// Whether it is near one now.
    pub near: bool,
}

/// One real or virtual loudspeaker.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LoudspeakerStatus {
    /// Where it stands in the world.
    pub position: Vec3,
    /// The root-mean-square amplitude of what it plays.
    pub level: f32,
}

/// What is being heard, as opposed to what [`InterauralSettings`](crate::InterauralSettings) asks for.
#[derive(Resource, Debug, Default)]
pub struct InterauralStatus {
    pub(crate) is_open: bool,
    renderer: Renderer,
    is_switching: bool,
    device: Option<DeviceStatus>,
    sample_rate: u32,
    audio_seconds: f64,
    stats: Stats,
    underruns: u64,
    device_latency: Option<Duration>,
    has_priority: bool,
    is_suspended: bool,
    layout: Option<Layout>,
    loudspeakers: Vec<LoudspeakerStatus>,
    near_instability: bool,
    head: Isometry3d,
    head_is_tracked: bool,
}

impl InterauralStatus {
    /// The renderer in use, with `Renderer::Auto` resolved.
    pub fn renderer(&self) -> Renderer {
        self.renderer
    }

    /// Whether a change of renderer, head or layout is still being loaded or designed.
    pub fn is_switching(&self) -> bool {
        self.is_switching || !self.is_open
    }

    /// The name of the sound device, while there is one.
    pub fn device(&self) -> Option<&str> {
        self.device.as_ref().map(|device| device.name.as_str())
    }

    /// How the sound device was opened: its channels, buffer and so on.
    pub fn device_status(&self) -> Option<&DeviceStatus> {
        self.device.as_ref()
    }

    /// How long sound takes from being rendered to leaving the device, as the device reports it.
    pub fn device_latency(&self) -> Option<Duration> {
        self.device_latency.filter(|_| self.device.is_some())
    }

    /// Whether the system has granted the audio thread a raised priority; on Android, the low-latency mode.
    pub fn has_priority(&self) -> bool {
        self.has_priority
    }

    /// Whether all sound is paused because the app is suspended or the headset is off.
    pub fn is_suspended(&self) -> bool {
        self.is_suspended
    }

    /// Output frames a second.
    pub fn sample_rate(&self) -> u32 {
        self.sample_rate
    }

    /// The audio clock, for [`SoundSource::scheduled`](crate::SoundSource::scheduled).
    pub fn audio_seconds(&self) -> f64 {
        self.audio_seconds
    }

    /// The share of real time that the audio thread spends working. Near 1, sound drops out.
    pub fn load(&self) -> f32 {
        self.stats.load
    }

    /// Sounds that are being rendered.
    pub fn real_voices(&self) -> usize {
        self.stats.real_voices
    }

    /// Sounds that only keep time, being inaudible or over the budget.
    pub fn virtual_voices(&self) -> usize {
        self.stats.virtual_voices
    }

    /// How often the audio thread has been late since the start.
    pub fn dropouts(&self) -> u64 {
        // A block that overran is often also the device's underrun, and not every host reports those.
        self.stats.dropouts.max(self.underruns)
    }

    /// The real or virtual loudspeakers in use.
    pub fn layout(&self) -> Option<&Layout> {
        self.layout.as_ref()
    }

    /// The loudspeakers of [`layout`](Self::layout), in its order.
    pub fn loudspeakers(&self) -> &[LoudspeakerStatus] {
        &self.loudspeakers
    }

    /// See [`InstabilityChanged`].
    pub fn near_instability(&self) -> bool {
        self.near_instability
    }

    /// The world pose of the head that hears: the point between the ears of the headset's wearer,
    /// or else the [`Listener`](crate::Listener)'s.
    pub fn head(&self) -> Isometry3d {
        self.head
    }

    /// Whether a headset gives a valid pose, or else the listener is inside a [`TrackingSpace`](crate::TrackingSpace).
    pub fn head_is_tracked(&self) -> bool {
        self.head_is_tracked
    }

    fn note_design(&mut self, spatializer: &Spatializer) {
        self.renderer = spatializer.renderer();
        self.layout = spatializer.config().output.layout().cloned();
    }
}

pub(crate) fn receive(
    mut audio: ResMut<Audio>,
    mut status: ResMut<InterauralStatus>,
    mut voices: ResMut<Voices>,
    mut device_changes: MessageWriter<DeviceChanged>,
    mut renderer_changes: MessageWriter<RendererChanged>,
    mut reporter: Reporter,
    mut has_filters: Local<bool>,
) {
    if let Some(engine) = audio.engine() {
        while let Some(event) = engine.next_event() {
            match event.is_problem() {
                true => bevy_log::warn!("{event}"),
                false => bevy_log::info!("{event}"),
            }
            device_changes.write(DeviceChanged(event));
        }
        (status.device, status.underruns) = (engine.status(), engine.underruns());
        status.has_priority = engine.has_priority();
    }
    let spatializer = audio.spatializer();
    while let Some(event) = spatializer.next_event() {
        match event {
            Event::Finished(id) => voices.note_end(id, FinishReason::Ended),
            Event::Stopped(id) => voices.note_end(id, FinishReason::Stopped),
            Event::Configured(renderer) => {
                *has_filters = true;
                renderer_changes.write(RendererChanged { renderer });
            }
            Event::ConfigFailed(error) => {
                reporter.general(error.within("InterauralSettings"));
                // With no last good design to play on, the game would be silent.
                if !std::mem::replace(&mut *has_filters, true) {
                    let plain = Config::default().with_output(spatializer.config().output.clone());
                    spatializer.configure(plain).unwrap_or_else(|error| reporter.general(error));
                }
            }
            _ => {}
        }
    }
    status.note_design(spatializer);
    status.sample_rate = spatializer.sample_rate();
    status.audio_seconds = spatializer.audio_seconds();
    status.stats = spatializer.stats();
    status.device_latency = spatializer.device_latency();
}

/// The parts of the status that follow from this frame's head.
pub(crate) fn locate(
    head: Res<Head>,
    applied: Res<Applied>,
    time: Res<Time<Real>>,
    mut audio: ResMut<Audio>,
    mut status: ResMut<InterauralStatus>,
    mut changes: MessageWriter<InstabilityChanged>,
    mut near_until: Local<f64>,
) {
    let (status, spatializer) = (&mut *status, audio.spatializer());
    (status.head, status.head_is_tracked) = (head.in_world, head.tracked);
    status.is_suspended = spatializer.is_suspended();
    status.is_switching = applied.is_loading || spatializer.is_configuring();
    // A design may have arrived since `receive`, and must not be seen to end before it is named.
    status.note_design(spatializer);

    status.loudspeakers.clear();
    let now = time.elapsed_secs_f64();
    if let Some(layout) = &status.layout {
        let levels = spatializer.loudspeaker_levels().into_iter().chain(std::iter::repeat(0.0));
        status.loudspeakers.extend(layout.loudspeakers().iter().zip(levels).map(
            |(loudspeaker, level)| {
                let from_head = head.in_layout.inverse_transform_point(loudspeaker.position())
                    / applied.meters_per_unit;
                LoudspeakerStatus {
                    position: head.in_world.transform_point(from_head).into(),
                    level,
                }
            },
        ));
        if matches!(status.renderer, Renderer::Hos { order } if layout.is_near_instability(order, head.in_layout.rotation))
        {
            *near_until = now + INSTABILITY_HOLD_SECONDS;
        }
    }
    let near = now < *near_until;
    if std::mem::replace(&mut status.near_instability, near) != near {
        changes.write(InstabilityChanged { near });
    }
}
