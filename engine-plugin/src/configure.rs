//! Carries [`InterauralSettings`] over to the spatializer and the device.

use bevy_asset::prelude::*;
use bevy_ecs::{prelude::*, system::SystemParam};
use bevy_math::{Isometry3d, Vec3};
use interaural::{Config, DeviceSettings, Error, Hrtf, Output, Renderer, Result};

use crate::{
    assets::{Availability, availability},
    audio::{Audio, Driver},
    prelude::*,
    report::Reporter,
};

/// The last good value of each setting.
#[derive(Resource)]
pub(crate) struct Applied {
    pub meters_per_unit: f32,
    pub volume: Decibels,
    pub layout_pose: Option<Isometry3d>,
    pub ear_offset: Vec3,
    /// Whether the scale or the ears' offset has changed in this frame, which is no motion.
    pub head_was_moved: bool,
    /// Whether the head or the layout that is wanted has yet to load.
    pub is_loading: bool,
    /// The last that was asked for, whether or not it was accepted.
    design: Option<Design>,
    /// What is wrong with the settings now, so that each fault is reported once.
    faults: Vec<Error>,
    failed_to_open: bool,
}

impl Default for Applied {
    fn default() -> Self {
        Self {
            meters_per_unit: 1.0,
            volume: Decibels::IDENTITY,
            layout_pose: None,
            ear_offset: InterauralSettings::default().ear_offset,
            head_was_moved: false,
            is_loading: false,
            design: None,
            faults: Vec::new(),
            failed_to_open: false,
        }
    }
}

/// The id of the headset's own sound device, if its runtime names one.
#[derive(Resource, Default, PartialEq)]
pub(crate) struct HeadsetDevice(pub Option<String>);

/// A [`Config`] that can be compared.
#[derive(Clone, PartialEq)]
struct Design {
    renderer: Renderer,
    output: Output,
    hrtf: Option<Hrtf>,
    equalize: bool,
    /// As bits, since NaN would differ from itself in every frame.
    regularization: Option<u32>,
}

impl Design {
    fn config(&self) -> Config {
        let mut config = Config::new(self.renderer)
            .with_output(self.output.clone())
            .with_equalize(self.equalize)
            .with_regularization(self.regularization.map(f32::from_bits));
        config.hrtf = self.hrtf.clone();
        config
    }
}

#[derive(SystemParam)]
pub(crate) struct Wanted<'w> {
    settings: Res<'w, InterauralSettings>,
    driver: Res<'w, Driver>,
    headset_device: Res<'w, HeadsetDevice>,
    server: Res<'w, AssetServer>,
    heads: Res<'w, Assets<HrtfAsset>>,
    layouts: Res<'w, Assets<LayoutAsset>>,
}

impl Wanted<'_> {
    /// `None` while a file loads. A file that has failed adds to `faults`, and the `last` one stands in.
    fn design(&self, last: Option<&Design>, faults: &mut Vec<Error>) -> Option<Design> {
        let mut loading = false;
        let mut found = |state: Availability<()>| match state {
            Availability::Ready(()) => {}
            Availability::Loading => loading = true,
            Availability::Failed(error) => faults.push(error),
        };
        let mut hrtf = last.and_then(|last| last.hrtf.clone());
        match &self.settings.hrtf {
            Some(handle) => found(
                availability(handle, &self.heads, &self.server)
                    .map(|head| hrtf = Some(head.0.clone())),
            ),
            None => hrtf = None,
        }
        let mut output = last.map(|last| last.output.clone()).unwrap_or_default();
        let layout = |handle| {
            availability(handle, &self.layouts, &self.server).map(|layout| layout.0.clone())
        };
        match &self.settings.output {
            SoundOutput::Headphones => output = Output::Headphones,
            SoundOutput::Loudspeakers(handle) => {
                found(layout(handle).map(|real| output = Output::Loudspeakers(real)))
            }
            SoundOutput::VirtualLoudspeakers(handle) => {
                found(
                    layout(handle).map(|simulated| output = Output::VirtualLoudspeakers(simulated)),
                );
            }
        }
        let InterauralSettings { renderer, equalize, regularization, .. } = *self.settings;
        (!loading).then(|| Design {
            renderer,
            output,
            hrtf,
            equalize,
            regularization: regularization.map(f32::to_bits),
        })
    }

    pub fn device(&self) -> DeviceSettings {
        let mut device = DeviceSettings::default().with_enabled(*self.driver == Driver::Device);
        let is_for_headset = self.settings.follow_headset
            && !matches!(self.settings.output, SoundOutput::Loudspeakers(_));
        let headsets = self.headset_device.0.as_ref().filter(|_| is_for_headset);
        device.device = self.settings.device.as_ref().or(headsets).cloned();
        device.host = self.settings.host.clone();
        device.buffer_frames = self.settings.buffer_frames;
        device
    }
}

