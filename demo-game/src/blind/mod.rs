//! The blind comparison: MUSHRA pages with a hidden reference and an anchor.

mod filters;
mod playback;
mod presets;
mod session;
mod stimuli;

use bevy::{
    prelude::*,
    tasks::{AsyncComputeTaskPool, Task, futures::check_ready},
};
use bevy_interaural::{interaural, prelude::*};
use bevy_mod_xr::session::XrState;

use crate::{
    Options, Step,
    collection::Collection,
    graphics::{
        Studio,
        canvas::{ACCENT, QUIET, TEXT, WARNING, area, shorten},
        model::{Model, glowing},
    },
    listening::{Experiment, Prop},
    notices::Notices,
    panel::{
        self, Page, Panel, Placement,
        ui::{MARGIN, SMALL_TEXT, Slide, Ui, WIDTH, cell, cell_between},
    },
    player::{Player, in_headset, yaw},
    preferences::Preferences,
    results::{
        Cell::{Number, Text},
        ResultsFile,
    },
};
use playback::{Playback, Seated};
use presets::{BILATERAL, HOS, Preset};
use session::{Summary, Trial};
use stimuli::Stimulus;

const COLUMNS: &[&str] =
    &["page", "sound", "azimuth_deg", "slider", "condition", "score", "gain_db", "head"];
const SLIDER_NAMES: [&str; 10] = ["A", "B", "C", "D", "E", "F", "G", "H", "I", "J"];

pub fn plugin(app: &mut App) {
    let testing = resource_exists::<Test>;
    let summing_up = resource_exists::<Finished>;
    let test = (
        prepare,
        rate.run_if(resource_exists::<Playback>),
        playback::play,
        playback::keep_seated,
        finish,
    )
        .chain();
    app.add_systems(
        Update,
        (
            menu.run_if(not(testing)).run_if(not(summing_up)),
            summary.run_if(summing_up),
            test.run_if(testing),
        )
            .chain_ignore_deferred()
            .in_set(Step::Page)
            .run_if(panel::open(Page::Compare)),
    );
}

#[derive(Resource)]
struct Test {
    preset: &'static Preset,
    trials: Vec<Trial>,
    page: usize,
    preparation: Preparation,
    /// The slider being heard; none for the open reference.
    slider: Option<usize>,
    file: ResultsFile,
    is_over: bool,
}

enum Preparation {
    NotBegun,
    Loading(Handle<SoundAsset>),
    Matching(Task<interaural::Result<Vec<Stimulus>>>),
    Done,
}

#[derive(Resource)]
struct Finished {
    summary: Summary,
    saved_as: String,
}

fn menu(
    mut commands: Commands,
    (mut ui, mut panel, mut player, mut notices): (
        ResMut<Ui>,
        ResMut<Panel>,
        ResMut<Player>,
        ResMut<Notices>,
    ),
    (options, collection): (Res<Options>, Res<Collection>),
    state: Option<Res<XrState>>,
) {
    let is_worn = in_headset(state);
    ui.heading(170.0, "Blind comparison (MUSHRA)");
    ui.paragraph(230.0, QUIET, "On headphones, rate unnamed versions of a sound against a reference. One of them is the reference itself: give it 100. All are equally loud, and each answer is saved at once.");
    for (preset, y) in [(&BILATERAL, 400.0), (&HOS, 610.0)] {
        ui.paragraph(y + 105.0, TEXT, preset.description);
        if ui.action(cell(y, 0, 2), &format!("Start {}", preset.title), !collection.is_loading())
            && let Some(file) = notices.check(ResultsFile::create(
                &options.results_folder(),
                &format!("mushra-{}", preset.name),
                COLUMNS,
            ))
        {
            let trials = session::shuffled_trials(preset, &mut fastrand::Rng::new());
            commands.insert_resource(Test {
                preset,
                trials,
                page: 0,
                preparation: Preparation::NotBegun,
                slider: None,
                file,
                is_over: false,
            });
            commands.init_resource::<Experiment>();
            player.settle();
            // Low, its buttons would lie below the edge of a window.
            panel.move_to = Some(if is_worn { Placement::Low } else { Placement::Ahead });
        }
    }
}

fn prepare(
    mut commands: Commands,
    test: ResMut<Test>,
    (mut ui, mut notices, mut studio): (ResMut<Ui>, ResMut<Notices>, Studio),
    (assets, clips, heads): (Res<AssetServer>, Res<Assets<SoundAsset>>, Res<Assets<HrtfAsset>>),
    (preferences, collection): (Res<Preferences>, Res<Collection>),
    props: Query<Entity, With<Prop>>,
) {
    let test = test.into_inner();
    let (preset, trial) = (test.preset, &test.trials[test.page]);
    ui.heading(65.0, &format!("Page {} of {}: {}", test.page + 1, test.trials.len(), trial.sound));
    test.is_over |= ui.button(cell(30.0, 5, 6), "Stop");
    match &mut test.preparation {
        Preparation::Done => return,
        Preparation::NotBegun => {
            props.iter().for_each(|prop| commands.entity(prop).despawn());
            let marker = Model::of(Annulus::new(0.09, 0.12), glowing(ACCENT));
            commands.spawn((Prop, Seated { azimuth_deg: trial.azimuth_deg }, studio.solid(marker)));
            test.preparation =
                Preparation::Loading(assets.load(format!("sounds/{}.flac", trial.sound)));
        }
        Preparation::Loading(handle) => {
            if let Some(clip) = clips.get(&*handle) {
                let (sound, azimuth_deg) = (clip.sound.clone(), trial.azimuth_deg);
                let head = collection
                    .head(preferences.head.as_deref())
                    .and_then(|head| heads.get(&head.handle))
                    .map(|head| head.0.clone());
                let work = async move { stimuli::prepare(preset, &sound, azimuth_deg, head) };
                test.preparation = Preparation::Matching(AsyncComputeTaskPool::get().spawn(work));
            } else if assets.load_state(&*handle).is_failed() {
                notices.post(format!(
                    "sounds/{}.flac cannot be read, so the test has stopped.",
                    trial.sound
                ));
                test.is_over = true;
            }
        }
        Preparation::Matching(task) => {
            if let Some(result) = check_ready(task) {
                test.preparation = Preparation::Done;
                match notices.check(result) {
                    Some(stimuli) => commands.queue(move |world: &mut World| {
                        let playback = Playback::new(stimuli, preset.regularization, world);
                        world.insert_resource(playback);
                    }),
                    None => test.is_over = true,
                }
                return;
            }
        }
    }
    ui.paragraph(140.0, QUIET, "Matching the loudness of each version...");
}

