//! A subcommand for each verb.

use std::path::PathBuf;

use clap::error::ErrorKind;
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches, Subcommand, value_parser};
use sis::security::Scope;

use crate::args::EditOptions;
use crate::times;
use crate::verbs::input::{Input, Slot};
use crate::verbs::{Values, Verb};

const FOR: &str = "for";

pub struct EditCommand {
    pub verb: &'static Verb,
    pub values: Values,
    /// Still to be read into the values.
    pub file: Option<PathBuf>,
    pub options: EditOptions,
}

impl Subcommand for EditCommand {
    fn augment_subcommands(command: Command) -> Command {
        let plain = Verb::all().filter(|verb| !verb.command.contains(' '));
        command.subcommands(plain.map(subcommand))
    }

    fn augment_subcommands_for_update(command: Command) -> Command {
        Self::augment_subcommands(command)
    }

    fn has_subcommand(name: &str) -> bool {
        Verb::all().any(|verb| verb.command == name)
    }
}

impl FromArgMatches for EditCommand {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let unknown = || clap::Error::new(ErrorKind::InvalidSubcommand);
        let (name, matches) = matches.subcommand().ok_or_else(unknown)?;
        let plain = Verb::all()
            .find(|verb| verb.command == name)
            .ok_or_else(unknown)?;
        let flagged = flagged_forms(plain).find(|(flag, _)| matches.get_flag(flag));
        let mut values = Values::default();
        let mut file = None;
        for &Input { slot, field, .. } in plain.inputs {
            let names = || {
                matches
                    .get_many::<String>(field)
                    .into_iter()
                    .flatten()
                    .cloned()
            };
            let scope = || matches.get_one(field).cloned().unwrap_or(Scope::ROOT);
            match slot {
                Slot::Subject => values.subject = names().collect(),
                Slot::Objects => values.objects = names().collect(),
                Slot::Scope => values.scope = scope(),
                Slot::Destination => values.destination = scope(),
                Slot::End => values.end = matches.get_one(field).or(matches.get_one(FOR)).copied(),
                Slot::Document => file = matches.get_one(field).cloned(),
            }
        }
        Ok(Self {
            verb: flagged.map_or(plain, |(_, verb)| verb),
            values,
            file,
            options: EditOptions::from_arg_matches(matches)?,
        })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|parsed| *self = parsed)
    }
}

/// The verbs that are `plain` with a flag, such as `assign --group`. They take its arguments.
fn flagged_forms(plain: &Verb) -> impl Iterator<Item = (&'static str, &'static Verb)> {
    Verb::all().filter_map(|verb| {
        let flag = verb
            .command
            .strip_prefix(plain.command)?
            .strip_prefix(" --")?;
        Some((flag, verb))
    })
}

fn subcommand(verb: &'static Verb) -> Command {
    let example = |verb: &Verb| format!("  sis {} {}", verb.command, verb.example);
    let mut help = vec![
        verb.summary.to_owned(),
        "\nExample:".to_owned(),
        example(verb),
    ];
    let mut command = Command::new(verb.command).args(verb.inputs.iter().flat_map(arguments));
    for (flag, form) in flagged_forms(verb) {
        let unwanted = verb.inputs.iter().filter(|input| !form.takes(input.slot));
        let conflicts = unwanted
            .flat_map(arguments)
            .map(|argument| argument.get_id().clone());
        let flag = Arg::new(flag).long(flag).action(ArgAction::SetTrue);
        let about = format!("{}. {}", form.title, form.summary);
        command = command.arg(flag.help(about).conflicts_with_all(conflicts));
        help.push(example(form));
    }
    EditOptions::augment_args(command)
        .about(verb.title)
        .after_help(help.join("\n"))
}

fn arguments(input: &Input) -> Vec<Arg> {
    let help = match input.default {
        Some(default) => format!("{} [default: {default}]", input.hint),
        None if input.hint.is_empty() => input.label.to_owned(),
        None => input.hint.to_owned(),
    };
    let argument = Arg::new(input.field)
        .value_name(input.field.to_uppercase())
        .long(input.is_named.then_some(input.field))
        .required(input.default.is_none())
        .help(help);
    match input.slot {
        Slot::Subject => vec![argument],
        Slot::Objects => vec![argument.num_args(1..).action(ArgAction::Append)],
        Slot::Scope | Slot::Destination => vec![argument.value_parser(value_parser!(Scope))],
        Slot::Document => {
            let help = format!("{} `-` is standard input.", input.hint);
            vec![argument.value_parser(value_parser!(PathBuf)).help(help)]
        }
        Slot::End => {
            let until = argument.value_name("TIME").value_parser(times::parse_time);
            let length = Arg::new(FOR)
                .long(FOR)
                .value_name("LENGTH")
                .value_parser(times::from_now);
            vec![
                until.help("When the roles end, with an offset: 2027-01-31T18:00:00Z"),
                length
                    .conflicts_with(input.field)
                    .help("How long they last from now: 30m, 8h or '7 days'"),
            ]
        }
    }
}
