//! Choosing a head, after the calibration in Yao's dual-mode paper: rate how well each tells front from back
//! and up from down, and keep the one with the best mean.

use bevy::prelude::*;
use bevy_interaural::{interaural::direction, prelude::*};

use crate::{
    Options, Step,
    collection::{BUILT_IN_HEAD, Collection},
    graphics::canvas::{ACCENT, QUIET, TEXT, area, shorten},
    listening::{Experiment, Prop},
    notices::Notices,
    panel::{
        self, Page,
        ui::{MARGIN, SMALL_TEXT, Slide, TEXT_SIZE, Ui, cell},
    },
    preferences::Preferences,
    results::{
        Cell::{Number, Text},
        ResultsFile,
    },
};

/// A question, and the two places between which its sound alternates: a name, an azimuth and an elevation.
const QUESTIONS: [(&str, [(&str, f32, f32); 2]); 2] = [
    ("Front-back", [("in front", 0.0, 0.0), ("behind", 180.0, 0.0)]),
    ("Up-down", [("above", 0.0, 45.0), ("below", 0.0, -30.0)]),
];
const GRADES: [&str; 5] = ["bad", "poor", "fair", "good", "excellent"];
const SECONDS_PER_PLACE: f32 = 1.2;

pub fn plugin(app: &mut App) {
    let fitting = resource_exists::<Fitting>;
    app.init_resource::<Ranking>().add_systems(
        Update,
        (menu.run_if(not(fitting)), rate.run_if(fitting))
            .in_set(Step::Page)
            .run_if(panel::open(Page::Head)),
    );
}

#[derive(Clone)]
struct Candidate {
    /// None is the built-in head.
    file: Option<String>,
    /// For each question, from 0 to 1.
    ratings: [Option<f32>; 2],
}

/// A rating on the paper's continuous five-grade scale.
fn grade(rating: f32) -> f32 {
    1.0 + 4.0 * rating
}

impl Candidate {
    fn name(&self) -> &str {
        self.file.as_deref().unwrap_or(BUILT_IN_HEAD)
    }

    fn mean(&self) -> Option<f32> {
        Some(self.ratings[0]?.midpoint(self.ratings[1]?))
    }
}

/// The heads that were fully rated, with their means, best first.
#[derive(Resource, Default)]
struct Ranking(Vec<(f32, Candidate)>);

impl Ranking {
    fn of(candidates: &[Candidate]) -> Self {
        let mut rated: Vec<_> =
            candidates.iter().filter_map(|head| Some((head.mean()?, head.clone()))).collect();
        rated.sort_by(|a, b| b.0.total_cmp(&a.0));
        Self(rated)
    }
}

#[derive(Resource)]
struct Fitting {
    candidates: Vec<Candidate>,
    current: usize,
    question: usize,
    /// Which of the question's two places last sounded, and for how long it has.
    place: usize,
    seconds: f32,
    file: ResultsFile,
}

fn menu(
    mut commands: Commands,
    mut ui: ResMut<Ui>,
    mut notices: ResMut<Notices>,
    (options, preferences, collection, ranking): (
        Res<Options>,
        Res<Preferences>,
        Res<Collection>,
        Res<Ranking>,
    ),
) {
    ui.heading(170.0, "Choose the head that suits your ears");
    let folder = shorten(&options.heads_folder().display().to_string(), 66);
    ui.paragraph(
        230.0,
        QUIET,
        &format!(
            "On headphones, rate the built-in head and each SOFA file ({} found) in {folder}",
            collection.heads.len()
        ),
    );
    ui.paragraph(
        370.0,
        ACCENT,
        &format!("In use: {}", shorten(collection.head_label(preferences.head.as_deref()), 56)),
    );
    for (row, (mean, head)) in ranking.0.iter().take(6).enumerate() {
        ui.bar(430.0 + 48.0 * row as f32, head.name(), *mean, &format!("{:.1} of 5", grade(*mean)));
    }
    if ui.action(
        cell(720.0, 1, 3),
        if collection.is_loading() { "Reading files..." } else { "Rate the heads" },
        !collection.is_loading(),
    ) && let Some(file) = notices.check(ResultsFile::create(
        &options.results_folder(),
        "heads",
        &["head", "question", "grade"],
    )) {
        let files = collection.heads.iter().map(|head| Some(head.name.clone())).chain([None]);
        let mut candidates: Vec<_> =
            files.map(|file| Candidate { file, ratings: [None; 2] }).collect();
        fastrand::shuffle(&mut candidates);
        commands.insert_resource(Fitting {
            candidates,
            current: 0,
            question: 0,
            place: 1,
            seconds: 0.0,
            file,
        });
        commands.insert_resource(Experiment {
            renderer: Some(Renderer::Direct),
            output: Some(SoundOutput::Headphones),
            ..default()
        });
    }
}

