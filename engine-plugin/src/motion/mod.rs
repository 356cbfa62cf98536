//! Velocities from the transform hierarchy.
//!
//! Each link of the hierarchy is followed in its parent's space, and the links are then added up. So a new child has
//! its parents' velocity at once, and things that ride together have exactly the same one. A link that jumps or moves
//! in steps does not disturb the others.
//!
//! Any entity may come to carry a sound, so each keeps a short [`trail`] of its moves. Velocities are worked out only
//! for those that are asked about.

mod frames;
pub(crate) mod hierarchy;
mod link;
pub(crate) mod record;
mod trail;
