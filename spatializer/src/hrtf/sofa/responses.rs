//! Turns a SOFA file's variables into impulse responses, whether it stores those, spectra or biquad filters.

use super::container::{self, Variable, Variables};
use super::{positions, spectra};
use crate::hrtf::measurements::{RawMeasurements, check_size};

/// Reads the contents of a SOFA file, and gives warnings of what was odd about it.
pub(crate) fn read(bytes: &[u8]) -> Result<(RawMeasurements, Vec<String>), String> {
    let contents = container::read(bytes)?;
    let mut warnings = Vec::new();
    let raw = contents.variables.and_then(|variables| interpret(variables, &mut warnings));
    match (raw, contents.other_convention) {
        (raw, None) => Ok((raw?, warnings)),
        (Ok(raw), Some(other)) => {
            warnings.push(format!("{}; its two receivers are played as ears", other.description));
            Ok((raw, warnings))
        }
        (Err(cause), Some(other)) => Err(format!("{}: {cause}", other.description)),
    }
}

/// The number of measurements, and of values in each ear's.
fn count_and_length(name: &str, shape: &[usize]) -> Result<(usize, usize), String> {
    match *shape {
        [count, 2, length] | [count, 2, length, 1] | [count, 2, 1, length] => Ok((count, length)),
        [_, 2, _, _] => Err("it has several emitters or spherical harmonics; \
                             one response per direction and ear is needed"
            .into()),
        [_, 1, _] | [_, 1, _, _] => Err("it has one receiver, but two ears are needed".into()),
        [_, ears, _] | [_, ears, _, _] => {
            Err(format!("it has {ears} receivers, but exactly two ears are needed"))
        }
        _ => Err(format!("{name} has the shape {shape:?}, not measurements × ears × samples")),
    }
}

pub(super) fn interpret(
    mut variables: Variables,
    warnings: &mut Vec<String>,
) -> Result<RawMeasurements, String> {
    let (name, data) = ["Data.IR", "Data.Real", "Data.SOS"]
        .into_iter()
        .find_map(|name| variables.remove_entry(name))
        .ok_or("it holds no responses: there is no Data.IR, Data.Real or Data.SOS")?;
    let (count, length) = count_and_length(name, &data.shape)?;
    check_size(count, length)?;
    let positions = positions::read(&variables, count)?;
    let (sample_rate, samples) = match name {
        "Data.IR" => (sample_rate(&variables)?, data.values),
        "Data.Real" => spectra::to_responses(&data, &variables, length, &positions, warnings)?,
        _ => (sample_rate(&variables)?, from_sections(&data, count, length)?),
    };
    let delays = delays(&variables, count)?;
    let taps = samples.len() / (2 * count);
    let raw = RawMeasurements { sample_rate, positions, taps, samples, delays };
    raw.check()?;
    Ok(raw)
}

/// The delay of each measurement's two ears, in samples. A file may give one for all, or one for each ear.
fn delays(variables: &Variables, count: usize) -> Result<Vec<f32>, String> {
    match variables.get("Data.Delay").map(|delay| &delay.values[..]) {
        None | Some([]) => Ok(vec![0.0; 2 * count]),
        Some(values) if [1, 2, 2 * count].contains(&values.len()) => {
            Ok(values.iter().copied().cycle().take(2 * count).collect())
        }
        Some(values) => Err(format!(
            "Data.Delay has {} values, but there are {count} measurements",
            values.len()
        )),
    }
}

fn sample_rate(variables: &Variables) -> Result<f32, String> {
    match variables.get("Data.SamplingRate").map(|rate| &rate.values[..]) {
        Some([first, rest @ ..]) if rest.iter().all(|rate| rate == first) => Ok(*first),
        Some([_, ..]) => Err("its measurements have different sample rates".into()),
        _ => Err("it has no sample rate (Data.SamplingRate)".into()),
    }
}

/// The impulse responses of cascades of biquads, each stored as b0, b1, b2, a0, a1, a2.
fn from_sections(data: &Variable, count: usize, length: usize) -> Result<Vec<f32>, String> {
    const TAPS: usize = 512;
    if !length.is_multiple_of(6) || length > 6 * 128 {
        return Err(format!(
            "Data.SOS has {length} values per ear, not six for each of up to 128 sections"
        ));
    }
    check_size(count, TAPS)?;
    let mut samples = Vec::with_capacity(2 * count * TAPS);
    for sections in data.values.chunks(length) {
        let mut response = [0.0; TAPS];
        response[0] = 1.0;
        for section in sections.as_chunks::<6>().0 {
            let [b0, b1, b2, _, a1, a2] =
                section.map(|value| f64::from(value) / f64::from(section[3]));
            // Both poles lie inside the unit circle.
            let is_stable = a2.abs() < 1.0 && a1.abs() < 1.0 + a2;
            if !is_stable {
                return Err("Data.SOS holds an unstable filter".into());
            }
            // Transposed direct form II.
            let mut state = [0.0; 2];
            for sample in &mut response {
                let output = b0 * *sample + state[0];
                state[0] = b1 * *sample - a1 * output + state[1];
                state[1] = b2 * *sample - a2 * output;
                *sample = output;
            }
        }
        samples.extend(response.map(|sample| sample as f32));
    }
    Ok(samples)
}