/// Waits for `Startup` and for the settings' files, so that the first sound is already on the right
/// device, head and loudspeakers.
pub(crate) fn open(
    wanted: Wanted,
    mut applied: ResMut<Applied>,
    mut status: ResMut<InterauralStatus>,
    mut commands: Commands,
    mut reporter: Reporter,
) {
    let Some(design) = wanted.design(None, &mut Vec::new()).filter(|_| !applied.failed_to_open)
    else {
        return;
    };
    let open = |config: Config| Audio::open(*wanted.driver, config, wanted.device());
    let config = design.config();
    let opened = match config.validate().and_then(|()| open(config)) {
        Ok(audio) => {
            log_warnings(&design, None);
            applied.design = Some(design);
            Ok(audio)
        }
        // `apply` asks again later in this frame, and reports what is wrong.
        Err(_) => open(Config::default()),
    };
    match opened {
        Ok(audio) => {
            status.is_open = true;
            commands.insert_resource(audio);
        }
        Err(error) => {
            applied.failed_to_open = true;
            reporter.general(error.within("InterauralPlugin"));
        }
    }
}

/// Looks at the files in every frame, which is all that hot reloading needs.
pub(crate) fn apply(
    wanted: Wanted,
    mut audio: ResMut<Audio>,
    mut applied: ResMut<Applied>,
    mut reporter: Reporter,
) {
    let mut faults = Vec::new();
    let design = wanted.design(applied.design.as_ref(), &mut faults);
    applied.is_loading = design.is_none();
    if design.is_some() && design != applied.design {
        let last = std::mem::replace(&mut applied.design, design);
        if let Some(design) = &applied.design {
            log_warnings(design, last.as_ref());
            if let Err(error) = audio.configure(design.config()) {
                reporter.general(error.within("InterauralSettings"));
            }
        }
    }

    let settings = &wanted.settings;
    if (settings.is_changed() || wanted.headset_device.is_changed())
        && let Some(engine) = audio.engine()
    {
        engine.set_device(wanted.device());
    }
    let spatializer = audio.spatializer();
    let results: [Result<()>; _] = [
        settings.checked_voices().map(|voices| spatializer.set_voice_budget(Some(voices))),
        settings.checked_meters_per_unit().map(drop),
        settings.checked_layout_pose().map(drop),
        settings.checked_ear_offset().map(drop),
        spatializer.set_extra_latency(settings.extra_latency),
        settings.checked_volume().map(|volume| applied.volume = volume),
    ];
    faults.extend(results.into_iter().filter_map(Result::err));
    for fault in &faults {
        if !applied.faults.iter().any(|known| known.subject() == fault.subject()) {
            reporter.general(fault.clone().within("InterauralSettings"));
        }
    }
    applied.faults = faults;
}

/// The settings that finding the head and casting rays depend on.
pub(crate) fn apply_geometry(settings: Res<InterauralSettings>, mut applied: ResMut<Applied>) {
    let before = (applied.meters_per_unit, applied.ear_offset);
    applied.meters_per_unit = settings.checked_meters_per_unit().unwrap_or(applied.meters_per_unit);
    applied.layout_pose = settings.checked_layout_pose().unwrap_or(applied.layout_pose);
    applied.ear_offset = settings.checked_ear_offset().unwrap_or(applied.ear_offset);
    applied.head_was_moved = before != (applied.meters_per_unit, applied.ear_offset);
}

fn log_warnings(design: &Design, last: Option<&Design>) {
    if let Some(hrtf) =
        design.hrtf.as_ref().filter(|_| last.is_none_or(|last| last.hrtf != design.hrtf))
    {
        for warning in hrtf.warnings() {
            bevy_log::warn!("{}: {warning}", hrtf.name());
        }
    }
}
