//! The public handle to an HRTF, and the ways to make one.

use std::{
    fmt,
    path::Path,
    sync::{Arc, LazyLock},
};

use glam::Vec3;

use super::measurements::{self, Measurements, RawMeasurements};
use super::{sides, sofa, sphere, trim};
use crate::error::{Error, Result};
use crate::files;
use crate::maths::HEAD_RADIUS;

/// A head-related transfer function (HRTF): what each ear hears of a sound from each of many directions.
///
/// Binaural rendering on headphones is designed from one. It is cheap to clone, and two values are equal if one is a
/// clone of the other.
///
/// ```
/// let hrtf = interaural::Hrtf::built_in();
/// assert_eq!(hrtf.directions().len(), 710);
/// ```
#[doc(alias("IPLHRTF", "ALC_HRTF_SOFT", "HRIR", "SOFA", "binaural"))]
#[derive(Clone)]
pub struct Hrtf(Arc<Dataset>);

struct Dataset {
    name: String,
    warnings: Vec<String>,
    measurements: Measurements,
}

impl Hrtf {
    /// The largest SOFA file that is read, in bytes.
    pub const MAX_FILE_BYTES: u64 = sofa::MAX_FILE_BYTES;

    /// The KEMAR dummy head, measured by Bill Gardner and Keith Martin at the MIT Media Lab in 1994.
    #[doc(alias("IPL_HRTFTYPE_DEFAULT", "KEMAR"))]
    pub fn built_in() -> Self {
        static KEMAR: LazyLock<Hrtf> = LazyLock::new(|| {
            let bytes = include_bytes!("../../data/MIT_KEMAR_normal_pinna.sofa");
            Hrtf::from_bytes("MIT KEMAR", bytes).expect("the embedded file is valid")
        });
        KEMAR.clone()
    }

    /// Reads a SOFA file.
    #[doc(alias("iplHRTFCreate", "IPL_HRTFTYPE_SOFA", "sofaFileName"))]
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Self::from_bytes(path.display(), files::read(path, Self::MAX_FILE_BYTES)?)
    }

    /// Reads the contents of a SOFA file. `name` stands for it in errors and reports.
    #[doc(alias("sofaData"))]
    pub fn from_bytes(name: impl ToString, bytes: impl AsRef<[u8]>) -> Result<Self> {
        let name = name.to_string();
        let (raw, warnings) = files::guarded(&name, || {
            sofa::read(bytes.as_ref()).map_err(|cause| Error::new(&name, cause))
        })?;
        Self::from_raw(name, &raw, warnings)
    }

    /// An HRTF from impulse responses in memory: for each direction, in Bevy's axes, the left ear's and the right's.
    /// They are checked and treated as those of a file are.
    pub fn from_responses(
        name: impl ToString,
        sample_rate: u32,
        responses: &[(Vec3, [Vec<f32>; 2])],
    ) -> Result<Self> {
        let taps = responses.iter().flat_map(|(_, ears)| ears).map(Vec::len).max().unwrap_or(0);
        let name = name.to_string();
        measurements::check_size(responses.len(), taps)
            .map_err(|cause| Error::new(&name, cause))?;
        let mut samples = Vec::with_capacity(2 * responses.len() * taps);
        for response in responses.iter().flat_map(|(_, ears)| ears) {
            samples.extend(response);
            samples.extend(std::iter::repeat_n(0.0, taps - response.len()));
        }
        let positions = responses.iter().map(|(direction, _)| direction.normalize_or_zero());
        let raw = RawMeasurements {
            sample_rate: sample_rate as f32,
            positions: positions.collect(),
            taps,
            samples,
            delays: vec![0.0; 2 * responses.len()],
        };
        raw.check().map_err(|cause| Error::new(&name, cause))?;
        Self::from_raw(name, &raw, Vec::new())
    }

    /// A rigid sphere the size of an average head, with an ear at each side. Having no outer ears,
    /// it gives no front-back or height cue; it is for tests, where its responses are known exactly.
    pub fn rigid_sphere() -> Self {
        static SPHERE: LazyLock<Hrtf> = LazyLock::new(|| {
            Hrtf::rigid_sphere_of_radius(HEAD_RADIUS).expect("the radius is in range")
        });
        SPHERE.clone()
    }

    /// [`Hrtf::rigid_sphere`] with a radius from 0.04 to 0.12 metres.
    pub fn rigid_sphere_of_radius(metres: f32) -> Result<Self> {
        if !(0.04..=0.12).contains(&metres) {
            return Err(Error::new(
                "rigid sphere",
                format!("a radius of {metres} m is not from 0.04 to 0.12 m"),
            ));
        }
        Self::from_raw("rigid sphere".into(), &sphere::measure(metres), Vec::new())
    }

    /// The file's path, or the name that it was given.
    #[doc(alias("ALC_HRTF_SPECIFIER_SOFT"))]
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// What was odd about the file, and what was done about it.
    pub fn warnings(&self) -> &[String] {
        &self.0.warnings
    }

    /// The measured directions that are in use, as unit vectors in Bevy's axes.
    pub fn directions(&self) -> &[Vec3] {
        &self.0.measurements.directions
    }

    /// The rate at which the HRTF was measured, in hertz.
    pub fn sample_rate(&self) -> u32 {
        self.0.measurements.sample_rate.round() as u32
    }

    pub(crate) fn measurements(&self) -> &Measurements {
        &self.0.measurements
    }

    fn from_raw(name: String, raw: &RawMeasurements, mut warnings: Vec<String>) -> Result<Self> {
        let mut measurements =
            trim::check_and_trim(raw, &mut warnings).map_err(|cause| Error::new(&name, cause))?;
        sides::match_polarities(&mut measurements, &mut warnings);
        warnings.extend(sides::warning(&measurements).map(String::from));
        Ok(Self(Arc::new(Dataset { name, warnings, measurements })))
    }
}

impl Default for Hrtf {
    fn default() -> Self {
        Self::built_in()
    }
}

impl PartialEq for Hrtf {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Hrtf {}

impl fmt::Debug for Hrtf {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Hrtf({:?}, {} directions)", self.name(), self.directions().len())
    }
}
