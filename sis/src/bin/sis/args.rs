//! The command line.

use std::env;
use std::ffi::OsString;
use std::path::PathBuf;
use std::time::SystemTime;

use clap::{Args, Parser, Subcommand};
use sis::security::Scope;

use crate::times;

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

/// Change who may call what, while programs run.
#[derive(Parser)]
#[command(name = "sis", version, after_help = EXAMPLES)]
pub struct Cli {
    #[arg(help = "A TOML file, sqlite:PATH or postgres://USER@HOST/DATABASE")]
    #[arg(long, global = true, env = "SIS_STORE", hide_env_values = true)]
    pub store: Option<OsString>,

    /// Print JSON, for scripts
    #[arg(long, global = true)]
    pub json: bool,

    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    #[command(flatten)]
    Edit(EditCommand),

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
        #[arg(value_name = "INTERFACE::METHOD")]
        method: String,
        #[command(flatten)]
        at: ScopeOption,
    },
    /// List the users who may call a method
    #[command(after_help = "Example:\n  sis who Accountable::credit")]
    Who {
        #[arg(value_name = "INTERFACE::METHOD")]
        method: String,
        #[command(flatten)]
        at: ScopeOption,
    },
    /// List the scopes where a user may call a method
    #[command(after_help = "Example:\n  sis where alice Forge::close")]
    Where {
        user: String,
        #[arg(value_name = "INTERFACE::METHOD")]
        method: String,
    },
    /// Show roles against guarded methods
    #[command(after_help = "Example:\n  sis table clerk viewer")]
    Table {
        /// [default: every role]
        roles: Vec<String>,
    },
    /// Show who changed what and when, oldest first
    #[command(after_help = "Example:\n  sis history --limit 5")]
    History {
        /// How many of the latest edits
        #[arg(long, default_value_t = 100)]
        limit: u32,
    },
    /// Bring a database to the newest schema, once every program has been upgraded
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

#[derive(Subcommand)]
pub enum EditCommand {
    /// Give a role permissions or methods, creating the role if need be
    #[command(
        after_help = "Example:\n  sis grant clerk Accountable.update Ledger::post 'Report::*'"
    )]
    Grant(RoleRules),
    /// Take a grant away from a role
    #[command(after_help = "Example:\n  sis revoke clerk Accountable.update")]
    Revoke(RoleRules),
    /// Forbid methods or permissions to a role and its heirs, whatever grants them
    #[command(after_help = "Example:\n  sis deny clerk Accountable::transfer_from_bank")]
    Deny(RoleRules),
    /// Lift a denial
    #[command(after_help = "Example:\n  sis undeny clerk Accountable::transfer_from_bank")]
    Undeny(RoleRules),
    /// Give a role the grants and denials of others
    #[command(after_help = "Example:\n  sis inherit clerk viewer")]
    Inherit(RoleParents),
    /// Stop a role inheriting
    #[command(after_help = "Example:\n  sis disinherit clerk viewer")]
    Disinherit(RoleParents),
    /// Give roles to a user or a group
    #[command(after_help = "Examples:
  sis assign alice clerk
  sis assign bob admin --scope acme --for 8h
  sis assign --group engineering editor --scope acme/web")]
    Assign {
        #[command(flatten)]
        given: UserRoles,
        /// When the roles end, with an offset: 2027-01-31T18:00:00Z [default: never]
        #[arg(long, value_name = "TIME", value_parser = times::parse_time, conflicts_with = "group")]
        until: Option<SystemTime>,
        /// How long they last from now: 90s, 30m, 8h, 7d or 2w
        #[arg(long = "for", id = "for", value_name = "LENGTH", value_parser = times::from_now)]
        #[arg(conflicts_with_all = ["group", "until"])]
        from_now: Option<SystemTime>,
    },
    /// Take roles from a user or a group
    #[command(after_help = "Example:\n  sis unassign alice clerk")]
    Unassign(UserRoles),
    /// Create a role with no rules
    #[command(after_help = "Example:\n  sis add-role suspended")]
    AddRole(Role),
    /// Remove a role that no user, group or role has
    #[command(after_help = "Example:\n  sis remove-role intern")]
    RemoveRole(Role),
    /// Take every role from a user, in every scope
    #[command(after_help = "Example:\n  sis remove-user alice")]
    RemoveUser {
        user: String,
        #[command(flatten)]
        options: EditOptions,
    },
    /// Take away all that was given at a scope or below it
    #[command(after_help = "Example:\n  sis remove-scope acme/web")]
    RemoveScope {
        #[arg(value_name = "PATH")]
        scope: Scope,
        #[command(flatten)]
        options: EditOptions,
    },
    /// Remove the rows that were typed into a database and make no sense
    #[command(after_help = "Example:\n  sis remove-bad-rows --dry-run")]
    RemoveBadRows(EditOptions),
    /// Remove the assignments that have ended
    #[command(after_help = "Example:\n  sis remove-expired --dry-run")]
    RemoveExpired(EditOptions),
    /// Replace the whole policy with a TOML file's, in one step
    #[command(after_help = "Example:\n  sis import policy.toml --dry-run")]
    Import {
        /// `-` for standard input
        file: PathBuf,
        #[command(flatten)]
        options: EditOptions,
    },
}

#[derive(Args)]
pub struct RoleRules {
    pub role: String,
    #[arg(help = "Interface::method, Interface::* or Interface.permission")]
    #[arg(required = true)]
    pub rules: Vec<String>,
    #[command(flatten)]
    pub options: EditOptions,
}

#[derive(Args)]
pub struct RoleParents {
    pub role: String,
    #[arg(required = true)]
    pub parents: Vec<String>,
    #[command(flatten)]
    pub options: EditOptions,
}

#[derive(Args)]
pub struct UserRoles {
    pub user: String,
    #[arg(required = true)]
    pub roles: Vec<String>,
    /// USER is a role, and this is for whoever holds it
    #[arg(long)]
    pub group: bool,
    #[command(flatten)]
    pub at: ScopeOption,
    #[command(flatten)]
    pub options: EditOptions,
}

#[derive(Args)]
pub struct ScopeOption {
    /// Where, such as acme/web
    #[arg(long, value_name = "PATH", default_value = "/")]
    pub scope: Scope,
}

#[derive(Args)]
pub struct Role {
    pub role: String,
    #[command(flatten)]
    pub options: EditOptions,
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
