//! Any bytes as a scene, a sound definition, a layout or a renderer's name.
#![no_main]

#[allow(dead_code, unused_imports, reason = "only the command uses all of it")]
#[path = "../../cli/src/mesh/mod.rs"]
mod mesh;
#[allow(dead_code, unused_imports, reason = "only the renderer uses all of it")]
#[path = "../../cli/src/scene/mod.rs"]
mod scene;

use std::path::Path;

use interaural::{Layout, Renderer, SoundDefinition, text};
use libfuzzer_sys::fuzz_target;

fuzz_target!(|bytes: &[u8]| {
    if let Ok(layout) = Layout::from_bytes("fuzz", bytes) {
        let again = Layout::from_bytes("fuzz", layout.to_toml().as_bytes()).unwrap();
        assert_eq!(again.channels(), layout.channels());
    }
    if let Ok(mut definition) = SoundDefinition::from_bytes("fuzz", bytes) {
        let [first, second] = [(); 2].map(|()| definition.variation.pick());
        assert!(first.clip.max(second.clip) < definition.clips.len());
        assert!(first.clip != second.clip || definition.clips.len() == 1);
        assert_eq!(first.apply(definition.settings).validate(), Ok(()));
    }
    let Ok(text) = text::decode(bytes, "fuzz") else { return };
    if let Ok(renderer) = text.parse::<Renderer>() {
        assert_eq!(renderer.to_string().parse(), Ok(renderer));
    }
    // A scene opens the files that it names, and these keep it in the folder of test sounds.
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../spatializer/tests/data/sounds/scene.toml");
    if !text.contains(['/', '\\'])
        && let Ok(scene) = scene::Scene::parse(Path::new(path), &text, &Default::default())
    {
        for (sound, seconds) in scene.sounds.iter().flat_map(|sound| [(sound, 0.0), (sound, 0.07)])
        {
            assert!(sound.motion.at(seconds).position.is_finite());
            assert_eq!(sound.settings_at(seconds).validate(), Ok(()));
        }
        for effect in scene.buses.iter().flat_map(|bus| &bus.effects).flat_map(|it| &it.effects) {
            assert_eq!(effect.validate(), Ok(()));
        }
    }
});
