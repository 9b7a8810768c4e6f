//! One run of desim, for `counts.py`: `row ENGINE WORKLOAD SIZE`. It fails if the answer is wrong.

use desim_bench::engines;
use desim_bench::workload::Workload;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments = Vec::from_iter(std::env::args().skip(1));
    let [engine, name, size] = &arguments[..] else {
        return Err("give an engine, a workload and a size".into());
    };
    let (workload, size) = (
        Workload::named(name).ok_or("no such workload")?,
        size.parse()?,
    );
    let sum = engines::run(engine, workload.model, size).ok_or("the run failed")?;
    let (found, (answer, tolerance)) = (sum / size as f64, workload.model.theory(size));
    if (found - answer).abs() > tolerance {
        return Err(format!("{engine} gives {found} on {name}; theory says {answer}").into());
    }
    Ok(())
}
