//! Tells the game which beat each piece of music has reached, at the start of a frame.

use bevy_ecs::{entity_disabling::Disabled, prelude::*};
use interaural::Tempo;

use super::pieces::Pieces;
use crate::{
    engine::AudioEngine,
    report::ErrorReporter,
    source::tempo::{SoundBeat, SoundTempo},
    voice::state::{Voice, leading_state},
};

/// A virtual voice's position can be nearly this old, so a smaller step back is no loop or seek.
const STALE_SECONDS: f64 = 0.12;

pub(crate) fn count_beats(
    mut music: Query<(Entity, &SoundTempo, &mut SoundBeat), Allow<Disabled>>,
    pieces: Pieces,
    voices: Query<&Voice, Allow<Disabled>>,
    mut engine: ResMut<AudioEngine>,
    mut reporter: ErrorReporter,
) {
    let spatializer = engine.spatializer();
    for (entity, tempo, mut beat) in &mut music {
        let playing = pieces.members(entity).filter_map(|it| voices.get(it).ok()?.playing());
        let place = leading_state(playing, spatializer).filter(|state| state.has_begun);
        let resting = SoundBeat { is_new: false, has_begun: false, is_reported: false, ..*beat };
        let current = match (tempo.to_core(), place) {
            (Ok(tempo), Some(place)) => advance(*beat, tempo, place.position_seconds),
            (Ok(_), None) => resting,
            (Err(error), _) => {
                if !beat.is_reported {
                    reporter.report_entity(entity, error);
                }
                SoundBeat { is_reported: true, ..resting }
            }
        };
        beat.set_if_neq(current);
    }
}

fn advance(last: SoundBeat, tempo: Tempo, position_seconds: f64) -> SoundBeat {
    let beats = tempo.beats_at(position_seconds);
    let seconds_back = (last.beats - beats) * 60.0 / tempo.beats_per_minute;
    if last.has_begun && (0.0..STALE_SECONDS).contains(&seconds_back) {
        return SoundBeat { is_new: false, beats_per_bar: tempo.beats_per_bar, ..last };
    }
    let has_moved_on = !last.has_begun || seconds_back > 0.0 || beats.floor() != last.beats.floor();
    SoundBeat {
        beats,
        beats_per_bar: tempo.beats_per_bar,
        is_new: has_moved_on && beats >= 0.0,
        has_begun: true,
        is_reported: false,
    }
}