fn rate(
    mut commands: Commands,
    (test, mut playback): (ResMut<Test>, ResMut<Playback>),
    (mut ui, mut notices): (ResMut<Ui>, ResMut<Notices>),
    (player, preferences, collection): (Res<Player>, Res<Preferences>, Res<Collection>),
) {
    let test = test.into_inner();
    let (preset, pages) = (test.preset, test.trials.len());
    let trial = &mut test.trials[test.page];
    let turned_deg =
        yaw(Transform::from_rotation(player.seat.rotation.inverse() * player.head.rotation))
            .to_degrees();
    match preset.head_turn_limit_deg {
        Some(limit) if turned_deg.abs() > limit => ui.paragraph(
            135.0,
            WARNING,
            &format!("Turn your head, but keep within {limit}° of the front."),
        ),
        _ => ui.paragraph(135.0, QUIET, preset.question),
    }
    for (step, word) in preset.scale.into_iter().enumerate() {
        ui.canvas.text(MARGIN, 280.0 + 84.0 * step as f32, SMALL_TEXT, QUIET, word);
    }

    let heard_before = test.slider;
    for (slider, &condition) in trial.order.iter().enumerate() {
        let name = SLIDER_NAMES[slider];
        let button = cell_between(220.0, WIDTH - MARGIN, 690.0, slider, trial.order.len());
        let mut share = trial.scores[condition].map(|score| score / 100.0);
        let slide = ui.slider(
            &format!("Slider {name}"),
            area(button.min.x, 218.0, button.width(), 460.0),
            &mut share,
        );
        // Only what is heard can be rated, so moving a slider plays its sound.
        if ui.choice(button, name, test.slider == Some(slider)) || slide == Slide::Moved {
            test.slider = Some(slider);
        }
        trial.scores[condition] = share.map(|share| (100.0 * share).round());
        let Some(score) = trial.scores[condition] else { continue };
        ui.canvas.centred(
            Vec2::new(button.center().x, 192.0),
            SMALL_TEXT,
            TEXT,
            &score.to_string(),
        );
        if slide == Slide::Released {
            notices.check(test.file.append(&[
                Number((test.page + 1) as f32),
                Text(trial.sound),
                Number(trial.azimuth_deg),
                Text(name),
                Text(preset.conditions[condition].name),
                Number(score),
                Number(playback.gain_db(condition)),
                Text(collection.head_label(preferences.head.as_deref())),
            ]));
        }
    }
    if ui.choice(cell(796.0, 0, 3), "Reference", test.slider.is_none()) {
        test.slider = None;
    }
    if test.slider != heard_before {
        playback.chosen = test.slider.map_or(0, |slider| trial.order[slider]);
        playback.switch = true;
    }

    let is_last = test.page + 1 == pages;
    if ui.action(
        cell(796.0, 2, 3),
        if is_last { "Finish" } else { "Next page" },
        trial.is_complete(),
    ) {
        if is_last {
            test.is_over = true;
        } else {
            (test.page, test.preparation, test.slider) =
                (test.page + 1, Preparation::NotBegun, None);
            commands.remove_resource::<Playback>();
        }
    }
}

fn finish(mut commands: Commands, test: Res<Test>) {
    if !test.is_over {
        return;
    }
    if let Some(summary) = Summary::of(test.preset, &test.trials) {
        commands.insert_resource(Finished {
            summary,
            saved_as: test.file.path().display().to_string(),
        });
    }
    commands.remove_resource::<Test>();
    commands.remove_resource::<Playback>();
    commands.remove_resource::<Experiment>();
}

fn summary(mut commands: Commands, mut ui: ResMut<Ui>, finished: Res<Finished>) {
    let Finished { summary, saved_as } = &*finished;
    ui.heading(
        172.0,
        &format!(
            "Your means over {} page{}",
            summary.pages,
            if summary.pages == 1 { "" } else { "s" }
        ),
    );
    for (index, row) in summary.rows.iter().enumerate() {
        let figures = format!("{:>3.0}  ({} to {})", row.mean, row.lowest, row.highest);
        ui.bar(250.0 + 47.0 * index as f32, row.name, row.mean / 100.0, &figures);
    }
    if summary.missed_the_reference {
        ui.paragraph(
            736.0,
            WARNING,
            "The hidden reference often got under 90: treat these with care.",
        );
    }
    ui.paragraph(782.0, QUIET, &format!("Saved as {}", shorten(saved_as, 58)));
    if ui.button(cell(138.0, 5, 6), "Close") {
        commands.remove_resource::<Finished>();
    }
}
