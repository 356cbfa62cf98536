//! A sound as a designer defines it in a file: its clips, variation, limit and settings.

mod reader;
mod sound_definition;

pub use sound_definition::SoundDefinition;
