//! What a game hears in a level of meshes. The levels are built in code, and stand tilted and off the origin.

mod building;
mod doors;
mod doorways;
mod one_shots;
mod places;
mod probe;
mod reported_faults;
