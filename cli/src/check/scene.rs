//! What a scene holds, with a report on each of its meshes.

use std::path::Path;

use interaural::{Result, text};

use super::mesh;
use crate::{
    mesh::surface::grouped,
    scene::{Scene, overrides::Overrides},
};

pub fn report(path: &Path) -> Result<String> {
    let scene = Scene::parse(path, &text::read(path)?, &Overrides::default())?;
    let triangles: usize = scene.meshes.iter().map(|mesh| mesh.file.triangle_count()).sum();
    let duration = match scene.frames {
        Some(frames) => format!("{:.3} s", scene.seconds_of(frames)),
        None => "until its sounds and their tails have ended".into(),
    };
    let mut lines = vec![
        format!("{:?}: scene", path.display().to_string()),
        format!("  Duration       {duration}"),
        format!("  Sample rate    {} Hz", scene.sample_rate),
        format!("  Sounds         {}", scene.sounds.len()),
        format!("  Buses          {}", scene.buses.len()),
        format!("  Rooms          {}", scene.rooms.len()),
        format!("  Meshes         {}", scene.meshes.len()),
        format!("  Triangles      {}", grouped(triangles as u64)),
    ];
    for mesh in &scene.meshes {
        lines.extend(mesh::report_placed(mesh)?);
    }
    lines.extend(scene.warnings.iter().map(|warning| format!("Warning: {warning}")));
    Ok(lines.join("\n") + "\n")
}
