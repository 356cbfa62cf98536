//! The components that say which meshes shape sound, and what they are made of.

use bevy_ecs::prelude::*;
use bevy_reflect::prelude::*;
use bevy_transform::prelude::*;
use interaural::Material;

/// Makes every `Mesh3d` on this entity and below it part of the level that sound is traced through.
///
/// Sound then bends round corners, is shut out by walls and doors, echoes and reverberates. Nothing is baked, and
/// sources need no component. Meshes may load late, move, change and go.
///
/// Hidden meshes count, so a simple one can stand in for a detailed one. Skinned meshes do not.
/// With the `avian` feature, colliders count too.
///
/// ```
/// # use bevy::prelude::*; use bevy_interaural::prelude::*;
/// # fn setup(mut commands: Commands, mut meshes: ResMut<Assets<Mesh>>) {
/// let wall = Mesh3d(meshes.add(Cuboid::new(6.0, 3.0, 0.2)));
/// commands.spawn((
///     AcousticGeometry::default().with_material(AcousticMaterial::BRICK),
///     children![
///         (wall.clone(), Transform::from_xyz(0.0, 1.5, -3.0)),
///         (wall, Transform::from_xyz(0.0, 1.5, 3.0), AcousticMaterial::GLASS),
///     ],
/// ));
/// # }
/// ```
#[doc(alias(
    "IPLScene",
    "IPLStaticMesh",
    "IPLInstancedMesh",
    "AkGeometry",
    "diffraction",
    "pathing"
))]
#[derive(Component, Reflect, Clone, Copy, Debug, Default, PartialEq)]
#[reflect(Component, Default)]
#[require(Transform)]
#[non_exhaustive]
#[type_path = "bevy_interaural::level"]
pub struct AcousticGeometry {
    /// For meshes that get none from an [`AcousticMaterial`] or from their glTF file. Plaster by default.
    pub material: AcousticMaterial,
    /// Whether meshes, colliders or both count. Both by default.
    pub shapes: AcousticShapes,
}

impl AcousticGeometry {
    /// Sets [`material`](Self::material).
    #[must_use]
    pub fn with_material(self, material: AcousticMaterial) -> Self {
        Self { material, ..self }
    }

    /// Sets [`shapes`](Self::shapes).
    #[must_use]
    pub fn with_shapes(self, shapes: AcousticShapes) -> Self {
        Self { shapes, ..self }
    }
}

/// Which shapes count under an [`AcousticGeometry`]. Colliders need the `avian` feature.
#[derive(Reflect, Clone, Copy, Debug, Default, PartialEq, Eq)]
#[reflect(Default)]
#[non_exhaustive]
#[type_path = "bevy_interaural::level"]
pub enum AcousticShapes {
    /// Meshes and colliders. An entity that has both counts once, by its mesh.
    #[default]
    Both,
    /// Only meshes.
    Meshes,
    /// Only colliders.
    #[cfg(feature = "avian")]
    Colliders,
}

impl AcousticShapes {
    pub(super) fn has_meshes(self) -> bool {
        matches!(self, Self::Both | Self::Meshes)
    }
}

/// What this entity and its descendants are made of, under an [`AcousticGeometry`]. The nearest one above a mesh wins.
///
/// The three bands are below 400 Hz, in between, and above 4 kHz. Every value is from 0 to 1.
#[doc(alias("IPLMaterial", "AkAcousticTexture", "transmission loss"))]
#[derive(Component, Reflect, Clone, Copy, Debug, PartialEq)]
#[reflect(Component, Default)]
#[non_exhaustive]
#[type_path = "bevy_interaural::level"]
pub struct AcousticMaterial {
    /// The share of energy absorbed in each band.
    pub absorption: [f32; 3],
    /// The share of reflected energy that leaves in all directions, and not as from a mirror.
    pub scattering: f32,
    /// The share of the amplitude that passes through a whole wall, in each band.
    pub transmission: [f32; 3],
}

macro_rules! materials {
    ($($name:ident),*) => {$(
        #[doc = concat!("See [`Material::", stringify!($name), "`].")]
        pub const $name: Self = Self::from_core(Material::$name);
    )*};
}

impl AcousticMaterial {
    materials!(OPEN, CONCRETE, BRICK, PLASTER, WOOD, GLASS, TILE, CARPET, CURTAIN, ACOUSTIC_TILE);
    materials!(METAL, ROCK, EARTH, GRASS, WATER, SNOW, FOLIAGE, FABRIC);

    /// From the share of energy absorbed in each band. It scatters a tenth, and transmits nothing.
    pub const fn new(absorption: [f32; 3]) -> Self {
        Self::from_core(Material::new(absorption))
    }

    /// Sets [`absorption`](Self::absorption).
    #[must_use]
    pub const fn with_absorption(self, absorption: [f32; 3]) -> Self {
        Self { absorption, ..self }
    }

    /// Sets [`scattering`](Self::scattering).
    #[must_use]
    pub const fn with_scattering(self, scattering: f32) -> Self {
        Self { scattering, ..self }
    }

    /// Sets [`transmission`](Self::transmission).
    #[must_use]
    pub const fn with_transmission(self, transmission: [f32; 3]) -> Self {
        Self { transmission, ..self }
    }

    const fn from_core(Material { absorption, scattering, transmission, .. }: Material) -> Self {
        Self { absorption, scattering, transmission }
    }
}

impl Default for AcousticMaterial {
    fn default() -> Self {
        Material::default().into()
    }
}

impl From<Material> for AcousticMaterial {
    fn from(material: Material) -> Self {
        Self::from_core(material)
    }
}

impl From<AcousticMaterial> for Material {
    fn from(material: AcousticMaterial) -> Self {
        Self::new(material.absorption)
            .with_scattering(material.scattering)
            .with_transmission(material.transmission)
    }
}

/// Leaves this entity and its descendants out of the level, as suits a sky box, a decal or clutter.
///
/// An [`AcousticGeometry`] further down brings its own part back in.
#[derive(Component, Reflect, Clone, Copy, Debug, Default)]
#[reflect(Component, Default)]
#[type_path = "bevy_interaural::level"]
pub struct NoAcoustics;
