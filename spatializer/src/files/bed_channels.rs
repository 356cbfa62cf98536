//! Deciding what the channels of a bed are, from the format that was asked for and from what its files say.
//!
//! A stated format comes first. Then come track names, a header's Ambisonic convention, and last a channel mask, which
//! many programs write whatever the channels are.

use super::bed_format::BedFormat;
use super::named_tracks::{self, NamedSet};
use super::sound_file::SoundFile;
use super::speakers;

/// What the channels of one or more files are.
pub(super) struct BedChannels {
    /// Never [`BedFormat::Auto`].
    pub format: BedFormat,
    /// The channels that play, in the order that `format` has them.
    pub channels: Vec<usize>,
    /// The loudspeaker of each of those, in a surround bed.
    pub speakers: Vec<u32>,
    /// A-format from the mirror image of the usual tetrahedron.
    pub is_mirrored: bool,
    /// Worded to follow the file's name.
    pub warnings: Vec<String>,
}

/// What the files say of all their channels together.
struct Evidence {
    count: usize,
    /// One for each channel, and empty where there is none.
    names: Vec<String>,
    named_sets: Vec<NamedSet>,
    convention: Option<BedFormat>,
    named_speakers: Option<Vec<u32>>,
    speakers: Option<Vec<u32>>,
    codec_layout: Option<Vec<u32>>,
}

