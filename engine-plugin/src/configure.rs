//! Opens the audio engine, and keeps its renderer, HRTF, loudspeakers and device as the settings ask.

use bevy_asset::prelude::*;
use bevy_ecs::{prelude::*, system::SystemParam};
use interaural::{Config, DeviceSettings, Error, Hrtf, Output, Renderer};

use crate::{
    assets::{
        availability::{Availability, LoadStates},
        types::{HrtfAsset, LayoutAsset},
    },
    engine::{AudioEngine, BackendKind},
    headset::HeadsetDevice,
    report::ErrorReporter,
    settings::{InterauralSettings, SoundOutput},
    valid_settings::{self, ValidSettings},
};

#[derive(Resource, Default)]
pub(crate) struct ConfigState {
    /// Whether the HRTF or the layout that is asked for has yet to load.
    pub is_loading: bool,
    /// The last that was asked for, whether or not the core accepted it.
    last_config: Option<ComparableConfig>,
    /// What is wrong with the settings now, so that each error is reported once.
    errors: Vec<Error>,
    failed_to_open: bool,
}

/// The core's [`Config`], in a form that shows whether it has changed.
#[derive(Clone, PartialEq)]
struct ComparableConfig {
    renderer: Renderer,
    output: Output,
    hrtf: Option<Hrtf>,
    equalize: bool,
    /// As bits, since NaN would differ from itself in every frame.
    regularization_bits: Option<u32>,
}

impl ComparableConfig {
    fn to_core(&self) -> Config {
        let mut config = Config::new(self.renderer)
            .with_output(self.output.clone())
            .with_equalize(self.equalize)
            .with_regularization(self.regularization_bits.map(f32::from_bits));
        config.hrtf = self.hrtf.clone();
        config
    }

    fn of(config: &Config) -> Self {
        Self {
            renderer: config.renderer,
            output: config.output.clone(),
            hrtf: config.hrtf.clone(),
            equalize: config.equalize,
            regularization_bits: config.regularization.map(f32::to_bits),
        }
    }

    fn log_warnings_of_new_layout(&self, last: Option<&Self>) {
        let Some(layout) = self.output.layout() else { return };
        if last.is_none_or(|last| last.output.layout() != Some(layout)) {
            for warning in layout.warnings() {
                bevy_log::warn!("{}: {warning}", layout.name());
            }
        }
    }

    fn log_warnings_of_new_hrtf(&self, last: Option<&Self>) {
        let Some(hrtf) = &self.hrtf else { return };
        if last.is_none_or(|last| last.hrtf != self.hrtf) {
            for warning in hrtf.warnings() {
                bevy_log::warn!("{}: {warning}", hrtf.name());
            }
        }
    }
}

/// The game's settings, with their asset handles looked up.
#[derive(SystemParam)]
pub(crate) struct RequestedOutput<'w> {
    settings: Res<'w, InterauralSettings>,
    backend_kind: Res<'w, BackendKind>,
    headset_device: Res<'w, HeadsetDevice>,
    load_states: LoadStates<'w>,
    hrtfs: Res<'w, Assets<HrtfAsset>>,
    layouts: Res<'w, Assets<LayoutAsset>>,
}

