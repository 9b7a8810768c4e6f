//! Records a run of a network, and saves the page that animates it.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use desim_cli::save_page;
use desim_net::{Happening, Plan};
use desim_viz::network::{Node, PAGE_STEPS};

/// The steps of one run, for the page that animates them.
#[derive(Default)]
pub struct Animation(Arc<Mutex<Vec<Happening>>>);

impl Animation {
    /// Starts the network, and stops the run when the page is full.
    pub fn process(&self, plan: &Plan) -> impl Future<Output = ()> + use<> {
        let (plan, steps) = (plan.clone(), self.0.clone());
        async move {
            plan.start().watch(move |step| {
                let mut steps = steps.lock().expect("one thread has it");
                steps.push(step);
                if steps.len() >= PAGE_STEPS {
                    desim_core::stop();
                }
            });
        }
    }

    /// Writes the page, by default beside the model, and opens it.
    pub fn save(
        &self,
        plan: &Plan,
        run: Result<&desim_core::Outcome, &String>,
        page: Option<&Path>,
        model: &Path,
    ) -> Result<(), Box<dyn Error>> {
        let steps = self.0.lock().expect("the run is over");
        let ending = match run {
            Err(error) => error.clone(),
            Ok(outcome) if outcome.is_deadlock() => outcome.to_string(),
            Ok(_) if steps.len() >= PAGE_STEPS => {
                format!("The page holds the first {PAGE_STEPS} steps of the run.")
            }
            Ok(_) => "The run ends here.".into(),
        };
        let nodes = Vec::from_iter(plan.outline().iter().map(|node| Node {
            name: &node.name,
            kind: node.kind,
            successors: &node.successors,
        }));
        let (title, unit) = (plan.name(), plan.time_unit());
        let html = desim_viz::network::page(title, unit, &nodes, &steps[..], &ending)?;
        let page = page.map_or(model.with_extension("network.html"), PathBuf::from);
        save_page(&page, &[model], &html)?;
        eprintln!("desim: wrote {}", page.display());
        desim_viz::web::open_in_browser(page);
        Ok(())
    }
}
