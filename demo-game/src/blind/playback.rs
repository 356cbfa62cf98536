//! Plays the chosen condition of a blind page.

use std::sync::Arc;

use bevy::prelude::*;
use bevy_interaural::{
    interaural::direction,
    kira::{Frame, sound::static_sound::StaticSoundData},
    prelude::*,
};

use super::{
    filters::SAMPLE_RATE,
    stimuli::{Content, Stimulus},
};
use crate::{
    listening::{Experiment, Prop},
    player::Player,
};

/// Every switch has this much silence, so that one which needs no new filters does not give itself away.
const GAP_SECONDS: f32 = 0.3;

/// The conditions of the open page, ready to play.
#[derive(Resource)]
pub struct Playback {
    conditions: Vec<Playable>,
    regularization: Option<f32>,
    /// The index of the condition to hear.
    pub chosen: usize,
    /// Set to start the chosen condition afresh.
    pub switch: bool,
    silent_seconds: Option<f32>,
}

struct Playable {
    renderer: Renderer,
    output: SoundOutput,
    source: Source,
    seconds: f64,
    gain_db: f32,
}

enum Source {
    PlaneWaves(Handle<SoundAsset>, Vec<f32>),
    Bed(Handle<BedAsset>),
}

/// Keeps its azimuth from the player's seat, as loudspeakers in a laboratory would.
#[derive(Component)]
pub struct Seated {
    pub azimuth_deg: f32,
}

#[derive(Component)]
pub struct Heard;

impl Playback {
    pub fn new(stimuli: Vec<Stimulus>, regularization: Option<f32>, world: &mut World) -> Self {
        let playable = |stimulus: Stimulus| {
            let layout = stimulus.layout.map(|layout| world.add_asset(LayoutAsset(layout)));
            let source = match stimulus.content {
                Content::Recording(bed) => Source::Bed(world.add_asset(BedAsset(bed))),
                Content::PlaneWaves { samples, azimuths_deg } => {
                    let frames: Arc<[Frame]> =
                        samples.iter().copied().map(Frame::from_mono).collect();
                    let sound = StaticSoundData {
                        sample_rate: SAMPLE_RATE,
                        frames,
                        settings: default(),
                        slice: None,
                    };
                    Source::PlaneWaves(world.add_asset(SoundAsset { sound }), azimuths_deg)
                }
            };
            let output = layout.map_or(SoundOutput::Headphones, SoundOutput::VirtualLoudspeakers);
            Playable {
                renderer: stimulus.renderer,
                output,
                source,
                seconds: stimulus.seconds,
                gain_db: stimulus.gain_db,
            }
        };
        Self {
            conditions: stimuli.into_iter().map(playable).collect(),
            regularization,
            chosen: 0,
            switch: true,
            silent_seconds: None,
        }
    }

    pub fn gain_db(&self, condition: usize) -> f32 {
        self.conditions[condition].gain_db
    }
}

pub fn play(
    mut commands: Commands,
    playback: Option<ResMut<Playback>>,
    mut experiment: ResMut<Experiment>,
    (time, status): (Res<Time<Real>>, Res<InterauralStatus>),
    heard: Query<Entity, With<Heard>>,
) {
    if playback.as_ref().is_none_or(|playback| playback.switch) {
        heard.iter().for_each(|sound| commands.entity(sound).despawn());
    }
    let Some(playback) = playback.map(ResMut::into_inner) else { return };
    if std::mem::take(&mut playback.switch) {
        playback.silent_seconds = Some(0.0);
        return;
    }
    let (Some(silent_seconds), condition) =
        (&mut playback.silent_seconds, &playback.conditions[playback.chosen])
    else {
        return;
    };
    let is_asked_for = *silent_seconds > 0.0;
    *silent_seconds += time.delta_secs();
    experiment.renderer = Some(condition.renderer);
    experiment.output = Some(condition.output.clone());
    experiment.regularization = playback.regularization;
    if !is_asked_for || *silent_seconds < GAP_SECONDS || status.is_switching() {
        return;
    }
    playback.silent_seconds = None;

    // All conditions keep the same time, as if they had been playing together.
    let resumed = |sound: SoundSource| {
        let sound = sound.looped().with_volume(condition.gain_db).with_fade_in(0.02);
        (Prop, Heard, sound.starting_at(time.elapsed_secs_f64() % condition.seconds))
    };
    match &condition.source {
        Source::Bed(bed) => {
            _ = commands
                .spawn((resumed(SoundSource::bed(bed.clone())), Seated { azimuth_deg: 0.0 }))
        }
        Source::PlaneWaves(clip, azimuths_deg) => {
            for &azimuth_deg in azimuths_deg {
                commands.spawn((
                    resumed(SoundSource::new(clip.clone())),
                    Seated { azimuth_deg },
                    PlaneWave(Vec3::NEG_Z),
                ));
            }
        }
    }
}

/// The paper's loudspeakers stood 1.8 m from the listener.
const MARKER_DISTANCE: f32 = 1.8;

pub fn keep_seated(
    player: Res<Player>,
    mut things: Query<(&Seated, &mut Transform, Option<&mut PlaneWave>)>,
) {
    let seat = player.seat_in_world();
    for (seated, mut pose, wave) in &mut things {
        let towards = seat.rotation * direction(seated.azimuth_deg, 0.0);
        *pose = Transform::from_translation(seat.translation + MARKER_DISTANCE * towards)
            .looking_to(towards, Vec3::Y);
        if let Some(mut wave) = wave {
            wave.0 = towards;
        }
    }
}
