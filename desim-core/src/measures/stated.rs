//! A measure in one run: it finds the series that it needs, and gives its figures to the report.

use std::cell::{OnceCell, RefCell};
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::follower::{Follower, Groups, Label, Timing};
use super::groups::Group;
use super::statistic::{By, Kind};
use super::{Formula, Statistic};
use crate::figures::{About, Measure, Role, Summary};
use crate::report::names::{is_duration, unit_of};
use crate::text::nearest;
use crate::world::{Known, Measured, Measuring, Reportable, World};

pub(super) struct Stated {
    name: Rc<str>,
    statistic: Statistic,
    formula: Formula,
    /// By the formula's names.
    inputs: Vec<Input>,
    /// Its value in each group at the latest report, and in an empty one, for later measures to use.
    latest: RefCell<(BTreeMap<Label, f64>, f64)>,
}

enum Input {
    Constant(f64),
    /// A measure with the same split, which was stated before.
    Measure(Rc<Stated>),
    Figure(String, OnceCell<Followed>),
}

struct Followed {
    follower: Rc<Follower>,
    /// What is wanted of each group, such as `max`.
    detail: String,
}

impl Stated {
    pub fn new(world: &World, name: &str, statistic: Statistic) -> Result<Rc<Self>, String> {
        statistic.check()?;
        let constant = |name: &str| {
            let mut all = statistic
                .constants
                .iter()
                .chain(&world.settings.run.constants);
            all.find(|one| one.0 == name).map(|one| one.1)
        };
        let is_parameter = |name: &str| {
            constant(name).is_some() || statistic.aliases.iter().any(|alias| alias.0 == name)
        };
        let formula = statistic.formula(&world.time_scale(), &is_parameter)?;
        let earlier: Vec<Rc<Self>> = world.measures_of_type();
        if name.is_empty() || earlier.iter().any(|other| *other.name == *name) {
            return Err("each measure needs a name of its own".into());
        } else if statistic.by.as_ref().and_then(By::hours).is_some()
            && world.time_scale().unit().is_none()
        {
            return Err("it is split by the hour, so the simulation needs a unit of time".into());
        }
        let input = |name: &String| {
            let is_plain = statistic.kind == Kind::Formula;

            let is_alike =
                |other: &&Rc<Self>| *other.name == **name && other.statistic.by == statistic.by;
            let alias = statistic.aliases.iter().find(|alias| alias.0 == *name);
            match (constant(name), earlier.iter().find(is_alike)) {
                (Some(value), _) if is_plain && alias.is_none() => Input::Constant(value),
                (_, Some(other)) if is_plain => Input::Measure(other.clone()),
                _ => Input::Figure(
                    alias.map_or(name, |alias| &alias.1).clone(),
                    OnceCell::new(),
                ),
            }
        };
        let stated = Self {
            name: name.into(),
            inputs: formula.names.iter().map(input).collect(),
            statistic,
            formula,
            latest: RefCell::default(),
        };
        if stated.needs_entities() {
            world.open_journal().has_subjects.set(true);
        }
        Ok(Rc::new(stated))
    }

    /// Whether the report's own figures are not enough, so that it must see each value.
    fn follows(&self) -> bool {
        self.statistic.by.is_some() || self.statistic.kind != Kind::Formula
    }

    /// Whether it must know whom an observation is about, or when a network's objects came.
    fn needs_entities(&self) -> bool {
        let is_of_objects = |name: &String| {
            [".waiting_time", ".cycle_time", ".total_wait"]
                .iter()
                .any(|end| name.contains(end))
        };
        let is_by_entity = (self.statistic.by.as_ref()).is_some_and(|by| by.hours().is_none());
        is_by_entity || self.follows() && self.formula.names.iter().any(is_of_objects)
    }

    /// Follows the series at `index` of a primitive's layout.
    fn follow(
        &self,
        world: &World,
        primitive: &dyn Reportable,
        index: usize,
    ) -> Result<Rc<Follower>, String> {
        let (object, Statistic { kind, by, .. }) = (primitive.object(), &self.statistic);
        let (figure, measure) = object.layout()[index];
        let name = [&object.name(), figure].join(".");
        let name = name.trim_end_matches('.');
        let timing = match measure {
            Measure::Level if by.as_ref().is_some_and(|by| by.hours().is_none()) => {
                return Err(format!(
                    "`{name}` is a level, which belongs to no one entity; it can be split by the hour"
                ));
            }
            Measure::Count if object.kind != "counter" || *kind != Kind::Formula => {
                return Err(format!(
                    "`{name}` is a count, and has no single values to go by; \
                     use a tally, whose `.count` can be split too"
                ));
            }
            Measure::Level => Timing::Level,
            _ if figure == "total_wait" => Timing::WhenCreated,
            Measure::Tally if is_duration(name) || self.statistic.has_durations => {
                Timing::WhenBegun
            }
            _ => Timing::WhenRecorded,
        };
        let follower = Rc::new(Follower::new(
            world,
            &self.name,
            kind.clone(),
            by.clone(),
            timing,
        ));
        let mut objects = world.journal().map(|journal| journal.objects.borrow_mut());
        let of_stays =
            (objects.as_mut()).and_then(|objects| objects.taps_of(&object.name(), figure));
        let is_in_time = match of_stays {
            Some(taps) => {
                taps.push(follower.clone());
                object.with_figures(|figures| figures.moments(index).count == 0)
            }
            None => primitive.add_tap(index, follower.clone()),
        };
        if is_in_time {
            Ok(follower)
        } else {
            Err(format!(
                "`{name}` has values already; state the measure before it gets any"
            ))
        }
    }

