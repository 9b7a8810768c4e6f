//! The models that every engine runs, and what theory says of them.

use std::cell::Cell;

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use rand_distr::{Distribution, Exp1, StandardUniform};

pub const ARRIVAL_GAP: f64 = 1.0 / 0.9;
pub const SERVICE: f64 = 1.0;
pub const RENEGE_SERVERS: usize = 4;
pub const RENEGE_GAP: f64 = 0.25;
pub const PATIENCE: f64 = 2.0;
pub const README_GAP: f64 = 2.0;
pub const README_SERVICE: f64 = 1.5;

pub const JOB_GAP: f64 = 0.25;
pub const MACHINES: [usize; 5] = [3, 2, 4, 3, 1];
/// For each type of job, its share of arrivals and its route: stations, with their mean service times.
pub const JOB_TYPES: [(f64, &[(usize, f64)]); 3] = [
    (0.3, &[(2, 0.50), (0, 0.60), (1, 0.85), (4, 0.50)]),
    (0.5, &[(3, 1.10), (0, 0.80), (2, 0.75)]),
    (
        0.2,
        &[(1, 1.20), (4, 0.25), (0, 0.70), (3, 0.90), (2, 1.00)],
    ),
];

/// The type of job that a uniform number stands for.
#[inline]
pub fn job_type(uniform: f64) -> usize {
    let [(first, _), (second, _), _] = JOB_TYPES;
    usize::from(uniform >= first) + usize::from(uniform >= first + second)
}

#[derive(Clone, Copy)]
pub enum Model {
    /// M/M/1 as a source and a server joined by a store. Gives the mean time in the system.
    Server,
    /// M/M/1 with a process for each customer. Gives the mean time in the system.
    Entity,
    /// The README's M/M/1, for which desim alone keeps statistics. Gives the mean time in the system.
    Readme,
    /// The job shop of `examples/jobshop.rs`, with all its statistics. Gives the machine time of a job.
    JobShop,
    /// M/M/4 with impatient customers. Gives the share that leaves unserved.
    Renege,
    /// This many processes that wait for 1 on average, for ever. Gives the events per process and time unit.
    Hold(usize),
    /// This many requests stand in one line, and are cancelled from the middle outwards. Gives the share removed.
    Remove(usize),
}

#[derive(Clone, Copy)]
pub struct Workload {
    pub name: &'static str,
    pub model: Model,
    /// Customers, events or removals.
    pub size: u64,
}

const fn workload(name: &'static str, model: Model, size: u64) -> Workload {
    Workload { name, model, size }
}

pub const WORKLOADS: [Workload; 11] = [
    workload("mm1-server", Model::Server, 5_000_000),
    workload("mm1-entity", Model::Entity, 5_000_000),
    workload("readme", Model::Readme, 5_000_000),
    workload("jobshop", Model::JobShop, 1_000_000),
    workload("renege", Model::Renege, 2_000_000),
    workload("hold-100", Model::Hold(100), 10_000_000),
    workload("hold-10,000", Model::Hold(10_000), 10_000_000),
    workload("hold-1,000,000", Model::Hold(1_000_000), 10_000_000),
    workload("hold-10,000,000", Model::Hold(10_000_000), 20_000_000),
    workload("remove-1,000", Model::Remove(1_000), 2_000_000),
    workload("remove-1,000,000", Model::Remove(1_000_000), 2_000_000),
];

impl Workload {
    pub fn named(name: &str) -> Option<Self> {
        WORKLOADS.into_iter().find(|known| known.name == name)
    }
}

impl Model {
    /// For a single server: the mean time between arrivals, and that of a service.
    pub fn means(self) -> (f64, f64) {
        match self {
            Self::Readme => (README_GAP, README_SERVICE),
            _ => (ARRIVAL_GAP, SERVICE),
        }
    }

    /// The exact answer, and about five standard errors of a run of `size`.
    pub fn theory(self, size: u64) -> (f64, f64) {
        let (answer, spread) = match self {
            Self::Server | Self::Entity => (self.time_in_system(), 200.0),
            Self::Readme => (self.time_in_system(), 50.0),
            Self::JobShop => (work_of_a_job(), 4.0),
            Self::Renege => (share_that_reneges(), 1.0),
            Self::Hold(_) => (1.0, 1.0),
            Self::Remove(_) => (1.0, 0.0),
        };
        (answer, 5.0 * spread / (size as f64).sqrt())
    }

    fn time_in_system(self) -> f64 {
        let (gap, service) = self.means();
        1.0 / (1.0 / service - 1.0 / gap)
    }
}

fn work_of_a_job() -> f64 {
    let work = |route: &[(usize, f64)]| route.iter().map(|&(_, mean)| mean).sum::<f64>();
    JOB_TYPES
        .iter()
        .map(|(share, route)| share * work(route))
        .sum()
}

/// From the balance equations of the birth-death chain.
fn share_that_reneges() -> f64 {
    let (mut weight, mut total, mut leaving) = (1.0, 1.0, 0.0);
    for inside in 1..200 {
        let busy = RENEGE_SERVERS.min(inside);
        let impatience = (inside - busy) as f64 / PATIENCE;
        weight /= RENEGE_GAP * (busy as f64 / SERVICE + impatience);
        total += weight;
        leaving += weight * impatience;
    }
    leaving / total * RENEGE_GAP
}

/// What the processes of a peer's model share: desim's default generator and sampler, and a sum.
///
/// It is leaked, so that no peer pays for counting references to it.
pub struct Shared {
    rng: std::cell::RefCell<Xoshiro256PlusPlus>,
    pub sum: Cell<f64>,
}

impl Shared {
    pub fn leaked() -> &'static Self {
        Box::leak(Box::new(Self {
            rng: Xoshiro256PlusPlus::seed_from_u64(1).into(),
            sum: Cell::new(0.0),
        }))
    }

    #[inline]
    pub fn exponential(&self, mean: f64) -> f64 {
        let unit: f64 = Exp1.sample(&mut *self.rng.borrow_mut());
        unit * mean
    }

    #[inline]
    pub fn uniform(&self) -> f64 {
        StandardUniform.sample(&mut *self.rng.borrow_mut())
    }

    #[inline]
    pub fn add(&self, value: f64) {
        self.sum.set(self.sum.get() + value);
    }
}
