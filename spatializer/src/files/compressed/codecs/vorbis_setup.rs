//! What can be learnt from a Vorbis setup header without building its codebooks.

/// How many values the codebooks of a setup header declare (Vorbis I, section 3.2.1). The decoder
/// allocates that many unchecked, and a failed allocation ends the program.
pub(super) fn codebook_values(setup: &[u8]) -> u64 {
    const SYNC_PATTERN: u64 = 0x56_4342;
    // A codebook begins at any bit, with 24 bits of pattern, 16 of dimensions and 24 of entries.
    let mut window = 0u64;
    let mut values = 0u64;
    let bits_lowest_first =
        setup.iter().flat_map(|byte| (0..8).map(move |place| (byte >> place) & 1));
    for bit in bits_lowest_first {
        window = (window >> 1) | (u64::from(bit) << 63);
        let pattern = window & 0xff_ffff;
        if pattern == SYNC_PATTERN {
            let dimensions = (window >> 24) & 0xffff;
            let entries = window >> 40;
            values = values.saturating_add(dimensions.max(1) * entries);
        }
    }
    values
}

/// Whether each mode uses the long window (Vorbis I, section 4.2.4). The modes end the header, and all that comes
/// before them varies in length, so they are read from the end.
pub(super) fn long_modes(setup: &[u8]) -> Option<Vec<bool>> {
    const MODE_BITS: usize = 41;
    const COUNT_BITS: usize = 6;
    let last_byte = setup.iter().rposition(|&byte| byte != 0)?;
    let framing_bit = 8 * last_byte + setup[last_byte].ilog2() as usize;
    let mut modes = Vec::new();
    let mut found = None;
    for count in 1..=1 << COUNT_BITS {
        let Some(count_bit) = framing_bit.checked_sub(count * MODE_BITS + COUNT_BITS) else {
            break;
        };
        let mode = count_bit + COUNT_BITS;
        let window_and_transform_types = low_bits(setup, mode + 1, 32);
        let mapping = low_bits(setup, mode + 33, 8);
        if window_and_transform_types != 0 || mapping > 63 {
            break;
        }
        modes.insert(0, low_bits(setup, mode, 1) == 1);
        if low_bits(setup, count_bit, COUNT_BITS) as usize + 1 == count {
            found = Some(modes.clone());
        }
    }
    found
}

/// `count` bits from bit `first` on, where bit 0 is the lowest of the first byte. Bits past the end are 0.
pub(super) fn low_bits(bytes: &[u8], first: usize, count: usize) -> u64 {
    let bit = |place: usize| bytes.get(place / 8).map_or(0, |byte| (byte >> (place % 8)) & 1);
    (first..first + count).rfold(0, |value, place| (value << 1) | u64::from(bit(place)))
}
