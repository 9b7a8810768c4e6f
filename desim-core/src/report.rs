//! The figures of a run, by name.

pub(crate) mod export;
mod table;
mod warnings;

#[doc(hidden)]
pub use export::csv_cell;
#[cfg(feature = "experiment")]
pub(crate) use table::aligned;
pub(crate) use warnings::{Told, Warning};

pub use crate::figures::Figure;
use crate::figures::Summary;
use crate::world::World;

/// A snapshot of the figures of everything named, and a head count of each process type.
///
/// It prints as an aligned table, followed by its [warnings](Self::warnings).
/// A figure is called `object.figure`, as in `server.utilization`;
/// a named [`Tally`](crate::Tally), [`Level`](crate::Level) or [`Counter`](crate::Counter) is one
/// figure under its own name.
#[derive(Clone, Debug, PartialEq)]
pub struct Report {
    since: f64,
    time: f64,
    sections: Vec<Section>,
    pub(crate) warnings: Vec<Warning>,
    errors_returned: u64,
    told: Told,
}

#[derive(Clone, Debug, PartialEq)]
struct Section {
    name: String,
    kind: &'static str,
    figures: Vec<(String, Figure)>,
}

type Statistic = fn(&Summary) -> f64;

/// What is given of a series, in print, in exports and by name.
pub(crate) const STATISTICS: [(&str, Statistic); 8] = [
    ("count", |summary| summary.count() as f64),
    ("mean", Summary::mean),
    ("sd", Summary::sd),
    ("min", Summary::min),
    ("p50", |summary| summary.quantile(0.5)),
    ("p95", |summary| summary.quantile(0.95)),
    ("p99", |summary| summary.quantile(0.99)),
    ("max", Summary::max),
];

impl Report {
    pub(crate) fn of(world: &World, told: Told) -> Self {
        let mut sections = Vec::new();
        for primitive in world.registry.named() {
            primitive.update_figures();
            let object = primitive.object();
            let mut figures = object.with_figures(|figures| figures.all());
            primitive.derive_figures(&mut figures, world.now().internal());
            sections.push(Section {
                name: object.name().to_string(),
                kind: object.kind,
                figures,
            });
        }
        let untaken = world.executor.untaken_errors();
        for (kind, index) in (world.executor.process_types().all.iter().zip(0..))
            .filter(|(kind, _)| kind.spawned > 0 && !kind.is_defined_at_run_time)
        {
            let [spawned, finished, cancelled] = kind.at_reset;
            let counts = [
                ("spawned", kind.spawned - spawned),
                ("finished", kind.finished - finished),
                ("cancelled", kind.cancelled - cancelled),
                ("alive", kind.spawned - kind.finished - kind.cancelled),
            ];
            let lost = (untaken.get(&index)).map(|losses| ("lost_errors", losses.since_reset));
            let counts = counts.into_iter().chain(lost);
            sections.push(Section {
                name: kind.name.to_string(),
                kind: "process",
                figures: (counts.map(|(name, count)| (name.into(), Figure::Count(count))))
                    .collect(),
            });
        }
        Self {
            since: world.executor.clock.reset_at.get(),
            time: world.now().internal(),
            sections,
            warnings: warnings::all(world),
            errors_returned: world.executor.errors_returned(),
            told,
        }
    }

    /// Reasons to doubt the figures: errors that processes returned and nobody took, many objects
    /// of one name, and a warm-up that outlasts the run.
    pub fn warnings(&self) -> Vec<String> {
        self.told.up_to(self.errors_returned);
        Vec::from_iter(self.warnings.iter().map(|warning| warning.text.clone()))
    }

    /// The time at which statistics began: 0, or the end of the warm-up.
    pub fn since(&self) -> f64 {
        self.since
    }

    /// The time at which the report was taken.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// Every figure with its full name.
    pub fn figures(&self) -> impl Iterator<Item = (String, &Figure)> {
        self.sections.iter().flat_map(|section| {
            section.figures.iter().map(|(name, figure)| match &**name {
                "" => (section.name.clone(), figure),
                _ => (format!("{}.{name}", section.name), figure),
            })
        })
    }

    /// The number of this name. For a series that is its mean, unless the name ends in `.count`,
    /// `.sd`, `.min`, `.p50`, `.p95`, `.p99` or `.max`.
    pub fn get(&self, name: &str) -> Option<f64> {
        self.figure(name).map(Figure::value).or_else(|| {
            let (series, wanted) = name.rsplit_once('.')?;
            let (_, statistic) = STATISTICS.iter().find(|(name, _)| *name == wanted)?;
            self.summary(series).map(statistic)
        })
    }

    /// The series of this name.
    pub fn summary(&self, name: &str) -> Option<&Summary> {
        match self.figure(name)? {
            Figure::Series(summary) => Some(summary),
            _ => None,
        }
    }

    fn figure(&self, wanted: &str) -> Option<&Figure> {
        self.sections.iter().find_map(|section| {
            let own = match wanted.strip_prefix(&section.name)? {
                "" => "",
                rest => rest.strip_prefix('.').filter(|own| !own.is_empty())?,
            };
            let found = section.figures.iter().find(|(name, _)| name == own);
            found.map(|(_, figure)| figure)
        })
    }
}
