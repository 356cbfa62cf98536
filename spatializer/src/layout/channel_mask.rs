//! The WAV channel mask that is true of a layout, if one is.
//!
//! A mask names the loudspeakers that a file has. Their channels must come in the order of its bits.

use std::ops::RangeInclusive;

use super::builder::LayoutBuilder;
use super::loudspeaker::Loudspeaker;

/// The bits of `dwChannelMask` in Microsoft's `WAVEFORMATEXTENSIBLE`. Each right one follows its left one.
const FRONT_LEFT: u32 = 0x1;
const CENTRE: u32 = 0x4;
const LFE: u32 = 0x8;
const BACK_LEFT: u32 = 0x10;
const LEFT_OF_CENTRE: u32 = 0x40;
const BACK_CENTRE: u32 = 0x100;
const SIDE_LEFT: u32 = 0x200;
const TOP_CENTRE: u32 = 0x800;
const TOP_FRONT_LEFT: u32 = 0x1000;
const TOP_FRONT_CENTRE: u32 = 0x2000;
const TOP_FRONT_RIGHT: u32 = 0x4000;
const TOP_BACK_LEFT: u32 = 0x8000;
const TOP_BACK_CENTRE: u32 = 0x1_0000;
const TOP_BACK_RIGHT: u32 = 0x2_0000;
const BITS: u32 = 18;

/// Elevations in degrees.
const EAR_LEVEL: RangeInclusive<f32> = -20.0..=20.0;
const RAISED: RangeInclusive<f32> = 20.0..=75.0;

/// A left bit, its right bit, their degrees from ahead and their elevations.
const PAIRS: [(u32, u32, RangeInclusive<f32>, RangeInclusive<f32>); 6] = [
    (FRONT_LEFT, FRONT_LEFT << 1, 15.0..=60.0, EAR_LEVEL),
    (BACK_LEFT, BACK_LEFT << 1, 100.0..=165.0, EAR_LEVEL),
    (LEFT_OF_CENTRE, LEFT_OF_CENTRE << 1, 5.0..=30.0, EAR_LEVEL),
    (SIDE_LEFT, SIDE_LEFT << 1, 60.0..=120.0, EAR_LEVEL),
    (TOP_FRONT_LEFT, TOP_FRONT_RIGHT, 15.0..=90.0, RAISED),
    (TOP_BACK_LEFT, TOP_BACK_RIGHT, 90.0..=165.0, RAISED),
];

/// A bit, its degrees from ahead to either side and its elevations.
const MIDDLES: [(u32, RangeInclusive<f32>, RangeInclusive<f32>); 5] = [
    (CENTRE, 0.0..=10.0, EAR_LEVEL),
    (BACK_CENTRE, 170.0..=180.0, EAR_LEVEL),
    (TOP_CENTRE, 0.0..=180.0, 75.0..=90.0),
    (TOP_FRONT_CENTRE, 0.0..=10.0, RAISED),
    (TOP_BACK_CENTRE, 170.0..=180.0, RAISED),
];

/// Gives each channel the lowest bit that is left and suits it. An unused channel is silent, so any bit suits it.
pub(super) fn find(layout: &LayoutBuilder) -> Option<u32> {
    let mut bits = (0..BITS).map(|index| 1 << index);
    let mut mask = 0;
    let mut placed = Vec::new();
    for channel in 0..layout.channels() {
        let loudspeaker = layout.loudspeakers.iter().find(|it| it.channel == channel);
        let is_subwoofer = layout.subwoofer.is_some_and(|it| it.channel == channel);
        let bit = bits.find(|&bit| match loudspeaker {
            Some(loudspeaker) => suits(bit, loudspeaker),
            None => bit == LFE || !is_subwoofer,
        })?;
        mask |= bit;
        placed.extend(loudspeaker.map(|it| (bit, leftwards_deg(it).abs())));
    }
    is_usual(mask, &placed).then_some(mask)
}

fn suits(bit: u32, loudspeaker: &Loudspeaker) -> bool {
    let leftwards = leftwards_deg(loudspeaker);
    let in_pair = PAIRS.iter().any(|(left, right, azimuths, elevations)| {
        let own_bit = if leftwards > 0.0 { *left } else { *right };
        own_bit == bit
            && azimuths.contains(&leftwards.abs())
            && elevations.contains(&loudspeaker.elevation)
    });
    let in_middle = MIDDLES.iter().any(|(own_bit, azimuths, elevations)| {
        *own_bit == bit
            && azimuths.contains(&leftwards.abs())
            && elevations.contains(&loudspeaker.elevation)
    });
    in_pair || in_middle
}

/// From −180 to 180.
fn leftwards_deg(loudspeaker: &Loudspeaker) -> f32 {
    (loudspeaker.azimuth + 180.0).rem_euclid(360.0) - 180.0
}

/// Whether this is a surround system, and not an array whose order happens to fit. `placed` holds each
/// loudspeaker's bit and its degrees from ahead.
fn is_usual(mask: u32, placed: &[(u32, f32)]) -> bool {
    let has = |bits: u32| mask & bits != 0;
    let degrees = |wanted| placed.iter().find(|(bit, _)| *bit == wanted).map(|&(_, it)| it);
    let is_ahead_of = |one, other| degrees(one).zip(degrees(other)).is_none_or(|(a, b)| a < b);

    let pairs_are_whole = PAIRS.iter().all(|(left, right, ..)| has(*left) == has(*right));
    let is_frontal_array = has(SIDE_LEFT) && !has(CENTRE | BACK_LEFT);
    degrees(FRONT_LEFT).is_some()
        && pairs_are_whole
        && !is_frontal_array
        && is_ahead_of(SIDE_LEFT, BACK_LEFT)
        && is_ahead_of(LEFT_OF_CENTRE, FRONT_LEFT)
}
