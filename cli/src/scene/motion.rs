//! Poses that change with time.

use interaural::{
    Pose, direction,
    glam::{DVec3, EulerRot, Quat, Vec3},
    keys::{Finite, Numbers},
    maths::SPEED_OF_SOUND,
    motion::{LONGEST_CHASE, air_velocity},
};

use super::{envelope::Envelope, tables::ObjectTable};

/// Metres a second. A faster move is a jump.
const FASTEST: f64 = 1e4;

/// In so many steps is the time searched in which a sound may arrive.
const SEARCH_STEPS: u32 = 1000;

/// The pose of the listener, a source or a bed at any time. Lengths are metres, and angles degrees.
#[derive(Debug)]
pub struct Motion {
    position: [Envelope; 3],
    velocity: DVec3,
    /// From the position to the listener's head.
    lean: [Envelope; 3],
    /// With the elevation and the distance, an offset from the position.
    azimuth: Envelope,
    elevation: Envelope,
    distance: Envelope,
    azimuth_rate: f64,
    yaw: Envelope,
    pitch: Envelope,
    roll: Envelope,
    yaw_rate: f64,
    teleport_times: Vec<f64>,
}

impl Motion {
    /// An object that is placed by `position`.
    pub fn new(object: &ObjectTable, metres_per_unit: f64) -> Self {
        Self::around(DVec3::ZERO, 0.0, object, metres_per_unit)
    }

    /// An object that is placed by its direction from `centre`, `metres` away unless it says more.
    pub fn around(centre: DVec3, metres: f64, object: &ObjectTable, metres_per_unit: f64) -> Self {
        let angle = |angle_in: fn(&ObjectTable) -> Option<Finite>| {
            Envelope::new(object, 0.0, |frame| Some(angle_in(frame)?.0))
        };
        let vector = |default: DVec3, vector_in: fn(&ObjectTable) -> Option<Numbers<3>>| {
            std::array::from_fn(|axis| {
                Envelope::new(object, default[axis], |frame| {
                    Some(vector_in(frame)?.0[axis] * metres_per_unit)
                })
            })
        };
        let velocity = object.velocity.map_or(DVec3::ZERO, |Numbers(velocity)| velocity.into());
        let teleports = object.key.iter().filter(|key| key.teleport);
        Self {
            position: vector(centre, |frame| frame.position),
            velocity: velocity * metres_per_unit,
            lean: vector(DVec3::ZERO, |frame| frame.lean),
            azimuth: angle(|frame| frame.azimuth),
            elevation: angle(|frame| frame.elevation),
            distance: Envelope::new(object, metres, |frame| {
                Some(frame.distance?.0 * metres_per_unit)
            }),
            azimuth_rate: object.azimuth_rate.0,
            yaw: angle(|frame| frame.yaw),
            pitch: angle(|frame| frame.pitch),
            roll: angle(|frame| frame.roll),
            yaw_rate: object.yaw_rate.0,
            teleport_times: teleports.filter_map(|key| Some(key.time?.0)).collect(),
        }
    }

    pub fn at(&self, seconds: f64) -> Pose {
        let yaw = wrapped(self.yaw.at(seconds) + self.yaw_rate * seconds).to_radians();
        let pitch = wrapped(self.pitch.at(seconds)).to_radians();
        let roll = wrapped(self.roll.at(seconds)).to_radians();
        let rotation = Quat::from_euler(EulerRot::YXZ, yaw, pitch, roll);
        Pose::new(self.position_at(seconds).as_vec3(), rotation)
    }

    fn position_at(&self, seconds: f64) -> DVec3 {
        self.base_position_at(seconds) + vector_at(&self.lean, seconds)
    }

    /// The position before any lean, which for the listener is the centre of the loudspeakers.
    pub fn base_position_at(&self, seconds: f64) -> DVec3 {
        let azimuth = wrapped(self.azimuth.at(seconds) + self.azimuth_rate * seconds);
        let elevation = wrapped(self.elevation.at(seconds));
        let offset = direction(azimuth, elevation).as_dvec3() * self.distance.at(seconds);
        vector_at(&self.position, seconds) + self.velocity * seconds + offset
    }

    /// The mean velocity between two times, in metres a second. Across a jump it is that just after.
    pub fn velocity(&self, from: f64, to: f64) -> Option<Vec3> {
        let mean = |from: f64, to: f64| {
            let velocity = (self.position_at(to) - self.position_at(from)) / (to - from);
            let is_motion = !self.teleports(from, to) && velocity.length() < FASTEST;
            is_motion.then(|| velocity.as_vec3())
        };
        mean(from, to).or_else(|| mean(to, 2.0 * to - from))
    }

    /// How long a sound that sets off from here at this time takes to reach a listener, as the engine has it.
    /// With no listener, this motion is on the head's axes.
    pub fn travel_seconds(&self, listener: Option<&Self>, sets_off: f64) -> f64 {
        let c = f64::from(SPEED_OF_SOUND);
        let origin = self.position_at(sets_off);
        let Some(listener) = listener else { return origin.length() / c };
        let velocity_of =
            |motion: &Self| motion.velocity(sets_off, sets_off + 1e-3).unwrap_or_default();
        let air_velocity = air_velocity(velocity_of(self), velocity_of(listener)).as_dvec3();
        let metres_left = |seconds: f64| {
            let centre = origin + air_velocity * seconds;
            listener.position_at(sets_off + seconds).distance(centre) - c * seconds
        };

        // The first step that the wavefront has passed the listener in is halved until it is exact.
        let longest = LONGEST_CHASE * metres_left(0.0) / c;
        let step = longest / f64::from(SEARCH_STEPS);
        let mut times = (1..=SEARCH_STEPS).map(|count| f64::from(count) * step);
        let Some(passed) = times.find(|&seconds| metres_left(seconds) <= 0.0) else {
            return longest;
        };
        (1..32).map(|halvings| step / 2f64.powi(halvings)).fold(passed, |passed, back| {
            if metres_left(passed - back) <= 0.0 { passed - back } else { passed }
        })
    }

    /// Whether it teleports after `from` and no later than `to`, in seconds.
    pub fn teleports(&self, from: f64, to: f64) -> bool {
        let passed = |seconds: f64| self.teleport_times.partition_point(|&time| time <= seconds);
        passed(from) != passed(to)
    }
}

fn vector_at(axes: &[Envelope; 3], seconds: f64) -> DVec3 {
    axes.each_ref().map(|axis| axis.at(seconds)).into()
}

/// Whole turns are dropped in double precision, or hours of turning would move in steps.
fn wrapped(degrees: f64) -> f32 {
    (degrees % 360.0) as f32
}
