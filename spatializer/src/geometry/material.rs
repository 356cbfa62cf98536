//! What surfaces are made of.

use crate::error::Result;
use crate::validate::check_range;

/// What a wall is made of. Its three bands are below 400 Hz, in between, and above 4 kHz.
///
/// A box [`Room`](crate::Room) uses only the absorption.
#[doc(alias = "IPLMaterial", alias = "absorption", alias = "surface")]
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Material {
    /// The share of energy that is not reflected, in each band.
    pub absorption: [f32; 3],
    /// The share of reflected energy that goes every way, and not as from a mirror.
    #[doc(alias = "diffusion", alias = "roughness")]
    pub scattering: f32,
    /// The amplitude that passes through a whole wall, in each band.
    pub transmission: [f32; 3],
}

macro_rules! materials {
    ($($(#[$doc:meta])* $constant:ident $name:literal $absorption:tt $scattering:literal $transmission:tt;)*) => {
        $($(#[$doc])* pub const $constant: Self =
            Self { absorption: $absorption, scattering: $scattering, transmission: $transmission };)*

        /// The built-in materials, by the names that files use.
        pub const NAMED: &[(&str, Self)] = &[$(($name, Self::$constant)),*];
    };
}

/// Other words that artists name materials with.
const SYNONYMS: &[(&str, Material)] = &[
    ("stone marble granite cement asphalt pavement cobblestone", Material::CONCRETE),
    ("masonry", Material::BRICK),
    ("plasterboard drywall gypsum stucco", Material::PLASTER),
    ("wooden oak pine timber plank plywood parquet", Material::WOOD),
    ("window mirror", Material::GLASS),
    ("ceramic porcelain", Material::TILE),
    ("rug", Material::CARPET),
    ("drape", Material::CURTAIN),
    ("acoustic foam", Material::ACOUSTIC_TILE),
    ("steel iron aluminium aluminum", Material::METAL),
    ("cliff boulder", Material::ROCK),
    ("dirt soil mud sand gravel", Material::EARTH),
    ("lawn turf moss", Material::GRASS),
    ("leaves hedge bush", Material::FOLIAGE),
    ("cloth upholstery cushion", Material::FABRIC),
];

impl Material {
    materials! {
        /// No wall at all.
        OPEN "open" [1.0, 1.0, 1.0] 0.0 [1.0, 1.0, 1.0];
        /// Bare concrete or stone.
        CONCRETE "concrete" [0.02, 0.03, 0.05] 0.1 [0.008, 0.0015, 0.0004];
        /// Unpainted brick.
        BRICK "brick" [0.03, 0.04, 0.07] 0.2 [0.013, 0.003, 0.001];
        /// Plasterboard on studs.
        PLASTER "plaster" [0.15, 0.06, 0.09] 0.1 [0.07, 0.008, 0.006];
        /// Wooden boards, panels or a door.
        WOOD "wood" [0.18, 0.1, 0.1] 0.15 [0.08, 0.035, 0.018];
        /// Window glass.
        GLASS "glass" [0.25, 0.1, 0.04] 0.05 [0.08, 0.025, 0.018];
        /// Glazed tiles.
        TILE "tile" [0.01, 0.015, 0.02] 0.05 [0.013, 0.003, 0.001];
        /// Carpet on a hard floor.
        CARPET "carpet" [0.06, 0.35, 0.65] 0.2 [0.008, 0.001, 0.0002];
        /// Heavy curtains.
        CURTAIN "curtain" [0.25, 0.65, 0.68] 0.4 [0.48, 0.35, 0.12];
        /// Acoustic ceiling tiles.
        ACOUSTIC_TILE "acoustic-tile" [0.4, 0.8, 0.85] 0.2 [0.05, 0.006, 0.002];
        /// Sheet steel.
        METAL "metal" [0.1, 0.04, 0.03] 0.1 [0.06, 0.016, 0.008];
        /// A rough rock face.
        ROCK "rock" [0.04, 0.06, 0.1] 0.4 [0.0, 0.0, 0.0];
        /// Bare earth, sand or gravel.
        EARTH "earth" [0.15, 0.4, 0.6] 0.3 [0.0, 0.0, 0.0];
        /// Grass on soil.
        GRASS "grass" [0.2, 0.65, 0.9] 0.4 [0.0, 0.0, 0.0];
        /// The surface of still water.
        WATER "water" [0.01, 0.015, 0.025] 0.05 [0.03, 0.03, 0.03];
        /// Fresh snow.
        SNOW "snow" [0.6, 0.9, 0.95] 0.3 [0.0, 0.0, 0.0];
        /// A hedge, or the crown of a tree.
        FOLIAGE "foliage" [0.97, 0.92, 0.85] 0.9 [0.96, 0.88, 0.7];
        /// Upholstery, or padded panels on a wall.
        FABRIC "fabric" [0.35, 0.6, 0.7] 0.5 [0.05, 0.006, 0.002];
    }

    /// From the share of energy absorbed in each band. It scatters a tenth, and lets nothing through.
    pub const fn new(absorption: [f32; 3]) -> Self {
        Self { absorption, scattering: 0.1, transmission: [0.0; 3] }
    }

    /// Sets [`Self::scattering`].
    #[must_use]
    pub const fn with_scattering(self, scattering: f32) -> Self {
        Self { scattering, ..self }
    }

    /// Sets [`Self::transmission`].
    #[must_use]
    pub const fn with_transmission(self, transmission: [f32; 3]) -> Self {
        Self { transmission, ..self }
    }

    /// The preset that the first known word of a name stands for. A wall is never taken to be open.
    ///
    /// ```
    /// # use interaural::Material;
    /// assert_eq!(Material::from_name_within("Wall_Bricks.001"), Some(Material::BRICK));
    /// assert_eq!(Material::from_name_within("darkOakFloor"), Some(Material::WOOD));
    /// assert_eq!(Material::from_name_within("rocket"), None);
    /// ```
    pub fn from_name_within(name: &str) -> Option<Self> {
        let presets = || Self::NAMED.iter().chain(SYNONYMS).filter(|(_, it)| !it.is_open());
        words(name).iter().find_map(|word| {
            let is_word = |known: &str| word == known || word.strip_suffix('s') == Some(known);
            presets().find(|(known, _)| known.split(' ').any(is_word)).map(|(_, it)| *it)
        })
    }

    /// Refuses a value that is not from 0 to 1, with the field as the error's subject.
    pub fn validate(&self) -> Result<()> {
        for band in 0..3 {
            check_range("absorption", self.absorption[band], 0.0..=1.0)?;
            check_range("transmission", self.transmission[band], 0.0..=1.0)?;
        }
        check_range("scattering", self.scattering, 0.0..=1.0)
    }

    /// Whether sound passes as if it were not there.
    pub(crate) fn is_open(&self) -> bool {
        self.transmission == [1.0; 3]
    }

    /// The share of energy reflected in each band. What passes through is never reflected too.
    pub(crate) fn reflectance(&self) -> [f32; 3] {
        std::array::from_fn(|band| 1.0 - self.absorption[band].max(self.transmission[band].powi(2)))
    }
}

impl Default for Material {
    fn default() -> Self {
        Self::PLASTER
    }
}

/// In lower case. They end at anything but a letter, and where a capital follows a small letter.
fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut follows_small_letter = false;
    for letter in name.chars() {
        if !letter.is_alphabetic() || follows_small_letter && letter.is_uppercase() {
            spaced.push(' ');
        }
        spaced.extend(letter.to_lowercase().filter(|letter| letter.is_alphabetic()));
        follows_small_letter = letter.is_lowercase();
    }
    spaced.split_whitespace().map(String::from).collect()
}
