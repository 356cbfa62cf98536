//! A definition's keys as they are written. docs/sound-definitions.md gives the meaning of each.

use serde::Deserialize;

use crate::error::{Error, Result};
use crate::keys::{Node, PROPAGATION_KEYS, Seconds, propagation};
use crate::mixing::limit::{InstanceLimit, Yield};
use crate::sound::variation::{ClipOrder, Variation};
use crate::sound::{Placement, SoundSettings, Start};
use crate::text;

const VERSION: i64 = 1;

const KEYS: &str = "version clips file variation limit bus volume speed looped loop offset fade_in priority \
    stream effects music head_locked transmission";
const VARIATION_KEYS: &str = "pitch volume order weights seed";
const LIMIT_KEYS: &str = "count yields group";
/// Keys of a scene's source that tell of one playing of a sound.
const INSTANCE_KEYS: &str = "start stop fade_out paused key position velocity azimuth elevation distance \
    azimuth_rate yaw roll yaw_rate occlusion";

const ORDERS: [(&str, ClipOrder); 3] = [
    ("random", ClipOrder::Random),
    ("shuffle", ClipOrder::Shuffle),
    ("sequence", ClipOrder::Sequence),
];
const YIELDS: [(&str, Yield); 3] =
    [("oldest", Yield::Oldest), ("quietest", Yield::Quietest), ("newest", Yield::Newest)];

/// The plain values at the top of the file.
#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct DefinitionTable {
    volume: f32,
    speed: Option<f32>,
    looped: bool,
    offset: Seconds,
    fade_in: Seconds,
    priority: i16,
    music: bool,
    head_locked: bool,
    pub stream: bool,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct VariationTable {
    pitch: f32,
    volume: f32,
    order: Option<String>,
    weights: Option<Vec<f32>>,
    seed: Option<u64>,
}

/// Refuses a later version, and keys that are unknown or in the wrong table, before any value is read.
pub(super) fn check_outline(root: Node) -> Result<()> {
    root.check_version(VERSION)?;
    for (key, advice) in [
        ("pitch", "write `speed` for the pitch, or put `pitch` in [variation] for a random one"),
        ("spatial", "write music = true for a sound with no place"),
        ("non_spatial", "write music = true for a sound with no place"),
        ("order", "it belongs in [variation]"),
        ("weights", "it belongs in [variation]"),
        ("seed", "it belongs in [variation]"),
        ("count", "it belongs in [limit]"),
        ("yields", "it belongs in [limit]"),
        ("group", "it belongs in [limit]"),
    ] {
        if root.get(key).is_some() {
            return Err(root.refuse(key, format!("unknown key `{key}`; {advice}")));
        }
    }
    root.forbid(INSTANCE_KEYS, "is for the game to set, each time that it plays the sound")?;
    root.allow(&[KEYS, PROPAGATION_KEYS])?;
    for (name, own_keys) in [("variation", VARIATION_KEYS), ("limit", LIMIT_KEYS)] {
        let Some(table) = root.get(name) else { continue };
        if table.is_list() {
            return Err(root.refuse(name, format!("write [{name}], with single brackets")));
        }
        if name == "variation" {
            table.forbid("speed", "does not vary by itself; write `pitch`, in semitones, or move it to the top of the file")?;
        }
        let top_keys = KEYS.split_whitespace().chain(PROPAGATION_KEYS.split_whitespace());
        for key in top_keys.filter(|key| !own_keys.split_whitespace().any(|own| own == *key)) {
            table.forbid(key, "belongs at the top of the file, before the first table")?;
        }
        table.allow(&[own_keys])?;
    }
    Ok(())
}

impl DefinitionTable {
    pub fn settings(&self, root: Node) -> Result<SoundSettings> {
        let placement = if self.music {
            for keys in [PROPAGATION_KEYS, "head_locked transmission"] {
                root.forbid(keys, "does not apply to music, which has no place")?;
            }
            Placement::Music
        } else if self.head_locked {
            Placement::HeadLocked
        } else {
            Placement::World
        };
        let settings = propagation(root, 1.0)?
            .with_placement(placement)
            .with_volume_db(self.volume)
            .with_speed(self.speed.unwrap_or(1.0))
            .with_looped(self.looped)
            .with_priority(self.priority);
        settings.validate().map_err(|error| root.restate(error))?;
        Ok(settings)
    }

    pub fn start(&self, root: Node) -> Result<Start> {
        let start = Start::default()
            .with_offset_seconds(self.offset.0)
            .with_fade_in_seconds(self.fade_in.0 as f32);
        start.validate().map_err(|error| root.restate(error))?;
        Ok(start)
    }
}

