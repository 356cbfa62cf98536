//! Tests of the `interaural` program, in one binary so that they link once.

mod compare;
mod render;
mod scene_files;
mod studio;
