//! The variables of a SOFA file, from whichever of two readers can open it.
//!
//! hdf5-pure comes first: it verifies checksums and gives a variable's size before reading it.
//! sofar misreads some valid layouts without saying so, and is asked only when hdf5-pure reports a
//! part of HDF5 that it lacks.

use std::collections::HashMap;

use hdf5_pure::{AttrValue, FormatError};

use super::convention::{OtherConvention, not_sofa, other_format};
use crate::hrtf::measurements::MAX_VALUES;

/// The largest file that is read.
pub(crate) const MAX_FILE_BYTES: u64 = 512 << 20;

const VARIABLES: [&str; 11] = [
    "Data.IR",
    "Data.Real",
    "Data.Imag",
    "Data.SOS",
    "Data.Delay",
    "Data.SamplingRate",
    "N",
    "SourcePosition",
    "ListenerPosition",
    "ListenerView",
    "ListenerUp",
];

/// An array of finite numbers, with the attributes that say how to read it, in lower case.
#[derive(Debug, Default)]
pub(super) struct Variable {
    pub shape: Vec<usize>,
    pub values: Vec<f32>,
    pub kind: String,
    pub units: String,
}

pub(super) type Variables = HashMap<&'static str, Variable>;

/// What an HDF5 file holds. Its convention is known even if its variables cannot be read.
pub(super) struct Contents {
    pub variables: Result<Variables, String>,
    pub other_convention: Option<OtherConvention>,
}

/// Why hdf5-pure gave up.
enum Failure {
    /// The other reader may do better.
    Unsupported(String),
    Refused(String),
}

impl From<hdf5_pure::Error> for Failure {
    fn from(error: hdf5_pure::Error) -> Self {
        use FormatError::*;
        match error {
            hdf5_pure::Error::Format(UnsupportedFilter(filter)) => Self::Refused(format!(
                "it is compressed with HDF5 filter {filter}, which is not supported; save it with deflate or uncompressed"
            )),
            hdf5_pure::Error::Format(
                UnsupportedMessage(_)
                | UnsupportedFillValueVersion(_)
                | UnsupportedFileSpaceInfoVersion(_),
            ) => {
                Self::Unsupported(format!("it uses a part of HDF5 that is not supported ({error})"))
            }
            _ => Self::Refused(format!("it is truncated or damaged ({error})")),
        }
    }
}

pub(super) fn read(bytes: &[u8]) -> Result<Contents, String> {
    if bytes.is_empty() {
        return Err("it is empty".into());
    } else if bytes.len() as u64 > MAX_FILE_BYTES {
        return Err(format!("it is larger than the limit of {} MiB", MAX_FILE_BYTES >> 20));
    } else if bytes.starts_with(b"version https://git-lfs") {
        return Err("it is a Git LFS pointer, not the SOFA file itself; run `git lfs pull`".into());
    } else if bytes.starts_with(b"CDF") {
        return Err("it is netCDF-3, but SOFA is netCDF-4; convert it with `nccopy -k nc4`".into());
    }
    let file = match hdf5_pure::File::from_bytes(bytes.to_vec()) {
        Err(hdf5_pure::Error::Format(FormatError::SignatureNotFound)) => {
            return Err(not_sofa(bytes));
        }
        file => file.map_err(Failure::from),
    };
    let attributes = file.as_ref().ok().and_then(|file| file.root().attrs().ok());
    let convention = attributes.as_ref().map(|attributes| text(attributes, "SOFAConventions"));
    let other_convention = convention.as_deref().and_then(OtherConvention::named);
    if let Some(OtherConvention { description, may_serve: false }) = other_convention {
        return Err(description);
    }
    let variables = checked(file.and_then(|file| read_with_hdf5(&file, bytes.len())), bytes);
    let has_no_data =
        |variables: &Variables| !variables.keys().any(|name| name.starts_with("Data."));
    if convention.as_deref() == Some("") && variables.as_ref().is_ok_and(has_no_data) {
        let format = other_format(bytes).unwrap_or("an HDF5 or netCDF file");
        return Err(format!(
            "it is not a SOFA file: it is {format} that names no convention and holds no responses"
        ));
    }
    Ok(Contents { variables, other_convention })
}

/// What hdf5-pure read, or else what sofar can, if all its values are usable.
fn checked(read: Result<Variables, Failure>, bytes: &[u8]) -> Result<Variables, String> {
    let variables = match read {
        Ok(variables) => variables,
        Err(Failure::Unsupported(cause)) => read_with_sofar(bytes).ok_or(cause)?,
        Err(Failure::Refused(cause)) => return Err(cause),
    };
    for name in VARIABLES {
        if let Some(variable) = variables.get(name) {
            check_values(name, variable)?;
        }
    }
    Ok(variables)
}

