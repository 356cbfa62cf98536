//! The plugin's asset types.
//!
//! Scenes and `.meta` files hold their type paths, which therefore stay as they were released.

use bevy_asset::Asset;
use bevy_reflect::TypePath;
use interaural::{Bed, Hrtf, Layout};

/// A head-related transfer function (HRTF), loaded from a SOFA file, for
/// [`InterauralSettings::hrtf`](crate::InterauralSettings::hrtf).
#[doc(alias("IPLHRTF", "IPLHRTFSettings", "ALC_HRTF_SOFT", "SOFA", "HRIR"))]
#[derive(Asset, TypePath, Clone, Debug)]
#[type_path = "bevy_interaural::assets"]
pub struct HrtfAsset(pub Hrtf);

/// A loudspeaker layout, loaded from our own TOML or JSON, IEM JSON or AmbDec, for [`SoundOutput`](crate::SoundOutput).
///
/// ```
/// # use bevy::prelude::*; use bevy_interaural::prelude::*;
/// fn surround(mut settings: ResMut<InterauralSettings>, mut layouts: ResMut<Assets<LayoutAsset>>) -> Result {
///     settings.output = SoundOutput::Loudspeakers(layouts.add(LayoutAsset(Layout::built_in("5.1")?)));
///     Ok(())
/// }
/// ```
#[doc(alias("IPLSpeakerLayout", "FMOD_SPEAKERMODE", "setSpeakerPosition", "surround"))]
#[derive(Asset, TypePath, Clone, Debug)]
#[type_path = "bevy_interaural::assets"]
pub struct LayoutAsset(pub Layout);

/// An Ambisonic recording, for [`SoundSource::bed`](crate::SoundSource::bed).
/// [`BedLoaderSettings`](crate::BedLoaderSettings) names its format.
#[doc(alias(
    "AL_FORMAT_BFORMAT3D_16",
    "IPLAmbisonicsDecodeEffect",
    "Ambisonics",
    "AmbiX",
    "B-format"
))]
#[derive(Asset, TypePath, Clone, Debug)]
#[type_path = "bevy_interaural::assets"]
pub struct BedAsset(pub Bed);

/// Stands for a sound file that is not decoded. A stream reads its file by itself.
#[derive(Asset, TypePath)]
#[type_path = "bevy_interaural::assets"]
pub(crate) struct EncodedSound;
