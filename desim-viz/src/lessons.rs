//! Lessons on queues, random variates, output analysis and qualitative simulation,
//! as pages that a student steps through.
//!
//! A lesson is a list of [`Field`]s and a function from their values to numbers. The command line
//! and the page's form are both made from that list, and the page only draws the numbers.
//!
//! ```
//! use desim_viz::lessons::{Lesson, Settings};
//!
//! let lehmer = Lesson::named("lehmer").unwrap();
//! let numbers = lehmer.run(&Settings::default().with("multiplier", "14"))?;
//! assert_eq!(numbers["period"], 15);
//! # Ok::<(), desim_viz::lessons::Error>(())
//! ```

mod formula;
mod inversion;
mod lehmer;
mod monte_carlo;
mod output_analysis;
mod qualitative;
mod queue;
mod rejection;
mod settings;

use std::io;

use serde_json::{Value, json};

use crate::web::{Asset, CHARTS, Page, Request, Response, Server, assets};
pub use settings::{Error, Field, Input, Settings};

const ASSETS: &[Asset] = assets![
    "lessons/lessons.css",
    "lessons/main.js",
    "lessons/page.js",
    "lessons/form.js",
    "lessons/queue.js",
    "lessons/queue-floor.js",
    "lessons/inversion.js",
    "lessons/lehmer.js",
    "lessons/rejection.js",
    "lessons/monte-carlo.js",
    "lessons/coverage.js",
    "lessons/warm-up.js",
    "lessons/common-numbers.js",
    "lessons/qualitative.js",
];

/// Every lesson.
pub const ALL: &[Lesson] = &[
    queue::LESSON,
    inversion::LESSON,
    lehmer::LESSON,
    rejection::ACCEPT_REJECT,
    rejection::THINNING,
    monte_carlo::LESSON,
    output_analysis::COVERAGE,
    output_analysis::WARM_UP,
    output_analysis::COMMON_NUMBERS,
    qualitative::LESSON,
];

type Run<T> = fn(&Settings) -> Result<T, Error>;

/// One lesson.
#[derive(Debug)]
pub struct Lesson {
    /// Its name on the command line.
    pub name: &'static str,
    /// The heading of its page.
    pub title: &'static str,
    /// What it shows, in a line.
    pub about: &'static str,
    /// What the student can change.
    pub fields: &'static [Field],
    run: Run<Value>,
    /// For a lesson that is a model: the viewer's page of the same run.
    viewer: Option<Run<String>>,
}

impl Lesson {
    /// The lesson of that name.
    pub fn named(name: &str) -> Option<&'static Self> {
        ALL.iter().find(|lesson| lesson.name == name)
    }

    /// All the numbers that the page shows. Fields that `settings` lacks take their defaults.
    pub fn run(&self, settings: &Settings) -> Result<Value, Error> {
        (self.run)(&settings.completed(self.fields)?)
    }

    /// A self-contained page. It steps and plays, but only a served page can change its settings.
    pub fn html(&self, settings: &Settings) -> Result<String, Error> {
        self.page(settings, false)
    }

    /// Serves the page on the loopback address, and reruns the lesson whenever its form changes.
    /// Port 0 picks a free one.
    pub fn serve(&'static self, settings: &Settings, port: u16) -> io::Result<Server> {
        let page = self.page(settings, true).map_err(io::Error::other)?;
        Server::start(port, move |request| match request.path.as_str() {
            "" => Response::html(page.clone()),
            _ => self.answer(request),
        })
    }

    fn answer(&self, request: &Request) -> Response {
        let Ok(settings) = serde_json::from_slice::<Settings>(&request.body) else {
            return Response::error(400, "the request does not hold settings");
        };
        let result = match (request.path.as_str(), self.viewer) {
            ("run", _) => self.run(&settings),
            ("viewer", Some(viewer)) => settings
                .completed(self.fields)
                .and_then(|all| viewer(&all))
                .map(Value::from),
            _ => return Response::error(404, "there is no such page"),
        };
        let answer = result.map_or_else(
            |error| json!({ "error": error }),
            |result| json!({ "result": result }),
        );
        Response::json(answer.to_string())
    }

    fn page(&self, settings: &Settings, served: bool) -> Result<String, Error> {
        let settings = settings.completed(self.fields)?;
        let result = (self.run)(&settings)?;
        let viewer = self
            .viewer
            .filter(|_| !served)
            .map(|viewer| viewer(&settings))
            .transpose()?;
        let data = json!({
            "name": self.name, "title": self.title, "about": self.about,
            "fields": self.fields, "settings": settings,
            "result": result, "served": served, "viewer": viewer,
        });
        let page = Page {
            title: self.title,
            assets: &[CHARTS, ASSETS].concat(),
            entry: "lessons/main.js",
            data: &data.to_string(),
        };
        Ok(page.render())
    }
}