impl RequestedOutput<'_> {
    /// `None` while a file loads. A file that has failed adds to `errors`, and the `last` one stands in.
    fn config(
        &self,
        last: Option<&ComparableConfig>,
        errors: &mut Vec<Error>,
    ) -> Option<ComparableConfig> {
        let hrtf = self.hrtf().recover(|error| {
            errors.push(error);
            last.and_then(|last| last.hrtf.clone())
        });
        let output = self.output().recover(|error| {
            errors.push(error);
            last.map(|last| last.output.clone()).unwrap_or_default()
        });
        Some(ComparableConfig {
            renderer: self.settings.renderer,
            output: output?,
            hrtf: hrtf?,
            equalize: self.settings.equalize,
            regularization_bits: self.settings.regularization.map(f32::to_bits),
        })
    }

    fn hrtf(&self) -> Availability<Option<Hrtf>> {
        let Some(handle) = &self.settings.hrtf else { return Availability::Ready(None) };
        Availability::of(handle, &self.hrtfs, &self.load_states).map(|asset| Some(asset.0.clone()))
    }

    fn output(&self) -> Availability<Output> {
        let layout = |handle| {
            Availability::of(handle, &self.layouts, &self.load_states).map(|asset| asset.0.clone())
        };
        match &self.settings.output {
            SoundOutput::Headphones => Availability::Ready(Output::Headphones),
            SoundOutput::Loudspeakers(handle) => layout(handle).map(Output::Loudspeakers),
            SoundOutput::VirtualLoudspeakers(handle) => {
                layout(handle).map(Output::VirtualLoudspeakers)
            }
        }
    }

    pub fn device(&self) -> DeviceSettings {
        let settings = &self.settings;
        let has_real_loudspeakers = matches!(settings.output, SoundOutput::Loudspeakers(_));
        let plays_in_headset = settings.follow_headset && !has_real_loudspeakers;
        let headset_device = self.headset_device.0.as_ref().filter(|_| plays_in_headset);

        let is_enabled = *self.backend_kind == BackendKind::Device;
        let mut device = DeviceSettings::default().with_enabled(is_enabled);
        device.device = settings.device.as_ref().or(headset_device).cloned();
        device.host = settings.host.clone();
        device.buffer_frames = settings.buffer_frames;
        device
    }
}

/// Waits for `Startup` and for the settings' files, so that the first sound already has the right
/// device, HRTF and loudspeakers.
pub(crate) fn open_engine(
    requested: RequestedOutput,
    mut state: ResMut<ConfigState>,
    mut commands: Commands,
    mut reporter: ErrorReporter,
) {
    if state.failed_to_open {
        return;
    }
    let Some(config) = requested.config(None, &mut Vec::new()) else { return };
    let open = |config| AudioEngine::open(*requested.backend_kind, config, requested.device());
    let core_config = config.to_core();
    let opened = match core_config.validate().and_then(|()| open(core_config)) {
        Ok(engine) => {
            config.log_warnings_of_new_hrtf(None);
            config.log_warnings_of_new_layout(None);
            state.last_config = Some(config);
            Ok(engine)
        }
        // `apply_settings` asks again later in this frame, and reports what is wrong.
        Err(_) => open(Config::default()),
    };
    match opened {
        Ok(engine) => commands.insert_resource(engine),
        Err(error) => {
            state.failed_to_open = true;
            reporter.report(error.within("InterauralPlugin"));
        }
    }
}

/// Looks at the files in every frame, which is all that hot reloading needs.
pub(crate) fn apply_settings(
    requested: RequestedOutput,
    mut engine: ResMut<AudioEngine>,
    mut state: ResMut<ConfigState>,
    mut valid: ResMut<ValidSettings>,
    mut reporter: ErrorReporter,
) {
    let mut errors = Vec::new();
    let config = requested.config(state.last_config.as_ref(), &mut errors);
    state.is_loading = config.is_none();
    if let Some(config) = config
        && state.last_config.as_ref() != Some(&config)
    {
        config.log_warnings_of_new_hrtf(state.last_config.as_ref());
        config.log_warnings_of_new_layout(state.last_config.as_ref());
        // After a refusal, the settings may have gone back to what never stopped playing.
        let is_in_use = config == ComparableConfig::of(engine.spatializer().config());
        if !is_in_use && let Err(error) = engine.configure(config.to_core()) {
            reporter.report(error.within("InterauralSettings"));
        }
        state.last_config = Some(config);
    }

    let settings = &requested.settings;
    let device_may_differ = settings.is_changed() || requested.headset_device.is_changed();
    if device_may_differ && let Some(real_time) = engine.real_time() {
        real_time.set_device(requested.device());
    }

    let spatializer = engine.spatializer();
    match valid_settings::check_voices(settings) {
        Ok(voices) => spatializer.set_voice_budget(Some(voices)),
        Err(error) => errors.push(error),
    }
    errors.extend(valid_settings::geometry_errors(settings));
    errors.extend(spatializer.set_extra_latency(settings.extra_latency).err());
    match valid_settings::check_volume(settings) {
        Ok(volume) => valid.volume = volume,
        Err(error) => errors.push(error),
    }

    for error in &errors {
        let is_known = state.errors.iter().any(|known| known.subject() == error.subject());
        if !is_known {
            reporter.report(error.clone().within("InterauralSettings"));
        }
    }
    state.errors = errors;
}
