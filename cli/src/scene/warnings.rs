//! What a scene may say, but is unlikely to mean.

use interaural::{Config, Error, Output, Placement, Renderer, keys::Node};

use super::{files::Content, sounds::ScheduledSound};

/// Settings that have no effect. They are no errors, since an option can give them one.
pub fn ineffective_settings(scene: Node, config: &Config, sounds: &[ScheduledSound]) -> Vec<Error> {
    let mut warnings = Vec::new();
    let on_loudspeakers =
        matches!(config.output, Output::Loudspeakers(_) | Output::VirtualLoudspeakers(_));
    let uses_hrtf = !matches!(config.output, Output::Loudspeakers(_) | Output::Ambix { .. });
    let is_hos = matches!(config.renderer, Renderer::Auto | Renderer::Hos { .. });
    if config.regularization.is_some() && !(on_loudspeakers && is_hos) {
        warnings.push(Error::new("regularization", "applies only to `hos` on loudspeakers"));
    }
    if config.hrtf.is_some() && !uses_hrtf {
        warnings.push(Error::new("hrtf", "is not heard on real loudspeakers or in AmbiX"));
    }
    let is_placed = |sound: &ScheduledSound| {
        matches!(sound.settings_at(0.0).placement, Placement::World | Placement::HeadLocked)
            && !matches!(sound.content, Content::Bed(_))
    };
    let has_reverb_send =
        |sound: &ScheduledSound| is_placed(sound) && sound.settings_at(0.0).room_send > 0.0;
    if let Some(room) = scene.list("room").next()
        && !sounds.iter().any(has_reverb_send)
    {
        let cause = "no source reaches the room; give one a `position` or a `distance`";
        warnings.push(room.refuse("", cause));
    }
    match (scene.list("mesh").next(), scene.get("acoustics")) {
        (Some(mesh), _) if !sounds.iter().any(is_placed) => {
            let cause = "meshes act only on points; give a source a `position` or a `distance`";
            warnings.push(mesh.refuse("", cause));
        }
        (None, Some(acoustics)) => {
            warnings.push(acoustics.refuse("", "[acoustics] does nothing without a [[mesh]]"));
        }
        _ => {}
    }
    let tables = scene.list("source").chain(scene.list("bed"));
    let is_ever_looped = |table: &Node| {
        let mut switches = table.with_key_frames().filter_map(|frame| frame.get("looped"));
        switches.any(|looped| looped.read() == Ok(true))
    };
    let mut played_once = tables.filter(|table| !is_ever_looped(table));
    warnings.extend(
        played_once
            .find_map(|table| table.forbid("loop", "does nothing without looped = true").err()),
    );
    for (key, needed, reason) in [
        ("transmission", "occlusion", "does nothing without `occlusion`"),
        ("pitch", "directivity", "only tilts a `directivity`; `speed` changes the pitch"),
    ] {
        let mut sources = scene.list("source").filter(|source| !source.mentions(needed));
        warnings.extend(sources.find_map(|source| source.forbid(key, reason).err()));
    }
    warnings
}
