//! Runs cases in turn, each in a process of its own, and checks each against theory.

use std::path::PathBuf;
use std::process::Command;

use desim_bench::engines;
use desim_bench::workload::{Model, Workload};
use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::time::TimeValLike;

pub type Failure = Box<dyn std::error::Error>;

/// `ru_maxrss` counts bytes on macOS and kibibytes elsewhere.
const RSS_UNIT: f64 = if cfg!(target_os = "macos") {
    1.0
} else {
    1024.0
};

#[derive(Clone, Copy)]
pub struct Case {
    pub engine: &'static str,
    pub workload: Workload,
}

#[derive(Clone, Copy)]
pub struct Measurement {
    /// CPU time for each customer, event or removal.
    pub nanoseconds: f64,
    pub peak_bytes: f64,
}

pub struct Bench {
    pub rounds: usize,
    pub python: PathBuf,
}

pub fn workload(name: &str) -> Result<Workload, Failure> {
    Ok(Workload::named(name).ok_or(format!("there is no workload {name}"))?)
}

pub fn run_here(engine: &str, workload: Workload) -> Result<(), Failure> {
    let sum = engines::run(engine, workload.model, workload.size);
    print_usage(sum.ok_or(format!("{engine} cannot run {}", workload.name))?)
}

/// The child's side: prints the CPU seconds, the model's sum, and the peak memory.
pub fn print_usage(sum: f64) -> Result<(), Failure> {
    let usage = getrusage(UsageWho::RUSAGE_SELF)?;
    let seconds = (usage.user_time() + usage.system_time()).num_microseconds() as f64 / 1e6;
    println!("{seconds} {sum} {}", usage.max_rss());
    Ok(())
}

/// Seconds, a result, and the peak memory in bytes.
pub fn run_child(command: &mut Command) -> Result<[f64; 3], Failure> {
    let output = command.output()?;
    let text = String::from_utf8_lossy(&output.stdout);
    let numbers: Vec<f64> = text.split_whitespace().flat_map(str::parse).collect();
    match numbers[..] {
        [seconds, result, peak] => Ok([seconds, result, peak * RSS_UNIT]),
        _ => Err(format!(
            "{command:?} failed: {}",
            String::from_utf8_lossy(&output.stderr)
        )
        .into()),
    }
}

impl Bench {
    /// The best of each case. They take turns, so that a slow spell of the machine hits all alike.
    pub fn best(&self, cases: &[Case]) -> Result<Vec<Measurement>, Failure> {
        let mut best: Vec<Measurement> = Vec::new();
        for _ in 0..self.rounds {
            for (index, &case) in cases.iter().enumerate() {
                let new = self.once(case)?;
                match best.get_mut(index) {
                    Some(old) => old.nanoseconds = old.nanoseconds.min(new.nanoseconds),
                    None => best.push(new),
                }
            }
        }
        Ok(best)
    }

    fn once(&self, Case { engine, workload }: Case) -> Result<Measurement, Failure> {
        let Workload { name, model, .. } = workload;
        let mut size = workload.size;
        let mut command = match engine {
            "SimPy" => {
                // It is some hundred times slower, so it gets less work, but two events a process.
                size = match model {
                    Model::Hold(processes) => (size / 20).max(2 * processes as u64),
                    _ => size / 20,
                };
                let mut command = Command::new(&self.python);
                command.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/simpy_models.py"));
                command
            }
            _ => {
                let mut program = std::env::current_exe()?;
                if engine == "desim without LTO" {
                    program = program.with_file_name("../plain/desim-bench");
                }
                let mut command = Command::new(program);
                command.args(["one", engine]);
                command
            }
        };
        let [seconds, sum, peak_bytes] = run_child(command.args([name, &size.to_string()]))?;

        let (found, (answer, mut tolerance)) = (sum / size as f64, model.theory(size));
        if let (Model::Hold(processes), "desim bimodal" | "desim heavy-tailed") = (model, engine) {
            // A renewal process that is not Poisson starts a few events off its long-run rate.
            tolerance = 4.0 * tolerance + 10.0 * processes as f64 / size as f64;
        }
        if (found - answer).abs() > tolerance {
            return Err(format!("{engine} gives {found} on {name}; theory says {answer}").into());
        }
        let work = if let Model::Hold(_) = model {
            sum
        } else {
            size as f64
        };
        Ok(Measurement {
            nanoseconds: seconds * 1e9 / work,
            peak_bytes,
        })
    }
}
