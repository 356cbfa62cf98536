//! The game: point at a hidden sound, under renderers A and B in shuffled order.

mod score;

use bevy::prelude::*;
use bevy_interaural::{
    interaural::{azimuth_elevation, direction},
    prelude::*,
};

use crate::{
    Options, Step,
    collection::Collection,
    graphics::{
        Studio,
        canvas::{ACCENT, QUIET, TEXT, WARNING},
        model::{Model, glowing},
    },
    listening::{Experiment, Prop},
    notices::Notices,
    panel::{
        self, Page, Panel, Placement,
        ui::{Ui, cell},
    },
    player::{Player, Pointer, Target, upright},
    preferences::{OutputKind, Preferences},
    results::{
        Cell::{Number, Text},
        ResultsFile,
    },
};
use score::{Outcome, Scoreboard};

const ROUNDS_EACH: usize = 5;
const DISTANCE: f32 = 3.0;
/// Silence before a round, in which the renderer changes.
const PAUSE_SECONDS: f32 = 0.5;
const REVEAL_SECONDS: f32 = 2.5;
const FANFARE: &str = "sounds/fanfare.flac";
const COLUMNS: &[&str] = &[
    "renderer",
    "output",
    "head",
    "sound_azimuth_deg",
    "sound_elevation_deg",
    "answer_azimuth_deg",
    "answer_elevation_deg",
    "error_deg",
    "front_back_confusion",
    "seconds",
];

pub fn plugin(app: &mut App) {
    let playing = resource_exists::<Game>;
    app.init_resource::<Scoreboard>().add_systems(
        Update,
        (menu.run_if(not(playing)), play.run_if(playing))
            .in_set(Step::Page)
            .run_if(panel::open(Page::Find)),
    );
}

#[derive(Resource)]
struct Game {
    /// The rounds to come, the present one last.
    renderers: Vec<Renderer>,
    phase: Phase,
    seconds_in_phase: f32,
    file: ResultsFile,
}

#[derive(Clone, Copy)]
enum Phase {
    Pause,
    /// The sound's direction from the head, which was held level at this pose.
    Seek {
        sound: Vec3,
        head: Transform,
    },
    Reveal(Outcome),
}

fn menu(
    mut commands: Commands,
    mut ui: ResMut<Ui>,
    mut panel: ResMut<Panel>,
    mut notices: ResMut<Notices>,
    (options, preferences, board): (Res<Options>, Res<Preferences>, Res<Scoreboard>),
) {
    let [a, b] = preferences.renderers();
    ui.heading(170.0, "Find the hidden sound");
    let rules = format!(
        "Point at it and click. Ten rounds, shuffled between {a} and {b}; choose others as A and B under Listen."
    );
    ui.paragraph(230.0, QUIET, &rules);
    if !board.0.is_empty() {
        ui.canvas.text(460.0, 370.0, 30.0, QUIET, "Mean error");
        ui.canvas.text(850.0, 370.0, 30.0, QUIET, "      Front-back");
    }
    for (row, tally) in board.0.iter().take(6).enumerate() {
        let figures =
            format!("{:>3.0}°  {} of {}", tally.mean_error_deg(), tally.confusions, tally.rounds);
        ui.bar(420.0 + 48.0 * row as f32, &tally.name, tally.mean_error_deg() / 90.0, &figures);
    }
    if ui.action(cell(720.0, 1, 3), "Play", true)
        && let Some(file) =
            notices.check(ResultsFile::create(&options.results_folder(), "find", COLUMNS))
    {
        let mut renderers = [a, b].repeat(ROUNDS_EACH);
        fastrand::shuffle(&mut renderers);
        commands.insert_resource(Game {
            renderers,
            phase: Phase::Pause,
            seconds_in_phase: 0.0,
            file,
        });
        commands.init_resource::<Experiment>();
        panel.move_to = Some(Placement::Low);
    }
}

/// Where a ray leaves the sphere on which the sound lies, as seen from the head. The hand is not at the head.
fn answer_from(ray: Ray3d, head: Transform) -> Vec3 {
    let start = ray.origin - head.translation;
    let along = -start.dot(*ray.direction);
    let depth = (DISTANCE.powi(2) - (start.length_squared() - along.powi(2))).max(0.0).sqrt();
    head.rotation.inverse() * (start + ray.direction * (along + depth)).normalize_or(*ray.direction)
}

