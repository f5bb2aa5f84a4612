//! The steps that replace or move a whole part of a policy.

use std::collections::BTreeSet;

use super::document::Document;
use super::draft::Draft;
use super::error::{ErrorKind, Result};
use super::members::require_no_claim;
use super::part::Part;
use crate::policy::rules::tenant_role::{home_of, is_away_from_home};
use crate::policy::rules::{Kind, limits};
use crate::policy::store::Row;

impl Draft<'_> {
    pub(super) fn import(&mut self, document: &Document) -> Result<()> {
        let rows = document.rows()?;
        // `[users]` alone is how one asks for a policy that refuses everything.
        let lacks_users =
            rows.iter().all(defines_an_operators_role) && document.text.trim() != "[users]";
        if lacks_users && self.after.iter().any(is_a_users_or_scopes) {
            return Err(ErrorKind::Invalid.with_message(format!(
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
            self.warnings.push(format!(
                "the users and scopes in `{name}` were not imported"
            ));
        }
        self.read(Part::OperatorsRoles)?;
        let old = self
            .after
            .iter()
            .filter(|row| declares_an_operators_role(row));
        let old: Vec<_> = old.cloned().collect();
        let places = old.iter().chain(&new).map(|row| [row.subject(), Row::ROOT]);
        let places: BTreeSet<_> = places.collect();
        self.read(Part::At(&Vec::from_iter(places)))?;

        let dropped = old.iter().filter(|row| !new.contains(row));
        let dropped: BTreeSet<_> = dropped.map(Row::subject).collect();
        for role in &dropped {
            self.read(Part::Giving(role))?;
            self.read(Part::About(role))?;
        }
        for row in self.after.iter().filter(|row| row.is_assignment()) {
            if let Some(role) = row.roles().find(|role| dropped.contains(role)) {
                return Err(ErrorKind::Invalid.with_message(format!(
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

    pub(super) fn move_scope(&mut self, from: &str, to: &str) -> Result<()> {
        if from == Row::ROOT || to == Row::ROOT {
            return Err(ErrorKind::Invalid.with_message("a move cannot be from or to the root"));
        }
        self.read(Part::Within(from))?;
        self.read(Part::Within(to))?;
        let old = self.after.iter().filter(|row| row.is_within(from));
        let old: Vec<_> = old.cloned().collect();
        if old.is_empty() {
            let message = format!("no role is given in `{from}` or below");
            return Err(ErrorKind::Absent.with_message(message));
        }
        require_no_claim(self.after.iter(), to)?;
        let invalid = |message: String| ErrorKind::Invalid.with_message(message);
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
            Ok(Row::new(row.kind(), row.subject(), row.object(), &path).ending(row.end_text()))
        };
        let new = old.iter().map(moved).collect::<Result<Vec<_>>>()?;
        self.require_roles_in_scope(&old, to)?;
        self.after.0.retain(|row| !row.is_within(from));
        self.after.0.extend(new);
        Ok(())
    }

    /// Reads the roles that `rows` use. It fails if one is a tenant's that `to` is not in.
    fn require_roles_in_scope(&mut self, rows: &[Row], to: &str) -> Result<()> {
        let roles: BTreeSet<_> = rows.iter().flat_map(Row::roles).collect();
        let homes = roles
            .iter()
            .filter_map(|role| Some([*role, home_of(role)?]));
        let places: Vec<_> = roles
            .iter()
            .map(|role| [*role, Row::ROOT])
            .chain(homes)
            .collect();
        self.read(Part::At(&places))?;
        for role in roles.iter().filter(|role| is_away_from_home(role, to)) {
            if let Some(home) = self
                .after
                .path_of_role(role)
                .filter(|path| *path != Row::ROOT)
            {
                let message = format!("the role `{role}` cannot be given outside `{home}`");
                return Err(ErrorKind::Invalid.with_message(message));
            }
        }
        Ok(())
    }
}

fn is_a_users_or_scopes(row: &Row) -> bool {
    row.is_about_a_user() || row.is(Kind::Group) || row.path() != Row::ROOT
}

fn declares_an_operators_role(row: &Row) -> bool {
    row.is(Kind::Role) && row.path() == Row::ROOT
}

fn defines_an_operators_role(row: &Row) -> bool {
    Kind::from_key(row.kind()).is_some() && !is_a_users_or_scopes(row)
}
