//! What a scene may say, but is unlikely to mean.

use interaural::{Config, Error, Output, Placement, Renderer};

use super::{Cue, place::Place};

/// Settings that have no effect. They are no errors, since an option can give them one.
pub fn idle_settings(scene: Place, config: &Config, cues: &[Cue]) -> Vec<Error> {
    let mut warnings = Vec::new();
    let (on_loudspeakers, has_head) = match config.output {
        Output::Loudspeakers(_) => (true, false),
        Output::VirtualLoudspeakers(_) => (true, true),
        Output::Ambix { .. } => (false, false),
        _ => (false, true),
    };
    let is_hos = matches!(config.renderer, Renderer::Auto | Renderer::Hos { .. });
    if config.regularization.is_some() && !(on_loudspeakers && is_hos) {
        warnings.push(Error::new("regularization", "applies only to `hos` on loudspeakers"));
    }
    if config.hrtf.is_some() && !has_head {
        warnings.push(Error::new("hrtf", "is not heard on real loudspeakers or in AmbiX"));
    }
    let is_a_point = |cue: &Cue| {
        let settings = cue.settings_at(0.0);
        matches!(settings.placement, Placement::World | Placement::HeadLocked)
            && settings.room_send > 0.0
            && !matches!(cue.content, super::Content::Bed(_))
    };
    if let Some(room) = scene.list("room").next().filter(|_| !cues.iter().any(is_a_point)) {
        let cause = "no source reaches the room; give one a `position` or a `distance`";
        warnings.push(room.refuse("", cause));
    }
    for (key, needed, reason) in [
        ("transmission", "occlusion", "does nothing without `occlusion`"),
        ("pitch", "directivity", "only tilts a `directivity`; `speed` changes the pitch"),
    ] {
        let mut sources = scene.list("source").filter(|source| !source.mentions(needed));
        warnings.extend(sources.find_map(|source| source.forbid(key, reason).err()));
    }
    warnings
}
