//! What a bed or a sound file holds.

use std::path::Path;

use interaural::{
    Bed, BedFormat, Config, Error, Offline, Output, Pose, Result, SoundSettings, azimuth_elevation,
    files::SoundFile, glam::DVec3,
};

/// How much of a bed is rendered at a time, to find its direction.
const BLOCK_FRAMES: usize = 4800;
const RENDER_RATE: u32 = 48_000;

/// Sums over a whole file.
struct Levels {
    frames: u64,
    peak: f32,
    energies: Vec<f64>,
}

pub fn report(path: &Path, format: BedFormat) -> Result<String> {
    let mut file = SoundFile::open(path)?;
    let channels = file.channels();
    let rate = file.sample_rate();
    let is_bed = channels > 2 || format != BedFormat::Auto;
    let bed = is_bed.then(|| Bed::open(path, format)).transpose()?;
    let kind = match &bed {
        None => format!("{} sound", if channels == 1 { "mono" } else { "stereo" }),
        Some(bed) if bed.is_surround() => format!("{} bed", bed.format_name()),
        Some(bed) => format!("{} bed of order {}", bed.format_name(), bed.order()),
    };
    let levels = measure(&mut file)?;
    if levels.frames == 0 {
        return Err(Error::new(path.display(), "holds no samples"));
    }
    let seconds = |frames: u64| frames as f64 / f64::from(rate);
    let level = |power: f64| match 10.0 * power.log10() {
        decibels if decibels.is_finite() => format!("{decibels:.1}"),
        _ => "silent".into(),
    };
    let rms_levels: Vec<String> =
        levels.energies.iter().map(|energy| level(energy / levels.frames as f64)).collect();
    let mut lines = vec![
        format!("{:?}: {kind}", path.display().to_string()),
        format!("  Format         {}", file.format()),
        format!("  Channels       {channels}"),
        format!("  Sample rate    {rate} Hz"),
        format!("  Duration       {:.3} s", seconds(levels.frames)),
        format!("  Peak, dBFS     {}", level(f64::from(levels.peak).powi(2))),
        format!("  RMS, dBFS      {}", rms_levels.join("  ")),
    ];
    if let Some(looped) = file.fit_loop_frames(levels.frames) {
        let [start, end] = [looped.start, looped.end].map(seconds);
        lines.push(format!("  Loop           {start:.3} s to {end:.3} s, frames {looped:?}"));
    }
    if let Some(bed) = &bed {
        lines.push(format!("  Mostly from    {}", main_direction(bed)?));
    }
    let warnings = bed.as_ref().map_or(file.warnings(), Bed::warnings);
    lines.extend(warnings.iter().map(|warning| format!("  Warning        It {}", warning.cause())));
    Ok(lines.join("\n") + "\n")
}

fn dot(a: &[f32], b: &[f32]) -> f64 {
    a.iter().zip(b).map(|(a, b)| f64::from(*a) * f64::from(*b)).sum()
}

fn measure(file: &mut SoundFile) -> Result<Levels> {
    let mut levels = Levels { frames: 0, peak: 0.0, energies: vec![0.0; file.channels()] };
    while let Some(block) = file.next_block()? {
        levels.frames += block[0].len() as u64;
        for sample in block.iter().flatten() {
            levels.peak = sample.abs().max(levels.peak);
        }
        for (energy, channel) in levels.energies.iter_mut().zip(block) {
            *energy += dot(channel, channel);
        }
    }
    Ok(levels)
}

/// Where the mean intensity points as the bed plays: a quick way to see whether the format is the right one.
fn main_direction(bed: &Bed) -> Result<String> {
    let config = Config::default().with_output(Output::Ambix { order: 1 });
    let mut offline = Offline::new(config, RENDER_RATE)?;
    offline.spatializer().play(bed, &SoundSettings::default(), Pose::IDENTITY)?;
    // W times each of W, Y, Z and X.
    let mut products = [0.0; 4];
    while offline.seconds() < bed.duration() {
        let field = offline.render_frames(BLOCK_FRAMES);
        for (product, channel) in products.iter_mut().zip(&field) {
            *product += dot(&field[0], channel);
        }
    }
    let [energy, left, up, forward] = products;
    let intensity = DVec3::new(-left, up, -forward) / energy;
    let (azimuth, elevation) = azimuth_elevation(intensity.as_vec3());
    // Adding zero turns −0 into 0.
    let [azimuth, elevation] = [azimuth, elevation].map(|degrees| degrees.round() + 0.0);
    Ok(match intensity.length() > 0.1 {
        true => format!("azimuth {azimuth}°, elevation {elevation}°"),
        false => "no one direction".into(),
    })
}
