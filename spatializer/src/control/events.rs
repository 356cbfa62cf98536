//! What the spatializer has to tell the game.

use std::collections::VecDeque;

use super::sound_table::SoundId;
use crate::error::Error;
use crate::propagation::budget::MAX_SOURCES;
use crate::renderer_name::Renderer;

/// Something that has happened.
#[doc(alias = "callback", alias = "FMOD_CHANNELCONTROL_CALLBACK_END")]
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Event {
    /// A sound played to its end.
    Finished(SoundId),
    /// A sound that was stopped has faded out.
    Stopped(SoundId),
    /// The filters of the first configuration, or of a later one, are ready. This renderer is being faded in.
    Configured(Renderer),
    /// Filters could not be designed. The last good configuration plays on.
    ConfigFailed(Error),
    /// A part of a design failed its check against the HRTF, and was replaced. Log it or show it to the user.
    DesignWarning(Error),
    /// An [`InstanceLimit`](crate::InstanceLimit) has ended a sound, or never let it start.
    Yielded(SoundId),
}

#[derive(Default)]
pub(super) struct EventQueue(VecDeque<Event>);

impl EventQueue {
    /// A game that never asks for events loses the oldest, rather than ever more memory.
    pub fn push(&mut self, event: Event) {
        if self.0.len() == MAX_SOURCES {
            self.0.pop_front();
        }
        self.0.push_back(event);
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn pop_oldest(&mut self) -> Option<Event> {
        self.0.pop_front()
    }

    /// Takes back the newest event if it is a failed design.
    pub fn pop_newest_failure(&mut self) -> Option<Error> {
        match self.0.pop_back_if(|event| matches!(event, Event::ConfigFailed(_))) {
            Some(Event::ConfigFailed(error)) => Some(error),
            _ => None,
        }
    }
}
