//! The steps that replace, move or remove a whole part of a policy.

use std::collections::BTreeSet;

use super::document::Document;
use super::draft::Draft;
use super::error::{ErrorKind, Result, invalid};
use super::members::require_no_claim;
use super::rows::places_of;
use crate::policy::rules::tenant_role::is_away_from_home;
use crate::policy::rules::{Kind, Severity, limits};
use crate::policy::store::{Part, Row};

impl Draft<'_> {
    pub(super) fn import(&mut self, document: &Document) -> Result<()> {
        let rows = document.rows()?;
        // `[users]` alone is how one asks for a policy that refuses everything.
        let lacks_users =
            rows.iter().all(defines_an_operators_role) && document.text.trim() != "[users]";
        if lacks_users && self.after.iter().any(is_a_users_or_scopes) {
            return Err(invalid(format!(
                "`{}` has no users or scopes, so importing it would remove all of the store's; to \
                 replace only the roles, use `import --roles` or `import_roles`",
                document.name
            )));
        }
        self.after = rows;
        Ok(())
    }

    pub(super) fn import_roles(&mut self, document: &Document) -> Result<()> {
        let rows = document.rows()?.0.into_iter();
        let (new, others): (BTreeSet<_>, BTreeSet<_>) = rows.partition(defines_an_operators_role);
        if !others.is_empty() {
            let name = &document.name;
            let warning = format!("the users and scopes in `{name}` were not imported");
            self.warnings.push(warning);
        }
        self.read(Part::OperatorsRoles)?;
        let is_declaration = |row: &&Row| row.is(Kind::Role) && row.path() == Row::ROOT;
        let old: Vec<_> = self.after.iter().filter(is_declaration).cloned().collect();
        let places = old.iter().chain(&new).map(|row| [row.subject(), Row::ROOT]);
        self.read(Part::At(places.collect()))?;

        let dropped = old.iter().filter(|row| !new.contains(row));
        let dropped: BTreeSet<_> = dropped.map(Row::subject).collect();
        for role in &dropped {
            self.read(Part::Giving(role))?;
            self.read(Part::About(role))?;
        }
        for row in self.after.iter().filter(|row| row.is_assignment()) {
            if let Some(role) = row.roles().find(|role| dropped.contains(role)) {
                return Err(invalid(format!(
                    "`{}` lacks the role `{role}`, which is in use ({row}); keep it, or take it \
                     away first",
                    document.name
                )));
            }
        }
        self.after.0.retain(|row| !defines_an_operators_role(row));
        self.after.0.extend(new);
        Ok(())
    }

    pub(super) fn remove_bad_rows(&mut self) {
        let compiled = self.after.compiled(&self.catalog);
        self.after.0.retain(|row| {
            let flaw = compiled.flaw(row.text());
            flaw.is_none_or(|flaw| flaw.severity != Severity::BadRow)
        });
    }

    pub(super) fn remove_scope(&mut self, path: &str) -> Result<()> {
        if path == Row::ROOT {
            let message = "the root cannot be removed; to take every role away, import `[users]`";
            return Err(invalid(message));
        }
        self.require_rows_within(path)?;
        self.after.0.retain(|row| !row.is_within(path));
        Ok(())
    }

    pub(super) fn move_scope(&mut self, from: &str, to: &str) -> Result<()> {
        if from == Row::ROOT || to == Row::ROOT {
            return Err(invalid("a move cannot be from or to the root"));
        }
        let old = self.require_rows_within(from)?;
        self.read(Part::Within(to))?;
        require_no_claim(self.after.iter(), to)?;
        if let Some(row) = old.iter().find(|row| row.is(Kind::Role)) {
            return Err(invalid(format!(
                "the role `{}` is defined in `{}`, and a move would change its name",
                row.subject(),
                row.path()
            )));
        }
        let moved = |row: &Row| {
            let path = format!("{to}{}", &row.path()[from.len()..]);
            limits::parse_path(&path).map_err(invalid)?;
            let [kind, subject, object, _, until] = row.columns();
            Ok(Row::of_columns([kind, subject, object, &path, until]))
        };
        let new = old.iter().map(moved).collect::<Result<Vec<_>>>()?;
        let roles: BTreeSet<_> = old.iter().flat_map(Row::roles).collect();
        let places = roles.iter().copied().flat_map(places_of);
        self.read(Part::At(places.collect()))?;
        for role in roles.iter().filter(|role| is_away_from_home(role, to)) {
            let home = self.after.path_of_role(role);
            if let Some(home) = home.filter(|path| *path != Row::ROOT) {
                let message = format!("the role `{role}` cannot be given outside `{home}`");
                return Err(invalid(message));
            }
        }
        self.after.0.retain(|row| !row.is_within(from));
        self.after.0.extend(new);
        Ok(())
    }

    fn require_rows_within(&mut self, path: &str) -> Result<Vec<Row>> {
        self.read(Part::Within(path))?;
        let within = self.after.iter().filter(|row| row.is_within(path));
        let rows: Vec<_> = within.cloned().collect();
        if rows.is_empty() {
            let message = format!("no role is given in `{path}` or below");
            return Err(ErrorKind::Absent.with_message(message));
        }
        Ok(rows)
    }
}

fn is_a_users_or_scopes(row: &Row) -> bool {
    row.is_about_a_user() || row.is(Kind::Group) || row.path() != Row::ROOT
}

fn defines_an_operators_role(row: &Row) -> bool {
    Kind::from_key(row.kind()).is_some() && !is_a_users_or_scopes(row)
}
