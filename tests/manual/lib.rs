//! Runs the Rust snippets of the README and the manual as doc tests.
#![cfg(doctest)]

macro_rules! pages {
    ($($name:ident: $path:literal,)*) => {$(
        #[doc = include_str!(concat!("../../", $path))]
        mod $name {}
    )*};
}

pages! {
    readme: "README.md",
    data: "docs/data.md",
    experiments: "docs/experiments.md",
    exploration: "docs/exploration.md",
    how_it_works: "docs/how-it-works.md",
    kit: "docs/kit.md",
    limits: "docs/limits.md",
    measures: "docs/measures.md",
    networks: "docs/networks.md",
    processes: "docs/processes.md",
    random: "docs/random.md",
    rules: "docs/rules.md",
    simpy: "docs/simpy.md",
    statistics: "docs/statistics.md",
    time: "docs/time.md",
    tables: "docs/tables.md",
    tutorial: "docs/tutorial.md",
    viewer: "docs/viewer.md",
}
