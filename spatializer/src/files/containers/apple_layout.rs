//! Core Audio's `AudioChannelLayout`, which says what the channels of a CAF or AIFF file are.

use super::fields::Fields;
use super::header::Header;
use crate::files::bed_format::BedFormat;
use crate::files::speakers;

// The upper halves of layout tags. The lower half is the channel count.
const USE_DESCRIPTIONS: u32 = 0;
const USE_BITMAP: u32 = 1;
const B_FORMAT: u32 = 107;
const HOA_ACN_SN3D: u32 = 190;
const HOA_ACN_N3D: u32 = 191;

/// A label, flags and three coordinates.
const DESCRIPTION_BYTES: usize = 20;

/// The layouts of loudspeakers that have a tag, in channel order.
#[rustfmt::skip]
const LAYOUTS: [(u32, &str); 53] = [
    (108, "L R Ls Rs"), (109, "L R Ls Rs C"), (110, "L R Ls Rs C Cs"), (111, "L R Rls Rrs C Cs Ls Rs"),
    (113, "L R C"), (114, "C L R"), (115, "L R C Cs"), (116, "C L R Cs"),
    (117, "L R C Ls Rs"), (118, "L R Ls Rs C"), (119, "L C R Ls Rs"), (120, "C L R Ls Rs"),
    (121, "L R C LFE Ls Rs"), (122, "L R Ls Rs C LFE"), (123, "L C R Ls Rs LFE"), (124, "C L R Ls Rs LFE"),
    (125, "L R C LFE Ls Rs Cs"), (126, "L R C LFE Ls Rs Lc Rc"), (127, "C Lc Rc L R Ls Rs LFE"),
    (128, "L R C LFE Ls Rs Rls Rrs"), (129, "L R Ls Rs C LFE Lc Rc"), (130, "L R C LFE Ls Rs Lt Rt"),
    (131, "L R Cs"), (132, "L R Ls Rs"), (133, "L R LFE"), (134, "L R LFE Cs"), (135, "L R LFE Ls Rs"),
    (136, "L R C LFE"), (137, "L R C LFE Cs"), (138, "L R Ls Rs LFE"),
    (139, "L R Ls Rs C Cs"), (140, "L R Ls Rs C Rls Rrs"), (148, "L R Ls Rs C Lc Rc"),
    (141, "C L R Ls Rs Cs"), (142, "C L R Ls Rs Cs LFE"), (143, "C L R Ls Rs Rls Rrs"),
    (144, "C L R Ls Rs Rls Rrs Cs"), (183, "C L R Ls Rs Rls Rrs LFE"), (184, "C L R Ls Rs LFE Vhl Vhr"),
    (150, "L C R"), (151, "L C R Cs"), (157, "L C R Ls Rs LFE Cs"), (160, "L C R Ls Rs LFE Rls Rrs"),
    (185, "L R Rls Rrs"), (186, "L R C Rls Rrs"), (187, "L R C LFE Rls Rrs"),
    (188, "L R C LFE Cs Ls Rs"), (189, "L R C LFE Rls Rrs Ls Rs"),
    (192, "L R C LFE Ls Rs Rls Rrs Vhl Vhr Ltr Rtr"),
    (193, "L R C LFE Ls Rs Rls Rrs Lw Rw Vhl Vhr Ltm Rtm Ltr Rtr"),
    (194, "L R C LFE Ls Rs Ltm Rtm"), (195, "L R C LFE Ls Rs Vhl Vhr Ltr Rtr"),
    (196, "L R C LFE Ls Rs Rls Rrs Ltm Rtm"),
];

/// Runs of channel labels, each with the number of its first.
const LABELS: [(u32, &str); 4] = [
    (1, "L R C LFE Ls Rs Lc Rc Cs Lsd Rsd Ts Vhl Vhc Vhr Tbl Tbc Tbr"),
    (33, "Rls Rrs Lw Rw LFE2 Lt Rt"),
    (49, "Ltm - Rtm Ltr Tbc Rtr"),
    (200, "W X Y Z"),
];

pub(super) fn read(layout: &Fields, is_from_ffmpeg: bool, header: &mut Header) {
    let channels = header.format.channels;
    let tag = layout.u32(0) >> 16;
    match tag {
        USE_BITMAP => header.speakers = speakers::from_mask(layout.u32(4), channels),
        USE_DESCRIPTIONS => {
            let descriptions = layout.records(12, DESCRIPTION_BYTES, layout.u32(8));
            let names: Vec<_> = descriptions.map(|offset| label(layout.u32(offset))).collect();
            if names.len() == channels {
                header.speakers = speakers::from_names(&names);
            }
            if names.len() == channels && header.speakers.is_none() {
                header.labels.track_names = names.into_iter().map(String::from).collect();
            }
        }
        B_FORMAT => header.is_b_format = true,
        HOA_ACN_SN3D => header.labels.convention = Some(BedFormat::Ambix),
        HOA_ACN_N3D => header.labels.convention = Some(BedFormat::N3d),
        _ => header.speakers = tagged_speakers(tag, channels, is_from_ffmpeg),
    }
}

fn tagged_speakers(tag: u32, channels: usize, is_from_ffmpeg: bool) -> Option<Vec<u32>> {
    let (_, names) = LAYOUTS.iter().find(|(known, _)| *known == tag)?;
    let mut speakers = speakers::from_names(&names.split(' ').collect::<Vec<_>>())?;
    // ffmpeg writes a tag with the right loudspeakers, but leaves the channels in WAV order.
    if is_from_ffmpeg {
        speakers.sort_by_key(|speaker| speaker.trailing_zeros());
    }
    (speakers.len() == channels).then_some(speakers)
}

fn label(number: u32) -> &'static str {
    let in_run = |&(first, names): &(u32, &'static str)| {
        names.split(' ').nth(number.checked_sub(first)? as usize)
    };
    LABELS.iter().find_map(in_run).unwrap_or_default()
}
