//! Counts each group's arrivals by the hour, and writes the rates as a model file has them.

use std::io::{self, Write};

use desim_core::observations::{Column, Cycle, Error, Rates};
use desim_core::text::counted;
use desim_core::time::TimeScale;
use desim_viz::fit::Hourly;
use serde_json::{Value, json};

use super::{Findings, Group, print_head};

pub struct Counted {
    name: Option<String>,
    rates: Rates,
    summary: String,
}

pub fn count(groups: &[Group], log: &Column, cycle: Cycle) -> Result<Vec<Counted>, Error> {
    let count = |group: &Group| {
        let rates = Rates::count_part(&group.column, log, cycle)?;
        let (arrivals, hours) = (
            rates.arrivals.iter().sum::<u64>(),
            rates.covered.iter().sum::<u64>(),
        );
        let (column, days) = (
            log.description(),
            TimeScale::named("days").format_span(hours as f64 / 24.0),
        );
        Ok(Counted {
            name: group.name.clone(),
            summary: format!(
                "{} in {column}, over {days}",
                counted(arrivals, "arrival", "arrivals")
            ),
            rates,
        })
    };
    groups.iter().map(count).collect()
}

impl Counted {
    /// The keys of an entry node. Hours without arrivals need no line.
    fn as_toml(&self) -> String {
        let rates = self
            .rates
            .per_hour()
            .into_iter()
            .enumerate()
            .filter(|(_, rate)| *rate > 0.0);
        let line = |(hour, rate)| {
            format!(
                "  [\"{}\", \"{} / h\"],\n",
                self.rates.hours(hour),
                TimeScale::default().format_span(rate)
            )
        };
        format!("rate.calendar = [\n{}]", String::from_iter(rates.map(line)))
    }
}

impl Findings for Vec<Counted> {
    fn print(&self, notes: &[String], out: &mut dyn Write) -> io::Result<()> {
        for (index, one) in self.iter().enumerate() {
            print_head(
                index,
                one.name.as_deref(),
                &one.summary,
                [notes, &one.rates.notes],
                out,
            )?;
            writeln!(
                out,
                "\nFor an entry node, in a model with a `time_unit`:\n{}",
                one.as_toml()
            )?;
        }
        Ok(())
    }

    fn json(&self) -> Vec<Value> {
        let of_group = |Counted { name, rates, .. }: &Counted| {
            let of_hour = |(hour, rate): (usize, f64)| json!({ "hours": rates.hours(hour), "arrivals": rates.arrivals[hour], "covered": rates.covered[hour], "per_hour": rate });
            let hours = Value::from_iter(rates.per_hour().into_iter().enumerate().map(of_hour));
            let mut all = json!({ "count": rates.arrivals.iter().sum::<u64>(), "notes": rates.notes, "rates": hours });
            if let Some(name) = name {
                all["group"] = json!(name);
            }
            all
        };
        self.iter().map(of_group).collect()
    }

    fn page(&self, title: &str, notes: &[String]) -> String {
        let groups = self.iter().map(|one| Hourly {
            group: one.name.as_deref(),
            summary: &one.summary,
            notes: &one.rates.notes,
            arrivals: &one.rates.arrivals,
            covered: &one.rates.covered,
            toml: one.as_toml(),
        });
        desim_viz::fit::rates_page(title, notes, &Vec::from_iter(groups))
    }
}
