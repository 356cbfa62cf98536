//! Audio load, voice counts, dropouts and tracing as Bevy diagnostics.

use bevy_app::{App, Plugin, PreUpdate};
use bevy_diagnostic::{Diagnostic, DiagnosticPath, Diagnostics, RegisterDiagnostic};
use bevy_ecs::prelude::*;
use bevy_time::{Real, Time};
use interaural::TraceStats;

use crate::{schedule::InterauralSystems, status::resource::InterauralStatus};

/// The tracer works in bursts, so its rates are taken over this long.
const TRACING_WINDOW_SECONDS: f64 = 0.25;

/// Measures audio load, voices, dropouts and tracing, for `LogDiagnosticsPlugin` or an overlay to show.
#[derive(Clone, Copy, Debug, Default)]
pub struct InterauralDiagnosticsPlugin;

impl InterauralDiagnosticsPlugin {
    /// The percentage of real time that the audio thread spends working.
    pub const LOAD: DiagnosticPath = DiagnosticPath::const_new("interaural/load");
    /// Sounds that are being rendered.
    pub const REAL_VOICES: DiagnosticPath = DiagnosticPath::const_new("interaural/real_voices");
    /// Sounds that only keep time.
    pub const VIRTUAL_VOICES: DiagnosticPath =
        DiagnosticPath::const_new("interaural/virtual_voices");
    /// How often the audio thread has been late since the start.
    pub const DROPOUTS: DiagnosticPath = DiagnosticPath::const_new("interaural/dropouts");
    /// Rays cast through the level in a second. It is first measured when the level has a mesh.
    pub const RAYS_PER_SECOND: DiagnosticPath =
        DiagnosticPath::const_new("interaural/rays_per_second");
    /// The percentage of real time that the tracer spends working. It is first measured when the level has a mesh.
    pub const TRACING_LOAD: DiagnosticPath = DiagnosticPath::const_new("interaural/tracing_load");
}

impl Plugin for InterauralDiagnosticsPlugin {
    fn build(&self, app: &mut App) {
        app.register_diagnostic(Diagnostic::new(Self::LOAD).with_suffix("%"));
        app.register_diagnostic(Diagnostic::new(Self::TRACING_LOAD).with_suffix("%"));
        for count in
            [Self::REAL_VOICES, Self::VIRTUAL_VOICES, Self::DROPOUTS, Self::RAYS_PER_SECOND]
        {
            app.register_diagnostic(Diagnostic::new(count).with_smoothing_factor(0.0));
        }
        app.add_systems(
            PreUpdate,
            (measure, measure_tracing).chain().after(InterauralSystems::Receive),
        );
    }
}

fn measure(status: If<Res<InterauralStatus>>, mut diagnostics: Diagnostics) {
    use InterauralDiagnosticsPlugin as Paths;
    diagnostics.add_measurement(&Paths::LOAD, || 100.0 * f64::from(status.load()));
    diagnostics.add_measurement(&Paths::REAL_VOICES, || status.real_voices() as f64);
    diagnostics.add_measurement(&Paths::VIRTUAL_VOICES, || status.virtual_voices() as f64);
    diagnostics.add_measurement(&Paths::DROPOUTS, || status.dropouts() as f64);
}

fn measure_tracing(
    status: If<Res<InterauralStatus>>,
    time: If<Res<Time<Real>>>,
    mut diagnostics: Diagnostics,
    mut window_start: Local<Option<(f64, TraceStats)>>,
) {
    use InterauralDiagnosticsPlugin as Paths;
    let now = time.elapsed_secs_f64();
    let stats = status.trace_stats();
    let Some((began, earlier)) = *window_start else {
        *window_start = (stats.meshes > 0).then_some((now, stats));
        return;
    };
    let seconds = now - began;
    if seconds >= TRACING_WINDOW_SECONDS {
        let rays = stats.rays.saturating_sub(earlier.rays);
        diagnostics.add_measurement(&Paths::RAYS_PER_SECOND, || rays as f64 / seconds);
        let working_seconds = stats.seconds - earlier.seconds;
        diagnostics.add_measurement(&Paths::TRACING_LOAD, || 100.0 * working_seconds / seconds);
        *window_start = Some((now, stats));
    }
}
