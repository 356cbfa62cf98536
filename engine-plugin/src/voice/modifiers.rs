//! What bears on a source's sound besides its own components: its random pick, its piece of music and its fades.

use bevy_asset::UntypedAssetId;
use bevy_math::curve::EaseFunction;

/// A restart clears all of it but the `lead`.
#[derive(Default)]
pub(crate) struct Modifiers {
    pub pick: Option<Pick>,
    /// Set for each stem of a piece, and for its leader.
    pub lead: Option<Lead>,
    /// Those that the spatializer has yet to be told of.
    pub fades: Fades,
    /// Its ending was asked for, so its definition no longer loops it.
    pub is_ending: bool,
    /// A cross-fade has replaced its piece, which is despawned once all of it has finished.
    pub despawns_piece: bool,
}

/// Which file plays this time, and how it is varied.
#[derive(Clone, Copy)]
pub(crate) struct Pick {
    /// The `Content::id` of the file.
    pub file_id: u64,
    pub asset: Option<UntypedAssetId>,
    pub volume_db: f32,
    pub speed: f32,
}

/// What all the stems of a piece share.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Lead {
    /// The field of the leader's source.
    pub speed: f32,
    /// What the leader's definition multiplies that by.
    pub defined_speed: f32,
    pub is_paused: bool,
    pub loops: bool,
    pub loop_region: Option<LoopSeconds>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct LoopSeconds {
    pub start: f64,
    /// `None` is the end of the sound.
    pub end: Option<f64>,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Fades {
    pub volume: Option<FadeRequest>,
    pub speed: Option<FadeRequest>,
}

/// `from` and `to` are values of the source's own field.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FadeRequest {
    pub from: f32,
    pub to: f32,
    pub seconds: f64,
    pub easing: EaseFunction,
}

impl Fades {
    pub fn add(&mut self, later: Self) {
        for (earlier, later) in [(&mut self.volume, later.volume), (&mut self.speed, later.speed)] {
            let Some(later) = later else { continue };
            // The earlier fade was never heard, so its target is no place to start from.
            let from = earlier.filter(|it| it.to == later.from).map_or(later.from, |it| it.from);
            *earlier = Some(FadeRequest { from, ..later });
        }
    }
}
