//! Finds a model's option that has the name of another.
//!
//! `clap` looks for this only in a debug build, where it panics. In a release build one of the two
//! options silently takes the other's value.

use std::collections::HashMap;
use std::fmt;

use clap::{Arg, ArgAction, Command};

/// What two options of one command cannot share.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Name<'a> {
    Long(&'a str),
    Short(char),
    /// `clap` stores a value under the name of its field.
    Id(&'a str),
}

/// Who had a name first.
#[derive(Clone, Copy, Debug)]
enum Owner<'a> {
    Standard(&'a Arg),
    Model(&'a str),
}

#[derive(Debug)]
struct Clash<'a> {
    option: &'a str,
    name: Name<'a>,
    owner: Owner<'a>,
}

/// Refuses the first of the `model`'s options that shares a name with another or with a `standard` flag.
pub(super) fn check(model: &Command, standard: &Command) -> Result<(), String> {
    let built_in = built_in_flags(model);
    let mut owners = HashMap::new();
    for flag in standard.get_arguments().chain(&built_in) {
        owners.extend(names(flag).map(|name| (name, Owner::Standard(flag))));
    }
    let of_options = (model.get_arguments())
        .flat_map(|option| names(option).map(|name| (option.get_id().as_str(), name)));
    let of_groups = (model.get_groups().map(|group| group.get_id().as_str()))
        .map(|group| (group, Name::Id(group)));
    for (option, name) in of_options.chain(of_groups) {
        if let Some(owner) = owners.insert(name, Owner::Model(option)) {
            let clash = Clash {
                option,
                name,
                owner,
            };
            return Err(clash.to_string());
        }
    }
    Ok(())
}

/// The flags that `clap` adds just before it parses.
fn built_in_flags(command: &Command) -> Vec<Arg> {
    let flag = |name, short| (Arg::new(name).long(name).short(short)).action(ArgAction::SetTrue);
    let help = (!command.is_disable_help_flag_set()).then(|| flag("help", 'h'));
    let version = (!command.is_disable_version_flag_set()).then(|| flag("version", 'V'));
    help.into_iter().chain(version).collect()
}

fn names(option: &Arg) -> impl Iterator<Item = Name<'_>> {
    let longs = (option.get_long().into_iter()).chain(option.get_all_aliases().unwrap_or_default());
    let shorts =
        (option.get_short().into_iter()).chain(option.get_all_short_aliases().unwrap_or_default());
    (longs.map(Name::Long).chain(shorts.map(Name::Short)))
        .chain([Name::Id(option.get_id().as_str())])
}

impl fmt::Display for Clash<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (name, remedy) = match self.name {
            Name::Long(long) => (format!("--{long}"), "rename it"),
            Name::Short(short) => (format!("-{short}"), "give it another letter"),
            Name::Id(id) => (format!("`{id}`"), "rename the field"),
        };
        write!(f, "the model's option `{}` clashes with ", self.option)?;
        match self.owner {
            Owner::Standard(flag) => {
                write!(
                    f,
                    "the standard flag --{}",
                    flag.get_long().unwrap_or_default()
                )?;
            }
            Owner::Model(other) => write!(f, "its option `{other}`")?,
        }
        write!(f, ": both are named {name}; {remedy}, or remove it")
    }
}
