//! Scene keys that the command line can set.

use interaural::Renderer;

use super::export::Export;

/// Each takes the place of the scene's key of that name.
#[derive(Default, clap::Args)]
#[command(next_help_heading = "In place of the scene's own keys")]
pub struct Overrides {
    /// A renderer, such as bilateral:3, fitted:16, hos:4, ambisonics:3 or vbap
    #[arg(short, long, value_name = "NAME")]
    pub renderer: Option<Renderer>,
    /// A SOFA file, `built-in` or `sphere`
    #[arg(long, value_name = "FILE")]
    pub hrtf: Option<String>,
    /// Whether the head's diffuse-field colour and missing bass are corrected
    #[arg(long, value_name = "BOOL")]
    pub equalize: Option<bool>,
    /// A layout file, a built-in layout such as 5.1, or `headphones`
    #[arg(long, value_name = "FILE")]
    pub layout: Option<String>,
    /// Hear the layout's loudspeakers on headphones
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    pub r#virtual: Option<bool>,
    /// Use exactly the HOS paper's gains, with this β
    #[arg(long, value_name = "BETA")]
    pub regularization: Option<f32>,
    /// Write the sound field itself: ambix:1 to ambix:7, or bilateral:1 to bilateral:5
    #[arg(long, value_name = "FORMAT", conflicts_with_all = ["renderer", "layout"])]
    pub export: Option<Export>,
    /// Frames a second
    #[arg(long, value_name = "HERTZ")]
    pub sample_rate: Option<f64>,
    /// The length of the output
    #[arg(long, value_name = "SECONDS")]
    pub duration: Option<f64>,
}