    /// The figures of a share, a percentile or a distribution, and the value of an empty group.
    fn of_series(&self, groups: Option<&Groups>, figures: &mut Vec<(String, f64)>) {
        let (kind, mut latest) = (&self.statistic.kind, self.latest.borrow_mut());
        *latest = (BTreeMap::new(), f64::NAN);
        let Some(groups) = groups else {
            return figures.push((String::new(), f64::NAN));
        };
        let mut add = |label: &str, group: &Group| {
            figures.push((label.into(), group.headline(kind)));
            let dot = if label.is_empty() { "" } else { "." };
            let parts = group.parts(kind).into_iter();
            figures.extend(parts.map(|(part, share)| (format!("{label}{dot}{part}"), share)));
        };
        add("", &groups.whole);
        for ((label, group), by) in groups.parts.iter().zip(self.statistic.by.iter().cycle()) {
            add(&label.text(by), group);
            latest.0.insert(label.clone(), group.headline(kind));
        }
    }

    /// The figures of a formula.
    fn of_formula(
        &self,
        groups: &[Option<Groups>],
        known: &dyn Known,
        figures: &mut Vec<(String, f64)>,
    ) {
        let whole = |index: usize| match &self.inputs[index] {
            Input::Constant(value) => Some(*value),
            Input::Measure(other) => known.get(&other.name),
            Input::Figure(name, _) => known.get(name),
        };
        let value = self
            .formula
            .evaluate(|index| whole(index).unwrap_or(f64::NAN));
        figures.push((String::new(), value));
        let Some(by) = &self.statistic.by else { return };

        let in_group = |label: Option<&Label>| {
            self.formula
                .evaluate(|index| match (&self.inputs[index], &groups[index]) {
                    (Input::Constant(value), _) => *value,
                    (Input::Measure(other), _) => {
                        let (values, if_empty) = &*other.latest.borrow();
                        *label
                            .and_then(|label| values.get(label))
                            .unwrap_or(if_empty)
                    }
                    (Input::Figure(_, followed), groups) => {
                        let Some((followed, groups)) = followed.get().zip(groups.as_ref()) else {
                            return f64::NAN;
                        };
                        let detail = |group: &Group| group.summary.detail(&followed.detail);
                        match label.and_then(|label| groups.parts.get(label)) {
                            Some(group) => detail(group),
                            // The run has not been through that hour.
                            None if followed.follower.timing() == Timing::Level => None,
                            None => detail(&followed.follower.empty_group()),
                        }
                        .unwrap_or(f64::NAN)
                    }
                })
        };
        let mut labels = BTreeSet::new();
        for (input, groups) in self.inputs.iter().zip(groups) {
            labels.extend(
                groups
                    .iter()
                    .flat_map(|groups| groups.parts.keys().cloned()),
            );
            if let Input::Measure(other) = input {
                labels.extend(other.latest.borrow().0.keys().cloned());
            }
        }
        let values: BTreeMap<Label, f64> = (labels
            .into_iter()
            .map(|label| (label.clone(), in_group(Some(&label)))))
        .collect();
        figures.extend(values.iter().map(|(label, value)| (label.text(by), *value)));
        self.latest.replace((values, in_group(None)));
    }

