//! Decoding the packets of an index in order, and seeking among them.

use super::codecs::encoding::{Layout, PacketDecoder};
use super::concealment::Concealment;
use super::file_bytes::FileBytes;
use super::index::{Index, Link, PART_LOST};
use super::loop_tags;
use crate::files::decode_error::DecodeError;
use crate::files::decoder::{AudioTrack, BlockDecoder, TrackInfo};
use crate::files::panic_guard::guarded;

/// A link is refused if this many packets fail before one decodes. Otherwise it would play as silence.
const MOST_FAILURES_AT_START: usize = 32;

/// One packet overlaps the wanted one, and the one before that tells whether a loss is being concealed.
const PRE_ROLL_PACKETS: usize = 3;

/// The most that an MP3 frame spends on its header and side information.
const MP3_HEADER_BYTES: u32 = 38;

struct IndexedDecoder<'a> {
    file: FileBytes<'a>,
    index: Index,
    channels: usize,
    link: usize,
    next_packet: usize,
    /// The link's decoded frames before this one are dropped.
    first_wanted: u64,
    /// None where decoding starts afresh.
    decoder: Option<Box<dyn PacketDecoder>>,
    /// False from a seek until its pre-roll has been decoded.
    is_settled: bool,
    concealment: Concealment,
    packet_bytes: Vec<u8>,
}

pub(super) fn open(file: FileBytes<'_>, mut index: Index) -> Result<AudioTrack<'_>, DecodeError> {
    let layout = common_layout(&index.links)?;
    let mut info = TrackInfo::checked(layout.channels, layout.sample_rate)?;
    let frames = match &index.unlisted {
        Some(unlisted) => unlisted.frames(),
        None => index.links.iter().map(Link::kept_frames).sum(),
    };
    info.frames = Some(frames);
    info.speakers = layout.speakers;
    info.codec_layout = index.links[0].encoding.four_speakers();
    info.warnings = std::mem::take(&mut index.warnings);
    info.warnings.extend(index.links[0].encoding.warning());
    info.loop_frames =
        loop_tags::loop_frames(&index.tags, info.sample_rate, frames, &mut info.warnings);
    if let Some(rate) = index.links[0].encoding.original_rate() {
        info.warnings.extend(loop_tags::rate_warning(&index.tags, rate, info.sample_rate));
    }
    let mut decoder = IndexedDecoder {
        file,
        first_wanted: index.links[0].kept.start,
        index,
        channels: info.channels,
        link: 0,
        next_packet: 0,
        decoder: None,
        is_settled: true,
        concealment: Concealment::default(),
        packet_bytes: Vec::new(),
    };
    decoder.check_start()?;
    Ok(AudioTrack { info, decoder: Box::new(decoder) })
}

/// Mono links may be joined to stereo ones. Any other change is refused before anything plays.
fn common_layout(links: &[Link]) -> Result<Layout, DecodeError> {
    let layouts = || links.iter().map(|link| link.encoding.layout());
    let first = layouts().next().ok_or_else(|| DecodeError::new("holds no samples"))?;
    for layout in layouts() {
        let change = if layout.sample_rate != first.sample_rate {
            format!("sample rates ({} and {} Hz)", first.sample_rate, layout.sample_rate)
        } else if layout != first && layout.channels.max(first.channels) > 2 {
            format!("channels ({} and {})", first.channels, layout.channels)
        } else {
            continue;
        };
        return Err(DecodeError::new(format!(
            "joins sounds of different {change}; save it as one"
        )));
    }
    Ok(layouts().max_by_key(|layout| layout.channels).unwrap_or(first).clone())
}

impl IndexedDecoder<'_> {
    fn link(&self) -> &Link {
        &self.index.links[self.link]
    }

    fn check_start(&mut self) -> Result<(), DecodeError> {
        self.decoder = Some(self.link().encoding.decoder()?);
        self.list_through(0)?;
        let mut outcome = Ok(());
        for number in 0..self.link().packets.len().min(MOST_FAILURES_AT_START) {
            if !self.link().packets[number].is_gap() {
                outcome = self.try_packet(number, &mut Vec::new())?;
                if outcome.is_ok() {
                    break;
                }
            }
        }
        self.reset_decoder();
        outcome
    }

    /// Extends an unfinished index until it holds this decoded frame.
    fn list_through(&mut self, frame: u64) -> Result<(), DecodeError> {
        while self.link().decoded_frames() <= frame
            && let Some(mut unlisted) = self.index.unlisted.take()
        {
            if unlisted.list_next(&mut self.file, &mut self.index)? {
                self.index.unlisted = Some(unlisted);
            }
        }
        Ok(())
    }

    fn reset_decoder(&mut self) {
        if let Some(decoder) = &mut self.decoder {
            decoder.reset();
        }
    }

    fn enter_link(&mut self, link: usize) {
        self.link = link;
        self.next_packet = 0;
        self.first_wanted = self.link().kept.start;
        self.decoder = None;
        self.is_settled = true;
        self.concealment = Concealment::default();
    }

    /// The outer error ends the sound. The inner one is a packet that cannot be decoded.
    fn try_packet(
        &mut self,
        number: usize,
        block: &mut Vec<Vec<f32>>,
    ) -> Result<Result<(), DecodeError>, DecodeError> {
        let link = &self.index.links[self.link];
        let packet = link.packets[number];
        link.read_packet(&mut self.file, &packet, &mut self.packet_bytes)?;
        let mut decoder = match self.decoder.take() {
            Some(decoder) => decoder,
            None => link.encoding.decoder()?,
        };
        let frames = packet.frames as usize;
        let Ok(outcome) = guarded("", || Ok(decoder.decode(&self.packet_bytes, frames, block)))
        else {
            return Ok(Err(DecodeError::damaged("its decoder gave up")));
        };
        self.decoder = Some(decoder);
        let is_whole = block.len() == link.encoding.layout().channels
            && block.iter().all(|samples| samples.len() == frames);
        if outcome.is_ok() && !is_whole {
            return Ok(Err(DecodeError::damaged("a packet has the wrong length or channels")));
        }
        Ok(outcome)
    }

    /// Fills `block` with exactly the frames that the index gives to a packet.
    fn decode_packet(
        &mut self,
        number: usize,
        block: &mut Vec<Vec<f32>>,
    ) -> Result<(), DecodeError> {
        let packet = self.link().packets[number];
        if number > 0
            && self.link().encoding.pre_roll().may_restart_at(number)
            && self.needs_all_before(number)?
        {
            self.restart_before(number, block)?;
        }
        if packet.is_gap() {
            self.reset_decoder();
        } else if self.try_packet(number, block)?.is_ok() {
            self.concealment.accept(block);
            return Ok(());
        } else if packet.end() > self.first_wanted {
            self.index.warn(PART_LOST);
        }
        let channels = self.link().encoding.layout().channels;
        self.concealment.replace(block, channels, packet.frames as usize);
        Ok(())
    }

    /// Brings the decoder to a state that depends only on the packets just before this one.
    fn restart_before(
        &mut self,
        number: usize,
        scratch: &mut Vec<Vec<f32>>,
    ) -> Result<(), DecodeError> {
        self.reset_decoder();
        for earlier in self.link().pre_roll_packet(number).saturating_sub(1)..number {
            // One that fails has been concealed already.
            if self.link().packets[earlier].is_gap() || self.try_packet(earlier, scratch)?.is_err()
            {
                self.reset_decoder();
            }
        }
        Ok(())
    }

    fn needs_all_before(&mut self, number: usize) -> Result<bool, DecodeError> {
        let link = &self.index.links[self.link];
        let packet = &link.packets[number];
        link.read_packet(&mut self.file, packet, &mut self.packet_bytes)?;
        Ok(!packet.is_gap() && link.encoding.needs_all_before(&self.packet_bytes))
    }

    /// The packet from which decoding gives the same `wanted` packet as decoding from the start does.
    fn pre_roll_start(&mut self, wanted: usize) -> Result<usize, DecodeError> {
        let link = self.link();
        let pre_roll = link.encoding.pre_roll();
        let mut first = link.pre_roll_packet(wanted).saturating_sub(PRE_ROLL_PACKETS);
        let mut reservoir_bytes = 0;
        while first > 0 && reservoir_bytes < pre_roll.reservoir_bytes {
            first -= 1;
            reservoir_bytes += link.packets[first].bytes.saturating_sub(MP3_HEADER_BYTES).max(1);
        }
        let reached = self.is_settled.then_some(self.next_packet);
        while first > 0
            && Some(first) != reached
            && !pre_roll.may_restart_at(first)
            && self.needs_all_before(first)?
        {
            first -= 1;
        }
        Ok(first)
    }
}

