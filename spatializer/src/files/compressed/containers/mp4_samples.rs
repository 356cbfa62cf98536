//! Where the packets of an MP4 track lie, from its tables and from any fragments. MP4 calls a packet a sample.

use std::{collections::BTreeMap, ops::Range};

use super::mp4_boxes::{FullBox, all, find};
use crate::files::compressed::fields::big_endian;
use crate::files::compressed::index::check_packet_count;
use crate::files::decode_error::DecodeError;

#[derive(Default)]
pub(super) struct Samples {
    pub packets: Vec<Range<u64>>,
    /// In the track's own time scale. The last packet's may leave out the encoder's padding.
    pub duration_ticks: u64,
}

/// The flag of a `tfhd` box whose offsets count from its fragment, and not from the end of the track before.
const BASE_IS_FRAGMENT: u64 = 0x2_0000;

/// What a fragment's packets have, unless they say otherwise.
#[derive(Clone, Copy, Default)]
struct PacketDefaults {
    duration_ticks: u64,
    bytes: u64,
}

pub(super) struct FragmentDefaults {
    sound_track: u64,
    by_track: BTreeMap<u64, PacketDefaults>,
}

impl Samples {
    /// ISO/IEC 14496-12, sections 8.6.1.2 and 8.7.3 to 8.7.5.
    pub fn from_table(table: &[u8]) -> Result<Self, DecodeError> {
        let mut sizes = FullBox::find(table, b"stsz")?.fields;
        let common_bytes = sizes.big_endian(4)?;
        let count = sizes.big_endian(4)? as usize;
        check_packet_count(count)?;
        let chunk_offsets = match find(table, &[b"co64"]) {
            Some(wide) => FullBox::new(wide)?.rows(8)?,
            None => FullBox::find(table, b"stco")?.rows(4)?,
        };
        let mut chunk_runs = FullBox::find(table, b"stsc")?.rows(12)?.peekable();
        let mut samples = Self::default();
        let mut packets_per_chunk = 0;
        for (chunk, offset) in (1..).zip(chunk_offsets) {
            while let Some(run) = chunk_runs.next_if(|run| big_endian(&run[..4]) <= chunk) {
                packets_per_chunk = big_endian(&run[4..8]) as usize;
            }
            let mut offset = big_endian(offset);
            for _ in 0..packets_per_chunk.min(count - samples.packets.len()) {
                let bytes = if common_bytes > 0 { common_bytes } else { sizes.big_endian(4)? };
                samples.push(&mut offset, bytes);
            }
        }
        if samples.packets.len() < count {
            return Err(DecodeError::damaged("its tables disagree on the number of packets"));
        }
        let durations = FullBox::find(table, b"stts")?.rows(8)?;
        let durations = durations.map(|run| big_endian(&run[..4]) * big_endian(&run[4..]));
        samples.duration_ticks = durations.fold(0, u64::saturating_add);
        Ok(samples)
    }

    fn push(&mut self, offset: &mut u64, bytes: u64) {
        let end = offset.saturating_add(bytes);
        self.packets.push(*offset..end);
        *offset = end;
    }

    /// Section 8.8. `start` is the offset of the `moof` box whose body is `fragment`.
    pub fn add_fragment(
        &mut self,
        fragment: &[u8],
        start: u64,
        defaults: &FragmentDefaults,
    ) -> Result<(), DecodeError> {
        let mut offset = start;
        for track in all(fragment, b"traf") {
            let mut header = FullBox::find(track, b"tfhd")?;
            let number = header.fields.big_endian(4)?;
            let implied_base = if header.flags & BASE_IS_FRAGMENT == 0 { offset } else { start };
            let base = header.optional(0x1, 8)?.unwrap_or(implied_base);
            let _description = header.optional(0x2, 4)?;
            let mut usual = defaults.by_track.get(&number).copied().unwrap_or_default();
            usual.duration_ticks = header.optional(0x8, 4)?.unwrap_or(usual.duration_ticks);
            usual.bytes = header.optional(0x10, 4)?.unwrap_or(usual.bytes);
            offset = base;
            for run in all(track, b"trun") {
                let mut run = FullBox::new(run)?;
                let count = run.fields.big_endian(4)?;
                if let Some(shift) = run.optional(0x1, 4)? {
                    offset = base.saturating_add_signed((shift as i32).into());
                }
                let _first_flags = run.optional(0x4, 4)?;
                if number != defaults.sound_track {
                    offset = offset.saturating_add(usual.run_bytes(&mut run, count)?);
                    continue;
                }
                check_packet_count(self.packets.len().saturating_add(count as usize))?;
                for _ in 0..count {
                    let (ticks, bytes) = usual.next_packet(&mut run)?;
                    self.duration_ticks = self.duration_ticks.saturating_add(ticks);
                    self.push(&mut offset, bytes);
                }
            }
        }
        Ok(())
    }
}

impl PacketDefaults {
    /// The duration and the size of the next packet in a `trun` box.
    fn next_packet(self, run: &mut FullBox<'_>) -> Result<(u64, u64), DecodeError> {
        let ticks = run.optional(0x100, 4)?.unwrap_or(self.duration_ticks);
        let bytes = run.optional(0x200, 4)?.unwrap_or(self.bytes);
        let _flags = run.optional(0x400, 4)?;
        let _time_offset = run.optional(0x800, 4)?;
        Ok((ticks, bytes))
    }

    /// A run that lists no sizes can state any count, so its packets are not gone through.
    fn run_bytes(self, run: &mut FullBox<'_>, count: u64) -> Result<u64, DecodeError> {
        if run.flags & 0x200 == 0 {
            return Ok(count * self.bytes);
        }
        (0..count).map(|_| self.next_packet(run).map(|(_, bytes)| bytes)).sum()
    }
}

impl FragmentDefaults {
    pub fn new(movie: &[u8], sound_track: u64) -> Self {
        let rows = all(find(movie, &[b"mvex"]).unwrap_or_default(), b"trex");
        let by_track = rows.filter(|row| row.len() >= 20).map(|row| {
            let duration_ticks = big_endian(&row[12..16]);
            (
                big_endian(&row[4..8]),
                PacketDefaults { duration_ticks, bytes: big_endian(&row[16..20]) },
            )
        });
        Self { sound_track, by_track: by_track.collect() }
    }
}
