//! A project plan: a task starts when those before it have ended. When can the project end, and in which orders?

mod qualitative;

use desim_core::prelude::*;

/// Each task, the least and most days that it takes, and the tasks that it comes after.
const TASKS: [(char, f64, f64, &str); 7] = [
    ('a', 2.01, 4.13, ""),
    ('b', 3.07, 6.29, ""),
    ('c', 1.03, 5.41, "a"),
    ('d', 2.11, 3.17, "ab"),
    ('e', 4.19, 7.23, "b"),
    ('f', 1.31, 2.37, "cd"),
    ('g', 0.53, 1.59, "ef"),
];

/// The model.
#[process]
pub async fn project() {
    let ended = State::new(String::new()).named("ended");
    for plan in TASKS {
        spawn(task(plan, ended.clone()));
    }
}

#[process]
async fn task((name, least, most, after): (char, f64, f64, &'static str), ended: State<String>) {
    ended
        .until(move |ended| after.chars().all(|task| ended.contains(task)))
        .await;
    event!("Start task");
    wait_for(least..=most).await;
    event!("End task");
    mark(name);
    ended.update(|ended| ended.push(name));
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let found = Explorer::new().run(project)?;
    qualitative::show("explore_pert", &found)?;
    let is_last = found.holds(|thread| thread.marks().ends_with(&["f", "g"]));
    println!("Is it f that holds g up? {is_last:?}.");
    Ok(())
}
