//! The resource in which a game reads the device, renderer, load and listener that are in use.

use std::time::Duration;

use bevy_ecs::prelude::*;
use bevy_math::{Isometry3d, Vec3};
use bevy_reflect::prelude::*;
use interaural::{DeviceStatus, Layout, Renderer, TraceStats, TracedSpace};

use crate::reflect::ReflectRenderer;

/// One real or virtual loudspeaker.
#[derive(Reflect, Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LoudspeakerStatus {
    /// Where it stands in the world.
    pub position: Vec3,
    /// The root-mean-square amplitude of what it plays.
    pub level: f32,
}

/// What is being heard, as opposed to what [`InterauralSettings`](crate::InterauralSettings) asks for.
///
/// It is a report: an inspector can read it, and what is written to it is replaced in the next frame.
#[derive(Resource, Reflect, Debug, Default)]
#[reflect(Resource, Default)]
pub struct InterauralStatus {
    #[reflect(ignore, clone)]
    pub(super) has_engine: bool,
    #[reflect(remote = ReflectRenderer)]
    pub(super) renderer: Renderer,
    pub(super) is_switching: bool,
    #[reflect(ignore, clone)]
    pub(super) device: Option<DeviceStatus>,
    pub(super) sample_rate: u32,
    pub(super) audio_seconds: f64,
    pub(super) load: f32,
    pub(super) real_voices: usize,
    pub(super) virtual_voices: usize,
    pub(super) overruns: u64,
    pub(super) underruns: u64,
    pub(super) device_latency: Option<Duration>,
    pub(super) has_priority: bool,
    pub(super) is_suspended: bool,
    #[reflect(ignore, clone)]
    pub(super) layout: Option<Layout>,
    pub(super) loudspeakers: Vec<LoudspeakerStatus>,
    pub(super) near_instability: bool,
    pub(super) head: Isometry3d,
    pub(super) head_is_tracked: bool,
    #[reflect(ignore, clone)]
    pub(super) trace_stats: TraceStats,
    #[reflect(ignore, clone)]
    pub(super) traced_spaces: Vec<TracedSpace>,
}

impl InterauralStatus {
    /// The renderer in use, with `Renderer::Auto` resolved.
    pub fn renderer(&self) -> Renderer {
        self.renderer
    }

    /// Whether a change of renderer, HRTF or layout is still being loaded or designed, or a new kind of bed's decoder.
    pub fn is_switching(&self) -> bool {
        self.is_switching || !self.has_engine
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
    #[doc(alias = "AL_SEC_OFFSET_LATENCY_SOFT")]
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
    #[doc(alias("samplingRate", "ALC_FREQUENCY"))]
    pub fn sample_rate(&self) -> u32 {
        self.sample_rate
    }

    /// The audio clock, for [`SoundSource::scheduled`](crate::SoundSource::scheduled).
    #[doc(alias = "getDSPClock")]
    pub fn audio_seconds(&self) -> f64 {
        self.audio_seconds
    }

    /// The share of real time that the audio thread spends working. Near 1, sound drops out.
    #[doc(alias = "getCPUUsage")]
    pub fn load(&self) -> f32 {
        self.load
    }

    /// Sounds that are being rendered.
    #[doc(alias = "getChannelsPlaying")]
    pub fn real_voices(&self) -> usize {
        self.real_voices
    }

    /// Sounds that only keep time, being inaudible or over the budget.
    pub fn virtual_voices(&self) -> usize {
        self.virtual_voices
    }

    /// How often the audio thread has been late since the start.
    #[doc(alias("underruns", "xruns"))]
    pub fn dropouts(&self) -> u64 {
        // A block that overran is often also the device's underrun, and not every host reports those.
        self.overruns.max(self.underruns)
    }

    /// The real or virtual loudspeakers in use.
    pub fn layout(&self) -> Option<&Layout> {
        self.layout.as_ref()
    }

    /// The loudspeakers of [`layout`](Self::layout), in its order.
    pub fn loudspeakers(&self) -> &[LoudspeakerStatus] {
        &self.loudspeakers
    }

    /// See [`InstabilityChanged`](crate::InstabilityChanged).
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

    /// The size of the level that sound is traced through, the work done on it so far, and whether it is ready.
    pub fn trace_stats(&self) -> TraceStats {
        self.trace_stats
    }

    /// The reverberant spaces that have been measured in the level: the listener's, and one beyond an opening.
    /// The one that rings longer is first.
    pub fn traced_spaces(&self) -> &[TracedSpace] {
        &self.traced_spaces
    }
}
