//! Plays a recorded sound field: read, move the ears, turn, and add to the stage's decoder.

mod rotation;
mod translation;

use std::sync::LazyLock;

use glam::{Quat, Vec3};

use super::source::{Signal, Source};
use super::voice::Voice;
use crate::dsp::Row;
use crate::dsp::reader::Reading;
use crate::maths::{HEAD_RADIUS, harmonic_count};
use crate::render::stage::Stage;
use crate::render::taps::{View, Workspace};
use crate::{Bed, Placement};
use translation::Translator;
pub(super) use translation::latency_frames;

pub(crate) struct BedPlayer {
    pub bed: Bed,
    /// The entity's rotation, smoothed twice, and the second of those a block ago.
    rotation: [Quat; 3],
    /// `[stage parity][ear]`, each with the playhead that it expects next.
    translators: Option<[([Translator; 2], f64); 2]>,
}

impl BedPlayer {
    /// `per_ear` prepares an ordinary bed for being recorded bilaterally.
    pub fn new(bed: Bed, per_ear: bool) -> Self {
        LazyLock::force(&rotation::PROBES);
        let translators = (per_ear || bed.is_bilateral()).then(|| {
            let translator = Translator::new(bed.order().min(Bed::MAX_ORDER));
            std::array::from_fn(|_| ([translator.clone(), translator.clone()], f64::NAN))
        });
        Self { bed, rotation: [Quat::IDENTITY; 3], translators }
    }

    /// Follows the entity's rotation, once a block. With no `retention` it is there at once.
    pub(super) fn turn(&mut self, target: Quat, retention: f32) {
        let [first, second, before] = &mut self.rotation;
        *before = if retention == 0.0 { target } else { *second };
        let approach = |from: Quat, to: Quat| {
            if from.abs_diff_eq(to, 1e-7) { to } else { to.lerp(from, retention) }
        };
        *first = approach(*first, target);
        *second = approach(*second, *first);
    }
}

/// Adds one block of a bed's voice to a stage. `rows` has room for the widest bed at both ears.
pub(super) fn add(
    voice: &mut Voice,
    gains: [f32; 2],
    view: &View,
    stage: &mut Stage,
    space: &mut Workspace,
    rows: &mut [Row],
) {
    let Source { signal: Signal::Bed(player), position, .. } = &voice.source else { return };
    let (kind, count, position) = (player.bed.kind, harmonic_count(player.bed.order()), *position);
    let Some(decoder) = stage.beds.iter_mut().find(|decoder| decoder.kind == kind) else { return };
    let translates = decoder.per_ear && player.translators.is_some();
    let ahead_frames =
        stage.advance_frames + if translates { latency_frames(space.sample_rate) } else { 0 };

    // A decoder with one field takes a bilateral recording's left one, and one with two takes a plain bed twice.
    let rows = &mut rows[..if decoder.per_ear { 2 * count } else { count }];
    for (row, track) in rows.iter_mut().zip(player.bed.tracks.iter().cycle()) {
        let reading = Reading {
            knots: voice.source.knots_of(track),
            position,
            step: voice.step as f32,
            air_metres: 0.0,
        };
        if !space.reader.read(&reading, decoder.delay_frames - ahead_frames as f32, row) {
            *row = Row::SILENT;
        }
    }

    let head_locked = matches!(voice.settings.placement, Placement::HeadLocked | Placement::Music);
    let own = [player.rotation[2], player.rotation[1]];
    let onto_axes = view.onto(stage.main.method.axes());
    let rotations = [0, 1].map(|edge| {
        onto_axes[edge] * if head_locked { view.head[edge] * own[edge] } else { own[edge] }
    });

    let next_position = voice.source.position_after(voice.step * crate::dsp::BLOCK as f64);
    if let Signal::Bed(player) = &mut voice.source.signal
        && let Some(translators) = player.translators.as_mut().filter(|_| translates)
    {
        let (translators, expected) = &mut translators[stage.parity];
        let continues = (std::mem::replace(expected, next_position) - position).abs() < 8.0;
        for ((translator, field), side) in
            translators.iter_mut().zip(rows.chunks_mut(count)).zip([-1.0, 1.0])
        {
            if !continues {
                translator.clear();
            }
            let ear = Vec3::X * side * HEAD_RADIUS;
            let recorded_at = if kind.bilateral { ear } else { Vec3::ZERO };
            let moves = rotations.map(|rotation| rotation.inverse() * ear - recorded_at);
            translator.process(
                field,
                moves,
                voice.settings.translation_cutoff_hertz,
                space.sample_rate,
            );
        }
    }
    let gains = gains.map(|gain| gain * decoder.level);
    rotation::add_rotated(kind.order, rows, rotations, gains, decoder.field_mut());
}
