//! The loudspeakers of a surround file, each as its bit of WAV's channel mask: their names and directions.

use glam::Vec3;

use crate::maths::direction;

/// For a channel that is meant for no loudspeaker.
pub(super) const NONE: u32 = 0;

const FRONT_PAIR: u32 = 0x3;
const LFE: u32 = 0x8;
const BACK_LEFT: u32 = 0x10;
const BACK_RIGHT: u32 = 0x20;
const SIDE_LEFT: u32 = 0x200;
const SIDE_RIGHT: u32 = 0x400;
const SECOND_LFE: u32 = 1 << 22;

const BACK_PAIR: u32 = BACK_LEFT | BACK_RIGHT;
const SIDE_PAIR: u32 = SIDE_LEFT | SIDE_RIGHT;
const QUAD_MASK: u32 = FRONT_PAIR | BACK_PAIR;

/// WAV defines this many. The rest are those that Core Audio adds.
const WAV_BITS: usize = 18;

/// For each bit: its names, its azimuth and its elevation in degrees. They lie in the ranges of ITU-R BS.2051, and
/// agree with the built-in layouts.
const SPEAKERS: [(&str, f32, f32); 23] = [
    ("l fl lf left frontleft leftfront", 30.0, 0.0),
    ("r fr rf right frontright rightfront", -30.0, 0.0),
    ("c fc centre center frontcentre frontcenter", 0.0, 0.0),
    ("lfe lfe1 sub", 0.0, 0.0),
    ("rls lrs lsr lr lb bl rl backleft rearleft", 135.0, 0.0),
    ("rrs rsr rr rb br backright rearright", -135.0, 0.0),
    ("lc flc", 15.0, 0.0),
    ("rc frc", -15.0, 0.0),
    ("cs bc s", 180.0, 0.0),
    ("lss lsd sl sideleft", 90.0, 0.0),
    ("rss rsd sr sideright", -90.0, 0.0),
    ("ts tc", 0.0, 90.0),
    ("vhl ltf tfl", 45.0, 45.0),
    ("vhc tfc", 0.0, 45.0),
    ("vhr rtf tfr", -45.0, 45.0),
    ("ltr ltb tbl", 135.0, 45.0),
    ("tbc", 180.0, 45.0),
    ("rtr rtb tbr", -135.0, 45.0),
    ("lw", 60.0, 0.0),
    ("rw", -60.0, 0.0),
    ("ltm lts", 90.0, 45.0),
    ("rtm rts", -90.0, 45.0),
    ("lfe2", 0.0, 0.0),
];

/// Channels take the mask's bits from the lowest up, and any that are left over have no loudspeaker.
/// `None` for a mask that says nothing of them, such as stereo's on six channels.
pub(super) fn from_mask(mask: u32, channels: usize) -> Option<Vec<u32>> {
    let bits = (0..WAV_BITS).map(|bit| 1 << bit).filter(|bit| mask & bit != 0);
    let mut speakers: Vec<u32> = bits.take(channels).collect();
    if speakers.len() < channels.min(3) || channels > SPEAKERS.len() {
        return None;
    }
    speakers.resize(channels, NONE);
    Some(speakers)
}

/// The layout that a file of this many channels most often has.
pub(super) fn usual(channels: usize) -> Option<Vec<u32>> {
    let mask = match channels {
        2 => FRONT_PAIR,
        3 => 0x7,
        4 => QUAD_MASK,
        5 => 0x37,
        6 => 0x3f,
        7 => 0x70f,
        8 => 0x63f,
        10 => 0x2d03f,
        12 => 0x2d63f,
        _ => return None,
    };
    from_mask(mask, channels)
}

/// From names such as L, R, C, LFE, Ls and Rs. `None` unless each is that of a different loudspeaker.
pub(super) fn from_names(names: &[impl AsRef<str>]) -> Option<Vec<u32>> {
    let plain = |name: &str| name.replace([' ', '_', '-'], "").to_lowercase();
    let names: Vec<String> = names.iter().map(|name| plain(name.as_ref())).collect();
    let named = |name: &str| {
        let is_named = |(names, ..): &(&str, f32, f32)| names.split(' ').any(|known| known == name);
        SPEAKERS.iter().position(is_named).map(|bit| 1u32 << bit)
    };
    // "Surround" is at the side, unless another pair is.
    let has_sides = names.iter().any(|name| named(name) == Some(SIDE_LEFT));
    let speaker = |name: &String| match name.as_str() {
        "ls" | "leftsurround" => Some(if has_sides { BACK_LEFT } else { SIDE_LEFT }),
        "rs" | "rightsurround" => Some(if has_sides { BACK_RIGHT } else { SIDE_RIGHT }),
        // A stereo mix of the others.
        "lt" | "rt" => Some(NONE),
        name => named(name),
    };
    let speakers: Vec<u32> = names.iter().map(speaker).collect::<Option<_>>()?;
    (mask(&speakers) != NONE && are_distinct(&speakers)).then_some(speakers)
}

pub(super) fn mask(speakers: &[u32]) -> u32 {
    speakers.iter().fold(0, |mask, speaker| mask | speaker)
}

pub(super) fn are_distinct(speakers: &[u32]) -> bool {
    let assigned = speakers.iter().filter(|&&speaker| speaker != NONE);
    assigned.count() == mask(speakers).count_ones() as usize
}

fn is_quad(mask: u32) -> bool {
    [QUAD_MASK, FRONT_PAIR | SIDE_PAIR].contains(&(mask & !LFE))
}

/// Such as "quad", "5.1" or "7.1.4".
pub(super) fn layout_name(speakers: &[u32]) -> String {
    let mask = mask(speakers);
    let lfe = (mask & (LFE | SECOND_LFE)).count_ones();
    let is_high = |bit: &usize| mask & (1 << bit) != 0 && SPEAKERS[*bit].2 > 0.0;
    let high = (0..SPEAKERS.len()).filter(is_high).count() as u32;
    let level = mask.count_ones() - lfe - high;
    match high {
        0 if is_quad(mask) && lfe == 0 => "quad".into(),
        0 => format!("{level}.{lfe}"),
        _ => format!("{level}.{lfe}.{high}"),
    }
}

/// Where `speaker` stands among those of `mask`. `None` for LFE, which has no direction.
pub(super) fn direction_of(speaker: u32, mask: u32) -> Option<Vec3> {
    let &(_, azimuth, elevation) = SPEAKERS.get(speaker.trailing_zeros() as usize)?;
    let is_surround = speaker & (BACK_PAIR | SIDE_PAIR) != 0;
    let has_both_pairs = mask & BACK_PAIR != 0 && mask & SIDE_PAIR != 0;
    let from_ahead = match speaker {
        LFE | SECOND_LFE => return None,
        _ if is_quad(mask) && is_surround => 135.0,
        _ if is_quad(mask) => 45.0,
        // ITU-R BS.775. Programs differ on whether they call this pair the sides or the backs.
        _ if is_surround && !has_both_pairs => 110.0,
        _ => azimuth,
    };
    Some(direction(f32::copysign(from_ahead, azimuth), elevation))
}
