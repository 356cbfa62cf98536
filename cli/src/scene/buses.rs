//! Buses: how they nest, their effects, and which dips under which.

use interaural::{
    BusEffect, BusId, Duck, Result, SoundSettings,
    keys::{Effect, MASTER, Node},
    text,
};
use serde::Deserialize;

use super::{
    envelope::{Envelope, check_frames},
    tables::ObjectTable,
};

const MOST_DUCKS: usize = 4;
const LONGEST_GLIDE_SECONDS: f64 = 3600.0;

pub struct Bus {
    pub name: String,
    /// An index into the scene's buses, or `None` for the master.
    pub parent: Option<usize>,
    pub volume: Envelope,
    pub paused: Envelope,
    pub fade_seconds: f32,
    /// In order of time. The first holds from before time 0.
    pub effects: Vec<EffectChange>,
    pub ducks: Vec<BusDuck>,
}

/// The effects that a bus glides to between two times.
pub struct EffectChange {
    pub from_seconds: f64,
    pub to_seconds: f64,
    pub effects: Vec<BusEffect>,
}

pub struct BusDuck {
    /// An index into the scene's buses.
    pub under: usize,
    table: DuckTable,
}

#[derive(Deserialize)]
#[serde(expecting = "a table, as in { under = \"speech\", by = 12 }")]
struct DuckTable {
    under: String,
    by: f32,
    attack: Option<f32>,
    hold: Option<f32>,
    release: Option<f32>,
    threshold: Option<f32>,
}

/// All the `[[bus]]` tables. One may name another that comes later.
pub fn read(tables: &[ObjectTable], scene: Node, sample_rate: u32) -> Result<Vec<Bus>> {
    let nodes: Vec<Node> = scene.list("bus").collect();
    let mut buses = Vec::new();
    for (table, &node) in tables.iter().zip(&nodes) {
        buses.push(Bus::new(table, node, &buses, sample_rate)?);
    }
    for (index, (table, &node)) in tables.iter().zip(&nodes).enumerate() {
        if let Some(name) = &table.parent {
            buses[index].parent =
                find_parent(&buses, index, name).map_err(|cause| node.refuse("parent", cause))?;
        }
    }
    for (index, &node) in nodes.iter().enumerate() {
        buses[index].ducks = ducks(&buses, index, node)?;
    }
    Ok(buses)
}

/// The index of the bus with a name, or `None` for the master. The error is a cause.
pub fn find(buses: &[Bus], name: &str) -> Result<Option<usize>, String> {
    if text::same_word(name, MASTER) {
        return Ok(None);
    }
    let index = buses.iter().position(|bus| text::same_word(&bus.name, name));
    let known = buses.iter().filter(|bus| !bus.is_master()).map(|bus| bus.name.as_str());
    index.map(Some).ok_or_else(|| text::unknown_word("bus", name, known.chain([MASTER])))
}

/// A bus and then its parents, short of the master.
fn upwards(buses: &[Bus], bus: Option<usize>) -> impl Iterator<Item = usize> {
    std::iter::successors(bus, |&index| buses[index].parent)
}

/// Every bus of the scene that a sound on `bus` passes through.
pub fn route(buses: &[Bus], bus: Option<usize>) -> impl Iterator<Item = &Bus> {
    upwards(buses, bus).map(|index| &buses[index]).chain(buses.iter().filter(|bus| bus.is_master()))
}

fn find_parent(buses: &[Bus], child: usize, name: &str) -> Result<Option<usize>, String> {
    if buses[child].is_master() {
        return Err("the master is the output, and has no `parent`".into());
    }
    let parent = find(buses, name)?;
    // The child has no parent yet, so a way up that reaches it ends there.
    if upwards(buses, parent).last() == Some(child) {
        let cycle = [child].into_iter().chain(upwards(buses, parent));
        let names: Vec<_> = cycle.map(|index| format!("`{}`", buses[index].name)).collect();
        return Err(format!("the buses form a cycle: {}", names.join(" plays into ")));
    }
    Ok(parent)
}

