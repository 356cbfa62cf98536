//! Picks from a set of clips.

use interaural::{ClipOrder, SoundSettings, Variant, Variation};

const ORDERS: [ClipOrder; 3] = [ClipOrder::Random, ClipOrder::Shuffle, ClipOrder::Sequence];

fn picks(mut variation: Variation, count: usize) -> Vec<Variant> {
    (0..count).map(|_| variation.pick()).collect()
}

fn clips(variation: Variation, count: usize) -> Vec<usize> {
    picks(variation, count).iter().map(|variant| variant.clip).collect()
}

fn share_of(clip: usize, clips: &[usize]) -> f64 {
    clips.iter().filter(|&&other| other == clip).count() as f64 / clips.len() as f64
}

#[test]
fn no_clip_comes_twice_running_and_all_come_equally_often() {
    for order in ORDERS {
        for count in [2, 3, 7] {
            let clips =
                clips(Variation::new(count).unwrap().with_order(order).with_seed(1), 21_000);
            assert!(clips.windows(2).all(|pair| pair[0] != pair[1]), "{order:?} of {count}");
            for clip in 0..count {
                assert!((share_of(clip, &clips) - 1.0 / count as f64).abs() < 0.01);
            }
        }
        assert_eq!(clips(Variation::new(1).unwrap().with_order(order), 3), [0; 3]);
    }
}

#[test]
fn a_shuffle_plays_every_clip_in_each_round_and_a_sequence_keeps_its_order() {
    let set = Variation::new(4).unwrap().with_seed(2);
    let shuffled = clips(set.clone().with_order(ClipOrder::Shuffle), 4000);
    let rounds: std::collections::HashSet<_> = shuffled.chunks(4).collect();
    assert!(rounds.iter().all(|round| (0..4).all(|clip| round.contains(&clip))));
    assert_eq!(rounds.len(), 24, "every order of four");
    assert_eq!(clips(set.with_order(ClipOrder::Sequence), 6), [0, 1, 2, 3, 0, 1]);
}

#[test]
fn weights_set_the_odds_among_the_clips_that_may_come_next() {
    let clips = clips(Variation::weighted(&[1.0, 3.0, 1.0]).unwrap().with_seed(3), 30_000);
    let after_first: Vec<_> =
        clips.windows(2).filter(|pair| pair[0] == 0).map(|pair| pair[1]).collect();
    assert!((share_of(1, &after_first) - 0.75).abs() < 0.02);
}

#[test]
fn pitch_and_volume_fill_their_ranges_evenly() {
    let set = Variation::new(1).unwrap().with_pitch_semitones(12.0).with_volume_db(6.0);
    let picks = picks(set.with_seed(4), 20_000);
    let octaves = picks.iter().map(|variant| variant.speed.log2());
    let volumes = picks.iter().map(|variant| variant.volume_db / 6.0);
    for mut values in [octaves.collect::<Vec<_>>(), volumes.collect()] {
        values.sort_by(f32::total_cmp);
        assert!(values[0] >= -1.0 && values[19_999] <= 1.0);
        for (rank, value) in values.iter().enumerate() {
            assert!((value - (rank as f32 / 10_000.0 - 1.0)).abs() < 0.03);
        }
    }
    let plain = Variation::new(2).unwrap().pick();
    assert_eq!((plain.volume_db, plain.speed), (0.0, 1.0));
}

#[test]
fn a_seed_repeats_its_picks_and_clones_without_one_do_not() {
    let set = Variation::new(5).unwrap().with_pitch_semitones(2.0);
    let seeded = |seed| picks(set.clone().with_seed(seed), 40);
    assert_eq!(seeded(5), seeded(5));
    assert_ne!(seeded(5), seeded(6));
    assert_ne!(picks(set.clone(), 40), picks(set.clone(), 40));
    assert_eq!(
        clips(set.clone().with_seed(5), 40),
        clips(set.with_volume_db(3.0).with_seed(5), 40)
    );
}

#[test]
fn an_edited_set_does_not_repeat_the_last_clip_of_the_old_one() {
    for seed in 0..50 {
        let mut old = Variation::new(3).unwrap().with_seed(seed);
        let last = old.pick().clip;
        let mut smaller = Variation::new(2).unwrap().with_seed(seed);
        smaller.continue_from(&old);
        let next = smaller.pick().clip;
        assert!(next != last && next < 2);
    }
}

#[test]
fn a_pick_takes_no_setting_out_of_its_range_and_hides_none_that_is() {
    let set = Variation::new(1).unwrap().with_pitch_semitones(24.0).with_volume_db(24.0);
    let at =
        |volume_db, speed| SoundSettings::default().with_volume_db(volume_db).with_speed(speed);
    for variant in picks(set.with_seed(8), 100) {
        assert_eq!(variant.apply(at(0.0, 1.0)), at(variant.volume_db, variant.speed));
        assert_eq!(variant.apply(at(40.0, 16.0)).validate(), Ok(()));
        assert!(!variant.apply(at(0.0, 0.01)).stands_still());
        assert_eq!(variant.apply(at(f32::NEG_INFINITY, 0.0)), at(f32::NEG_INFINITY, 0.0));
        assert!(variant.apply(at(f32::NAN, 1.0)).validate().is_err());
        assert!(variant.apply(at(0.0, 17.0)).validate().is_err());
    }
}

#[test]
fn bad_values_are_refused_by_name() {
    let empty = Variation::new(0).unwrap_err();
    assert!(empty.subject() == "clips" && empty.cause().contains("empty"), "{empty}");
    assert_eq!(Variation::new(usize::MAX).unwrap_err().subject(), "clips");
    assert_eq!(Variation::weighted(&[]).unwrap_err().subject(), "clips");
    assert_eq!(Variation::weighted(&[1.0, 0.0]).unwrap_err().subject(), "weights");
    let set = Variation::new(1).unwrap();
    let wild = set.clone().with_pitch_semitones(f32::NAN);
    assert_eq!(wild.validate().unwrap_err().subject(), "pitch_semitones");
    assert_eq!(set.with_volume_db(-1.0).validate().unwrap_err().subject(), "volume_db");
}
