//! What a SOFA file holds.

use interaural::{Hrtf, azimuth_elevation, direction};

pub fn report(hrtf: &Hrtf) -> String {
    let directions = hrtf.directions();
    let elevations = || directions.iter().map(|&direction| azimuth_elevation(direction).1);
    let (lowest, highest) = (elevations().fold(90.0, f32::min), elevations().fold(-90.0, f32::max));
    let grid =
        (-90..=90).step_by(6).flat_map(|up| (0..360).step_by(6).map(move |round| (round, up)));
    let nearness = |(azimuth, elevation): (i32, i32)| {
        let probe = direction(azimuth as f32, elevation as f32);
        directions.iter().map(|direction| direction.dot(probe)).fold(-1.0, f32::max)
    };
    let widest_gap = grid.map(nearness).fold(1.0, f32::min).acos().to_degrees();
    let mut lines = vec![
        format!("Head {:?}", hrtf.name()),
        format!("  Directions     {}", directions.len()),
        format!("  Sample rate    {} Hz", hrtf.sample_rate()),
        format!("  Elevations     {lowest:.0}° to {highest:.0}°"),
        format!("  Largest gap    {widest_gap:.0}° from the nearest measurement"),
    ];
    lines.extend(hrtf.warnings().iter().map(|warning| format!("Warning: {warning}")));
    lines.join("\n") + "\n"
}
