//! Reads the components that tie one piece's start to another piece.

use bevy_ecs::{entity_disabling::Disabled, prelude::*, system::SystemParam};

use super::pieces::Pieces;
use crate::source::{
    cross_fade::CrossFade,
    tempo::{SoundTempo, StartOnBeat},
};

#[derive(SystemParam)]
pub(crate) struct CueReader<'w, 's> {
    pub(super) beat_starts: Query<'w, 's, &'static StartOnBeat, Allow<Disabled>>,
    pub(super) cross_fades: Query<'w, 's, (Entity, &'static CrossFade), Allow<Disabled>>,
    pub(super) tempos: Query<'w, 's, &'static SoundTempo, Allow<Disabled>>,
}

/// A piece that a cross-fade takes over from.
#[derive(Clone, Copy)]
pub(super) struct OldPiece {
    pub root: Entity,
    pub is_kept: bool,
}

impl CueReader<'_, '_> {
    pub(super) fn cross_fade(&self, root: Entity) -> Option<&CrossFade> {
        self.cross_fades.get(root).ok().map(|(_, cross_fade)| cross_fade)
    }

    /// The piece that `root` fades from, then any that that one has yet to take over from, and so on.
    pub(super) fn old_pieces(&self, root: Entity, pieces: &Pieces) -> Vec<OldPiece> {
        let mut old: Vec<OldPiece> = Vec::new();
        while let Some(cross_fade) = self.cross_fade(old.last().map_or(root, |it| it.root)) {
            let from = pieces.root(cross_fade.from);
            if from == root || old.iter().any(|it| it.root == from) {
                break;
            }
            old.push(OldPiece { root: from, is_kept: cross_fade.keeps_old });
        }
        old
    }

    /// Whether its wait for a beat comes round to itself.
    pub(super) fn waits_for_itself(&self, root: Entity, pieces: &Pieces) -> bool {
        let music_of = |&it: &Entity| Some(pieces.root(self.beat_starts.get(it).ok()?.music));
        let mut passed = Vec::new();
        for music in std::iter::successors(music_of(&root), music_of) {
            if music == root || passed.contains(&music) {
                return music == root;
            }
            passed.push(music);
        }
        false
    }
}
