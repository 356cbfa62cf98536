//! The changes to a voice that bring it memory of its own.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::automation::Automation;
use super::meter::Meter;
use crate::protocol::SettingFade;

/// The mixer takes what it keeps, and leaves whatever is to be freed.
pub(crate) enum VoiceChange {
    /// It comes before a voice's first fade.
    Automation(Option<Box<Automation>>),
    /// The flag is set once the fade is over.
    FadeVolume(SettingFade, Option<Arc<AtomicBool>>),
    FadeSpeed(SettingFade),
    Meter(Option<Box<Meter>>),
}
