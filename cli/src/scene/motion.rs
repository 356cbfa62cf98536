//! Values and poses that change with time.

use interaural::{
    Pose, Result, direction,
    glam::{DVec3, EulerRot, Quat, Vec3},
};

use super::{place::Place, tables::ThingTable, values::Finite};

/// Metres a second. A faster move is a jump.
const FASTEST: f64 = 1e4;

/// One value, in straight lines between the key frames that mention it, and level past the ends.
#[derive(Debug)]
pub struct Track(Vec<(f64, f64)>);

impl Track {
    pub fn new(
        thing: &ThingTable,
        default: f64,
        value: impl Fn(&ThingTable) -> Option<f64>,
    ) -> Self {
        let mut held = value(thing).unwrap_or(default);
        let mut knots = vec![(0.0, held)];
        for key in &thing.key {
            let (Some(time), Some(next)) = (key.time, value(key)) else { continue };
            if key.teleport {
                knots.push((time.0, held));
            }
            knots.push((time.0, next));
            held = next;
        }
        Self(knots)
    }

    /// In decibels. Silence is given a finite level, so that a line can be drawn to it.
    pub fn volume(thing: &ThingTable) -> Self {
        Self::new(thing, 0.0, |frame| frame.volume.map(|decibels| decibels.max(-161.0).into()))
    }

    pub fn paused(thing: &ThingTable) -> Self {
        Self::new(thing, 0.0, |frame| frame.paused.map(f64::from))
    }

    pub fn at(&self, seconds: f64) -> f64 {
        let next = self.next_knot(seconds);
        let (from_time, from) = self.0[next - 1];
        match self.0.get(next) {
            Some(&(to_time, to)) if seconds > from_time => {
                from + (to - from) * (seconds - from_time) / (to_time - from_time)
            }
            _ => from,
        }
    }

    /// For a switch, which changes at each key frame and not between.
    pub fn is_on(&self, seconds: f64) -> bool {
        self.0[self.next_knot(seconds) - 1].1 != 0.0
    }

    /// Whether a switch is on at any time between these two.
    pub fn is_ever_on(&self, from: f64, to: f64) -> bool {
        self.0[self.next_knot(from) - 1..self.next_knot(to)].iter().any(|knot| knot.1 != 0.0)
    }

    fn next_knot(&self, seconds: f64) -> usize {
        self.0.partition_point(|knot| knot.0 <= seconds.max(0.0))
    }
}

/// Refuses key frames that have no time or are out of order.
pub fn check_key_times(thing: &ThingTable, place: Place) -> Result<()> {
    let mut last = 0.0;
    for (key, place) in thing.key.iter().zip(place.list("key")) {
        let time = key.time.ok_or_else(|| place.refuse("time", "a key frame needs a `time`"))?.0;
        if time < last {
            let cause = format!("key frames must be in order, but {time} s follows {last} s");
            return Err(place.refuse("time", cause));
        }
        last = time;
    }
    Ok(())
}

/// The pose of the listener, a source or a bed at any time.
#[derive(Debug)]
pub struct Motion {
    /// Metres.
    position: [Track; 3],
    velocity: DVec3,
    /// Metres from the position to the listener's head.
    lean: [Track; 3],
    /// Azimuth and elevation in degrees, and distance in metres, from the position.
    bearing: [Track; 3],
    azimuth_rate: f64,
    /// Yaw, pitch and roll in degrees.
    attitude: [Track; 3],
    yaw_rate: f64,
    teleports: Vec<f64>,
}

impl Motion {
    /// A thing that is placed by `position`.
    pub fn new(thing: &ThingTable, metres_per_unit: f64) -> Self {
        Self::around(DVec3::ZERO, 0.0, thing, metres_per_unit)
    }

    /// A thing that is placed by its direction from `centre`, `metres` away unless it says more.
    pub fn around(centre: DVec3, metres: f64, thing: &ThingTable, metres_per_unit: f64) -> Self {
        let angle = |of: fn(&ThingTable) -> Option<Finite>| {
            Track::new(thing, 0.0, |frame| of(frame).map(|degrees| degrees.0))
        };
        let distance = Track::new(thing, metres, |frame| Some(frame.distance?.0 * metres_per_unit));
        Self {
            position: [0, 1, 2].map(|axis| {
                Track::new(thing, centre[axis], |frame| {
                    Some(frame.position?.0[axis] * metres_per_unit)
                })
            }),
            velocity: thing.velocity.map_or(DVec3::ZERO, |v| DVec3::from(v.0) * metres_per_unit),
            lean: [0, 1, 2].map(|axis| {
                Track::new(thing, 0.0, |frame| Some(frame.lean?.0[axis] * metres_per_unit))
            }),
            bearing: [angle(|frame| frame.azimuth), angle(|frame| frame.elevation), distance],
            azimuth_rate: thing.azimuth_rate.0,
            attitude: [
                angle(|frame| frame.yaw),
                angle(|frame| frame.pitch),
                angle(|frame| frame.roll),
            ],
            yaw_rate: thing.yaw_rate.0,
            teleports: thing
                .key
                .iter()
                .filter(|key| key.teleport)
                .flat_map(|key| key.time)
                .map(|time| time.0)
                .collect(),
        }
    }

    pub fn at(&self, seconds: f64) -> Pose {
        let [yaw, pitch, roll] = values(&self.attitude, seconds);
        let [yaw, pitch, roll] =
            [yaw + self.yaw_rate * seconds, pitch, roll].map(|angle| wrapped(angle).to_radians());
        Pose::new(
            self.position_at(seconds).as_vec3(),
            Quat::from_euler(EulerRot::YXZ, yaw, pitch, roll),
        )
    }

    fn position_at(&self, seconds: f64) -> DVec3 {
        self.seat_at(seconds) + DVec3::from(values(&self.lean, seconds))
    }

    /// The position before any lean, which for the listener is the centre of the loudspeakers.
    pub fn seat_at(&self, seconds: f64) -> DVec3 {
        let [azimuth, elevation, distance] = values(&self.bearing, seconds);
        let toward = direction(wrapped(azimuth + self.azimuth_rate * seconds), wrapped(elevation));
        DVec3::from(values(&self.position, seconds))
            + self.velocity * seconds
            + toward.as_dvec3() * distance
    }

    /// The mean velocity between two times, in metres a second; `None` across a teleport.
    pub fn velocity(&self, from: f64, to: f64) -> Option<Vec3> {
        let velocity = (self.position_at(to) - self.position_at(from)) / (to - from);
        (!self.teleports(from, to) && velocity.length() < FASTEST).then(|| velocity.as_vec3())
    }

    /// Whether it teleports after `from` and no later than `to`, in seconds.
    pub fn teleports(&self, from: f64, to: f64) -> bool {
        let passed = |seconds: f64| self.teleports.partition_point(|&time| time <= seconds);
        passed(from) != passed(to)
    }
}

fn values(tracks: &[Track; 3], seconds: f64) -> [f64; 3] {
    tracks.each_ref().map(|track| track.at(seconds))
}

/// Whole turns are dropped in double precision, or hours of turning would move in steps.
fn wrapped(degrees: f64) -> f32 {
    (degrees % 360.0) as f32
}
