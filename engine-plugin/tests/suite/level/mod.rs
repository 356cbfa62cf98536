//! Sound that is traced through meshes and colliders.

mod bad_input;
mod bodies;
#[cfg(feature = "avian")]
mod colliders;
mod following;
#[cfg(feature = "gltf")]
mod gltf;
mod materials;
mod reading_back;
mod rig;
mod spaces;
