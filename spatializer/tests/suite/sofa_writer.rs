//! Writes SOFA files with whatever oddity a test needs.

use std::{collections::BTreeMap, path::PathBuf};

use hdf5_pure::{AttrValue, DatasetBuilder, FileBuilder};
use interaural::{Hrtf, Result};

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

    /// `store` chooses how `Data.IR` is laid out.
    pub fn bytes(&self, store: impl Fn(&mut DatasetBuilder)) -> Vec<u8> {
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
        file.finish().unwrap()
    }

    pub fn load(&self) -> Result<Hrtf> {
        Hrtf::from_bytes("odd.sofa", self.bytes(|_| ()))
    }
}
