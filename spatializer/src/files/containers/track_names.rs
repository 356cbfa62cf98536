//! What a field recorder writes of its tracks, in a Broadcast WAV file's `iXML` and `bext` chunks.

use quick_xml::{Reader, events::Event};

use crate::files::bed_format::BedFormat;
use crate::files::decoder::ChannelLabels;
use crate::files::limits::MAX_CHANNELS;

/// `bext` has a description, then fixed fields, and then a coding history.
const DESCRIPTION_BYTES: usize = 256;
const CODING_HISTORY_OFFSET: usize = 602;

/// A track's number and its name.
type NumberedName = (usize, String);

/// A chunk that the file lacks is empty.
pub(super) fn read(ixml: &[u8], bext: &[u8], channels: usize) -> ChannelLabels {
    let ixml = String::from_utf8_lossy(ixml);
    let description = String::from_utf8_lossy(&bext[..bext.len().min(DESCRIPTION_BYTES)]);
    let history = String::from_utf8_lossy(bext.get(CODING_HISTORY_OFFSET..).unwrap_or_default());
    let track_names = in_channel_order(ixml_tracks(&ixml), channels)
        .or_else(|| in_channel_order(bext_tracks(&description), channels))
        .or_else(|| in_channel_order(bext_tracks(&history), channels))
        .unwrap_or_default();
    let convention = [history, description, ixml].iter().find_map(|text| recording_mode(text));
    ChannelLabels { track_names, convention }
}

#[derive(Default)]
struct IxmlTrack {
    /// Its place in the file.
    interleave_index: Option<usize>,
    /// The recorder's input.
    channel_index: Option<usize>,
    name: String,
}

fn ixml_tracks(ixml: &str) -> Vec<NumberedName> {
    // The notes before the list are typed by people, and recorders do not always escape them.
    let Some(start) = ixml.find("<TRACK_LIST") else { return Vec::new() };
    let mut reader = Reader::from_str(&ixml[start..]);
    reader.config_mut().allow_dangling_amp = true;
    let mut tracks: Vec<IxmlTrack> = Vec::new();
    let mut element = String::new();
    while tracks.len() <= MAX_CHANNELS {
        match reader.read_event() {
            Ok(Event::Start(tag)) => {
                element = tag.name().as_ref().to_owned();
                if element == "TRACK" {
                    tracks.push(IxmlTrack::default());
                }
            }
            Ok(Event::Text(text)) => tracks.last_mut().into_iter().for_each(|track| {
                track.add_text(&element, &text.xml10_content());
            }),
            Ok(Event::CData(text)) => tracks.last_mut().into_iter().for_each(|track| {
                track.add_text(&element, &text.xml10_content());
            }),
            Ok(Event::End(tag)) if tag.name().as_ref() == "TRACK_LIST" => break,
            Ok(Event::End(_)) => element.clear(),
            Ok(Event::Eof) | Err(_) => break,
            Ok(_) => {}
        }
    }
    let numbered = |(index, track): (usize, IxmlTrack)| {
        (track.interleave_index.or(track.channel_index).unwrap_or(index + 1), track.name)
    };
    tracks.into_iter().enumerate().map(numbered).collect()
}

impl IxmlTrack {
    fn add_text(&mut self, element: &str, text: &str) {
        match element {
            "INTERLEAVE_INDEX" => self.interleave_index = text.trim().parse().ok(),
            "CHANNEL_INDEX" => self.channel_index = text.trim().parse().ok(),
            "NAME" => self.name += text,
            _ => {}
        }
    }
}

/// Lines such as Zoom's `zTRK1=W` and Sound Devices' `sTRK3=FLU`.
fn bext_tracks(text: &str) -> Vec<NumberedName> {
    let track = |line: &str| {
        let (key, name) = line.split_once('=')?;
        let number = key.to_ascii_uppercase().rsplit_once("TRK")?.1.trim().parse().ok()?;
        Some((number, name.to_owned()))
    };
    text.split(['\r', '\n', '\0', ';', '|', ',']).filter_map(track).take(MAX_CHANNELS + 1).collect()
}

/// `None` if there are no names, or if they are those of another set of channels.
fn in_channel_order(mut tracks: Vec<NumberedName>, channels: usize) -> Option<Vec<String>> {
    tracks.sort_by_key(|(number, _)| *number);
    if tracks.iter().all(|(_, name)| name.trim().is_empty()) {
        return None;
    }
    // The numbers may be those of the recorder's inputs, with gaps for the ones that were not armed.
    if tracks.len() == channels {
        return Some(tracks.into_iter().map(|(_, name)| name.trim().into()).collect());
    }
    let mut names = vec![String::new(); channels];
    for (number, name) in tracks {
        *names.get_mut(number.checked_sub(1)?)? = name.trim().into();
    }
    Some(names)
}

/// Zoom's `Rec Mode=AmbiX`, `FuMa` or `Ambisonics A`.
fn recording_mode(text: &str) -> Option<BedFormat> {
    let text = text.to_ascii_lowercase();
    let (_, mode) = text.split_once("rec mode=")?;
    let modes = [
        ("ambix", BedFormat::Ambix),
        ("fuma", BedFormat::Fuma),
        ("ambisonics a", BedFormat::AFormat),
        ("a-format", BedFormat::AFormat),
    ];
    modes.into_iter().find(|(name, _)| mode.starts_with(name)).map(|(_, format)| format)
}
