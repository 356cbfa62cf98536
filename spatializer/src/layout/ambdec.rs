//! Reading the loudspeaker list of an AmbDec file. Its decoder matrices are not used.

use super::builder::LayoutBuilder;
use super::loudspeaker::Loudspeaker;
use super::ports;
use crate::text;

pub(super) fn recognises(text: &str) -> bool {
    let keywords = ["/speakers/", "/dec/", "add_spkr"];
    text.lines().any(|line| keywords.iter().any(|word| line.trim_start().starts_with(word)))
}

pub(super) fn read(text: &str) -> Result<LayoutBuilder, String> {
    let mut layout = LayoutBuilder::new("");
    let mut announced = None;
    let mut in_list = false;
    let mut ports = Vec::new();
    for (index, line) in text.lines().enumerate() {
        let at_line = |cause: String| format!("line {}: {cause}", index + 1);
        let line = line.split('#').next().unwrap_or_default();
        match line.split_whitespace().collect::<Vec<_>>().as_slice() {
            [] => {}
            ["/description", words @ ..] => layout.name = words.join(" "),
            ["/dec/speakers", count] => announced = Some(number(count).map_err(at_line)?),
            ["/speakers/{"] => in_list = true,
            ["/}"] => in_list = false,
            ["add_spkr", name, distance, azimuth, elevation, port @ ..] => {
                let azimuth = number(azimuth).map_err(at_line)?;
                let elevation = number(elevation).map_err(at_line)?;
                let distance = number(distance).map_err(at_line)?;
                let loudspeaker = Loudspeaker::new(layout.loudspeakers.len(), azimuth, elevation);
                layout = layout.loudspeaker(loudspeaker.with_name(*name).with_distance(distance));
                // A port's name may have spaces in it.
                ports.push(port.join(" ").trim_matches(['"', '\'']).to_owned());
            }
            [word, ..] if in_list || *word == "add_spkr" => {
                return Err(at_line("expected `add_spkr NAME DISTANCE AZIMUTH ELEVATION`".into()));
            }
            _ => {}
        }
    }
    let listed = layout.loudspeakers.len();
    match announced {
        Some(count) if count != listed as f32 => {
            Err(format!("/dec/speakers announces {count} loudspeakers, but {listed} are listed"))
        }
        _ => Ok(connect(layout, &ports)),
    }
}

/// Gives each loudspeaker the channel of its port. If the ports do not tell, the channels follow the list.
fn connect(mut layout: LayoutBuilder, ports: &[String]) -> LayoutBuilder {
    let ports: Vec<&str> = ports.iter().map(String::as_str).collect();
    if ports.iter().all(|port| port.is_empty()) {
        return layout;
    }
    let wiring = match ports.iter().position(|port| port.is_empty()) {
        Some(index) => {
            Err(format!("loudspeaker {:?} has no port", layout.loudspeakers[index].name))
        }
        None => ports::wiring(&ports),
    };
    match wiring {
        Ok(wiring) => {
            for (loudspeaker, channel) in layout.loudspeakers.iter_mut().zip(wiring.channels) {
                loudspeaker.channel = channel;
            }
            layout.surround = wiring.is_surround;
        }
        Err(cause) => layout.warnings.0.push(format!(
            "the connections are not used, because {cause}; the channels follow the order of the list"
        )),
    }
    layout
}

fn number(word: &str) -> Result<f32, String> {
    text::number(word).map(|value| value as f32)
}