impl BlockDecoder for IndexedDecoder<'_> {
    fn decode_next(&mut self, block: &mut Vec<Vec<f32>>) -> Result<bool, DecodeError> {
        loop {
            if self.next_packet == self.link().packets.len() {
                self.list_through(self.link().decoded_frames())?;
            }
            let kept_end = self.link().kept.end;
            let next = self.link().packets.get(self.next_packet).copied();
            let Some(packet) = next.filter(|packet| packet.start < kept_end) else {
                if self.link + 1 == self.index.links.len() {
                    return Ok(false);
                }
                self.enter_link(self.link + 1);
                continue;
            };
            self.decode_packet(self.next_packet, block)?;
            self.next_packet += 1;
            let wanted = packet.start.max(self.first_wanted)..packet.end().min(kept_end);
            if wanted.is_empty() {
                continue;
            }
            for samples in block.iter_mut() {
                samples.truncate((wanted.end - packet.start) as usize);
                samples.drain(..(wanted.start - packet.start) as usize);
            }
            if block.len() < self.channels {
                block.push(block[0].clone());
            }
            self.is_settled = true;
            return Ok(true);
        }
    }

    fn seek(&mut self, frame: u64) -> Result<Option<u64>, DecodeError> {
        let mut link = 0;
        let mut link_start = 0;
        while link + 1 < self.index.links.len()
            && link_start + self.index.links[link].kept_frames() <= frame
        {
            link_start += self.index.links[link].kept_frames();
            link += 1;
        }
        if link != self.link {
            self.enter_link(link);
        }
        self.first_wanted = self.link().kept.start.saturating_add(frame - link_start);
        self.list_through(self.first_wanted)?;
        let link_end = link_start + self.link().kept_frames();
        if frame >= link_end {
            self.next_packet = self.link().packets.len();
            self.is_settled = false;
            return Ok(Some(link_end));
        }
        let wanted =
            self.link().packets.partition_point(|packet| packet.end() <= self.first_wanted);
        let first = self.pre_roll_start(wanted)?;
        if !(self.is_settled && (first..=wanted).contains(&self.next_packet)) {
            self.is_settled = false;
            self.next_packet = first;
            self.concealment = Concealment::default();
            self.reset_decoder();
        }
        Ok(Some(frame))
    }

    fn take_warnings(&mut self) -> Vec<String> {
        std::mem::take(&mut self.index.warnings)
    }
}
