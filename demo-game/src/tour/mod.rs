//! A recording of a scripted walk: through the garden under each renderer in turn, and then through the villa.

mod route;
#[cfg(test)]
mod tests;
mod visit;

use std::path::Path;

use bevy::prelude::*;
use bevy_interaural::{
    interaural::{Error, Result},
    prelude::*,
};

use self::{
    route::{DOOR_OPENS_AT, DOOR_SHUTS_AT, VILLA_SECONDS},
    visit::{FRAMES_PER_SECOND, Visit},
};
use crate::{
    preferences::{OutputKind, Preferences},
    renderers,
};

const SECONDS_PER_RENDERER: u32 = 3;

pub fn record(path: &Path) -> AppExit {
    match play(path) {
        Ok(()) => {
            println!("Wrote {}. Listen to it on headphones.", path.display());
            AppExit::Success
        }
        Err(error) => {
            eprintln!("error: {error}");
            AppExit::error()
        }
    }
}

/// One stretch of the tour.
struct TourPart {
    renderer: Renderer,
    /// The virtual loudspeakers that it plays through, if any.
    layout: Option<&'static str>,
}

fn programme() -> Vec<TourPart> {
    let on_headphones = renderers::families(OutputKind::Headphones)
        .iter()
        .map(|family| TourPart { renderer: family.usual(), layout: None });
    let on_loudspeakers = [
        TourPart { renderer: Renderer::Hos { order: 4 }, layout: Some("hos-4") },
        TourPart { renderer: Renderer::Vbap, layout: Some("7.1.4") },
        TourPart { renderer: Renderer::Nearest, layout: Some("7.1.4") },
    ];
    on_headphones.chain(on_loudspeakers).collect()
}

impl TourPart {
    fn begin(&self, at_seconds: u32, world: &mut World) -> Result<()> {
        let mut through = String::new();
        let mut output = SoundOutput::Headphones;
        if let Some(name) = self.layout {
            through = format!(" through virtual {name} loudspeakers");
            let layout = world.add_asset(LayoutAsset(Layout::built_in(name)?));
            output = SoundOutput::VirtualLoudspeakers(layout);
        }
        println!("{at_seconds:>3} s  {}{through}", self.renderer);
        let mut settings = world.resource_mut::<InterauralSettings>();
        settings.renderer = self.renderer;
        settings.output = output;
        Ok(())
    }
}

fn play(path: &Path) -> Result<()> {
    if path.parent().is_some_and(|folder| folder != Path::new("") && !folder.is_dir()) {
        return Err(Error::new(path.display(), "cannot be written: its folder does not exist"));
    }
    let mut visit = Visit::begin(route::through_the_garden(0.0, 0))?;
    let programme = programme();
    play_garden(&mut visit, &programme)?;
    play_villa(&mut visit, SECONDS_PER_RENDERER * programme.len() as u32)?;
    visit.app.world().resource::<OfflineOutput>().write_wav(path)
}

fn play_garden(visit: &mut Visit, programme: &[TourPart]) -> Result<()> {
    let frames_each = SECONDS_PER_RENDERER * FRAMES_PER_SECOND;
    let frames = frames_each * programme.len() as u32;
    for frame in 0..frames {
        if frame % frames_each == 0 {
            let part = &programme[(frame / frames_each) as usize];
            part.begin(frame / FRAMES_PER_SECOND, visit.app.world_mut())?;
        }
        visit.stand(route::through_the_garden(frame as f32 / frames as f32, programme.len()));
        visit.step()?;
    }
    Ok(())
}

fn play_villa(visit: &mut Visit, start_seconds: u32) -> Result<()> {
    let part = TourPart { renderer: Preferences::default().renderer(), layout: None };
    part.begin(start_seconds, visit.app.world_mut())?;
    println!("{start_seconds:>3} s  into the villa");
    visit.teleport();
    for frame in 0..VILLA_SECONDS * FRAMES_PER_SECOND {
        let seconds = frame as f32 / FRAMES_PER_SECOND as f32;
        visit.stand(route::through_the_villa(seconds));
        for (at, event) in [(DOOR_OPENS_AT, "opens"), (DOOR_SHUTS_AT, "shuts")] {
            if frame == at * FRAMES_PER_SECOND {
                println!("{:>3} s  the door {event}", start_seconds + at);
                visit.toggle_door();
            }
        }
        let seconds_left = VILLA_SECONDS as f32 - seconds;
        if seconds_left < 1.0 {
            let fading_out = Decibels(-70.0 * (1.0 - seconds_left));
            visit.app.world_mut().resource_mut::<InterauralSettings>().volume = fading_out;
        }
        visit.step()?;
    }
    Ok(())
}
