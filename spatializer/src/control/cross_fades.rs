//! Which sounds are being replaced by which.

use super::sound_table::{SoundId, SoundTable};

#[derive(Default)]
pub(super) struct CrossFades {
    /// Each old sound with the new one that it makes way for.
    pairs: Vec<(SoundId, SoundId)>,
}

impl CrossFades {
    /// Notes a cross-fade, and gives all the sounds that it ends. If an old one `has_not_begun`, those are also the
    /// ones that it was to replace.
    pub fn add(
        &mut self,
        old: &[SoundId],
        new: SoundId,
        has_not_begun: impl Fn(SoundId) -> bool,
    ) -> Vec<SoundId> {
        let handed_on = self.pairs.iter().filter(|(_, by)| old.contains(by) && has_not_begun(*by));
        let mut ended: Vec<_> = old.iter().copied().chain(handed_on.map(|&(it, _)| it)).collect();
        ended.sort_unstable();
        ended.dedup();
        self.pairs.extend(ended.iter().map(|&replaced| (replaced, new)));
        ended
    }

    pub fn is_replaced(&self, id: SoundId) -> bool {
        self.pairs.iter().any(|&(replaced, _)| replaced == id)
    }

    /// Comes before the ranking.
    pub fn review(&mut self, sounds: &mut SoundTable, has_begun: impl Fn(SoundId) -> bool) {
        self.pairs.retain(|&(old, new)| sounds.get(old).and(sounds.get(new)).is_some());
        // One that winds down as it fades would otherwise stand still for ever.
        for &(old, _) in self.pairs.iter().filter(|&&(_, new)| has_begun(new)) {
            if let Some(record) = sounds.get_mut(old).filter(|it| it.settings().stands_still()) {
                record.stop();
            }
        }
    }
}
