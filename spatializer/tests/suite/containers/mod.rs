//! WAV, Wave64, AIFF, CAF and AU files, and what their headers say of loops and channels.

mod damage;
mod encodings;
mod loop_points;
mod refusals;
mod surround;
mod track_names;
mod writer;