/// The error is a cause.
pub(super) fn decide(files: &[SoundFile<'_>], stated: BedFormat) -> Result<BedChannels, String> {
    let evidence = Evidence::gather(files);
    let mut bed = match stated {
        BedFormat::Auto => evidence.by_itself()?,
        stated => evidence.as_stated(stated)?,
    };
    let unused: Vec<String> = (0..evidence.count)
        .filter(|channel| !bed.channels.contains(channel))
        .map(|channel| format!("{} {}", channel + 1, evidence.names[channel].escape_debug()))
        .map(|label| label.trim_end().to_owned())
        .collect();
    if !unused.is_empty() {
        let (format, unused) = (bed.format, unused.join(", "));
        bed.warnings
            .push(format!("has tracks outside its `{format}` bed, which do not play: {unused}"));
    }
    Ok(bed)
}

impl Evidence {
    fn gather(files: &[SoundFile<'_>]) -> Self {
        let mut names = Vec::new();
        for file in files {
            let named = file.info().labels.track_names.iter().cloned();
            names.extend(named.chain(std::iter::repeat(String::new())).take(file.channels()));
        }
        let count = names.len();
        let stated_convention = files.first().and_then(|file| file.info().labels.convention);
        let is_amb = files.first().is_some_and(SoundFile::is_b_format);
        let convention = stated_convention.or(is_amb.then_some(BedFormat::Fuma));
        let speakers: Option<Vec<_>> =
            files.iter().map(|file| file.info().speakers.as_deref()).collect();
        let speakers = speakers.map(|parts| parts.concat()).filter(|all| !is_no_layout(all));
        Self {
            count,
            named_sets: named_tracks::find(&names, stated_convention),
            named_speakers: speakers::from_names(&names),
            speakers: speakers.filter(|all| all.len() == count && speakers::are_distinct(all)),
            codec_layout: files
                .first()
                .and_then(|file| file.info().codec_layout.clone())
                .filter(|speakers| speakers.len() == count),
            convention,
            names,
        }
    }

    fn by_itself(&self) -> Result<BedChannels, String> {
        if let Some(set) = self.named_sets.first() {
            let mut bed = self.named(set, set.format)?;
            if set.is_guess {
                bed.warnings.push(
                    "names W, X, Y and Z in the order of neither AmbiX nor FuMa, and plays with \
                     AmbiX's weights; state its format"
                        .into(),
                );
            }
            if let Some(other) = self.convention.filter(|&other| !self.names_say(other)) {
                bed.warnings.push(format!(
                    "is marked as `{other}`, but plays as `{}`, as its track names say",
                    set.format
                ));
            }
            return Ok(bed);
        }
        if let Some(convention) = self.convention {
            return self.whole(convention);
        }
        if let Some(speakers) = self.named_speakers.as_ref().filter(|_| self.count > 2) {
            return Ok(BedChannels::surround(speakers));
        }
        let ambix = self.whole(BedFormat::Ambix);
        match (&self.speakers, ambix) {
            (Some(speakers), Ok(mut bed)) if may_be_a_default(speakers) => {
                let layout = speakers::layout_name(speakers);
                let other = if self.count == 4 { "quad" } else { "surround" };
                bed.warnings.push(format!(
                    "has the channel mask of {layout} loudspeakers, but plays as AmbiX; state the \
                     format `ambix` if it is that, or else `{other}`"
                ));
                Ok(bed)
            }
            (Some(speakers), _) if self.count > 2 => Ok(BedChannels::surround(speakers)),
            (_, Ok(bed)) => Ok(bed),
            (_, Err(cause)) => self.by_count(cause),
        }
    }

    /// For a file that says nothing, and that cannot be AmbiX for this `cause`.
    fn by_count(&self, cause: String) -> Result<BedChannels, String> {
        let Some(speakers) = speakers::usual(self.count) else { return Err(cause) };
        let layout = speakers::layout_name(&speakers);
        if !matches!(self.count, 6..=8) {
            return Err(format!("{cause}; for {layout} loudspeakers, state the format `surround`"));
        }
        let mut bed = BedChannels::surround(&speakers);
        bed.warnings.push(format!(
            "does not say what its {} channels are, and plays as {layout} in WAV order; state the \
             format `surround` if it is that",
            self.count
        ));
        Ok(bed)
    }

    fn as_stated(&self, stated: BedFormat) -> Result<BedChannels, String> {
        // Names do not tell N3D from SN3D.
        let agrees =
            |format| format == stated || (format, stated) == (BedFormat::Ambix, BedFormat::N3d);
        let mut bed = match stated {
            BedFormat::Surround | BedFormat::Quad => self.on_loudspeakers(stated)?,
            BedFormat::Bilateral => return self.whole(stated),
            _ => match self.named_sets.iter().find(|set| agrees(set.format) || set.is_guess) {
                Some(set) if stated != BedFormat::AFormat || !set.is_guess => {
                    return self.named(set, stated);
                }
                _ => self.overruling_names(stated)?,
            },
        };
        let from_names = self.named_sets.first().map(|set| set.format);
        let from_speakers = self.named_speakers.as_ref().map(|_| BedFormat::Surround);
        let said =
            from_names.or(self.convention).or(from_speakers.filter(|_| bed.speakers.is_empty()));
        if let Some(said) = said.filter(|&said| !agrees(said)) {
            bed.warnings
                .push(format!("says that it is `{said}`, but plays as `{stated}`, as stated"));
        }
        Ok(bed)
    }

    fn names_say(&self, format: BedFormat) -> bool {
        self.named_sets.iter().any(|set| set.format == format)
    }

    /// Every channel, as the files have them.
    fn whole(&self, format: BedFormat) -> Result<BedChannels, String> {
        format.check_channels(self.count)?;
        Ok(BedChannels::new(format, (0..self.count).collect()))
    }

    fn named(&self, set: &NamedSet, format: BedFormat) -> Result<BedChannels, String> {
        // A `bext` chunk has no room to name every track of a high order.
        let is_start = set.channels.iter().copied().eq(0..set.channels.len());
        let is_full_sphere = BedFormat::Ambix.check_channels(self.count).is_ok();
        let is_rest_unnamed = self.names.iter().skip(set.channels.len()).all(String::is_empty);
        if is_start
            && is_rest_unnamed
            && is_full_sphere
            && format.check_channels(self.count).is_ok()
        {
            return Ok(BedChannels { is_mirrored: set.is_mirrored, ..self.whole(format)? });
        }
        let channels = match set.channels[..] {
            [w, y, z, x] if set.is_guess && format == BedFormat::Fuma => vec![w, x, y, z],
            _ => set.channels.clone(),
        };
        format.check_channels(channels.len())?;
        Ok(BedChannels { is_mirrored: set.is_mirrored, ..BedChannels::new(format, channels) })
    }

    /// The names still tell the Ambisonic tracks from the others.
    fn overruling_names(&self, stated: BedFormat) -> Result<BedChannels, String> {
        self.whole(stated).or_else(|cause| {
            let fits = |set: &&NamedSet| stated.check_channels(set.channels.len()).is_ok();
            let mut channels = self.named_sets.iter().find(fits).ok_or(cause)?.channels.clone();
            channels.sort_unstable();
            Ok(BedChannels::new(stated, channels))
        })
    }

    fn on_loudspeakers(&self, stated: BedFormat) -> Result<BedChannels, String> {
        let said =
            self.named_speakers.as_ref().or(self.speakers.as_ref()).or(self.codec_layout.as_ref());
        if let Some(speakers) = said.filter(|_| stated == BedFormat::Surround) {
            return Ok(BedChannels::surround(speakers));
        }
        stated.check_channels(self.count)?;
        let usual = speakers::usual(self.count).unwrap_or_default();
        Ok(BedChannels { format: stated, ..BedChannels::surround(&usual) })
    }
}

/// Whether a program may have given these loudspeakers to Ambisonic channels, for want of better: any four, or the
/// first of the mask.
fn may_be_a_default(speakers: &[u32]) -> bool {
    speakers.len() == 4 || speakers.contains(&speakers::NONE) || are_first_of_mask(speakers)
}

/// Some programs set the mask's first bits for any file. For most counts, that gives no layout that anyone mixes for.
fn is_no_layout(speakers: &[u32]) -> bool {
    are_first_of_mask(speakers) && matches!(speakers.len(), 5 | 7 | 10..=15 | 17..)
}

fn are_first_of_mask(speakers: &[u32]) -> bool {
    let mask = speakers::mask(speakers);
    mask & mask.wrapping_add(1) == 0
}

impl BedChannels {
    fn new(format: BedFormat, channels: Vec<usize>) -> Self {
        Self { format, channels, speakers: Vec::new(), is_mirrored: false, warnings: Vec::new() }
    }

    fn surround(speakers: &[u32]) -> Self {
        let assigned =
            speakers.iter().enumerate().filter(|(_, speaker)| **speaker != speakers::NONE);
        let (channels, speakers) = assigned.unzip();
        Self { speakers, ..Self::new(BedFormat::Surround, channels) }
    }

    /// Such as "ambix" or "5.1 surround".
    pub fn format_name(&self) -> String {
        match self.speakers.as_slice() {
            [] => self.format.to_string(),
            speakers => format!("{} surround", speakers::layout_name(speakers)),
        }
    }
}
