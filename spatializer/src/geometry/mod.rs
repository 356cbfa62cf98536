//! The level's triangles, and rays cast against them. Nothing here knows of listeners or sources.
//!
//! A game gives [`mesh`]es. The [`level`] keeps one ray-casting [`tree`] for each batch of still meshes, and one for
//! each mover. A [`scene`] answers the rays.

mod face;
pub(crate) mod instance;
pub(crate) mod level;
pub(crate) mod material;
pub(crate) mod mesh;
pub(crate) mod scene;
pub(crate) mod stated_material;
pub(crate) mod tree;
