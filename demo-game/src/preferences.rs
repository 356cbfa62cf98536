//! The player's choices. Their serialized names are those of `settings.toml`, and must not change.

use std::ops::RangeInclusive;

use bevy::prelude::*;
use bevy_interaural::prelude::*;
use serde::{Deserialize, Serialize};

pub const VERSION: i64 = 1;
pub const VOLUME_RANGE_DB: RangeInclusive<f32> = -30.0..=6.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum OutputKind {
    Headphones,
    VirtualLoudspeakers,
    Loudspeakers,
}

/// One of the two renderers that a button swaps between.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Slot {
    A,
    B,
}

/// Where the real loudspeakers' centre is in the tracking space, and which way their front is.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LayoutCentre {
    pub position: [f32; 3],
    pub yaw_deg: f32,
}

impl LayoutCentre {
    pub fn is_finite(self) -> bool {
        Vec3::from(self.position).is_finite() && self.yaw_deg.is_finite()
    }

    pub fn to_isometry(self) -> Isometry3d {
        Isometry3d::new(Vec3::from(self.position), Quat::from_rotation_y(self.yaw_deg.to_radians()))
    }
}

/// Everything that lasts from one run to the next.
#[derive(Resource, Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Preferences {
    version: i64,
    pub output: OutputKind,
    headphone_renderers: [Renderer; 2],
    loudspeaker_renderers: [Renderer; 2],
    pub slot: Slot,
    /// A built-in name, or a file in the layouts folder.
    pub layout: String,
    /// A file in the heads folder; none for the built-in HRTF.
    #[serde(rename = "head")]
    pub hrtf: Option<String>,
    pub device: Option<String>,
    pub room: bool,
    /// Whether the villa's meshes act on sound. Saved only when off, since the released demo refuses the key.
    #[serde(skip_serializing_if = "Clone::clone")]
    pub acoustics: bool,
    pub volume_db: f32,
    pub layout_centre: Option<LayoutCentre>,
}

impl Default for Preferences {
    fn default() -> Self {
        Self {
            version: VERSION,
            output: OutputKind::Headphones,
            headphone_renderers: [Renderer::Bilateral { order: 3 }, Renderer::Hos { order: 5 }],
            loudspeaker_renderers: [Renderer::Auto, Renderer::Vbap],
            slot: Slot::A,
            layout: "stereo".into(),
            hrtf: None,
            device: None,
            room: true,
            acoustics: true,
            volume_db: 0.0,
            layout_centre: None,
        }
    }
}

impl Preferences {
    /// Renderers A and B of the chosen output.
    pub fn renderers(&self) -> [Renderer; 2] {
        if self.output == OutputKind::Headphones {
            self.headphone_renderers
        } else {
            self.loudspeaker_renderers
        }
    }

    pub fn renderer(&self) -> Renderer {
        self.renderers()[self.slot as usize]
    }

    pub fn set_renderer(&mut self, renderer: Renderer) {
        let pair = if self.output == OutputKind::Headphones {
            &mut self.headphone_renderers
        } else {
            &mut self.loudspeaker_renderers
        };
        pair[self.slot as usize] = renderer;
    }

    pub fn swap_slots(&mut self) {
        self.slot = if self.slot == Slot::A { Slot::B } else { Slot::A };
    }
}
