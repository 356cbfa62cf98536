//! Has no code: its manifest turns on a feature without which Bevy does not compile for Android.