fn check_values(name: &str, variable: &Variable) -> Result<(), String> {
    if variable.values.len() != variable.shape.iter().product::<usize>() {
        return Err(format!(
            "it is damaged: {name} does not hold as many values as its shape says"
        ));
    }
    // netCDF fills what was never written with 9.97e36.
    let is_unusable = |value: &f32| value.is_nan() || value.abs() > 1e30;
    if let Some(index) = variable.values.iter().position(is_unusable) {
        let row_length: usize = variable.shape.iter().skip(1).product();
        let row = index / row_length + 1;
        return Err(format!(
            "{name} holds a value that is not a finite number (NaN, infinite or never written), in row {row}"
        ));
    }
    Ok(())
}

fn read_with_hdf5(file: &hdf5_pure::File, file_bytes: usize) -> Result<Variables, Failure> {
    let whole = file.superblock().eof_address;
    if whole > file_bytes as u64 {
        return Err(Failure::Refused(format!(
            "it is truncated: {file_bytes} of its {whole} bytes are there"
        )));
    }
    let mut variables = Variables::new();
    let mut budget = MAX_VALUES as u64 + (4 << 20);
    for name in VARIABLES {
        // Only transfer functions give this dimension values: their frequencies.
        if name == "N" && !variables.contains_key("Data.Real") {
            continue;
        }
        let dataset = match file.dataset(name) {
            Err(hdf5_pure::Error::Format(FormatError::PathNotFound(_))) => continue,
            dataset => dataset?,
        };
        let shape = dataset.shape()?;
        let count = |shape: &[u64]| {
            shape.iter().fold(1, |count: u64, &length| count.saturating_mul(length.max(1)))
        };
        let chunk_shape = dataset.chunk_shape()?.unwrap_or_default();
        if count(&shape).max(count(&chunk_shape)) > budget {
            return Err(Failure::Refused(format!(
                "{name}, of shape {shape:?}, takes it past the limit of {MAX_VALUES} values"
            )));
        } else if dataset.element_size()? > 8 {
            return Err(Failure::Refused(format!("{name} does not hold plain numbers")));
        }
        budget -= count(&shape);
        let attributes = dataset.attrs()?;
        let shape = shape.iter().map(|&length| length as usize).collect();
        variables.insert(
            name,
            Variable {
                shape,
                values: dataset.read_f32()?,
                kind: text(&attributes, "Type").to_lowercase(),
                units: text(&attributes, "Units").to_lowercase(),
            },
        );
    }
    Ok(variables)
}

fn read_with_sofar(bytes: &[u8]) -> Option<Variables> {
    // sofar resamples to the rate that it is opened with, and turns positions into Cartesian ones.
    let sofa = sofar::reader::OpenOptions::new()
        .normalized(false)
        .sample_rate(48_000.0)
        .open_data(bytes)
        .ok()?;
    let hrtf = sofa.hrtf();
    let rows = |values: &[f32], width: usize| vec![values.len() / width, width];
    let arrays = [
        (
            "Data.IR",
            &hrtf.data_ir,
            [hrtf.m(), hrtf.r(), hrtf.n()].map(|length| length as usize).to_vec(),
        ),
        ("Data.SamplingRate", &hrtf.data_sampling_rate, vec![1]),
        ("Data.Delay", &hrtf.data_delay, rows(&hrtf.data_delay.values, 2)),
        ("SourcePosition", &hrtf.source_position, rows(&hrtf.source_position.values, 3)),
        ("ListenerPosition", &hrtf.listener_position, rows(&hrtf.listener_position.values, 3)),
        ("ListenerView", &hrtf.listener_view, rows(&hrtf.listener_view.values, 3)),
        ("ListenerUp", &hrtf.listener_up, rows(&hrtf.listener_up.values, 3)),
    ];
    let variables = arrays.into_iter().map(|(name, array, shape)| {
        let kind = tidy(array.get_attribute("Type")).to_lowercase();
        let units = tidy(array.get_attribute("Units")).to_lowercase();
        (name, Variable { shape, values: array.values.clone(), kind, units })
    });
    Some(variables.collect())
}

/// An attribute whose name may be in any case. It is empty if there is none.
fn text(attributes: &HashMap<String, AttrValue>, key: &str) -> String {
    let found = attributes.iter().find(|(name, _)| name.eq_ignore_ascii_case(key));
    let words = found.and_then(|(_, value)| AttrValue::as_strings(value));
    tidy(words.map(|words| words.concat()).as_deref())
}

fn tidy(attribute: Option<&str>) -> String {
    attribute
        .unwrap_or_default()
        .trim_matches(|letter: char| letter == '\0' || letter.is_whitespace())
        .into()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::hrtf::sofa::responses::interpret;

    #[test]
    fn both_readers_give_the_same_measurements() {
        let bytes = include_bytes!("../../../tests/data/sofa/same-small-chunks.sofa");
        let [first, second] =
            [read(bytes).unwrap().variables.unwrap(), read_with_sofar(bytes).unwrap()]
                .map(|variables| interpret(variables, &mut Vec::new()).unwrap());
        assert_eq!(
            (first.taps, first.sample_rate, &first.samples),
            (second.taps, second.sample_rate, &second.samples)
        );
        assert!(
            first.positions.iter().zip(&second.positions).all(|(a, b)| a.abs_diff_eq(*b, 1e-4))
        );
    }
}