fn rate(
    mut commands: Commands,
    (fitting, mut experiment, mut preferences): (
        ResMut<Fitting>,
        ResMut<Experiment>,
        ResMut<Preferences>,
    ),
    (mut ui, mut notices): (ResMut<Ui>, ResMut<Notices>),
    (collection, status, time, assets): (
        Res<Collection>,
        Res<InterauralStatus>,
        Res<Time>,
        Res<AssetServer>,
    ),
    mut shaker: Local<Option<Handle<SoundAsset>>>,
) {
    let fitting = fitting.into_inner();
    let count = fitting.candidates.len();
    let candidate = &mut fitting.candidates[fitting.current];
    experiment.head =
        Some(collection.head(candidate.file.as_deref()).map(|head| head.handle.clone()));

    let shaker = shaker.get_or_insert_with(|| assets.load("sounds/shaker.flac"));
    fitting.seconds += time.delta_secs();
    if fitting.seconds > SECONDS_PER_PLACE && !status.is_switching() {
        (fitting.place, fitting.seconds) = (1 - fitting.place, 0.0);
        let (_, azimuth, elevation) = QUESTIONS[fitting.question].1[fitting.place];
        // Locked to the head, since turning would give the answer away under any HRTF.
        let sound = SoundSource::new(shaker.clone()).with_volume(-3.0).despawn_when_finished();
        commands.spawn((
            Prop,
            sound,
            HeadLocked,
            NearField(false),
            Transform::from_translation(direction(azimuth, elevation)),
        ));
    }

    ui.heading(65.0, &format!("Head {} of {count}", fitting.current + 1));
    ui.paragraph(
        140.0,
        QUIET,
        "The sound alternates between two places. How clearly can you tell them apart?",
    );
    for (index, (question, places)) in QUESTIONS.into_iter().enumerate() {
        let y = 240.0 + 250.0 * index as f32;
        let chosen = ui.choice(
            cell(y, 0, 3),
            &format!("Hear {}", question.to_lowercase()),
            fitting.question == index,
        );
        if fitting.question == index {
            ui.canvas.text(
                470.0,
                y + 35.0,
                TEXT_SIZE,
                TEXT,
                &format!("Now {}", places[fitting.place].0),
            );
        }
        let slide = ui.slider(
            question,
            area(MARGIN + 70.0, y + 86.0, 1088.0, 70.0),
            &mut candidate.ratings[index],
        );
        for (step, word) in GRADES.into_iter().enumerate() {
            ui.canvas.centred(
                Vec2::new(MARGIN + 90.0 + 262.0 * step as f32, y + 182.0),
                SMALL_TEXT,
                QUIET,
                word,
            );
        }
        if chosen || slide == Slide::Moved {
            fitting.question = index;
        }
        if let (Slide::Released, Some(rating)) = (slide, candidate.ratings[index]) {
            notices.check(fitting.file.append(&[
                Text(candidate.name()),
                Text(question),
                Number(grade(rating)),
            ]));
        }
    }

    let is_last = fitting.current + 1 == count;
    let advanced = ui.action(
        cell(790.0, 2, 3),
        if is_last { "Keep the best" } else { "Next head" },
        candidate.mean().is_some(),
    );
    let stopped = ui.button(cell(30.0, 5, 6), "Stop");
    if stopped || (advanced && is_last) {
        let ranking = Ranking::of(&fitting.candidates);
        if let Some((_, best)) = ranking.0.first().filter(|_| !stopped) {
            preferences.head.clone_from(&best.file);
        }
        commands.insert_resource(ranking);
        commands.remove_resource::<Fitting>();
        commands.remove_resource::<Experiment>();
    } else if advanced {
        (fitting.current, fitting.question) = (fitting.current + 1, 0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_best_mean_wins_and_a_half_rated_head_does_not_count() {
        let head = |name: &str, ratings| Candidate { file: Some(name.into()), ratings };
        let ranking = Ranking::of(&[
            head("lopsided", [Some(1.0), Some(0.0)]),
            head("even", [Some(0.75), Some(0.75)]),
            head("half", [Some(1.0), None]),
        ]);
        let rows: Vec<_> =
            ranking.0.iter().map(|(mean, head)| (head.name(), grade(*mean))).collect();
        assert_eq!(rows, [("even", 4.0), ("lopsided", 3.0)]);
    }
}
