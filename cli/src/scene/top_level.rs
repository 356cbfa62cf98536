//! The keys at the top of a scene, for which the command line has the last word.

use std::{ops::RangeInclusive, path::Path};

use interaural::{
    Config, Error, Output, Result,
    keys::{Node, check_range},
};

use super::{export::Export, files::Files, overrides::Overrides, tables::SceneTable};

const SAMPLE_RATES: RangeInclusive<f64> = 8_000.0..=384_000.0;
const DURATIONS: RangeInclusive<f64> = 0.0..=7.0 * 24.0 * 3600.0;

pub struct TopLevel<'a> {
    pub table: &'a SceneTable,
    pub node: Node<'a>,
    pub overrides: &'a Overrides,
}

impl TopLevel<'_> {
    /// An error about the option if `overridden`, or else about the scene's key.
    fn refuse(&self, key: &str, overridden: bool, cause: impl ToString) -> Error {
        if overridden {
            Error::new(format!("--{}", key.replace('_', "-")), cause)
        } else if self.node.get(key).is_some() {
            self.node.refuse(key, cause.to_string())
        } else {
            Error::new(self.node.file(), cause)
        }
    }

    pub fn sample_rate(&self) -> Result<u32> {
        let Self { table, overrides, .. } = self;
        let rate =
            overrides.sample_rate.or(table.sample_rate.map(|rate| rate.0)).unwrap_or(48_000.0);
        let refuse = |cause| self.refuse("sample_rate", overrides.sample_rate.is_some(), cause);
        check_range("the sample rate in hertz", rate, SAMPLE_RATES).map_err(refuse)?;
        if rate.fract() != 0.0 {
            return Err(refuse(format!("the sample rate is {rate}, but must be a whole number")));
        }
        Ok(rate as u32)
    }

    /// The length of the output, or `None` to leave it to the scene's sounds.
    pub fn frames(&self, sample_rate: u32) -> Result<Option<u64>> {
        let Self { table, overrides, .. } = self;
        let refuse = |cause| self.refuse("duration", overrides.duration.is_some(), cause);
        let seconds = overrides.duration.or(table.duration.map(|duration| duration.0));
        let Some(seconds) = seconds else {
            let has_sounds = !table.source.is_empty() || !table.bed.is_empty();
            return if has_sounds {
                Ok(None)
            } else {
                Err(refuse("missing key `duration`".to_owned()))
            };
        };
        check_range("the duration in seconds", seconds, DURATIONS).map_err(refuse)?;
        match (seconds * f64::from(sample_rate)).round() as u64 {
            0 => Err(refuse("the duration must be at least one sample".to_owned())),
            frames => Ok(Some(frames)),
        }
    }

    /// Opens the file that `key` names. One on the command line is relative to the working folder.
    fn open<T>(
        &self,
        key: &str,
        in_scene: &Option<String>,
        option: &Option<String>,
        files: &mut Files,
        open: fn(&mut Files, &str) -> Result<T>,
    ) -> Result<Option<T>> {
        let opened = match option {
            Some(name) => {
                files.paths.push(name.into());
                Some(open(&mut Files::beside(Path::new("")), name))
            }
            None => in_scene.as_ref().map(|name| open(files, name)),
        };
        opened.transpose().map_err(|error| self.refuse(key, option.is_some(), error))
    }

    pub fn config(&self, files: &mut Files) -> Result<Config> {
        let Self { table, overrides, .. } = self;
        let mut config = Config::new(overrides.renderer.unwrap_or(table.renderer));
        config.equalize = overrides.equalize.or(table.equalize).unwrap_or(config.equalize);
        config.regularization = overrides.regularization.or(table.regularization);
        config.validate().map_err(|error| {
            self.refuse("regularization", overrides.regularization.is_some(), error)
        })?;
        config.hrtf = self.open("hrtf", &table.hrtf, &overrides.hrtf, files, Files::hrtf)?;
        config.output = self.output(files)?;
        config
            .validate()
            .map_err(|error| self.refuse("renderer", overrides.renderer.is_some(), error))?;
        Ok(config)
    }

    fn output(&self, files: &mut Files) -> Result<Output> {
        let Self { table, overrides, .. } = self;
        let layout = self.open("layout", &table.layout, &overrides.layout, files, Files::layout)?;
        // Asking for a renderer or a layout is asking to hear the scene, not to export it.
        let to_be_heard = overrides.renderer.is_some() || overrides.layout.is_some();
        let export_in_scene = table.export.as_ref().filter(|_| !to_be_heard);
        if let Some(Export(output)) = overrides.export.as_ref().or(export_in_scene) {
            return Ok(output.clone());
        }
        let is_virtual = overrides.r#virtual.unwrap_or(table.r#virtual);
        if is_virtual && layout.is_none() {
            let cause = "virtual loudspeakers need a `layout`";
            return Err(self.refuse("virtual", overrides.r#virtual.is_some(), cause));
        }
        // The key may be present, and name headphones.
        Ok(match layout.flatten() {
            Some(layout) if is_virtual => Output::VirtualLoudspeakers(layout),
            Some(layout) => Output::Loudspeakers(layout),
            None => Output::Headphones,
        })
    }
}
