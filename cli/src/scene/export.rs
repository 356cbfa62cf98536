//! Writing a scene out as a recording of its sound field.

use std::str::FromStr;

use interaural::{Config, Output, text};
use serde::Deserialize;

/// `ambix:N` or `bilateral:N`.
#[derive(Debug, Clone, Deserialize)]
#[serde(try_from = "String")]
pub struct Export(pub Output);

impl FromStr for Export {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let (format, order) = name.split_once(':').unwrap_or((name, ""));
        let bilateral = text::choose("format", format, &[("ambix", false), ("bilateral", true)])?;
        let order =
            order.trim().parse().map_err(|_| "write the format and its order, like `ambix:3`")?;
        let output =
            if bilateral { Output::BilateralRecording { order } } else { Output::Ambix { order } };
        Config::default()
            .with_output(output.clone())
            .validate()
            .map_err(|error| error.to_string())?;
        Ok(Self(output))
    }
}

impl TryFrom<String> for Export {
    type Error = String;

    fn try_from(name: String) -> Result<Self, String> {
        name.parse()
    }
}
