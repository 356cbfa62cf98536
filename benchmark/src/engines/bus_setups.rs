//! Ways to put the same sources on buses, for the cost of the mixer's tools.

use interaural::{BusEffect, BusId, Duck, SoundId, Spatializer};

use crate::result::Result;

/// Each follows a renderer's name.
pub const BUS_SETUPS: [&str; 6] = [NESTED, ONE_FILTER, FOUR_FILTERS, MASTER, DUCKED, METERED];

const NESTED: &str = " on four nested buses";
const ONE_FILTER: &str = " with a low-pass round them all";
const FOUR_FILTERS: &str = " with a low-pass on each of four buses";
const MASTER: &str = " with a compressor on the master";
const DUCKED: &str = " with one bus ducked under another";
const METERED: &str = " with a meter on each of four buses";

/// Deals the sounds out to four buses inside a fifth, so that every batch of sixteen has all four.
pub fn set_up_buses(setup: &str, sounds: &[SoundId], spatializer: &mut Spatializer) -> Result<()> {
    let outer = spatializer.bus("outer")?;
    let mut buses = Vec::new();
    for name in ["a", "b", "c", "d"] {
        buses.push(spatializer.bus(name)?);
    }
    let low_pass = [BusEffect::low_pass(1000.0)];
    for &bus in &buses {
        spatializer.set_bus_parent(bus, outer)?;
        spatializer.set_metered(bus, setup == METERED)?;
        if setup == FOUR_FILTERS {
            spatializer.set_bus_effects(bus, &low_pass, 0.0)?;
        }
    }
    match setup {
        ONE_FILTER => spatializer.set_bus_effects(outer, &low_pass, 0.0)?,
        MASTER => {
            spatializer.set_bus_effects(BusId::MASTER, &[BusEffect::compressor(-60.0, 4.0)], 0.0)?
        }
        DUCKED => spatializer.set_bus_ducks(buses[0], &[Duck::new(buses[1], 12.0)])?,
        _ => {}
    }
    for (&sound, &bus) in sounds.iter().zip(buses.iter().cycle()) {
        let settings = spatializer.settings(sound).cloned().unwrap_or_default();
        spatializer.set_settings(sound, &settings.with_bus(bus))?;
    }
    Ok(())
}