/// `duck` is one table, or a list of them.
fn ducks(buses: &[Bus], ducked: usize, bus: Node) -> Result<Vec<BusDuck>> {
    let nodes: Vec<Node> = match bus.get("duck") {
        Some(one) if !one.is_list() => vec![one],
        _ => bus.list("duck").collect(),
    };
    if let Some(surplus) = nodes.get(MOST_DUCKS) {
        return Err(surplus.refuse("", format!("a bus ducks under at most {MOST_DUCKS} others")));
    }
    let read = |node: Node| {
        node.allow(&["under by attack hold release threshold"])?;
        let table: DuckTable = node.read()?;
        if table.by < 0.0 {
            let cause = format!("`by` is how far the bus dips, so write {}", -table.by);
            return Err(node.refuse("by", cause));
        }
        let under = find_trigger(buses, ducked, &table.under)
            .map_err(|cause| node.refuse("under", cause))?;
        let duck = BusDuck { under, table };
        duck.to_duck(BusId::MASTER).validate().map_err(|error| node.restate(error))?;
        Ok(duck)
    };
    nodes.into_iter().map(read).collect()
}

/// The bus that another ducks under. If either held the other, a sound would duck itself.
fn find_trigger(buses: &[Bus], ducked: usize, name: &str) -> Result<usize, String> {
    let own_name = &buses[ducked].name;
    let holds = |outer, inner| upwards(buses, Some(inner)).any(|index| index == outer);
    let refuse = |reason| Err(format!("`{own_name}` cannot duck under `{name}`, {reason}"));
    match find(buses, name)? {
        _ if text::same_word(own_name, name) => Err(format!("`{name}` cannot duck under itself")),
        Some(under) if buses[ducked].is_master() || holds(ducked, under) => {
            refuse("which plays through it; put the sounds that are to dip on a bus of their own")
        }
        Some(under) if !holds(under, ducked) => Ok(under),
        _ => refuse("which it plays through"),
    }
}

impl BusDuck {
    /// Given the engine's id for [`Self::under`].
    pub fn to_duck(&self, under: BusId) -> Duck {
        let table = &self.table;
        let mut duck = Duck::new(under, table.by);
        duck.attack_seconds = table.attack.unwrap_or(duck.attack_seconds);
        duck.hold_seconds = table.hold.unwrap_or(duck.hold_seconds);
        duck.release_seconds = table.release.unwrap_or(duck.release_seconds);
        duck.threshold_db = table.threshold.unwrap_or(duck.threshold_db);
        duck
    }
}

impl Bus {
    fn new(table: &ObjectTable, node: Node, earlier: &[Self], sample_rate: u32) -> Result<Self> {
        check_frames(table, node, &SoundSettings::default())?;
        let name = table.name.clone().ok_or_else(|| node.refuse("name", "missing key `name`"))?;
        if earlier.iter().any(|bus| text::same_word(&bus.name, &name)) {
            return Err(node.refuse("name", format!("there is already a bus named `{name}`")));
        }
        Ok(Self {
            name,
            parent: None,
            volume: Envelope::volume(table),
            paused: Envelope::paused(table),
            fade_seconds: table.fade.0 as f32,
            effects: effect_changes(table, node, sample_rate)?,
            ducks: Vec::new(),
        })
    }

    pub fn is_master(&self) -> bool {
        text::same_word(&self.name, MASTER)
    }

    /// The longest that its effects can be silent between two echoes.
    pub fn longest_gap_seconds(&self) -> f64 {
        let delay_seconds = |effect: &BusEffect| match effect {
            BusEffect::Delay { seconds, .. } => f64::from(*seconds),
            _ => 0.0,
        };
        let gaps = self.effects.iter().map(|change| change.effects.iter().map(delay_seconds).sum());
        gaps.fold(0.0, f64::max)
    }
}

/// As with any value, the effects move between the key frames that mention them.
fn effect_changes(table: &ObjectTable, node: Node, sample_rate: u32) -> Result<Vec<EffectChange>> {
    let first = |effects| EffectChange { from_seconds: f64::MIN, to_seconds: f64::MIN, effects };
    let mut changes = vec![first(Effect::of_bus(node, sample_rate)?)];
    let mut previous_seconds = 0.0;
    for (frame, node) in table.key.iter().zip(node.list("key")) {
        if node.get("effects").is_none() {
            continue;
        }
        let effects = Effect::of_bus(node, sample_rate)?;
        let to_seconds = frame.time.unwrap_or_default().0;
        let from_seconds = if frame.teleport { to_seconds } else { previous_seconds };
        previous_seconds = to_seconds;
        if to_seconds == 0.0 {
            changes = vec![first(effects)];
        } else if changes.last().is_some_and(|last| last.effects != effects) {
            if to_seconds - from_seconds > LONGEST_GLIDE_SECONDS {
                let cause = "effects glide for an hour at most; repeat the last ones in a key frame nearer to this";
                return Err(node.refuse("effects", cause));
            }
            changes.push(EffectChange { from_seconds, to_seconds, effects });
        }
    }
    Ok(changes)
}