    /// Why it lacks a value, if that may be a mistake.
    fn problem(&self, world: &World, known: &dyn Known) -> Option<String> {
        let of_input = |(input, used): (&Input, &String)| match input {
            Input::Constant(_) if known.get(used).is_some() => Some(format!(
                "`{used}` is both a parameter and a figure, and stands for the parameter; rename one of them"
            )),
            Input::Figure(name, _) if known.get(name).is_none() => {
                let names = known.names();
                let near = nearest(name, names.iter().map(String::as_str));
                let hint = near.map(|near| format!("; did you mean `{near}`?"));
                Some(format!(
                    "the run has no figure `{name}`{}",
                    hint.unwrap_or_default()
                ))
            }
            Input::Figure(name, followed) if self.follows() && followed.get().is_none() => {
                let hint = match name.strip_suffix(".utilization") {
                    Some(owner) => {
                        format!("; for a resource write `{owner}.in_use / {owner}.capacity`")
                    }
                    None => String::new(),
                };
                Some(format!(
                    "`{name}` is one number for the whole run, and no tally or level{hint}"
                ))
            }
            _ => None,
        };
        self.inputs
            .iter()
            .zip(&self.formula.names)
            .find_map(of_input)
            .or_else(|| self.formula.warnings.first().cloned())
            .or_else(|| {
                let (Some(By::Attribute(name)), journal) = (&self.statistic.by, world.journal()?)
                else {
                    return None;
                };
                let names = journal.attribute_names();
                let near = nearest(name, names.iter().map(|name| &**name));
                let hint = near.map_or("; see `set_attribute`".into(), |near| {
                    format!("; did you mean `{near}`?")
                });
                (journal.find_attribute(name).is_none())
                    .then(|| format!("no entity has the attribute `{name}`{hint}"))
            })
    }

    fn unit(&self, world: &World) -> String {
        let (statistic, scale) = (&self.statistic, world.time_scale());
        let name = self
            .formula
            .names
            .first()
            .filter(|_| self.formula.is_a_name);
        match (&statistic.unit, &statistic.kind, name) {
            (Some(unit), ..) => unit.clone(),
            (_, Kind::Share(..), _) | (.., None) => String::new(),
            (.., Some(name)) if statistic.has_durations && !name.ends_with(".count") => {
                scale.name().into()
            }
            (.., Some(name)) => unit_of(name, &scale),
        }
    }
}

impl Measuring for Stated {
    fn meet(&self, world: &World, primitive: &dyn Reportable) {
        let (object, owner) = (primitive.object(), primitive.object().name());
        if owner == self.name {
            let problem = format!(
                "a {} has this name too; give the measure another",
                object.kind
            );
            super::refuse(&self.name, &problem);
        }
        for input in self.inputs.iter().filter(|_| self.follows()) {
            let Input::Figure(name, followed) = input else {
                continue;
            };
            for (index, &(figure, measure)) in object.layout().iter().enumerate() {
                let detail = match detail_of(name, &owner, figure) {
                    Some("") if measure == Measure::Count => "total",
                    Some("") => "mean",
                    Some(detail)
                        if self.statistic.kind == Kind::Formula && Summary::has_detail(detail) =>
                    {
                        detail
                    }
                    _ => continue,
                };
                followed.get_or_init(|| Followed {
                    follower: (self.follow(world, primitive, index))
                        .unwrap_or_else(|problem| super::refuse(&self.name, &problem)),
                    detail: detail.into(),
                });
            }
        }
    }

    fn reset(&self, now: f64) {
        for input in &self.inputs {
            if let Input::Figure(_, followed) = input
                && let Some(followed) = followed.get()
            {
                followed.follower.reset(now);
            }
        }
    }

    fn figures(&self, world: &World, known: &dyn Known) -> Option<Measured> {
        let groups_of = |input: &Input| match input {
            Input::Figure(_, followed) => {
                Some(followed.get()?.follower.groups(world.now().internal()))
            }
            _ => None,
        };
        let (groups, mut figures) = (
            Vec::from_iter(self.inputs.iter().map(groups_of)),
            Vec::new(),
        );
        match self.statistic.kind {
            Kind::Formula => self.of_formula(&groups, known, &mut figures),
            _ => self.of_series(groups[0].as_ref(), &mut figures),
        }
        let is_split = self.statistic.by.is_some();
        Some(Measured {
            about: About {
                name: self.name.to_string(),
                role: match self.statistic.kind {
                    Kind::Values | Kind::Bins(_) => Role::Distribution,
                    Kind::Share(..) => Role::Share,
                    Kind::Formula | Kind::Percentile(_) => Role::Measure,
                },
                unit: self.unit(world),
                hours: self.statistic.by.as_ref().and_then(By::hours),
                if_empty: Some(self.latest.borrow().1)
                    .filter(|value| is_split && value.is_finite()),
            },
            figures,
            problem: self.problem(world, known),
        })
    }
}

/// What follows `owner.figure` in `name`, without its dot.
fn detail_of<'a>(name: &'a str, owner: &str, figure: &str) -> Option<&'a str> {
    let after = |text: &'a str, part: &str| match text.strip_prefix(part)? {
        "" => Some(""),
        rest => rest.strip_prefix('.'),
    };
    let rest = after(name, owner)?;
    if figure.is_empty() {
        Some(rest)
    } else {
        after(rest, figure)
    }
}
