//! Passes what the game asks of one stem on to the others.

use bevy_ecs::{entity_disabling::Disabled, prelude::*};

use super::{
    finish::despawn_if_done, owners::SoundOwners, pieces::Pieces, sound_settings::SettingsReader,
};
use crate::{
    source::{
        loop_region::LoopRegion,
        sound_source::{PlaybackRequests, SoundSource},
        stems::{StemOf, Stems},
    },
    voice::{
        modifiers::Lead,
        state::{Voice, VoiceState},
    },
};

type Members<'w, 's> = Query<'w, 's, (&'static mut SoundSource, &'static mut Voice, Has<Disabled>)>;

pub(crate) fn share_among_stems(
    roots: Query<(Entity, Option<&LoopRegion>, Has<Disabled>), With<Stems>>,
    pieces: Pieces,
    mut members: Members,
    settings: SettingsReader,
) {
    for (root, region, is_disabled) in &roots {
        let Some(leader) = pieces.members(root).next() else { continue };
        let mut shared = PlaybackRequests::default();
        let mut is_paused = is_disabled;
        for member in pieces.members(root) {
            let Ok((source, _, is_disabled)) = members.get(member) else { continue };
            let asked = source.requests;
            // A new stem joins the others where they are.
            shared.restart |= asked.restart && (!asked.is_inserted || member == root);
            shared.ending |= asked.ending;
            shared.seek_seconds = shared.seek_seconds.or(asked.seek_seconds);
            is_paused |= source.paused || is_disabled;
        }

        let Ok((mut source, voice, _)) = members.get_mut(leader) else { continue };
        if shared.ending {
            source.play_ending();
        }
        let speed_fade = source.bypass_change_detection().requests.fades.speed.take();
        let leads_stops = leader == root;
        shared.stop_fade_seconds = source.requests.stop_fade_seconds.filter(|_| leads_stops);
        let is_stopping = leads_stops && voice.is_stopping() && !shared.restart;
        let is_ending = shared.ending || voice.modifiers.is_ending && !shared.restart;
        let lead = Lead {
            speed: source.speed,
            defined_speed: settings.definition(&source).map_or(1.0, |it| it.settings.speed),
            is_paused,
            loops: settings.loops_by_itself(&source, is_ending),
            loop_region: region.map(LoopRegion::seconds),
        };

        // The spatializer passes the first stem's fade on to the rest. Until they start, any may turn out to be first.
        let first_playing = pieces.members(root).find(|&member| {
            !shared.restart
                && members.get(member).is_ok_and(|(_, voice, _)| voice.playing().is_some())
        });
        for member in pieces.members(root) {
            let Ok((mut source, mut voice, _)) = members.get_mut(member) else { continue };
            if speed_fade.is_some() && first_playing.is_none_or(|first| first == member) {
                source.requests.fades.speed = speed_fade;
            }
            share_requests(shared, &mut source);
            if is_stopping && matches!(voice.state, VoiceState::Waiting(_)) {
                source.stop();
            }
            follow(lead, member == leader, &mut voice);
        }
    }
}

/// Leaves the source unchanged if nothing was asked.
fn share_requests(shared: PlaybackRequests, source: &mut Mut<SoundSource>) {
    if shared.restart {
        source.requests.restart = true;
    }
    if shared.ending {
        source.play_ending();
    }
    if let Some(seconds) = shared.seek_seconds {
        source.seek(seconds);
    }
    if let Some(seconds) = shared.stop_fade_seconds {
        source.fade_out(seconds);
    }
}

fn follow(mut lead: Lead, is_leader: bool, voice: &mut Mut<Voice>) {
    // The leader alone reports a bad speed.
    if !is_leader && !(0.0..=SoundSource::MAX_SPEED).contains(&lead.speed) {
        lead.speed = voice.modifiers.lead.map_or(1.0, |held| held.speed);
    }
    if voice.modifiers.lead != Some(lead) {
        voice.modifiers.lead = Some(lead);
        voice.settings_changed = true;
    }
}

/// A sound that was playing alone leaves its own place for that of the piece.
pub(crate) fn join_on_insert(
    insertion: On<Insert, StemOf>,
    mut voices: Query<&mut Voice, Allow<Disabled>>,
    mut owners: ResMut<SoundOwners>,
) {
    if let Ok(mut voice) = voices.get_mut(insertion.entity)
        && voice.playing().is_some_and(|playing| !playing.is_stopping)
    {
        owners.release(&mut voice);
    }
}

pub(crate) fn leave_on_remove(
    removal: On<Remove, StemOf>,
    mut stems: Query<(&StemOf, &mut Voice), Allow<Disabled>>,
    mut commands: Commands,
) {
    if let Ok((&StemOf(root), mut voice)) = stems.get_mut(removal.entity) {
        // Its leader may have been waiting only for this stem to finish.
        commands.queue(move |world: &mut World| despawn_if_done(world, root));
        voice.modifiers.lead = None;
        voice.settings_changed = true;
        // The spatializer keeps stems together for as long as they play.
        voice.renew();
    }
}

pub(crate) fn stop_leading_on_remove(
    removal: On<Remove, Stems>,
    mut voices: Query<&mut Voice, Allow<Disabled>>,
) {
    if let Ok(mut voice) = voices.get_mut(removal.entity) {
        voice.modifiers.lead = None;
        voice.settings_changed = true;
    }
}
