//! Any bytes as a SOFA file, and any variables in a well-formed one.
//!
//! Checksums stop most changes to an HDF5 file before they reach our own checks, so input that
//! does not begin like one is used as the recipe for one.
#![no_main]

use hdf5_pure::{AttrValue, FileBuilder};
use interaural::{Hrtf, hrtf::PreparedHrtf};
use libfuzzer_sys::{
    arbitrary::{Result, Unstructured},
    fuzz_target,
};

fuzz_target!(init: interaural_fuzz::let_dependencies_unwind(), |bytes: &[u8]| {
    if bytes.starts_with(b"\x89HDF") {
        let _ = Hrtf::from_bytes("fuzz", bytes);
    } else if let Ok(file) = well_formed(&mut Unstructured::new(bytes))
        && let Ok(hrtf) = Hrtf::from_bytes("fuzz", file)
    {
        assert!(hrtf.directions().iter().all(|direction| direction.is_normalized()));
        // Preparing takes far longer than reading.
        if bytes.iter().fold(0, |sum: u8, &byte| sum.wrapping_add(byte)) < 8 {
            PreparedHrtf::new(&hrtf, 16_000, bytes.len().is_multiple_of(2));
        }
    }
});

/// A valid file, with the shapes, values and attributes that the recipe changes.
fn well_formed(recipe: &mut Unstructured) -> Result<Vec<u8>> {
    let (count, taps) = (recipe.int_in_range(1..=24)?, 6 * recipe.int_in_range(1..=6)?);
    let responses = *recipe.choose(&["Data.IR", "Data.Real", "Data.SOS"])?;
    let variables: [(&str, Vec<u64>, fn(usize) -> f64); 9] = [
        (responses, vec![count, 2, taps], |n| [1.0, 0.3, -0.2, 1.0, 0.1, 0.2][n % 6]),
        ("Data.Imag", vec![count, 2, taps], |_| 0.0),
        ("N", vec![taps], |n| 1000.0 * n as f64),
        ("Data.SamplingRate", vec![1], |_| 48_000.0),
        ("Data.Delay", vec![count, 2], |n| (n % 5) as f64),
        ("SourcePosition", vec![count, 3], |n| [n * 17 % 360, n * 7 % 80, 1][n % 3] as f64),
        ("ListenerPosition", vec![1, 3], |_| 0.0),
        ("ListenerView", vec![1, 3], |n| f64::from(n == 0)),
        ("ListenerUp", vec![1, 3], |n| f64::from(n == 2)),
    ];
    let mut file = FileBuilder::new();
    for (name, mut shape, usual) in variables {
        let changes: u8 = recipe.arbitrary()?;
        if changes == u8::MAX {
            continue;
        } else if changes & 0xe0 == 0xe0 {
            let lengths = (0..recipe.int_in_range(1..=4)?).map(|_| recipe.int_in_range(0..=12));
            shape = lengths.collect::<Result<_>>()?;
        }
        let mut values: Vec<f64> = (0..shape.iter().product::<u64>() as usize).map(usual).collect();
        for _ in 0..changes & 7 {
            let (first, step) = (recipe.arbitrary::<u8>()?, recipe.int_in_range(1..=255)?);
            let value = f64::from(recipe.arbitrary::<f32>()?);
            values.iter_mut().skip(first.into()).step_by(step).for_each(|old| *old = value);
        }
        let dataset = file.create_dataset(name).with_f64_data(&values).with_shape(&shape);
        if changes & 8 != 0 {
            let words = ["cartesian", "spherical", "radian", "degree, degree, metre", "é"];
            for key in ["Type", "Units"] {
                dataset.set_attr(key, AttrValue::String(recipe.choose(&words)?.to_string()));
            }
        }
    }
    Ok(file.finish().unwrap_or_default())
}
