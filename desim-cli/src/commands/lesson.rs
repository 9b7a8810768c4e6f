mod recordings;

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Arg, ArgMatches, Command, FromArgMatches, Subcommand};
use desim_cli::save_page;
use desim_core::time::Unit;
use desim_viz::lessons::{self, Input, Lesson, Settings};
use desim_viz::web::open_in_browser;

use super::CommandResult;
use recordings::Recordings;

/// Open a lesson on queues, random variates, output analysis or qualitative simulation in the browser
#[derive(Debug, clap::Args)]
#[command(
    subcommand_value_name = "NAME",
    subcommand_help_heading = "Lessons",
    arg_required_else_help = true
)]
pub struct Args {
    #[command(subcommand)]
    chosen: Chosen,
    /// Save a self-contained page instead
    #[arg(long, global = true, value_name = "OUT", help_heading = "Output")]
    html: Option<PathBuf>,
    /// Print the lesson's numbers instead
    #[arg(long, global = true, help_heading = "Output")]
    json: bool,
    /// The port to serve on; 0 picks a free one
    #[arg(long, global = true, default_value_t = 0, help_heading = "Output")]
    port: u16,
}

/// A lesson and its settings. Its options come from the lesson's own list of fields.
#[derive(Debug)]
struct Chosen {
    lesson: &'static Lesson,
    settings: Settings,
    recordings: Option<Recordings>,
    /// The unit that the recordings are wanted in.
    unit: Option<Unit>,
}

fn takes_recordings(lesson: &Lesson) -> bool {
    lesson.name == "queue"
}

fn command_of(lesson: &Lesson) -> Command {
    let options = lesson.fields.iter().map(|field| {
        let option = Arg::new(field.name).long(field.name).help(field.help);
        let option =
            option.default_value(Some(field.default).filter(|default| !default.is_empty()));
        match field.input {
            Input::Choice(words) => option
                .value_name("WORD")
                .value_parser(words.to_vec())
                .ignore_case(true),
            Input::Text(_) => option.value_name("TEXT").allow_hyphen_values(true),
            _ => option.value_name("N").allow_negative_numbers(true),
        }
    });
    let mut command = Command::new(lesson.name).args(options);
    if takes_recordings(lesson) {
        command = <Recordings as clap::Args>::augment_args(command);
    }
    command.about(lesson.about)
}

impl Subcommand for Chosen {
    fn augment_subcommands(command: Command) -> Command {
        command.subcommands(lessons::ALL.iter().map(command_of))
    }

    fn augment_subcommands_for_update(command: Command) -> Command {
        Self::augment_subcommands(command)
    }

    fn has_subcommand(name: &str) -> bool {
        Lesson::named(name).is_some()
    }
}

impl FromArgMatches for Chosen {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let chosen = matches
            .subcommand()
            .and_then(|(name, matches)| Some((Lesson::named(name)?, matches)));
        let (lesson, matches) =
            chosen.ok_or_else(|| clap::Error::new(clap::error::ErrorKind::MissingSubcommand))?;
        let given = lesson
            .fields
            .iter()
            .filter_map(|field| Some((field.name, matches.get_one::<String>(field.name)?)));
        let settings = given.fold(Settings::default(), |settings, (name, value)| {
            settings.with(name, value)
        });
        let recordings = takes_recordings(lesson)
            .then(|| Recordings::from_arg_matches(matches))
            .transpose()?;
        let unit = matches.try_get_one::<String>("unit").ok().flatten();
        Ok(Self {
            unit: unit.and_then(|name| name.parse().ok()),
            lesson,
            settings,
            recordings,
        })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}

pub fn run(args: Args, out: &mut dyn Write) -> CommandResult {
    let Chosen {
        lesson,
        mut settings,
        recordings,
        unit,
    } = args.chosen;
    let mut files = Vec::new();
    if let Some(recordings) = &recordings {
        (settings, files) = recordings.apply(settings, unit)?;
    }
    if let Some(path) = &args.html {
        save_page(path, &files, &lesson.html(&settings)?)?;
    }
    if args.json {
        writeln!(out, "{}", lesson.run(&settings)?)?;
    }
    if args.json || args.html.is_some() {
        return Ok(ExitCode::SUCCESS);
    }
    let server = lesson.serve(&settings, args.port)?;
    writeln!(
        out,
        "The lesson is at {} until you press Ctrl-C.",
        server.url()
    )?;
    out.flush()?;
    open_in_browser(server.url());
    loop {
        std::thread::park();
    }
}
