//! The player's choices, and the file that keeps them.

use std::{
    fs,
    io::{self, Write},
    ops::RangeInclusive,
    path::{Path, PathBuf},
};

use bevy::prelude::*;
use bevy_interaural::{
    interaural::{self, Error, text},
    prelude::*,
};
use serde::{Deserialize, Serialize};

use crate::{Options, notices::Notices};

const VERSION: i64 = 1;
pub const VOLUME_RANGE_DB: RangeInclusive<f32> = -30.0..=6.0;

pub fn plugin(app: &mut App) {
    let path = app.world().resource::<Options>().data_folder().join("settings.toml");
    match Preferences::load(&path) {
        Ok(preferences) => {
            app.insert_resource(SettingsFile { path, saved: preferences.clone() })
                .insert_resource(preferences);
            app.add_systems(Last, save_changes);
        }
        Err(error) => {
            let message = format!("{error}. Using defaults; the file is left as it is.");
            app.init_resource::<Preferences>().world_mut().resource_mut::<Notices>().post(message);
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum OutputKind {
    Headphones,
    VirtualLoudspeakers,
    Loudspeakers,
}

/// One of the two renderers that a button swaps between.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Slot {
    A,
    B,
}

/// Where the real loudspeakers' centre is in the tracking space, and which way their front is.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LayoutCentre {
    pub position: [f32; 3],
    pub yaw_deg: f32,
}

/// Everything that lasts from one run to the next.
#[derive(Resource, Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Preferences {
    version: i64,
    pub output: OutputKind,
    headphone_renderers: [Renderer; 2],
    loudspeaker_renderers: [Renderer; 2],
    pub slot: Slot,
    /// A built-in name, or a file in the layouts folder.
    pub layout: String,
    /// A file in the heads folder; none for the built-in head.
    pub head: Option<String>,
    pub device: Option<String>,
    pub room: bool,
    pub volume_db: f32,
    pub layout_centre: Option<LayoutCentre>,
}

impl Default for Preferences {
    fn default() -> Self {
        Self {
            version: VERSION,
            output: OutputKind::Headphones,
            headphone_renderers: [Renderer::Bilateral { order: 3 }, Renderer::Hos { order: 5 }],
            loudspeaker_renderers: [Renderer::Auto, Renderer::Vbap],
            slot: Slot::A,
            layout: "stereo".into(),
            head: None,
            device: None,
            room: true,
            volume_db: 0.0,
            layout_centre: None,
        }
    }
}

impl Preferences {
    /// Renderers A and B of the chosen output.
    pub fn renderers(&self) -> [Renderer; 2] {
        if self.output == OutputKind::Headphones {
            self.headphone_renderers
        } else {
            self.loudspeaker_renderers
        }
    }

    pub fn renderer(&self) -> Renderer {
        self.renderers()[self.slot as usize]
    }

    pub fn set_renderer(&mut self, renderer: Renderer) {
        let on_headphones = self.output == OutputKind::Headphones;
        let pair = if on_headphones {
            &mut self.headphone_renderers
        } else {
            &mut self.loudspeaker_renderers
        };
        pair[self.slot as usize] = renderer;
    }

    pub fn swap_slots(&mut self) {
        self.slot = if self.slot == Slot::A { Slot::B } else { Slot::A };
    }

    fn load(path: &Path) -> interaural::Result<Self> {
        if matches!(path.try_exists(), Ok(false)) {
            Ok(Self::default())
        } else {
            Self::parse(&text::read(path)?, path)
        }
    }

    fn parse(content: &str, path: &Path) -> interaural::Result<Self> {
        let refuse = |cause: String| Err(Error::new(path.display(), cause));
        // The version is read first, since a newer file may hold keys that this program does not know.
        let table: toml::Table = text::from_toml(content, path.display())?;
        if let Some(version) =
            table.get("version").and_then(toml::Value::as_integer).filter(|&v| v != VERSION)
        {
            return refuse(format!(
                "it is version {version}, and this demo reads version {VERSION}"
            ));
        }
        let preferences: Self = text::from_toml(content, path.display())?;
        if !VOLUME_RANGE_DB.contains(&preferences.volume_db) {
            return refuse(format!(
                "volume_db must be from {} to {}",
                VOLUME_RANGE_DB.start(),
                VOLUME_RANGE_DB.end()
            ));
        }
        if preferences
            .layout_centre
            .is_some_and(|at| !(Vec3::from(at.position).is_finite() && at.yaw_deg.is_finite()))
        {
            return refuse("layout_centre must be finite".into());
        }
        Ok(preferences)
    }

