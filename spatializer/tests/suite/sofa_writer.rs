//! Writes SOFA files with whatever oddity a test needs.

use std::{collections::BTreeMap, path::PathBuf};

use hdf5_pure::{AttrValue, DatasetBuilder, FileBuilder};
use interaural::{Hrtf, Result};
use realfft::{RealFftPlanner, num_complex::Complex64};

pub fn sample(name: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "tests", "data", "sofa", name].iter().collect()
}

#[derive(Clone, Default)]
pub struct Variable {
    pub shape: Vec<u64>,
    pub values: Vec<f64>,
    pub attributes: Vec<(&'static str, AttrValue)>,
}

#[derive(Clone)]
pub struct Sofa(pub BTreeMap<&'static str, Variable>);

impl Sofa {
    /// The least that `clean.sofa` could be written with: 146 directions of 96 taps.
    pub fn clean() -> Self {
        let file = hdf5_pure::File::open(sample("clean.sofa")).unwrap();
        let read = |name| {
            let dataset = file.dataset(name).unwrap();
            (
                name,
                Variable {
                    shape: dataset.shape().unwrap(),
                    values: dataset.read_f64().unwrap(),
                    attributes: Vec::new(),
                },
            )
        };
        Self(["Data.IR", "Data.SamplingRate", "SourcePosition"].map(read).into())
    }

    pub fn with(mut self, name: &'static str, shape: &[u64], values: impl Into<Vec<f64>>) -> Self {
        self.0.insert(
            name,
            Variable { shape: shape.to_vec(), values: values.into(), attributes: Vec::new() },
        );
        self
    }

    pub fn without(mut self, name: &str) -> Self {
        self.0.remove(name);
        self
    }

    pub fn with_text(mut self, name: &str, attribute: &'static str, text: &str) -> Self {
        self.0
            .get_mut(name)
            .unwrap()
            .attributes
            .push((attribute, AttrValue::VarLenString(text.into())));
        self
    }

    /// Changes each measurement's row of a variable.
    pub fn edit(mut self, name: &str, mut change: impl FnMut(usize, &mut [f64])) -> Self {
        let variable = self.0.get_mut(name).unwrap();
        let width = variable.values.len() / variable.shape[0] as usize;
        variable.values.chunks_mut(width).enumerate().for_each(|(index, row)| change(index, row));
        self
    }

    /// Adds another file's measurements after these.
    pub fn followed_by(mut self, other: &Self) -> Self {
        for name in ["Data.IR", "SourcePosition"] {
            let variable = self.0.get_mut(name).unwrap();
            variable.shape[0] += other.0[name].shape[0];
            variable.values.extend(&other.0[name].values);
        }
        self
    }

    /// Keeps the measurements whose azimuth and elevation pass a test.
    pub fn only(mut self, keep: impl Fn(f64, f64) -> bool) -> Self {
        let kept: Vec<bool> =
            self.0["SourcePosition"].values.chunks(3).map(|row| keep(row[0], row[1])).collect();
        for name in ["Data.IR", "SourcePosition"] {
            let variable = self.0.get_mut(name).unwrap();
            let rows = variable.values.chunks(variable.values.len() / kept.len()).zip(&kept);
            variable.values = rows.filter(|row| *row.1).flat_map(|row| row.0.to_vec()).collect();
            variable.shape[0] = kept.iter().filter(|kept| **kept).count() as u64;
        }
        self
    }

    fn responses(&self) -> std::slice::Chunks<'_, f64> {
        let responses = &self.0["Data.IR"];
        responses.values.chunks(responses.shape[2] as usize)
    }

    fn with_rows(self, name: &'static str, length: usize, values: Vec<f64>) -> Self {
        self.with(name, &[(values.len() / (2 * length)) as u64, 2, length as u64], values)
    }

    /// Every response's spectrum, after padding to `size` and a circular delay.
    fn spectra(&self, size: usize, delay_taps: usize) -> Vec<Vec<Complex64>> {
        let forward = RealFftPlanner::new().plan_fft_forward(size);
        let transform = |response: &[f64]| {
            let mut padded = response.to_vec();
            padded.resize(size, 0.0);
            padded.rotate_right(delay_taps);
            let mut spectrum = forward.make_output_vec();
            forward.process(&mut padded, &mut spectrum).unwrap();
            spectrum
        };
        self.responses().map(transform).collect()
    }

    /// Passes every response through a filter, given at each frequency in hertz, with room to ring either way.
    pub fn filtered(self, filter: impl Fn(f64) -> Complex64) -> Self {
        const SIZE: usize = 256;
        let inverse = RealFftPlanner::new().plan_fft_inverse(SIZE);
        let gains: Vec<_> = (0..=SIZE / 2)
            .map(|bin| filter(bin as f64 * 48e3 / SIZE as f64) / SIZE as f64)
            .collect();
        let mut values = Vec::new();
        for mut spectrum in self.spectra(SIZE, 64) {
            spectrum.iter_mut().zip(&gains).for_each(|(bin, gain)| *bin *= gain);
            spectrum[0].im = 0.0;
            spectrum[SIZE / 2].im = 0.0;
            let mut response = inverse.make_output_vec();
            inverse.process(&mut spectrum, &mut response).unwrap();
            values.extend(response);
        }
        self.with_rows("Data.IR", SIZE, values)
    }

    /// Moves each response to start 20 taps before its peak, or sooner, and puts the shift in `Data.Delay`.
    pub fn with_onsets_as_delays(self) -> Self {
        let mut delays = Vec::new();
        let mut values = Vec::new();
        let taps = self.0["Data.IR"].shape[2] as usize;
        for response in self.responses() {
            let peak = (0..taps).max_by(|&a, &b| response[a].abs().total_cmp(&response[b].abs()));
            let shift = peak.unwrap().saturating_sub(20);
            delays.push(shift as f64);
            values.extend(response[shift..].iter().chain(&vec![0.0; shift]));
        }
        self.with_rows("Data.IR", taps, values).with(
            "Data.Delay",
            &[delays.len() as u64 / 2, 2],
            delays,
        )
    }

    pub fn shortened(self, taps: usize) -> Self {
        let values = self.responses().flat_map(|response| &response[..taps]).copied().collect();
        self.with_rows("Data.IR", taps, values)
    }

    /// Stores the responses as the bins of a transform of `size` from `first_bin` on, with time zero at tap `zero`.
    pub fn into_spectra(self, zero: usize, size: usize, first_bin: usize) -> Self {
        let spectra = self.spectra(size, size - zero);
        let bins = || spectra.iter().flat_map(|spectrum| &spectrum[first_bin..]);
        let hertz: Vec<f64> =
            (first_bin..=size / 2).map(|bin| bin as f64 * 48e3 / size as f64).collect();
        self.without("Data.IR")
            .with_rows("Data.Real", hertz.len(), bins().map(|bin| bin.re).collect())
            .with_rows("Data.Imag", hertz.len(), bins().map(|bin| bin.im).collect())
            .with("N", &[hertz.len() as u64], hertz)
    }

    /// `store` chooses how `Data.IR` is laid out.
    pub fn bytes(&self, store: impl Fn(&mut DatasetBuilder)) -> Vec<u8> {
        self.builder(store).finish().unwrap()
    }

    fn builder(&self, store: impl Fn(&mut DatasetBuilder)) -> FileBuilder {
        let mut file = FileBuilder::new();
        for (name, variable) in &self.0 {
            let dataset = file.create_dataset(name);
            dataset.with_f64_data(&variable.values).with_shape(&variable.shape);
            for (attribute, value) in &variable.attributes {
                dataset.set_attr(attribute, value.clone());
            }
            if *name == "Data.IR" {
                store(dataset);
            }
        }
        file
    }

    /// Loads it as a file that names a SOFA convention.
    pub fn load_as(&self, convention: &str) -> Result<Hrtf> {
        let mut file = self.builder(|_| ());
        file.set_attr("SOFAConventions", AttrValue::VarLenString(convention.into()));
        Hrtf::from_bytes("odd.sofa", file.finish().unwrap())
    }

    pub fn load(&self) -> Result<Hrtf> {
        Hrtf::from_bytes("odd.sofa", self.bytes(|_| ()))
    }
}