/// Each path, with its line. A scene's `file` is taken for `clips`.
pub(super) fn clips(root: Node) -> Result<Vec<(String, usize)>> {
    let (key, node) = match (root.get("clips"), root.get("file")) {
        (Some(node), None) => ("clips", node),
        (None, Some(node)) => ("file", node),
        (Some(_), Some(_)) => return Err(root.refuse("file", "give `clips` or `file`, not both")),
        (None, None) => {
            let cause = "missing key `clips`, as in clips = [\"step-1.wav\", \"step-2.wav\"]";
            return Err(Error::new(root.file(), cause));
        }
    };
    let entries: Vec<Node> = if node.is_list() { root.list(key).collect() } else { vec![node] };
    Variation::new(entries.len()).map_err(|error| node.refuse("", error))?;
    let read = |entry: Node| {
        let typed: String = entry.read()?;
        let path = relative_path(&typed).map_err(|cause| entry.refuse("", cause))?;
        Ok((path, entry.line_of("")))
    };
    entries.into_iter().map(read).collect()
}

/// A definition is shipped with its clips, so no path may depend on one machine.
fn relative_path(typed: &str) -> Result<String, String> {
    // In double quotes, the start of "steps\tile.wav" is a tab to TOML.
    if typed.contains(char::is_control) {
        let shown = text::excerpt(&typed.escape_debug().to_string());
        return Err(format!("`{shown}` is no file's name; write paths with forward slashes"));
    }
    let path = typed.trim().replace('\\', "/");
    let has_drive = matches!(path.as_bytes(), [letter, b':', ..] if letter.is_ascii_alphabetic());
    if path.is_empty() {
        Err("a clip's name is empty".into())
    } else if has_drive || path.starts_with('/') || path.starts_with("~/") || path.contains("://") {
        Err(format!("`{}` must be a path from this file's own folder", text::excerpt(&path)))
    } else {
        Ok(path)
    }
}

pub(super) fn variation(root: Node, clip_count: usize) -> Result<Variation> {
    let Some(node) = root.get("variation") else { return Variation::new(clip_count) };
    if node.key_count().is_none() {
        return Err(node.refuse("", "`variation` is a table, as in { pitch = 1.5, volume = 2 }"));
    }
    let table: VariationTable = node.read()?;
    let order = text::choose("order", table.order.as_deref().unwrap_or("random"), &ORDERS)
        .map_err(|cause| node.refuse("order", cause))?;
    let weights = table.weights.unwrap_or_else(|| vec![1.0; clip_count]);
    if weights.len() != clip_count {
        let cause = format!(
            "`weights` needs one number for each clip: {clip_count}, not {}",
            weights.len()
        );
        return Err(node.refuse("weights", cause));
    }
    if order != ClipOrder::Random {
        node.forbid("weights", "needs order = \"random\"")?;
    }
    if table.volume < 0.0 {
        let cause = "`volume` here is how far it varies either way, and cannot be negative; \
                     the sound's own `volume` belongs at the top of the file, before the first table";
        return Err(node.refuse("volume", cause));
    }
    let variation = Variation::weighted(&weights)
        .map_err(|error| node.restate(error))?
        .with_pitch_semitones(table.pitch)
        .with_volume_db(table.volume)
        .with_order(order);
    variation.validate().map_err(|error| node.restate(error))?;
    Ok(match table.seed {
        Some(seed) => variation.with_seed(seed),
        None => variation,
    })
}

/// The limit and its group. A plain number is the count.
pub(super) fn limit(root: Node) -> Result<Option<(InstanceLimit, Option<String>)>> {
    let Some(node) = root.get("limit") else { return Ok(None) };
    let count = match node.key_count() {
        None => node,
        Some(_) => node.get("count").ok_or_else(|| node.refuse("", "missing key `count`"))?,
    };
    let yields = name(node, "yields")?;
    let yields =
        text::choose("choice of who yields", yields.as_deref().unwrap_or("oldest"), &YIELDS)
            .map_err(|cause| node.refuse("yields", cause))?;
    let limit = InstanceLimit::new(count.read()?, yields);
    limit.validate().map_err(|error| count.refuse("", error))?;
    Ok(Some((limit, name(node, "group")?)))
}

/// The word that `key` holds, without spaces round it.
pub(super) fn name(table: Node, key: &str) -> Result<Option<String>> {
    let Some(node) = table.get(key) else { return Ok(None) };
    match node.read::<String>()?.trim() {
        "" => Err(node.refuse("", format!("`{key}` is empty; give it a name, or leave it out"))),
        name => Ok(Some(name.to_owned())),
    }
}
