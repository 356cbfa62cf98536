//! Moves the two sources that fly: the beetle round the head, and the plane past the garden.

use std::f32::consts::TAU;

use bevy::prelude::*;

use super::{
    mix::{PlaceMuted, Solo, is_heard},
    villa_plan,
};
use crate::graphics::mesh_factory::visible_if;

const ORBIT_RADIUS: f32 = 1.0;
const ORBIT_SECONDS: f32 = 7.0;
/// The plane passes at 27 m/s, on a circle that touches the garden.
const FLIGHT_RADIUS: f32 = 60.0;
const FLIGHT_SECONDS: f32 = 14.0;

/// The listener's head in the world.
#[derive(Resource, Default)]
pub struct ListenerPose(pub Transform);

#[derive(Component)]
pub enum Flight {
    RoundTheHead,
    PastTheGarden,
}

pub fn fly(
    time: Res<Time<Real>>,
    head: Res<ListenerPose>,
    mut centre: Local<Option<Vec3>>,
    mut fliers: Query<(&Flight, &mut Transform)>,
) {
    // The beetle trails the head, so that it flies over after a teleport.
    let centre = centre.get_or_insert(head.0.translation);
    // It keeps clear of the villa, through whose walls it would fly.
    if villa_plan::distance_to(head.0.translation) > 1.2 * ORBIT_RADIUS {
        centre.smooth_nudge(&head.0.translation, 2.0, time.delta_secs());
    }
    for (flight, mut pose) in &mut fliers {
        let angle = |period_seconds: f32| {
            TAU * (time.elapsed_secs_f64() / f64::from(period_seconds)).fract() as f32
        };
        *pose = match flight {
            Flight::RoundTheHead => {
                let heading = Quat::from_rotation_y(angle(ORBIT_SECONDS));
                let height = 0.25 + 0.4 * angle(1.7 * ORBIT_SECONDS).sin();
                Transform::from_translation(
                    *centre + heading * Vec3::new(ORBIT_RADIUS, height, 0.0),
                )
                .with_rotation(heading)
            }
            Flight::PastTheGarden => {
                let heading = Quat::from_rotation_y(angle(FLIGHT_SECONDS) + 1.9);
                let middle = Vec3::new(0.0, 6.0, -FLIGHT_RADIUS - 3.0);
                Transform::from_translation(middle + heading * Vec3::X * FLIGHT_RADIUS)
                    .with_rotation(heading * Quat::from_rotation_z(0.5))
            }
        };
    }
}

pub fn hide_muted(
    solo: Res<Solo>,
    muted: Res<PlaceMuted>,
    mut fliers: Query<(&Name, &mut Visibility), With<Flight>>,
) {
    for (name, mut visibility) in &mut fliers {
        visibility.set_if_neq(visible_if(is_heard(name, &solo, &muted)));
    }
}
