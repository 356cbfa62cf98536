//! Whether the player has taken the headset off.

use bevy_mod_xr::session::XrState;
use openxr::{Event, SessionState};

/// A runtime with `XR_EXT_user_presence` says so. The others hide the session, or stop it.
#[derive(Default)]
pub(super) struct Presence {
    is_absent: bool,
    is_hidden: bool,
    /// A headset that nobody has put on yet has not come off.
    has_been_worn: bool,
}

impl Presence {
    pub fn note(&mut self, event: &Event) {
        match event {
            Event::UserPresenceChangedEXT(change) => self.is_absent = !change.is_user_present(),
            // A session that is visible without focus lies under the system's menu, and plays on.
            Event::SessionStateChanged(change) => {
                self.is_hidden =
                    !matches!(change.state(), SessionState::VISIBLE | SessionState::FOCUSED)
            }
            _ => {}
        }
    }

    pub fn is_off(&mut self, state: XrState) -> bool {
        let is_worn = state == XrState::Running && !self.is_hidden && !self.is_absent;
        self.has_been_worn |= is_worn;
        let has_ended =
            matches!(state, XrState::Exiting { .. } | XrState::Available | XrState::Unavailable);
        self.has_been_worn && !is_worn && !has_ended
    }
}
