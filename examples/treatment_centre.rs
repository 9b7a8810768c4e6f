//! A day at an urgent treatment centre, after B. L. Nelson's *Foundations and Methods of Stochastic
//! Simulation* (2013), with the figures of Tom Monks's treat-sim. Times are in minutes.
//!
//! Everyone is triaged. Trauma patients are then stabilised and treated. The others register and are
//! examined, and most of them are treated in a cubicle. How many of those cubicles does it take to
//! get six in ten patients through within four hours?
//!
//! `--vary cubicles=1..5 --minimize cubicles --subject-to 'four_hours >= 0.6'`

use std::rc::Rc;

use desim_core::Steps;
use desim_core::experiment::Experiment;
use desim_core::measures::{By, Statistic};
use desim_core::prelude::*;
use desim_core::tables::set_attribute;
use desim_core::time::{Unit, jiff::civil::date};

/// Arrivals in each hour from 06:00. The pattern then repeats.
const ARRIVALS: [f64; 18] = [
    2.3667, 2.8, 8.8333, 10.4333, 14.8, 26.2667, 31.4, 18.0667, 16.4667, 12.0333, 11.6, 28.8667,
    18.0333, 11.5, 5.3, 4.0667, 2.2, 2.1,
];

/// A day at an urgent treatment centre.
#[derive(Clone, Copy, Debug, clap::Parser)]
pub struct Options {
    /// Triage bays
    #[arg(long, default_value_t = 1)]
    bays: usize,
    /// Registration clerks
    #[arg(long, default_value_t = 1)]
    clerks: usize,
    /// Examination rooms
    #[arg(long, default_value_t = 3)]
    rooms: usize,
    /// Cubicles for minor treatment
    #[arg(long, default_value_t = 1)]
    cubicles: usize,
    /// Rooms in which trauma patients are stabilised
    #[arg(long, default_value_t = 2)]
    trauma_rooms: usize,
    /// Cubicles for the treatment of trauma
    #[arg(long, default_value_t = 1)]
    trauma_cubicles: usize,
}

struct Centre {
    triage: Resource,
    registration: Resource,
    examination: Resource,
    cubicle: Resource,
    stabilisation: Resource,
    trauma_cubicle: Resource,
}

/// The model.
#[process]
pub async fn doors(options: Options) {
    event!("Open");
    let centre = Rc::new(Centre {
        triage: Resource::new(options.bays).named("triage"),
        registration: Resource::new(options.clerks).named("registration"),
        examination: Resource::new(options.rooms).named("examination"),
        cubicle: Resource::new(options.cubicles).named("cubicle"),
        stabilisation: Resource::new(options.trauma_rooms).named("stabilisation"),
        trauma_cubicle: Resource::new(options.trauma_cubicles).named("trauma_cubicle"),
    });
    let rates = (0..)
        .zip(ARRIVALS)
        .map(|(hour, count)| (60.0 * f64::from(hour), count / 60.0));
    let rates = Steps::new(rates.collect(), Some(18.0 * 60.0)).expect("the hours rise");
    for time in rates.arrivals(&stream("arrivals")) {
        wait_until(time).await;
        event!("Let in");
        spawn(patient(centre.clone()));
    }
}

#[process]
async fn patient(centre: Rc<Centre>) {
    event!("Arrive");
    let (arrived, is_trauma) = (now(), stream("trauma").chance(0.12));
    set_attribute("pathway", if is_trauma { "trauma" } else { "minor" });
    // All is drawn on arrival, so that a patient needs the same care in every scenario.
    let triage = stream("triage").draw(Exponential::mean(3));
    let care = if is_trauma {
        vec![
            (
                &centre.stabilisation,
                stream("stabilisation").draw(Exponential::mean(90)),
            ),
            (
                &centre.trauma_cubicle,
                lognormal("trauma_cubicle", 30.0, 4.0),
            ),
        ]
    } else {
        let examination = stream("examination").draw(Normal::new(16, 3.0_f64.sqrt()));
        let mut care = vec![
            (&centre.registration, lognormal("registration", 5.0, 2.0)),
            (&centre.examination, examination.max(0.5)),
        ];
        if stream("treated").chance(0.6) {
            care.push((&centre.cubicle, lognormal("cubicle", 13.3, 2.0)));
        }
        care
    };
    for (place, duration) in [(&centre.triage, triage)].into_iter().chain(care) {
        let _held = place.acquire().await;
        event!("Start care");
        wait_for(duration).await;
        event!("End care");
    }
    tally("stay").record(now() - arrived);
}

fn lognormal(purpose: &str, mean: f64, variance: f64) -> f64 {
    stream(purpose).draw(LogNormal::mean_sd(mean, variance.sqrt()))
}

/// The day from 06:00 to 01:00, and what is asked of it.
pub fn study(experiment: Experiment<'_>) -> Experiment<'_> {
    let (stay, pathway) = (Statistic::of("stay").durations(), By::attribute("pathway"));
    experiment
        .titled("Treatment centre")
        .time_unit(Unit::Minute)
        .start(date(2024, 1, 1).at(6, 0, 0, 0))
        .until(19 * 60)
        .replications(100)
        .measure("four_hours", stay.clone().at_most(240).by(pathway.clone()))
        .measure("time_in_centre", stay.by(pathway))
}

fn main() -> std::process::ExitCode {
    desim_cli::run_with(doors, study)
}
