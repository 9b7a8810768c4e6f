//! What the examples of qualitative simulation print and save.

use desim_core::explore::Exploration;

/// Prints the likeliest threads, and saves all of them as a page.
pub fn show(name: &str, found: &Exploration) -> std::io::Result<()> {
    println!("{found}\n");
    let mut threads: Vec<_> = found
        .threads()
        .iter()
        .map(|t| (t.probability(0.002), t))
        .collect();
    threads.sort_by(|a, b| b.0.value.total_cmp(&a.0.value));
    for (chance, thread) in threads.iter().take(8) {
        let (order, end) = (thread.labels().join(" → "), thread.end());
        println!(
            "{:.2e} ± {:.0e}  ends in {end}  {order}",
            chance.value, chance.error
        );
    }
    let file = format!("{name}.html");
    std::fs::write(&file, desim_viz::exploration::page(name, found))?;
    println!("\nThe tree of threads is in {file}.");
    Ok(())
}
