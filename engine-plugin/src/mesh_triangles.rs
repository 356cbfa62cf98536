//! Reads the triangles of a Bevy mesh, for occluders and for the level.

use bevy_math::Vec3;
use bevy_mesh::{Indices, Mesh, MeshAccessError, PrimitiveTopology};
use interaural::AcousticMesh;

pub(crate) struct MeshTriangles {
    pub mesh: AcousticMesh,
    /// How many were left out because they name a vertex that the mesh does not have.
    #[cfg_attr(not(feature = "acoustics"), expect(dead_code, reason = "occluders pass them over"))]
    pub out_of_range: usize,
}

/// Each holds a cause that can follow the name of an entity.
pub(crate) enum MeshFault {
    /// It has only points or lines, or no vertices yet.
    NoSurface(
        #[cfg_attr(not(feature = "occluders"), expect(dead_code, reason = "no fault in a level"))]
        String,
    ),
    Unreadable(String),
}

pub(crate) fn read(mesh: &Mesh) -> Result<MeshTriangles, MeshFault> {
    let is_strip = match mesh.primitive_topology() {
        PrimitiveTopology::TriangleList => false,
        PrimitiveTopology::TriangleStrip => true,
        other => {
            let cause = format!("its mesh is a {other:?}, which has no triangles");
            return Err(MeshFault::NoSurface(cause));
        }
    };
    let positions = mesh.try_attribute(Mesh::ATTRIBUTE_POSITION).map_err(access_fault)?;
    let positions = positions.as_float3().ok_or_else(|| {
        MeshFault::Unreadable("its mesh's positions are not three floats each".into())
    })?;
    // The largest index of its format ends one strip and begins the next.
    let (indices, restart): (Vec<u32>, _) = match mesh.try_indices_option().map_err(access_fault)? {
        Some(Indices::U16(short)) => (short.iter().map(|&it| it.into()).collect(), u16::MAX.into()),
        Some(Indices::U32(long)) => (long.clone(), u32::MAX),
        None => ((0..positions.len() as u32).collect(), u32::MAX),
    };
    let mut triangles: Vec<[u32; 3]> = if is_strip {
        indices.split(|&index| index == restart).flat_map(strip_triangles).collect()
    } else {
        indices.as_chunks().0.to_vec()
    };

    let stated = triangles.len();
    triangles.retain(|corners| corners.iter().all(|&index| (index as usize) < positions.len()));
    let out_of_range = stated - triangles.len();
    let vertices = positions.iter().copied().map(Vec3::from).collect();
    match AcousticMesh::new(vertices, triangles) {
        Ok(mesh) => Ok(MeshTriangles { mesh, out_of_range }),
        Err(error) => Err(MeshFault::Unreadable(format!("its mesh is refused: {}", error.cause()))),
    }
}

/// Every other triangle of a strip is turned, so that all face the same way.
fn strip_triangles(strip: &[u32]) -> impl Iterator<Item = [u32; 3]> {
    let wound = |(number, &[a, b, c]): (usize, &[u32; 3])| match number % 2 {
        0 => [a, b, c],
        _ => [b, a, c],
    };
    strip.array_windows().enumerate().map(wound)
}

fn access_fault(error: MeshAccessError) -> MeshFault {
    match error {
        MeshAccessError::NotFound => MeshFault::NoSurface("its mesh has no positions".into()),
        MeshAccessError::ExtractedToRenderWorld => MeshFault::Unreadable(
            "its mesh cannot be read, because its data has left the main world. \
             Add MAIN_WORLD to its RenderAssetUsages"
                .into(),
        ),
    }
}