    /// Writes beside `path` and renames, so that a crash leaves the old file or the new one, whole.
    fn save(&self, path: &Path) -> io::Result<()> {
        let text = toml::to_string(self).map_err(io::Error::other)?;
        let folder = path.parent().unwrap_or(path);
        fs::create_dir_all(folder)?;
        let mut file = tempfile::NamedTempFile::new_in(folder)?;
        file.write_all(text.as_bytes())?;
        file.as_file().sync_all()?;
        file.persist(path)?;
        Ok(())
    }
}

#[derive(Resource)]
struct SettingsFile {
    path: PathBuf,
    saved: Preferences,
}

fn save_changes(
    preferences: Res<Preferences>,
    mut file: ResMut<SettingsFile>,
    mut notices: ResMut<Notices>,
) {
    if *preferences == file.saved {
        return;
    }
    file.saved = preferences.clone();
    // The file may have been edited, and broken, since the start.
    let saved = Preferences::load(&file.path).and_then(|_| {
        preferences.save(&file.path).map_err(|cause| Error::new(file.path.display(), cause))
    });
    notices.check(saved.map_err(|error| format!("{error}. Settings are not being saved.")));
}

#[cfg(test)]
mod tests {
    use super::*;

    const VERSION_1: &str = include_str!("../samples/settings-1.toml");

    fn demo_with_data_in(folder: &Path) -> App {
        let mut app = App::new();
        app.insert_resource(Options { data: Some(folder.into()), ..default() })
            .init_resource::<Notices>();
        app.add_plugins(plugin).update();
        app
    }

    #[test]
    fn version_1_is_read_and_written_back_the_same() {
        let preferences = Preferences::parse(VERSION_1, Path::new("old")).unwrap();
        assert_eq!(preferences.renderer(), Renderer::Vbap);
        assert_eq!((preferences.head.as_deref(), preferences.room), (Some("mine.sofa"), false));
        assert_eq!(
            Preferences::parse(&toml::to_string(&preferences).unwrap(), Path::new("new")).unwrap(),
            preferences
        );
    }

    #[test]
    fn a_choice_lasts_to_the_next_run() {
        let folder = tempfile::tempdir().unwrap();
        let mut first = demo_with_data_in(folder.path());
        first.world_mut().resource_mut::<Preferences>().set_renderer(Renderer::DualMode);
        first.update();
        assert_eq!(
            demo_with_data_in(folder.path()).world().resource::<Preferences>().renderer(),
            Renderer::DualMode
        );
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1, "a partial file is left");
    }

    #[test]
    fn a_file_saved_by_notepad_is_read() {
        let folder = tempfile::tempdir().unwrap();
        fs::write(
            folder.path().join("settings.toml"),
            format!("\u{feff}{}", VERSION_1.replace('\n', "\r\n")),
        )
        .unwrap();
        assert_eq!(
            demo_with_data_in(folder.path()).world().resource::<Preferences>().layout,
            "7.1"
        );
    }

    #[test]
    fn an_unreadable_file_is_reported_and_left_alone() {
        let cases: [(&[u8], &str); 5] = [
            (b"room = true\nvolume_db = ", "line 2"),
            (b"version = 2\nnew_key = 1", "version 2"),
            (b"rooom = true", "rooom"),
            (b"volume_db = 90.0", "volume_db"),
            (b"headphone_renderers = [\"wavefield\", \"direct\"]", "wavefield"),
        ];
        for (content, cause) in cases {
            let folder = tempfile::tempdir().unwrap();
            let path = folder.path().join("settings.toml");
            fs::write(&path, content).unwrap();
            let mut app = demo_with_data_in(folder.path());
            assert_eq!(*app.world().resource::<Preferences>(), Preferences::default());
            let notice = &app.world().resource::<Notices>().0[0];
            assert!(notice.contains("settings.toml") && notice.contains(cause), "{notice}");
            app.world_mut().resource_mut::<Preferences>().swap_slots();
            app.update();
            assert_eq!(fs::read(&path).unwrap(), content);
        }
    }
}