fn play(
    mut commands: Commands,
    (mut game, mut board, mut experiment): (ResMut<Game>, ResMut<Scoreboard>, ResMut<Experiment>),
    (mut ui, mut notices, mut studio): (ResMut<Ui>, ResMut<Notices>, Studio),
    (pointer, target, player): (Res<Pointer>, Res<Target>, Res<Player>),
    (preferences, collection, status): (Res<Preferences>, Res<Collection>, Res<InterauralStatus>),
    (time, assets): (Res<Time>, Res<AssetServer>),
    props: Query<Entity, With<Prop>>,
) {
    let stopped = ui.button(cell(30.0, 5, 6), "Stop");
    let Some(&renderer) = game.renderers.last().filter(|_| !stopped) else {
        if !stopped {
            // Only a real file can be streamed, and an Android app's are packed.
            let fanfare = if cfg!(target_os = "android") {
                SoundSource::new(assets.load(FANFARE))
            } else {
                SoundSource::stream(FANFARE)
            };
            commands.spawn((fanfare.with_volume(-8.0).despawn_when_finished(), NonSpatial));
        }
        commands.remove_resource::<Game>();
        commands.remove_resource::<Experiment>();
        return;
    };
    experiment.renderer = Some(renderer);
    game.seconds_in_phase += time.delta_secs();
    ui.heading(
        65.0,
        &format!("Round {} of {}", 2 * ROUNDS_EACH + 1 - game.renderers.len(), 2 * ROUNDS_EACH),
    );

    let next = match game.phase {
        Phase::Pause => {
            (game.seconds_in_phase > PAUSE_SECONDS && !status.is_switching()).then(|| {
                // Above the panel, so that every direction can be pointed at.
                let (sound, head) = (
                    direction(360.0 * fastrand::f32(), 40.0 * fastrand::f32().powi(2)),
                    upright(player.head_in_world()),
                );
                let shaker = SoundSource::new(assets.load("sounds/shaker.flac")).looped();
                commands.spawn((
                    Prop,
                    Name::new("Hidden"),
                    shaker,
                    Attenuation::inverse(2.0),
                    Transform::from_translation(head * (DISTANCE * sound)),
                ));
                Phase::Seek { sound, head }
            })
        }
        Phase::Seek { sound, head } => {
            ui.paragraph(
                160.0,
                TEXT,
                "Point at the sound and click. It may be behind or above you.",
            );
            pointer.ray().filter(|_| pointer.pressed && !matches!(*target, Target::Panel(..))).map(
                |ray| {
                    let answer = answer_from(ray, head);
                    let outcome = Outcome::of(sound, answer);
                    for (towards, radius, colour) in
                        [(sound, 0.14, ACCENT), (answer, 0.07, WARNING)]
                    {
                        let marker = studio.solid(Model::of(
                            Sphere::new(radius).mesh().uv(12, 8),
                            glowing(colour),
                        ));
                        commands.spawn((
                            Prop,
                            marker,
                            Transform::from_translation(head * (DISTANCE * towards)),
                        ));
                    }
                    // What was heard, which is not what was asked for if that does not suit the layout.
                    let heard = status.renderer().to_string();
                    let output = match preferences.output {
                        OutputKind::Headphones => "headphones".into(),
                        OutputKind::VirtualLoudspeakers => {
                            format!("virtual {}", preferences.layout)
                        }
                        OutputKind::Loudspeakers => preferences.layout.clone(),
                    };
                    board.add(
                        &if preferences.output == OutputKind::Headphones {
                            heard.clone()
                        } else {
                            format!("{heard} {output}")
                        },
                        outcome,
                    );
                    let (sound, answer) = (azimuth_elevation(sound), azimuth_elevation(answer));
                    let names =
                        [&heard, &output, collection.head_label(preferences.head.as_deref())]
                            .map(Text);
                    let figures = [
                        sound.0,
                        sound.1,
                        answer.0,
                        answer.1,
                        outcome.error_deg,
                        f32::from(outcome.confused),
                        game.seconds_in_phase,
                    ];
                    notices.check(
                        game.file.append(
                            &names.into_iter().chain(figures.map(Number)).collect::<Vec<_>>(),
                        ),
                    );
                    Phase::Reveal(outcome)
                },
            )
        }
        Phase::Reveal(outcome) => {
            let confusion = if outcome.confused { " Front and back were swapped." } else { "" };
            ui.paragraph(
                160.0,
                ACCENT,
                &format!("{:.0}° off.{confusion} The green ball is the sound.", outcome.error_deg),
            );
            (game.seconds_in_phase > REVEAL_SECONDS).then(|| {
                props.iter().for_each(|prop| commands.entity(prop).despawn());
                game.renderers.pop();
                Phase::Pause
            })
        }
    };
    if let Some(phase) = next {
        (game.phase, game.seconds_in_phase) = (phase, 0.0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hand_away_from_the_head_that_points_at_the_sound_is_right() {
        let head = Transform::from_xyz(2.0, 1.6, 1.0).with_rotation(Quat::from_rotation_y(1.0));
        let (sound, hand) = (direction(140.0, 20.0), Vec3::new(2.4, 1.1, 0.7));
        let ray = Ray3d::new(hand, Dir3::new(head * (DISTANCE * sound) - hand).unwrap());
        assert!(answer_from(ray, head).abs_diff_eq(sound, 1e-4));
    }
}
