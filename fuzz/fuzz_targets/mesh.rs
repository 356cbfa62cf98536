//! Any bytes as an OBJ, glTF or GLB file.
#![no_main]

#[allow(dead_code, unused_imports, reason = "only the command uses all of it")]
#[path = "../../cli/src/mesh/mod.rs"]
mod mesh;

use std::{io::Cursor, path::Path};

use interaural::AcousticMesh;
use libfuzzer_sys::fuzz_target;

fuzz_target!(|bytes: &[u8]| {
    // A glTF opens the buffer files that it names, and no path leads anywhere from a folder that does not exist.
    let path = Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/no-such-folder/level.obj"));
    let Ok(file) = mesh::MeshFile::read(path, &mut Cursor::new(bytes)) else { return };
    assert!((1..=AcousticMesh::MAX_TRIANGLES).contains(&file.triangle_count()));
    for surface in &file.surfaces {
        assert_eq!(surface.material.validate(), Ok(()));
        assert!(surface.mesh.triangles().flatten().all(|corner| corner.is_finite()));
    }
});
