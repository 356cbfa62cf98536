//! The conditions and sounds of the two blind listening tests, as their papers set them up.

/// What a condition plays.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Signal {
    /// A plane wave from the page's direction.
    Source,
    /// That plane wave, recorded at the two ears of a head facing ahead, and then head-tracked.
    BilateralRecording { order: usize },
    /// Low-passed as ITU-R BS.1534-3 asks, from the page's direction.
    DullAnchor { cutoff_hz: f32 },
    /// Low-passed, and equally from all round.
    DiffuseAnchor { cutoff_hz: f32 },
}

#[derive(Debug, PartialEq)]
pub struct Condition {
    pub name: &'static str,
    pub renderer: &'static str,
    /// The virtual loudspeakers, if any.
    pub layout: Option<&'static str>,
    pub signal: Signal,
}

pub struct Preset {
    /// Names the results file.
    pub name: &'static str,
    pub title: &'static str,
    pub description: &'static str,
    pub question: &'static str,
    /// From the top of the scale to the bottom.
    pub scale: [&'static str; 5],
    /// The first is the reference.
    pub conditions: &'static [Condition],
    /// There is a page for each sound at each azimuth.
    pub sounds: &'static [&'static str],
    pub azimuths_deg: &'static [f32],
    pub low_pass_hz: Option<f32>,
    pub regularization: Option<f32>,
    pub head_turn_limit_deg: Option<f32>,
}

const fn on_headphones(name: &'static str, renderer: &'static str, signal: Signal) -> Condition {
    Condition { name, renderer, layout: None, signal }
}

const fn on_array(name: &'static str, renderer: &'static str, layout: &'static str) -> Condition {
    Condition { name, renderer, layout: Some(layout), signal: Signal::Source }
}

/// Where the reference stands among a preset's conditions.
pub const REFERENCE_INDEX: usize = 0;

pub const MID_ANCHOR: Signal = Signal::DullAnchor { cutoff_hz: 7000.0 };

const REFERENCE: Condition = on_headphones("Hidden reference", "direct", Signal::Source);

/// The Dynamic HOS paper's Table I, with its stimuli (equation 20), its filters and its β.
pub const HOS: Preset = Preset {
    name: "hos",
    title: "Dynamic HOS",
    description: "HOS and Ambisonics on eight virtual arrays. Nine pages, up to an hour.",
    question: "Rate the change in position, width and stability.",
    scale: ["no change", "small", "moderate", "large", "huge"],
    conditions: &[
        REFERENCE,
        on_array("HOS O1-45", "hos:1", "hos-1-45"),
        on_array("HOS O1-90", "hos:1", "hos-1-90"),
        on_array("HOS O2", "hos:2", "hos-2"),
        on_array("HOS O3", "hos:3", "hos-3"),
        on_array("HOS O4", "hos:4", "hos-4"),
        on_array("HOS O5", "hos:5", "hos-5"),
        on_array("HOA O2", "ambisonics:2:mode-matching:basic:horizontal", "hoa-2"),
        on_array("HOA O4", "ambisonics:4:mode-matching:basic:horizontal", "hoa-4"),
        on_headphones("Anchor", "direct", Signal::DiffuseAnchor { cutoff_hz: 1000.0 }),
    ],
    sounds: &["speech", "drums", "strings"],
    azimuths_deg: &[25.0, 60.0, 180.0],
    low_pass_hz: Some(4000.0),
    regularization: Some(0.01),
    head_turn_limit_deg: Some(25.0),
};

/// The bilateral paper's second test. It had no anchor; these are the two of MUSHRA.
pub const BILATERAL: Preset = Preset {
    name: "bilateral",
    title: "Bilateral",
    description: "Head-tracked bilateral recordings and MagLS Ambisonics. Two pages, up to 20 minutes.",
    question: "Turn your head, and rate the overall likeness to the reference.",
    scale: ["excellent", "good", "fair", "poor", "bad"],
    conditions: &[
        REFERENCE,
        on_headphones("MagLS order 1", "ambisonics:1", Signal::Source),
        on_headphones("MagLS order 2", "ambisonics:2", Signal::Source),
        on_headphones("MagLS order 3", "ambisonics:3", Signal::Source),
        on_headphones("Bilateral order 1", "bilateral:1", Signal::BilateralRecording { order: 1 }),
        on_headphones("Bilateral order 2", "bilateral:2", Signal::BilateralRecording { order: 2 }),
        // Older results have a gentler filter under the name "Anchor", so that name must not be used here.
        on_headphones("Low anchor 3.5 kHz", "direct", Signal::DullAnchor { cutoff_hz: 3500.0 }),
        on_headphones("Mid anchor 7 kHz", "direct", MID_ANCHOR),
    ],
    sounds: &["speech", "castanets"],
    azimuths_deg: &[-30.0],
    low_pass_hz: None,
    regularization: None,
    head_turn_limit_deg: None,
};
