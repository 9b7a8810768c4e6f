//! Results as CSV.

use crate::experiment::Results;
use crate::report::csv_cell;
use crate::report::export::finite;

impl Results {
    /// Tidy CSV: a row for each scenario and figure, with a column for each parameter. `difference`
    /// and `difference_half_width` are the paired difference from the first scenario. If the model
    /// has a unit of time, a column `unit` follows, and after a selection a column `verdict`.
    pub fn to_csv(&self) -> String {
        let parameters = self.parameter_names();
        let headings: String = parameters.iter().map(|name| csv_cell(name) + ",").collect();
        let has_units = !self.scale.name().is_empty();
        let mut csv = format!(
            "scenario,{headings}figure,mean,half_width,sd,count,difference,difference_half_width{}{}\n",
            if has_units { ",unit" } else { "" },
            if self.choice.is_some() {
                ",verdict"
            } else {
                ""
            },
        );
        let figures = self.exported_figures();
        let unit = |name: &String| {
            if has_units {
                format!(",{}", csv_cell(&self.unit_of(name)))
            } else {
                String::new()
            }
        };
        let units = Vec::from_iter(figures.iter().map(unit));
        for (index, scenario) in self.scenarios().iter().enumerate() {
            let value_of = |wanted: &&str| match scenario.value_of(wanted) {
                // `csv_cell` would escape a leading minus as the start of a formula.
                Some(value) if value.parse().is_ok_and(f64::is_finite) => format!("{value},"),
                value => value.map(csv_cell).unwrap_or_default() + ",",
            };
            let values: String = parameters.iter().map(value_of).collect();
            let verdict = (self.choice.as_ref())
                .map(|choice| format!(",{}", choice.verdicts[index].0.word()));
            let (scenario, verdict) = (csv_cell(scenario.name()), verdict.unwrap_or_default());
            for (name, unit) in figures.iter().zip(&units) {
                let Some(own) = self.get_in(index, name) else {
                    continue;
                };
                let difference = (index > 0)
                    .then(|| self.difference(index, 0, name))
                    .flatten();
                let (by, width) =
                    difference.map_or((f64::NAN, f64::NAN), |d| (d.mean, d.half_width));
                let numbers = [
                    own.mean,
                    own.half_width,
                    own.sd,
                    own.count as f64,
                    by,
                    width,
                ];
                let numbers = numbers
                    .map(|number| finite(number).unwrap_or_default())
                    .join(",");
                csv += &format!(
                    "{scenario},{values}{},{numbers}{unit}{verdict}\n",
                    csv_cell(name)
                );
            }
        }
        csv
    }

    /// The names of the parameters of all scenarios, each once.
    fn parameter_names(&self) -> Vec<&str> {
        let mut names: Vec<&str> = Vec::new();
        for (name, _) in self.scenarios().iter().flat_map(|one| one.parameters()) {
            if !names.contains(&name.as_str()) {
                names.push(name);
            }
        }
        names
    }
}
