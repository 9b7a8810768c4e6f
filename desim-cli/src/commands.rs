//! The subcommands, one file each. A file has `Args` and `run(args, out)`.

mod check;
mod completions;
mod diff;
mod explore;
mod export;
mod fit;
mod lesson;
mod merge;
mod new;
mod quantile;
mod run;
mod sample;
mod summary;
mod view;
mod why;

use std::io::Write;

pub use desim_cli::CommandResult;

#[derive(Debug, clap::Subcommand)]
pub enum Command {
    Run(Box<run::Args>),
    Explore(explore::Args),
    New(new::Args),
    View(view::Args),
    Check(check::Args),
    Summary(summary::Args),
    Why(why::Args),
    Diff(diff::Args),
    Export(export::Args),
    Merge(merge::Args),
    Lesson(lesson::Args),
    Quantile(quantile::Args),
    Sample(sample::Args),
    Fit(fit::Args),
    Completions(completions::Args),
}

impl Command {
    /// `out` is buffered standard output. Unlike `println!`, it is quiet on a closed pipe.
    pub fn run(self, out: &mut dyn Write) -> CommandResult {
        match self {
            Self::Run(args) => run::run(*args, out),
            Self::Explore(args) => explore::run(args, out),
            Self::New(args) => new::run(args, out),
            Self::View(args) => view::run(args, out),
            Self::Check(args) => check::run(args, out),
            Self::Summary(args) => summary::run(args, out),
            Self::Why(args) => why::run(args, out),
            Self::Diff(args) => diff::run(args, out),
            Self::Export(args) => export::run(args, out),
            Self::Merge(args) => merge::run(args, out),
            Self::Lesson(args) => lesson::run(args, out),
            Self::Quantile(args) => quantile::run(args, out),
            Self::Sample(args) => sample::run(args, out),
            Self::Fit(args) => fit::run(args, out),
            Self::Completions(args) => completions::run(args, out),
        }
    }
}
