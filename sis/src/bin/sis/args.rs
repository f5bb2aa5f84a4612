//! The command line.

use std::env;
use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Args, Subcommand};
use sis::security::Scope;

use crate::edit_args;

const EXAMPLES: &str = "\
Examples:
  export SIS_STORE=sqlite:sis.db
  sis grant clerk Accountable.update
  sis deny clerk Accountable::transfer_from_bank
  sis assign alice clerk
  sis assign bob admin --scope acme/web
  sis can alice Accountable::credit
  sis import policy.toml --dry-run

Exit status: 0 for success or yes, 1 for no (`can`) or problems found (`check`), 2 for an error.";

pub fn parser() -> clap::Command {
    Cli::augment_args(clap::Command::new("sis").subcommands(edit_args::subcommands()))
}

/// Change who may call what, while programs run.
#[derive(Args)]
#[command(version, after_help = EXAMPLES)]
#[command(subcommand_required = true, arg_required_else_help = true)]
pub struct Cli {
    #[arg(help = "A TOML file, sqlite:PATH or postgres://USER@HOST/DATABASE")]
    #[arg(long, global = true, env = "SIS_STORE", hide_env_values = true)]
    pub store: Option<OsString>,

    /// Print JSON, for scripts
    #[arg(long, global = true)]
    pub json: bool,

    /// `None` for an edit, whose subcommand is made from its verb.
    #[command(subcommand)]
    pub command: Option<Command>,
}

#[derive(Subcommand)]
pub enum Command {
    /// Print the policy as TOML, or save it
    #[command(after_help = "Example:\n  sis export backup.toml")]
    Export {
        /// Replaced in one step [default: standard output]
        file: Option<PathBuf>,
    },
    /// Check the policy, or a TOML file, against the published interfaces
    #[command(after_help = "Example:\n  sis check proposed.toml")]
    Check {
        /// `-` for standard input [default: the store's own policy]
        file: Option<PathBuf>,
    },
    /// Say whether a user may call a method, and why
    #[command(after_help = "Example:\n  sis can alice Accountable::credit && echo yes")]
    Can {
        user: String,
        #[command(flatten)]
        call: Call,
    },
    /// List the users who may call a method
    #[command(after_help = "Example:\n  sis who Accountable::credit")]
    Who(Call),
    /// List the scopes where a user may call a method
    #[command(after_help = "Example:\n  sis where alice Forge::close")]
    Where {
        user: String,
        #[arg(value_name = "INTERFACE::METHOD")]
        method: String,
    },
    /// List the roles with their rules, or a tenant's own roles
    #[command(after_help = "Example:\n  sis roles --scope acme")]
    Roles {
        /// List the tenants' roles that can be given here, in place of the shared ones
        #[arg(long)]
        scope: Option<Scope>,
    },
    /// Show roles against guarded methods
    #[command(after_help = "Example:\n  sis table clerk viewer")]
    Table {
        /// [default: every role]
        roles: Vec<String>,
    },
    /// Show who changed what and when, oldest first
    #[command(after_help = "Example:\n  sis history --limit 5\n  sis history --scope acme")]
    History {
        /// Only the edits at this scope or below it, with the rows that they changed there
        #[arg(long)]
        scope: Option<Scope>,
        /// How many of the latest edits
        #[arg(long, default_value_t = 100)]
        limit: u32,
    },
    /// Bring a database to the newest schema, once the programs of earlier releases are stopped
    #[command(after_help = "Example:\n  sis migrate")]
    Migrate {
        /// Say whether it is needed, and change nothing
        #[arg(long)]
        dry_run: bool,
        #[command(flatten)]
        author: Author,
    },
    /// See and edit the policy in a web browser
    #[command(after_help = "Example:\n  sis console --port 8700 --read-only")]
    Console(ConsoleOptions),
    /// Print a completion script
    #[command(after_help = "Example:\n  source <(sis completions bash)")]
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub struct Call {
    #[arg(value_name = "INTERFACE::METHOD")]
    pub method: String,
    /// Where, such as acme/web
    #[arg(long, default_value = "/")]
    pub scope: Scope,
}

#[derive(Args)]
pub struct EditOptions {
    /// Show who would gain and lose what, and change nothing
    #[arg(long)]
    pub dry_run: bool,

    /// Accept rules that match no published method, and names that look like existing ones
    #[arg(long)]
    pub unchecked: bool,

    #[command(flatten)]
    pub author: Author,
}

#[derive(Args)]
pub struct ConsoleOptions {
    /// The port on 127.0.0.1 [default: any that is free]
    #[arg(long, value_name = "N")]
    pub port: Option<u16>,

    /// Show the policy, and refuse every edit
    #[arg(long)]
    pub read_only: bool,

    #[command(flatten)]
    pub author: Author,
}

#[derive(Args)]
pub struct Author {
    /// The name to record in the history [default: the login name]
    #[arg(long, env = "SIS_AUTHOR")]
    author: Option<String>,
}

impl Author {
    pub fn name(&self) -> String {
        (self.author.clone())
            .or_else(|| env::var("SUDO_USER").ok())
            .or_else(|| whoami::username().ok())
            .unwrap_or_else(|| "unknown".to_owned())
    }
}
