//! Components and resources in scenes and inspectors.

mod every_type;
mod inspector;
mod scenes;
