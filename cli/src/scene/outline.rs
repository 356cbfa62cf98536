//! Which tables and keys a scene may have. They are checked before any value is read.

use interaural::Result;

use super::node::Node;

const VERSION: i64 = 1;
/// The most tables of each kind.
const LIMITS: [(&str, usize); 5] =
    [("source", 16_000), ("bed", 64), ("bus", 255), ("room", 256), ("mesh", 4096)];

const TOP_KEYS: &str = "duration sample_rate renderer hrtf equalize layout virtual regularization export metres_per_unit voices version";
const MISPLACED: &str = "belongs at the top of the file, before the first table";
const PLAYBACK_KEYS: &str = "file start stop offset fade_in fade_out looped volume speed paused bus priority head_locked key";
pub const POSITION_KEYS: &str = "position velocity";
pub const BEARING_KEYS: &str = "azimuth elevation distance azimuth_rate";
/// The keys that mean something only for a source at a point.
pub const POINT_KEYS: &str = "attenuation near far air_absorption travel_time doppler near_field \
    directivity radius room_send yaw pitch roll yaw_rate";

/// Refuses a later version, too many tables, and tables with the wrong brackets or keys.
pub fn check(scene: Node) -> Result<()> {
    let version = scene.get("version").and_then(|node| node.value.get_ref().as_integer());
    if let Some(version) = version
        && version.as_str().parse() != Ok(VERSION)
    {
        let cause = format!("this is version {version}, and this program reads version {VERSION}");
        return Err(scene.refuse("version", cause));
    }
    for (kind, most) in LIMITS {
        if scene.get(kind).is_some_and(|node| node.value.get_ref().is_table()) {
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
    for effect in scene.list("source").flat_map(|source| source.list("effects")) {
        if effect.value.get_ref().as_table().is_some_and(|table| table.len() != 1) {
            let cause = "each effect needs a table of its own, as in [{ low_pass = 3000 }, { high_pass = 100 }]";
            return Err(effect.refuse("", cause));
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
        "bus" => (&["name volume paused fade key"], "volume paused"),
        "mesh" => (
            &[
                POSITION_KEYS,
                "file material scattering transmission scale yaw pitch roll yaw_rate key",
            ],
            "position yaw pitch roll scale",
        ),
        "bed" => (
            &[PLAYBACK_KEYS, "format cutoff yaw pitch roll yaw_rate"],
            "yaw pitch roll volume speed paused",
        ),
        _ => (
            &[
                PLAYBACK_KEYS,
                POSITION_KEYS,
                BEARING_KEYS,
                POINT_KEYS,
                "occlusion transmission music stream effects",
            ],
            "position azimuth elevation distance yaw pitch roll volume speed occlusion paused",
        ),
    };
    node.forbid(TOP_KEYS, MISPLACED)?;
    if kind == "bed" {
        node.forbid("stream effects", "is for a [[source]], and does not apply to a bed")?;
    }
    if kind == "mesh" {
        node.forbid("reflections reverb air_absorption", "is for all meshes, in [acoustics]")?;
    }
    node.allow(keys)?;
    node.list("key").try_for_each(|frame| frame.allow(&["time teleport", frame_keys]))
}
