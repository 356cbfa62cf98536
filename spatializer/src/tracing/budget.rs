//! Shares a budget of rays among the tracer's tasks. What one does not use goes to the listener's rays.

/// A kind of work that is done for one source at a time, or for the listener.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Task {
    /// Keeping the straight line and the known routes up to date.
    Paths,
    /// Looking for new routes, and all the work for a new sound.
    Search,
    Reverb,
    Images,
    /// Checking the listener's rays against what has moved.
    Changes,
    /// The listener's rays. It is last, and takes what the others leave.
    Field,
}

const TASKS: usize = 6;

/// In the order of [`Task`].
const SHARES: [f32; TASKS] = [0.28, 0.12, 0.2, 0.05, 0.06, 0.29];

/// Each task saves up its share of so many seconds, for a burst after a teleport or when a door opens.
const SAVED_SECONDS: [f32; TASKS] = [0.1, 1.0, 0.5, 0.2, 1.0, 8.0];

/// Work that cannot wait is done on credit. No more than this many seconds of it are owed.
const OWED_SECONDS: f32 = 0.3;

pub(super) struct Budget {
    rays_per_second: f32,
    credits: [f32; TASKS],
}

impl Budget {
    /// It starts with all its savings.
    pub fn new() -> Self {
        Self { rays_per_second: 0.0, credits: [f32::MAX; TASKS] }
    }

    pub fn earn(&mut self, seconds: f32, rays_per_second: u32) {
        self.rays_per_second = rays_per_second as f32;
        let mut spare = 0.0;
        for (task, credit) in self.credits.iter_mut().enumerate() {
            let rate = SHARES[task] * self.rays_per_second;
            let most = rate * SAVED_SECONDS[task];
            let unused = if task == Task::Field as usize { spare } else { 0.0 };
            let earned = credit.min(most) + rate * seconds + unused;
            *credit = earned.min(most);
            spare += earned - *credit;
        }
    }

    pub fn spend(&mut self, task: Task, rays: f32) {
        self.credits[task as usize] -= rays;
    }

    /// For work that is done whatever the budget, and must not stall its task for long.
    pub fn borrow(&mut self, task: Task, rays: f32) {
        let credit = self.credits[task as usize];
        let most_owed = OWED_SECONDS * self.rays_per_second_of(task);
        self.credits[task as usize] = (credit - rays).max(credit.min(-most_owed));
    }

    pub fn allows(&self, task: Task) -> bool {
        self.credits[task as usize] > 0.0
    }

    /// Whether a task can work and still keep half of its savings.
    pub fn has_spare(&self, task: Task) -> bool {
        self.credits[task as usize]
            > 0.5 * SAVED_SECONDS[task as usize] * self.rays_per_second_of(task)
    }

    pub fn rays_per_second_of(&self, task: Task) -> f32 {
        SHARES[task as usize] * self.rays_per_second
    }
}
