//! Which tables and keys a scene may have. They are checked before any value is read.

use interaural::{
    Result,
    keys::{Node, PROPAGATION_KEYS},
};

const VERSION: i64 = 1;
/// The most tables of each kind.
const LIMITS: [(&str, usize); 5] =
    [("source", 16_000), ("bed", 64), ("bus", 255), ("room", 256), ("mesh", 4096)];

const TOP_KEYS: &str = "duration sample_rate renderer hrtf equalize layout virtual regularization export metres_per_unit voices version";
const MISPLACED: &str = "belongs at the top of the file, before the first table";
const PLAYBACK_KEYS: &str = "file start stop offset fade_in fade_out looped loop volume speed paused bus priority \
    head_locked key";
pub const POSITION_KEYS: &str = "position velocity";
pub const BEARING_KEYS: &str = "azimuth elevation distance azimuth_rate";
pub const TURN_KEYS: &str = "yaw pitch roll yaw_rate";

/// Refuses a later version, too many tables, and tables with the wrong brackets or keys.
pub fn check(scene: Node) -> Result<()> {
    scene.check_version(VERSION)?;
    for (kind, most) in LIMITS {
        if scene.get(kind).is_some_and(|node| node.key_count().is_some()) {
            return Err(scene.refuse(kind, format!("write [[{kind}]], with double brackets")));
        }
        if let Some(surplus) = scene.list(kind).nth(most) {
            return Err(surplus.refuse("", format!("a scene holds at most {most} of [[{kind}]]")));
        }
    }
    for kind in ["listener", "acoustics"] {
        if scene.list(kind).next().is_some() {
            return Err(scene.refuse(kind, format!("write [{kind}], with single brackets")));
        }
    }
    if let Some(listener) = scene.get("listener") {
        check_keys("listener", listener)?;
    }
    if let Some(acoustics) = scene.get("acoustics") {
        acoustics.forbid(TOP_KEYS, MISPLACED)?;
    }
    for kind in ["source", "bed", "bus", "mesh"] {
        scene.list(kind).try_for_each(|node| check_keys(kind, node))?;
    }
    Ok(())
}

/// Refuses keys that `[[kind]]` or its key frames do not take, before their values are read.
fn check_keys(kind: &str, node: Node) -> Result<()> {
    let (keys, frame_keys): (&[&str], _) = match kind {
        "listener" => {
            (&[POSITION_KEYS, "lean yaw pitch roll yaw_rate key"], "position lean yaw pitch roll")
        }
        "bus" => (&["name parent volume paused fade effects duck key"], "volume paused effects"),
        "mesh" => (
            &[
                POSITION_KEYS,
                "file material scattering transmission scale yaw pitch roll yaw_rate key",
            ],
            "position yaw pitch roll scale",
        ),
        "bed" => (
            &[PLAYBACK_KEYS, "format cutoff yaw pitch roll yaw_rate"],
            "yaw pitch roll volume speed paused looped",
        ),
        _ => (
            &[
                PLAYBACK_KEYS,
                POSITION_KEYS,
                BEARING_KEYS,
                PROPAGATION_KEYS,
                TURN_KEYS,
                "occlusion transmission music stream effects",
            ],
            "position azimuth elevation distance yaw pitch roll volume speed occlusion paused looped",
        ),
    };
    node.forbid(TOP_KEYS, MISPLACED)?;
    if kind == "bed" {
        node.forbid("stream", "is for a [[source]], and does not apply to a bed")?;
        node.forbid("effects", "is for a [[source]] or a [[bus]], and does not apply to a bed")?;
    }
    if kind == "source" || kind == "bed" {
        node.forbid("duck", "is for a [[bus]]; put this sound on one")?;
    }
    if kind == "mesh" {
        node.forbid("reflections reverb air_absorption", "is for all meshes, in [acoustics]")?;
    }
    node.allow(keys)?;
    node.list("key").try_for_each(|frame| frame.allow(&["time teleport", frame_keys]))
}
