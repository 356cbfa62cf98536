//! What can be played, and its settings.

mod attenuation;
mod bed;
mod built_effect;
mod clip;
mod content;
pub(crate) mod cursor;
mod directivity;
pub(crate) mod effect_chain;
pub(crate) mod file_reader;
pub(crate) mod generator;
mod live;
pub(crate) mod look_ahead;
pub(crate) mod loop_points;
pub(crate) mod pages;
pub(crate) mod presence;
mod settings;
pub(crate) mod stream;
pub(crate) mod track;
pub(crate) mod variation;

pub use attenuation::Attenuation;
pub use bed::Bed;
pub(crate) use bed::BedKind;
pub use built_effect::BuiltEffect;
pub use clip::Clip;
pub(crate) use clip::{LOUDEST_SAMPLE, tame};
pub(crate) use content::Content;
pub use content::Sound;
pub use directivity::Directivity;
pub use live::LiveWriter;
pub(crate) use settings::SPEEDS;
pub use settings::{BusId, Occlusion, Placement, SoundSettings, Start};
