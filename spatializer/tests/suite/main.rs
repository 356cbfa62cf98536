//! Tests of the public API, in one binary so that they link once.
mod layouts;
mod panning;
mod sound_files;
