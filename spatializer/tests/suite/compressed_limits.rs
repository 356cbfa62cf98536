//! Small compressed files that ask for much memory.

use interaural::files::SoundFile;
use symphonia::core::{
    checksum::{Crc8Ccitt, Crc16Ansi},
    io::Monitor,
};

use crate::compressed_files::{position, sample};

fn refusal(file: &[u8]) -> String {
    SoundFile::from_bytes("sound", file)
        .and_then(SoundFile::read_to_end)
        .unwrap_err()
        .cause()
        .to_owned()
}

/// 65,535 frames of stereo silence (RFC 9639, section 9).
fn silent_flac_packet(number: u32) -> Vec<u8> {
    let number = char::from_u32(number).unwrap().to_string();
    let mut packet = [&[0xff, 0xf8, 0x70, 0x18], number.as_bytes(), &[0xff, 0xfe]].concat();
    let mut header_checksum = Crc8Ccitt::new(0);
    header_checksum.process_buf_bytes(&packet);
    packet.extend([header_checksum.crc(), 0, 0, 0, 0, 0, 0]);
    let mut checksum = Crc16Ansi::new(0);
    checksum.process_buf_bytes(&packet);
    packet.extend(checksum.crc().to_be_bytes());
    packet
}

#[test]
fn a_file_beyond_the_limit_is_refused_before_it_is_decoded_and_still_streams() {
    let mut flac = sample("flac.flac")[..42].to_vec();
    flac.extend((0..4100).flat_map(silent_flac_packet));
    assert!(refusal(&flac).contains("the limit is 93 minutes"));

    let mut file = SoundFile::from_bytes("sound", &flac).unwrap();
    file.seek(4100 * 65_535 - 3).unwrap();
    assert_eq!(file.next_block().unwrap().unwrap(), [[0.0; 3]; 2]);
}

#[test]
fn huge_counts_in_mp4_tables_are_not_allocated() {
    for (name, kind, offset, cause) in [
        ("aac.m4a", b"stsz", 12, "over 8388608 packets"),
        ("aac.m4a", b"stco", 8, "damaged"),
        ("aac.m4a", b"stsc", 8, "damaged"),
        ("aac.m4a", b"stts", 8, "damaged"),
        ("aac.m4a", b"elst", 8, "damaged"),
        ("aac.m4a", b"stsz", 16, "cut short"),
        ("unmarked-fragments.m4a", b"trun", 8, "over 8388608 packets"),
    ] {
        let mut file = sample(name);
        let start = position(&file, kind) + offset;
        file[start..][..4].fill(0xff);
        assert!(refusal(&file).contains(cause), "{}", refusal(&file));
    }
}

#[test]
fn a_huge_packet_and_an_endless_chain_are_refused() {
    let mut m4a = sample("aac.m4a");
    let first_size = position(&m4a, b"stsz") + 16;
    m4a[first_size] = 1;
    m4a.resize(17 << 20, 0);
    assert!(refusal(&m4a).contains("a packet over the limit of 16 MB"));
    assert!(
        refusal(&sample("opus-speech.opus").repeat(4097)).contains("joins more than 4096 sounds")
    );
}
