//! Long runs against the exact answers for M/M/c queues.

use crate::script::*;

fn simulate(servers: usize, arrival_rate: f64) -> Report {
    let mut sim = Simulation::builder().seed(1).warmup(1000).build();
    let server = Resource::new(servers).named("server");
    sim.spawn(async move {
        loop {
            wait_for(stream("gaps").draw(Exponential::rate(arrival_rate))).await;
            let request = server.acquire();
            spawn(async {
                let _held = request.await;
                wait_for(stream("service").draw(Exponential::mean(1.0))).await;
            });
        }
    });
    sim.run_until(1e6 / arrival_rate).unwrap();
    sim.report()
}

/// Erlang's C formula: the chance of having to wait.
fn erlang_c(servers: usize, load: f64) -> f64 {
    let blocking = (1..=servers).fold(1.0, |b, n| load * b / (n as f64 + load * b));
    blocking / (1.0 - load / servers as f64 * (1.0 - blocking))
}

#[test]
fn long_runs_agree_with_m_m_1_and_m_m_c() {
    for (servers, rate) in [(1, 0.7), (3, 2.1), (10, 7.5)] {
        let (report, spare) = (simulate(servers, rate), servers as f64 - rate);
        let must_wait = erlang_c(servers, rate);
        for (name, exact, tolerance) in [
            ("utilization", rate / servers as f64, 0.006),
            ("waiting_time", must_wait / spare, 0.04),
            ("queue_length", rate * must_wait / spare, 0.04),
            ("waiting_time.p95", (must_wait / 0.05).ln() / spare, 0.04),
        ] {
            let found = report.get(&format!("server.{name}")).unwrap();
            assert!(
                (found / exact - 1.0).abs() < tolerance,
                "M/M/{servers} {name}: {found}, not {exact}"
            );
        }
    }
}
