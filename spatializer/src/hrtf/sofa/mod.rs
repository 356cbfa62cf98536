//! Reads HRTFs from SOFA (AES69) files. A file is read by its variables, unless its convention rules out an HRTF.

mod container;
mod convention;
mod positions;
mod responses;
mod spectra;

pub(super) use container::MAX_FILE_BYTES;
pub(super) use responses::read;
