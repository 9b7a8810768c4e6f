//! The figures of a run, by name.

pub(crate) mod export;
#[doc(hidden)]
pub mod names;
mod table;
mod warnings;

#[doc(hidden)]
pub use export::csv_cell;
#[cfg(feature = "experiment")]
pub(crate) use table::aligned;
pub(crate) use warnings::{Told, Warning};

pub use crate::figures::Figure;
use crate::figures::{About, Summary};
use crate::time::TimeScale;
use crate::world::{Known, Measured, World};

/// A snapshot of the figures of everything named, and a head count of each process type.
///
/// It prints as an aligned table, followed by its [warnings](Self::warnings).
/// A figure is called `object.figure`, as in `server.utilization`;
/// a named [`Tally`](crate::Tally), [`Level`](crate::Level) or [`Counter`](crate::Counter) is one
/// figure under its own name. The model's own [measures](crate::measures) come first.
///
/// ```
/// # use desim_core::prelude::*;
/// let mut sim = Simulation::new();
/// let desk = Resource::new(1).named("desk");
/// sim.spawn(async move { desk.acquire().await.work(3).await });
/// sim.run_until(4)?;
///
/// let report = sim.report();
/// println!("{report}");
/// assert_eq!(report.get("desk.utilization"), Some(0.75));
/// assert_eq!(report.get("desk.holding_time.max"), Some(3.0));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Report {
    since: f64,
    time: f64,
    pub(crate) scale: TimeScale,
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
    about: Option<About>,
}

impl Section {
    /// What follows its own name in `name`, if that is the name of a figure in it.
    fn part_of<'a>(&self, name: &'a str) -> Option<&'a str> {
        match name.strip_prefix(&self.name)? {
            "" => Some(""),
            rest => rest.strip_prefix('.').filter(|part| !part.is_empty()),
        }
    }

    fn find(&self, part: &str) -> Option<&Figure> {
        let found = self.figures.iter().find(|(name, _)| name == part);
        found.map(|(_, figure)| figure)
    }

    fn unit(&self, part: &str, scale: &TimeScale) -> String {
        match &self.about {
            Some(about) if self.kind == "measure" => about.unit_of(part).into(),
            _ if part.is_empty() => String::new(),
            _ => names::unit_of(&format!(".{part}"), scale),
        }
    }
}

/// What is given of a series, in print, in exports and by name.
pub(crate) const STATISTICS: [&str; 8] = ["count", "mean", "sd", "min", "p50", "p95", "p99", "max"];

impl Report {
    /// Only the objects whose names are `wanted` have a section.
    pub(crate) fn of(world: &World, told: Told, wanted: impl Fn(&str) -> bool) -> Self {
        let mut sections = Vec::new();
        let named = world.registry.named();
        for primitive in named.iter().filter(|one| wanted(&one.object().name())) {
            primitive.update_figures();
            let object = primitive.object();
            let mut figures = object.with_figures(|figures| figures.all());
            primitive.derive_figures(&mut figures, world.now().internal());
            sections.push(Section {
                name: object.name().to_string(),
                kind: object.kind,
                figures,
                about: (primitive.role()).map(|role| About::new(&object.name(), role)),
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
                about: None,
            });
        }
        let mut report = Self {
            scale: world.time_scale(),
            since: world.executor.clock.reset_at.get(),
            time: world.now().internal(),
            sections,
            warnings: warnings::all(world),
            errors_returned: world.executor.errors_returned(),
            told,
        };
        let mut measures = 0;
        for measure in world.measures() {
            if let Some(measured) = measure.figures(world, &report) {
                report.insert_measure(measures, measured);
                measures += 1;
            }
        }
        report
    }

    fn insert_measure(&mut self, index: usize, measured: Measured) {
        let (name, figures) = (measured.about.name.clone(), measured.figures.into_iter());
        self.warnings
            .extend(measured.problem.map(|problem| Warning {
                topic: format!("measure {name}"),
                text: crate::text::printable(&format!("the measure `{name}`: {problem}")).into(),
            }));
        let section = Section {
            name,
            kind: "measure",
            figures: (figures.map(|(part, value)| (part, Figure::Value(value)))).collect(),
            about: Some(measured.about),
        };
        self.sections.insert(index, section);
    }

    /// What the names of figures do not tell.
    #[cfg(feature = "experiment")]
    pub(crate) fn about(&self) -> impl Iterator<Item = &About> {
        self.sections.iter().filter_map(|one| one.about.as_ref())
    }

    /// Reasons to doubt the figures: errors that processes returned and nobody took, many objects
    /// of one name, a warm-up that outlasts the run, and a measure that lacks its figure.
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
    /// `.sd`, `.min`, `.max`, `.total`, `.last`, or a percentile such as `.p95` or `.p99.9`.
    pub fn get(&self, name: &str) -> Option<f64> {
        self.figure(name).map(Figure::value).or_else(|| {
            let (series, detail) = names::split_detail(name)?;
            self.summary(series)?.detail(detail)
        })
    }

    /// As [`get`](Self::get), but a group that a measure has not seen in this run has a value too.
    pub(crate) fn get_or_empty(&self, name: &str) -> Option<f64> {
        self.get(name).or_else(|| {
            let measures = self.sections.iter().filter(|one| one.kind == "measure");
            let mut parts = measures.filter_map(|one| Some((one, one.part_of(name)?)));
            let (section, part) = parts.next()?;
            let get = |other: &str| section.find(other).map(Figure::value);
            Some(section.about.as_ref()?.if_absent(part, get))
        })
    }

    /// The series of this name.
    pub fn summary(&self, name: &str) -> Option<&Summary> {
        match self.figure(name)? {
            Figure::Series(summary) => Some(summary),
            _ => None,
        }
    }

    fn figure(&self, name: &str) -> Option<&Figure> {
        (self.sections.iter()).find_map(|section| section.find(section.part_of(name)?))
    }
}

impl Known for Report {
    fn get(&self, name: &str) -> Option<f64> {
        self.get_or_empty(name)
    }

    fn names(&self) -> Vec<String> {
        self.figures().map(|(name, _)| name).collect()
    }
}
