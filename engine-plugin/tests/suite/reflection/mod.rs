//! Components and resources in scenes and inspectors.

mod inspector;
mod scenes;
