//! What a mesh file holds, alone or as a scene places it.

use std::{cmp::Reverse, path::Path};

use interaural::{
    AcousticMesh, Material, Result,
    glam::{Affine3A, Vec3},
};

use super::survey::Survey;
use crate::{
    mesh::{
        MeshFile,
        surface::{ChosenBy, Shape, Surface, counted, excerpt, grouped},
    },
    scene::meshes::PlacedMesh,
};

const MOST_MATERIALS_LISTED: usize = 30;

pub fn report(path: &Path) -> Result<String> {
    let file = MeshFile::open(path)?;
    let mut lines = describe_shape(path, &file, Affine3A::IDENTITY)?;
    let materials = file.surfaces.iter().map(|surface| (surface, surface.material));
    lines.extend(describe_materials(materials.collect(), false));
    lines.extend(file.warnings.iter().map(|warning| format!("Warning: {}", warning.cause())));
    Ok(lines.join("\n") + "\n")
}

/// As it stands at time 0.
pub fn report_placed(mesh: &PlacedMesh) -> Result<Vec<String>> {
    let mut lines = describe_shape(&mesh.path, &mesh.file, mesh.transform_at(0.0))?;
    let materials = mesh.file.surfaces.iter().zip(mesh.materials.iter().copied());
    lines.extend(describe_materials(materials.collect(), mesh.overrides_material));
    Ok(lines)
}

fn describe_shape(path: &Path, file: &MeshFile, transform: Affine3A) -> Result<Vec<String>> {
    let place = |triangle: [Vec3; 3]| triangle.map(|corner| transform.transform_point3(corner));
    let meshes = || file.surfaces.iter().map(|surface| &surface.mesh);
    let survey = Survey::of(|| meshes().flat_map(AcousticMesh::triangles).map(place));
    let mut needles = 0;
    for mesh in meshes() {
        needles += if transform == Affine3A::IDENTITY {
            mesh.needles()
        } else {
            let placed = Shape::from_corners(mesh.triangles().map(place));
            AcousticMesh::new(placed.vertices, placed.triangles)?.needles()
        };
    }
    let noted = |count: u64, note: &str| match count {
        0 => "0".to_owned(),
        _ => format!("{}, {note}", grouped(count)),
    };
    let Vec3 { x, y, z } = survey.size();
    let point = |Vec3 { x, y, z }| format!("[{x:.2}, {y:.2}, {z:.2}]");
    let mut lines = vec![
        format!("{:?}: mesh", path.display().to_string()),
        format!("  Format         {}", file.format),
        format!("  Triangles      {}", grouped(file.triangle_count() as u64)),
        format!("  Size           {x:.2} × {y:.2} × {z:.2} m"),
        format!("  Bounds         {} to {}", point(survey.lowest), point(survey.highest)),
    ];
    lines.extend(units_hint(&survey).map(|hint| format!("  Units          {hint}")));
    let counts = [
        ("Needles", needles, "too thin to count"),
        ("Doubled faces", survey.doubled_faces, "with the corners of another"),
        ("Open edges", survey.open_edges, "at holes, thin sheets or T-junctions"),
        ("Dropped", file.dropped_triangles(), "with a vertex that is not finite"),
    ];
    lines.extend(
        counts.map(|(name, count, note)| format!("  {name:15}{}", noted(count as u64, note))),
    );
    if file.opted_out > 0 {
        let note = "whose `acoustic_material` is \"none\"";
        lines.push(format!("  Opted out      {}", noted(file.opted_out, note)));
    }
    Ok(lines)
}

/// A building in centimetres is hundreds of units tall, and its triangles are many units long.
fn units_hint(survey: &Survey) -> Option<String> {
    let (shortest, longest) = (survey.size().min_element(), survey.size().max_element());
    if longest < 0.3 {
        return Some("Too small to block much. If it is not in metres, give it a `scale`".into());
    }
    if shortest < 200.0 && (longest < 200.0 || survey.typical_edge < 10.0) {
        return None;
    }
    let (unit, scale) =
        if shortest >= 2000.0 { ("millimetres", 0.001) } else { ("centimetres", 0.01) };
    let metres = longest * scale;
    Some(format!("Large. If it is in {unit}, `scale = {scale}` makes it {metres:.1} m long"))
}

/// The largest surfaces first.
fn describe_materials(mut surfaces: Vec<(&Surface, Material)>, by_scene: bool) -> Vec<String> {
    surfaces.sort_by_key(|(surface, _)| Reverse(surface.mesh.triangle_count()));
    let mut lines = vec!["  Materials".to_owned()];
    for (surface, material) in surfaces.iter().take(MOST_MATERIALS_LISTED) {
        let name =
            surface.name.as_deref().map_or("No name".into(), |it| format!("\"{}\"", excerpt(it)));
        let reason = match surface.chosen_by {
            _ if by_scene => "from the scene",
            ChosenBy::Extras => "from extras",
            ChosenBy::Name => "by its name",
            ChosenBy::Default => "by default",
        };
        let triangles = counted(surface.mesh.triangle_count() as u64, "triangle");
        lines.push(format!("    {name}, {triangles}, {reason}: {}", describe_material(material)));
    }
    if surfaces.len() > MOST_MATERIALS_LISTED {
        lines.push(format!(
            "    and {} more",
            grouped((surfaces.len() - MOST_MATERIALS_LISTED) as u64)
        ));
    }
    lines
}

fn describe_material(material: &Material) -> String {
    let Material { absorption, scattering, transmission, .. } = material;
    match Material::NAMED.iter().find(|(_, preset)| preset == material) {
        Some((name, _)) => (*name).to_owned(),
        None => format!(
            "absorption {absorption:?}, scattering {scattering}, transmission {transmission:?}"
        ),
    }
}
