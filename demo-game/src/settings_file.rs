//! Keeps the player's choices in `settings.toml`, from one run to the next.

use std::{
    fs,
    io::{self, Write},
    path::{Path, PathBuf},
};

use bevy::prelude::*;
use bevy_interaural::interaural::{self, Error, text};

use crate::{
    notices::Notices,
    options::Options,
    preferences::{Preferences, VERSION, VOLUME_RANGE_DB},
};

pub fn plugin(app: &mut App) {
    let path = app.world().resource::<Options>().data_folder().join("settings.toml");
    match load(&path) {
        Ok(preferences) => {
            app.insert_resource(SettingsFile { path, saved: preferences.clone() })
                .insert_resource(preferences);
            app.add_systems(Last, save_changes);
        }
        Err(error) => {
            let message = format!("{error}. Using defaults; the file is left as it is.");
            app.init_resource::<Preferences>();
            app.world_mut().resource_mut::<Notices>().post(message);
        }
    }
}

fn load(path: &Path) -> interaural::Result<Preferences> {
    if matches!(path.try_exists(), Ok(false)) {
        return Ok(Preferences::default());
    }
    parse(&text::read(path)?, path)
}

fn parse(content: &str, path: &Path) -> interaural::Result<Preferences> {
    let refuse = |cause: String| Err(Error::new(path.display(), cause));
    // The version is read first, since a newer file may hold keys that this program does not know.
    let table: toml::Table = text::from_toml(content, path.display())?;
    if let Some(version) = table.get("version").and_then(toml::Value::as_integer)
        && version != VERSION
    {
        return refuse(format!("it is version {version}, and this demo reads version {VERSION}"));
    }
    let preferences: Preferences = text::from_toml(content, path.display())?;
    if !VOLUME_RANGE_DB.contains(&preferences.volume_db) {
        let (quietest, loudest) = VOLUME_RANGE_DB.into_inner();
        return refuse(format!("volume_db must be from {quietest} to {loudest}"));
    }
    if preferences.layout_centre.is_some_and(|centre| !centre.is_finite()) {
        return refuse("layout_centre must be finite".into());
    }
    Ok(preferences)
}

/// Writes beside `path` and renames, so that a crash leaves the old file or the new one, whole.
fn save(preferences: &Preferences, path: &Path) -> io::Result<()> {
    let text = toml::to_string(preferences).map_err(io::Error::other)?;
    let folder = path.parent().unwrap_or(path);
    fs::create_dir_all(folder)?;
    let mut file = tempfile::NamedTempFile::new_in(folder)?;
    file.write_all(text.as_bytes())?;
    file.as_file().sync_all()?;
    file.persist(path)?;
    Ok(())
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
    let saved = load(&file.path).and_then(|_| {
        save(&preferences, &file.path).map_err(|cause| Error::new(file.path.display(), cause))
    });
    notices.check(saved.map_err(|error| format!("{error}. Settings are not being saved.")));
}

#[cfg(test)]
mod tests {
    use bevy_interaural::Renderer;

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
        let preferences = parse(VERSION_1, Path::new("old")).unwrap();
        assert_eq!(preferences.renderer(), Renderer::Vbap);
        assert_eq!((preferences.hrtf.as_deref(), preferences.room), (Some("mine.sofa"), false));
        assert_eq!(
            parse(&toml::to_string(&preferences).unwrap(), Path::new("new")).unwrap(),
            preferences
        );
    }

    #[test]
    fn version_1_is_saved_to_the_letter() {
        let defaults = include_str!("../samples/settings-1-defaults.toml");
        assert_eq!(parse(defaults, Path::new("old")).unwrap(), Preferences::default());
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("settings.toml");
        for sample in [VERSION_1, defaults] {
            save(&parse(sample, Path::new("old")).unwrap(), &path).unwrap();
            // Git may have changed the sample's line endings.
            assert_eq!(fs::read_to_string(&path).unwrap(), sample.replace("\r\n", "\n"));
        }
    }

    #[test]
    fn acoustics_are_on_in_an_older_file_and_stay_off_once_switched() {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("settings.toml"), VERSION_1).unwrap();
        let mut first = demo_with_data_in(folder.path());
        let mut preferences = first.world_mut().resource_mut::<Preferences>();
        assert!(preferences.acoustics);
        preferences.acoustics = false;
        let chosen = preferences.clone();
        first.update();
        assert_eq!(*demo_with_data_in(folder.path()).world().resource::<Preferences>(), chosen);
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
