//! What a sound definition says, and whether its clips can be played.

use std::path::Path;

use interaural::{
    Attenuation, ClipOrder, Directivity, Placement, Result, SoundDefinition, Yield,
    files::SoundFile, keys::MASTER,
};

use crate::scene::files::find_in;

pub fn report(path: &Path) -> Result<String> {
    let definition = SoundDefinition::open(path)?;
    let mut lines = vec![format!("{:?}: sound definition", path.display().to_string())];
    lines.extend(rows(&definition).iter().map(|(name, value)| format!("  {name:<15}{value}")));
    lines.push(format!("  {:<15}{}", "Clips", definition.clips.len()));

    let folder = path.parent().unwrap_or(Path::new(""));
    let mut warnings = Vec::new();
    for (index, name) in definition.clips.iter().enumerate() {
        let mut frames = 0;
        let decoded = SoundFile::open(find_in(folder, name)).and_then(|mut file| {
            frames = count_frames(&mut file)?;
            Ok(file)
        });
        let file = definition.check_clip(index, decoded)?;
        let seconds = frames as f64 / f64::from(file.sample_rate());
        let channels = if file.channels() == 1 { "mono" } else { "stereo" };
        lines.push(format!("    {name:?}: {seconds:.3} s, {channels}, {}", file.format()));
        warnings.extend(file.warnings().iter().map(|warning| format!("Warning: {warning}")));
    }
    lines.extend(warnings);
    Ok(lines.join("\n") + "\n")
}

/// By decoding, which also finds any damage.
fn count_frames(file: &mut SoundFile) -> Result<u64> {
    let mut frames = 0;
    while let Some(block) = file.next_block()? {
        frames += block.first().map_or(0, Vec::len) as u64;
    }
    Ok(frames)
}

fn rows(definition: &SoundDefinition) -> Vec<(&'static str, String)> {
    let SoundDefinition { settings, variation, start, .. } = definition;
    let order = match variation.order {
        _ if variation.clip_count() == 1 => "one clip",
        ClipOrder::Shuffle => "shuffle",
        ClipOrder::Sequence => "sequence",
        _ => "random, with no immediate repeat",
    };
    let seed = variation.seed().map_or(String::new(), |seed| format!(", seed {seed}"));
    let mut rows = vec![
        ("Volume", format!("{} dB ± {} dB", settings.volume_db, variation.volume_db)),
        ("Speed", format!("{} ± {} semitones", settings.speed, variation.pitch_semitones)),
        ("Order", format!("{order}{seed}")),
        ("Limit", limit(definition)),
        ("Priority", settings.priority.to_string()),
        ("Bus", format!("{:?}", definition.bus.as_deref().unwrap_or(MASTER))),
        ("Place", place(definition)),
        ("Loop", looping(definition)),
        (
            "Start",
            format!("{} s in, fading in for {} s", start.offset_seconds, start.fade_in_seconds),
        ),
        ("Effects", definition.effect_count().to_string()),
        ("Played", if definition.stream { "as a stream" } else { "from memory" }.into()),
    ];
    if settings.directivity != Directivity::Omni {
        let behind_db = 20.0 * settings.directivity.gains(-1.0)[1].log10();
        rows.push(("Directivity", format!("{behind_db:.1} dB from behind")));
    }
    rows
}

fn limit(definition: &SoundDefinition) -> String {
    let Some(limit) = definition.limit else { return "none".into() };
    let yields = match limit.yields {
        Yield::Quietest => "quietest",
        Yield::Newest => "newest",
        _ => "oldest",
    };
    let group = definition.limit_group.as_ref();
    let group = group.map_or(String::new(), |group| format!(" in the group {group:?}"));
    format!("{} at once{group}; the {yields} yields", limit.count)
}

fn place(definition: &SoundDefinition) -> String {
    let kind = match definition.settings.placement {
        Placement::Music => return "none: it is music".into(),
        Placement::HeadLocked => "locked to the head",
        _ => "in the world",
    };
    let attenuation = match &definition.settings.attenuation {
        Attenuation::Inverse { reference_metres } => {
            format!("inverse attenuation from {reference_metres} m")
        }
        Attenuation::Linear { near_metres, far_metres } => {
            format!("linear attenuation from {near_metres} m to {far_metres} m")
        }
        Attenuation::Curve(points) => format!("an attenuation curve of {} points", points.len()),
        _ => "no attenuation".into(),
    };
    format!("{kind}, with {attenuation}")
}

fn looping(definition: &SoundDefinition) -> String {
    let region = definition.loop_seconds.as_ref();
    let region = region.map(|seconds| format!("from {} s to {} s", seconds.start, seconds.end));
    match (definition.settings.looped, region) {
        (true, Some(region)) => region,
        (true, None) => "between each clip's loop points, or else all of it".into(),
        (false, Some(region)) => {
            format!("{region}, but only if the game loops it: `looped` is false")
        }
        (false, None) => "none".into(),
    }
}
