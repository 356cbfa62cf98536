//! The named buses on the game's side: how they nest, their volumes and their pauses.

use crate::error::{Error, Result};
use crate::protocol::{BusFade, Update};
use crate::sound::BusId;

/// How long after its own length a fade is surely over, with the way to the audio thread.
pub(super) const FADE_MARGIN_SECONDS: f64 = 0.1;

struct Bus {
    name: String,
    parent: BusId,
    own: Influence,
    /// With its parents', as of the last [`Buses::resolve`].
    whole: Influence,
    /// A jump may come before a fade, to say where that starts from.
    unsent_fades: Vec<BusFade>,
    amplitude: f32,
    fade_ends_seconds: f64,
}

/// What a bus does to the ranking of its sounds.
#[derive(Clone, Copy)]
struct Influence {
    is_paused: bool,
    /// That of a pause or resume since the last commit.
    pause_fade_seconds: Option<f32>,
    /// The louder end of the fade that is under way, so that no voice turns virtual before it is over.
    loudest_amplitude: f32,
}

impl Influence {
    const NONE: Self = Self { is_paused: false, pause_fade_seconds: None, loudest_amplitude: 1.0 };

    fn within(self, outer: Self) -> Self {
        Self {
            is_paused: self.is_paused || outer.is_paused,
            pause_fade_seconds: self.pause_fade_seconds.or(outer.pause_fade_seconds),
            loudest_amplitude: self.loudest_amplitude * outer.loudest_amplitude,
        }
    }
}

impl Bus {
    fn new(name: &str) -> Self {
        Self {
            name: name.into(),
            parent: BusId::MASTER,
            own: Influence::NONE,
            whole: Influence::NONE,
            unsent_fades: Vec::new(),
            amplitude: 1.0,
            fade_ends_seconds: 0.0,
        }
    }
}

pub(super) struct Buses {
    /// The master first.
    buses: Vec<Bus>,
    /// The amplitude of everything, beside the master bus.
    pub volume: f32,
    has_unsent_parents: bool,
}

impl Buses {
    pub fn new() -> Self {
        Self { buses: vec![Bus::new("master")], volume: 1.0, has_unsent_parents: false }
    }

    /// With the master.
    pub fn count(&self) -> usize {
        self.buses.len()
    }

    pub fn find(&self, name: &str) -> Option<BusId> {
        self.buses.iter().position(|bus| bus.name == name).map(|index| BusId(index as u8))
    }

    pub fn find_or_add(&mut self, name: &str) -> Result<BusId> {
        if let Some(id) = self.find(name) {
            return Ok(id);
        }
        let id = u8::try_from(self.buses.len())
            .map_err(|_| Error::new(format!("bus `{name}`"), "there are 255 buses already"))?;
        self.buses.push(Bus::new(name));
        self.has_unsent_parents = true;
        Ok(BusId(id))
    }

    /// The other methods take only ids that have passed this.
    pub fn check(&self, id: BusId) -> Result<()> {
        match id.index() < self.buses.len() {
            true => Ok(()),
            false => Err(Error::new("bus", "belongs to another spatializer")),
        }
    }

    pub fn name(&self, id: BusId) -> &str {
        &self.get(id).name
    }

    pub fn parent(&self, id: BusId) -> BusId {
        self.get(id).parent
    }

    /// This bus, its parent, and so on to the master.
    pub fn way_out(&self, id: BusId) -> impl Iterator<Item = BusId> {
        std::iter::successors(Some(id), |&id| (id != BusId::MASTER).then(|| self.parent(id)))
    }

    /// Whether a bus is the other, or inside it.
    pub fn is_within(&self, id: BusId, outer: BusId) -> bool {
        self.way_out(id).any(|id| id == outer)
    }

    pub fn set_parent(&mut self, id: BusId, parent: BusId) -> Result<()> {
        if id == BusId::MASTER {
            return Err(Error::new("parent", "the master is the output, and can be inside no bus"));
        }
        if self.is_within(parent, id) {
            let between = self.way_out(parent).take_while(|&bus| bus != id);
            let cycle = [id].into_iter().chain(between).chain([id]);
            let names: Vec<_> = cycle.map(|bus| format!("`{}`", self.name(bus))).collect();
            let cause = format!("would make a cycle of buses: {}", names.join(" in "));
            return Err(Error::new("parent", cause));
        }
        self.has_unsent_parents |= self.parent(id) != parent;
        self.buses[id.index()].parent = parent;
        Ok(())
    }

    pub fn fade(&mut self, new: BusFade, audio_seconds: f64) {
        let bus = &mut self.buses[new.bus.index()];
        bus.unsent_fades.retain(|earlier| earlier.fade.seconds == 0.0 && new.fade.seconds > 0.0);
        bus.unsent_fades.push(new);
        bus.amplitude = new.amplitude;
        bus.own.loudest_amplitude = bus.own.loudest_amplitude.max(new.amplitude);
        bus.fade_ends_seconds = audio_seconds + f64::from(new.fade.seconds) + FADE_MARGIN_SECONDS;
    }

    pub fn set_paused(&mut self, id: BusId, is_paused: bool, fade_seconds: f32) {
        let own = &mut self.buses[id.index()].own;
        own.is_paused = is_paused;
        own.pause_fade_seconds = Some(fade_seconds);
    }

    /// Whether this bus or one that it is inside is, with the calls since the last commit.
    pub fn is_paused_now(&self, id: BusId) -> bool {
        self.way_out(id).any(|id| self.get(id).own.is_paused)
    }

    /// Opens a commit. The next three methods hold only after it.
    pub fn resolve(&mut self) {
        let outside = Influence { loudest_amplitude: self.volume, ..Influence::NONE };
        for index in 0..self.buses.len() {
            let owns = self.way_out(BusId(index as u8)).map(|id| self.get(id).own);
            self.buses[index].whole = owns.fold(Influence::NONE, Influence::within).within(outside);
        }
    }

    /// Whether this bus or one that it is inside is.
    #[inline]
    pub fn is_paused(&self, id: BusId) -> bool {
        self.get(id).whole.is_paused
    }

    /// The fade for a sound on this bus that pauses or resumes in this commit.
    pub fn pause_fade_seconds(&self, id: BusId) -> f32 {
        self.get(id).whole.pause_fade_seconds.unwrap_or(0.0)
    }

    /// The most that a sound on this bus may be multiplied by on its way out, effects aside.
    #[inline]
    pub fn loudest_amplitude(&self, id: BusId) -> f32 {
        self.get(id).whole.loudest_amplitude
    }

    /// Forgets the louder ends of fades that are over.
    pub fn settle(&mut self, audio_seconds: f64) {
        for bus in self.buses.iter_mut().filter(|bus| audio_seconds >= bus.fade_ends_seconds) {
            bus.own.loudest_amplitude = bus.amplitude;
        }
    }

    /// Ends a commit.
    pub fn report(&mut self, update: &mut Update) {
        update.volume = self.volume;
        if std::mem::take(&mut self.has_unsent_parents) {
            update.bus_parents.extend(self.buses.iter().map(|bus| bus.parent));
        }
        for bus in &mut self.buses {
            update.bus_fades.append(&mut bus.unsent_fades);
            bus.own.pause_fade_seconds = None;
        }
    }

    #[inline]
    fn get(&self, id: BusId) -> &Bus {
        &self.buses[id.index()]
    }
}
