//! A subcommand for each verb.

use std::path::PathBuf;

use clap::{Arg, ArgAction, ArgMatches, Args, Command, arg, value_parser};
use sis::security::Scope;

use crate::args::EditOptions;
use crate::verbs::input::{Input, Slot};
use crate::verbs::{Values, Verb};
use crate::{Failure, read_document, times};

pub fn subcommands() -> impl Iterator<Item = Command> {
    let plain = Verb::all().filter(|verb| !verb.command.contains(' '));
    plain.map(subcommand)
}

/// The verb that the subcommand `name` and its flags choose, and what was typed for it.
pub fn read(name: &str, matches: &ArgMatches) -> Result<(&'static Verb, Values), Failure> {
    let plain = Verb::all().find(|verb| verb.command == name);
    let plain = plain.ok_or("unknown command")?;
    let mut values = Values::default();
    for &Input { slot, field, .. } in plain.inputs {
        let names = || matches.get_many::<String>(field).unwrap_or_default();
        let scope = || matches.get_one(field).cloned().unwrap_or(Scope::ROOT);
        let file = || matches.get_one::<PathBuf>(field).ok_or("no file");
        match slot {
            Slot::Subject => values.subject = names().cloned().collect(),
            Slot::Objects => values.objects = names().cloned().collect(),
            Slot::Scope => values.scope = scope(),
            Slot::Destination => values.destination = scope(),
            Slot::End => values.end = matches.get_one(field).or(matches.get_one("for")).copied(),
            Slot::Document => values.document = read_document(file()?)?,
        }
    }
    let flagged = flagged_forms(plain).find(|(flag, _)| matches.get_flag(flag));
    Ok((flagged.map_or(plain, |(_, verb)| verb), values))
}

/// The verbs that are `plain` with a flag, such as `assign --group`. They take its arguments.
fn flagged_forms(plain: &Verb) -> impl Iterator<Item = (&'static str, &'static Verb)> {
    Verb::all().filter_map(|verb| {
        let (command, flag) = verb.command.split_once(" --")?;
        (command == plain.command).then_some((flag, verb))
    })
}

fn subcommand(verb: &'static Verb) -> Command {
    let example = |verb: &Verb| format!("\n  sis {} {}", verb.command, verb.example);
    let mut help = format!("{}\n\nExample:{}", verb.summary, example(verb));
    let mut command = Command::new(verb.command).args(verb.inputs.iter().flat_map(arguments));
    for (flag, form) in flagged_forms(verb) {
        let unwanted = verb.inputs.iter().filter(|input| !form.takes(input.slot));
        let conflicts = unwanted.flat_map(arguments).map(|arg| arg.get_id().clone());
        let flag = Arg::new(flag).long(flag).action(ArgAction::SetTrue);
        let about = format!("{}. {}", form.title, form.summary);
        command = command.arg(flag.help(about).conflicts_with_all(conflicts));
        help += &example(form);
    }
    let command = EditOptions::augment_args(command);
    command.about(verb.title).after_help(help)
}

fn arguments(input: &Input) -> Vec<Arg> {
    let help = match input.default {
        Some(default) => format!("{} [default: {default}]", input.hint),
        None if input.slot == Slot::Document => format!("{} `-` is standard input.", input.hint),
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
        Slot::Document => vec![argument.value_parser(value_parser!(PathBuf))],
        Slot::End => vec![
            (argument.value_name("TIME").value_parser(times::parse_time))
                .help("When the roles end, with an offset: 2027-01-31T18:00:00Z"),
            arg!(--for <LENGTH> "How long they last from now: 30m, 8h or '7 days'")
                .value_parser(times::from_now)
                .conflicts_with(input.field),
        ],
    }
}
