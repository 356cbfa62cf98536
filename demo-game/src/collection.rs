//! The heads and layouts to choose from: the built-in ones, and those in the player's folders.

use std::{
    fs, io,
    path::{Path, PathBuf},
};

use bevy::{
    prelude::*,
    tasks::{IoTaskPool, Task, futures::check_ready},
};
use bevy_interaural::{interaural, prelude::*};

use crate::{Options, Step, notices::Notices, preferences::Preferences};

pub const BUILT_IN_HEAD: &str = "KEMAR (built in)";

pub fn plugin(app: &mut App) {
    app.init_resource::<Collection>()
        .add_systems(Startup, (list_heads, load_layouts))
        .add_systems(Update, load_heads.in_set(Step::Input));
}

/// Something that the player can choose by name.
pub struct Named<A: Asset> {
    pub name: String,
    pub handle: Handle<A>,
}

#[derive(Resource, Default)]
pub struct Collection {
    /// The readable SOFA files, by name.
    pub heads: Vec<Named<HrtfAsset>>,
    pub layouts: Vec<Named<LayoutAsset>>,
    /// SOFA files yet to be read, the next one last.
    unread: Vec<PathBuf>,
    reading: Option<(String, Task<Result<Hrtf, interaural::Error>>)>,
}

impl Collection {
    pub fn is_loading(&self) -> bool {
        self.reading.is_some() || !self.unread.is_empty()
    }

    /// The head of this name, if it is readable.
    pub fn head(&self, name: Option<&str>) -> Option<&Named<HrtfAsset>> {
        self.heads.iter().find(|head| Some(head.name.as_str()) == name)
    }

    /// What to call the head that is heard when `name` is chosen.
    pub fn head_label(&self, name: Option<&str>) -> &str {
        self.head(name).map_or(BUILT_IN_HEAD, |head| &head.name)
    }

    /// The layout of this name, or else the first built-in one.
    pub fn layout(&self, name: &str) -> &Named<LayoutAsset> {
        self.layouts.iter().find(|layout| layout.name == name).unwrap_or(&self.layouts[0])
    }
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

/// The files of `folder` with one of `extensions`, sorted. A folder that was never made has none.
fn files_in(folder: &Path, extensions: &[&str], notices: &mut Notices) -> Vec<PathBuf> {
    let listing =
        fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> = listing.unwrap_or_else(|error| {
        if error.kind() != io::ErrorKind::NotFound {
            notices.post(format!("{}: {error}", folder.display()));
        }
        Vec::new()
    });
    paths.retain(|path| {
        path.extension()
            .is_some_and(|end| extensions.iter().any(|known| end.eq_ignore_ascii_case(known)))
    });
    paths.sort();
    paths
}

fn list_heads(
    options: Res<Options>,
    preferences: Res<Preferences>,
    mut collection: ResMut<Collection>,
    mut notices: ResMut<Notices>,
) {
    let folder = options.heads_folder();
    if options.heads.is_some() && !folder.exists() {
        notices.post(format!("{}: there is no such folder of heads.", folder.display()));
    }
    collection.unread = files_in(&folder, &["sofa"], &mut notices);
    collection.unread.reverse();
    if let Some(chosen) = &preferences.head {
        collection.unread.sort_by_key(|path| file_name(path) == *chosen);
        if collection.unread.last().is_none_or(|path| file_name(path) != *chosen) {
            notices.post(format!(
                "{}: the chosen head is missing. Using the built-in one.",
                folder.join(chosen).display()
            ));
        }
    }
}

/// Reads one file at a time, away from the frame loop.
fn load_heads(
    mut collection: ResMut<Collection>,
    mut assets: ResMut<Assets<HrtfAsset>>,
    mut notices: ResMut<Notices>,
) {
    if let Some((name, mut task)) = collection.reading.take() {
        match check_ready(&mut task) {
            None => collection.reading = Some((name, task)),
            Some(Ok(hrtf)) => {
                let place = collection.heads.partition_point(|head| head.name < name);
                collection.heads.insert(place, Named { name, handle: assets.add(HrtfAsset(hrtf)) });
            }
            Some(Err(error)) => notices.post(format!("{error}. This head is left out.")),
        }
    } else if let Some(path) = collection.unread.pop() {
        collection.reading =
            Some((file_name(&path), IoTaskPool::get().spawn(async move { Hrtf::open(path) })));
    }
}

fn load_layouts(
    options: Res<Options>,
    preferences: Res<Preferences>,
    mut collection: ResMut<Collection>,
    mut assets: ResMut<Assets<LayoutAsset>>,
    mut notices: ResMut<Notices>,
) {
    let built_in = Layout::built_in_names().map(|name| (name.to_owned(), Layout::built_in(name)));
    let files =
        files_in(&options.data_folder().join("layouts"), &["json", "ambdec", "toml"], &mut notices);
    for (name, layout) in
        built_in.chain(files.iter().map(|path| (file_name(path), Layout::open(path))))
    {
        if let Some(layout) = notices.check(layout) {
            collection.layouts.push(Named { name, handle: assets.add(LayoutAsset(layout)) });
        }
    }
    let used = &collection.layout(&preferences.layout).name;
    if *used != preferences.layout {
        notices.post(format!("There is no layout called {}. Using {used}.", preferences.layout));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_broken_sofa_file_is_named_left_alone_and_replaced_by_the_built_in_head() {
        let folder = tempfile::tempdir().unwrap();
        let broken = folder.path().join("broken.sofa");
        fs::write(&broken, "not a head").unwrap();
        let kemar =
            concat!(env!("CARGO_MANIFEST_DIR"), "/../spatializer/data/MIT_KEMAR_normal_pinna.sofa");
        fs::copy(kemar, folder.path().join("good.SOFA")).unwrap();

        let mut app = App::new();
        app.add_plugins((MinimalPlugins, AssetPlugin::default(), plugin))
            .init_asset::<HrtfAsset>()
            .init_asset::<LayoutAsset>()
            .init_resource::<Preferences>()
            .init_resource::<Notices>()
            .insert_resource(Options {
                data: Some(folder.path().into()),
                heads: Some(folder.path().into()),
                ..default()
            })
            .update();
        while app.world().resource::<Collection>().is_loading() {
            std::thread::sleep(std::time::Duration::from_millis(10));
            app.update();
        }

        let (collection, notices) =
            (app.world().resource::<Collection>(), &app.world().resource::<Notices>().0);
        assert_eq!(collection.head_label(Some("good.SOFA")), "good.SOFA");
        assert_eq!(collection.head_label(Some("broken.sofa")), BUILT_IN_HEAD);
        assert!(notices.len() == 1 && notices[0].contains("broken.sofa"), "{notices:?}");
        assert_eq!(fs::read_to_string(broken).unwrap(), "not a head");
    }
}
