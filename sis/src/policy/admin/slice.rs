//! Reads as little of a database of version 2 or later as an edit or a question needs.

use std::collections::{BTreeSet, HashSet};

use super::backend::Part;
use super::draft::Index;
use super::error::Result;
use crate::policy::rules::{Catalog, Compiled, Kind};
use crate::policy::store::Row;
use crate::policy::store::database::{Database, Lookup, Names, Side, Version};

/// With more, it is cheaper to read all that concerns a name than to ask about each scope.
const MAX_SCOPES: usize = 4;
const GIVING_A_ROLE: [Kind; 3] = [Kind::Inherits, Kind::Group, Kind::Member];

pub(super) struct Slicer<'d> {
    lookup: Lookup<'d>,
    /// Those that were met, for an edit to give them their keys.
    pub(super) rows_without_keys: Vec<Row>,
    /// The edit changes a bad row, or declares the role that one lacks. What that denied depends
    /// on the names of all the roles, so no slice shows the effect.
    pub(super) touches_a_bad_row: bool,
}

impl<'d> Slicer<'d> {
    pub(super) fn new(database: &'d mut Database, version: Version) -> Self {
        Self {
            lookup: Lookup::new(database, version),
            rows_without_keys: Vec::new(),
            touches_a_bad_row: false,
        }
    }

    /// As much of the policy as decides what a user may do, unless a bad row may have a say.
    ///
    /// Rows are chosen by name and never by scope, since one whose path does not parse denies
    /// everywhere. What a row means is left to [`Compiled`], as it is in a program.
    pub(super) fn for_user(&mut self, user: &str, catalog: &Catalog) -> Result<Option<Compiled>> {
        let rows = self.downwards([user.to_owned()].into(), &Region::Everywhere)?;
        let compiled = Compiled::from_rows(catalog, rows.iter().map(Row::text));
        let is_enough =
            compiled.has_sound_names() && !self.lookup.has_denials_of_unknown_roles()?;
        Ok(is_enough.then_some(compiled))
    }

    pub(super) fn part(&mut self, part: Part<'_>) -> Result<Vec<Row>> {
        match part {
            Part::User(user) => self.about(user),
            Part::AssignedAtOrAbove(path) => {
                let paths: Vec<_> = at_and_above(path).collect();
                Ok(self.lookup.assignments_at_root_and(&paths)?)
            }
        }
    }

    /// The rows about these names, about the roles that those give, and so on.
    fn downwards(&mut self, mut seen: HashSet<String>, region: &Region) -> Result<Vec<Row>> {
        let mut names: Vec<_> = seen.iter().cloned().collect();
        let mut all = Vec::new();
        while !names.is_empty() {
            let mut rows = self.near(Side::Subject, &mut names, region)?;
            let roles = rows.iter().filter(|row| row.gives_a_role());
            names = unseen(roles.map(Row::object), &mut seen);
            all.append(&mut rows);
        }
        Ok(all)
    }

    /// Adds to these roles every role, group and user that leads to one.
    fn upwards(&mut self, seen: &mut HashSet<String>, region: &Region) -> Result<()> {
        let mut roles: Vec<_> = seen.iter().cloned().collect();
        let mut members = Vec::new();
        while !roles.is_empty() {
            let mut links = self.near(Side::Object(Kind::Inherits), &mut roles, region)?;
            links.append(&mut self.near(Side::Object(Kind::Group), &mut roles, region)?);
            members.append(&mut self.near(Side::Object(Kind::Member), &mut roles, region)?);
            roles = unseen(links.iter().map(Row::subject), seen);
        }
        seen.extend(members.iter().map(|row| row.subject().to_owned()));
        Ok(())
    }

    /// The names are sorted first, so that the index is read in order.
    fn near(&mut self, side: Side, names: &mut [String], region: &Region) -> Result<Vec<Row>> {
        names.sort_unstable();
        let names: Vec<_> = names.iter().map(String::as_str).collect();
        let Region::Within { tops, above } = region else {
            return Ok(self.lookup.rows_naming(side, &names)?);
        };
        let mut rows = self.lookup.rows_at(side, &each_at(&names, above))?;
        rows.append(&mut self.lookup.rows_below(side, &each_at(&names, tops))?);
        Ok(rows)
    }
}

impl Index for Slicer<'_> {
    fn at(&mut self, places: &[[&str; 2]]) -> Result<Vec<Row>> {
        Ok(self.lookup.rows_at(Side::Subject, places)?)
    }

    fn about(&mut self, subject: &str) -> Result<Vec<Row>> {
        Ok(self.lookup.rows_naming(Side::Subject, &[subject])?)
    }

    fn giving(&mut self, role: &str) -> Result<Vec<Row>> {
        let mut rows = Vec::new();
        for kind in GIVING_A_ROLE {
            rows.append(&mut self.lookup.rows_naming(Side::Object(kind), &[role])?);
        }
        Ok(rows)
    }

    fn within(&mut self, path: &str) -> Result<Vec<Row>> {
        Ok(self.lookup.rows_within(path)?)
    }

    fn about_within(&mut self, subject: &str, path: &str) -> Result<Vec<Row>> {
        let region = Region::of([path]);
        self.near(Side::Subject, &mut [subject.to_owned()], &region)
    }

    fn members(&mut self, role: &str, path: &str) -> Result<Vec<Row>> {
        let side = Side::Object(Kind::Member);
        Ok(self.lookup.rows_at(side, &[[role, path]])?)
    }

    fn some_assignment_within(&mut self, path: &str) -> Result<Vec<Row>> {
        Ok(self.lookup.some_assignment_within(path)?)
    }

    fn ending(&mut self) -> Result<Vec<Row>> {
        Ok(self.lookup.rows_that_end()?)
    }

    fn leading_from(&mut self, names: &[&str], paths: &[&str]) -> Result<Vec<Row>> {
        // A name from a token may be one that this database cannot even be asked about.
        let names = names.iter().filter(|name| self.lookup.can_store(name));
        let names = names.map(|&name| name.to_owned()).collect();
        self.downwards(names, &Region::of(paths.iter().copied()))
    }

    fn declared(&mut self, kind: Kind) -> Result<Vec<Row>> {
        Ok(self.lookup.some_declared(kind)?)
    }

    fn around(&mut self, changed: &[&Row]) -> Result<Vec<Row>> {
        let region = Region::of(changed.iter().map(|row| row.path()));
        let about_roles = changed.iter().filter(|row| !row.is_about_a_user());
        let mut names = about_roles.map(|row| row.subject().to_owned()).collect();
        self.upwards(&mut names, &region)?;
        for row in changed {
            names.insert(row.subject().to_owned());
            names.extend(row.gives_a_role().then(|| row.object().to_owned()));
        }
        let rows = self.downwards(names, &region)?;
        let unknown = unknown_roles(&rows);
        self.touches_a_bad_row = changed
            .iter()
            .any(|row| has_unknown_kind(row) || row.roles().any(|role| unknown.contains(role)));
        Ok(rows)
    }

    fn like(&mut self, added: &[Row]) -> Result<Vec<Row>> {
        let subjects = |is_chosen: fn(&Row) -> bool| -> BTreeSet<_> {
            let chosen = added.iter().filter(|row| is_chosen(row));
            chosen.map(Row::subject).collect()
        };
        let paths = added.iter().flat_map(|row| at_and_above(row.path()));
        self.rows_without_keys = self.lookup.rows_without_keys()?;
        let mut rows = self.rows_without_keys.clone();
        for (kind, names) in [
            (Names::Users, subjects(Row::is_about_a_user)),
            (Names::Roles, subjects(|row| row.is(Kind::Role))),
            (Names::Paths, paths.collect()),
        ] {
            rows.append(&mut self.lookup.rows_like(kind, &Vec::from_iter(names))?);
        }
        Ok(rows)
    }

    fn role_count(&mut self) -> Result<usize> {
        Ok(self.lookup.role_count()?)
    }
}

/// Those that the rows name, but do not declare.
fn unknown_roles(rows: &[Row]) -> HashSet<&str> {
    let mut named: HashSet<_> = rows.iter().flat_map(Row::roles).collect();
    for declaration in rows.iter().filter(|row| row.is(Kind::Role)) {
        named.remove(declaration.subject());
    }
    named
}

fn has_unknown_kind(row: &Row) -> bool {
    Kind::from_key(row.kind()).is_none()
}

/// Where rights are wanted.
enum Region {
    Everywhere,
    Within {
        tops: BTreeSet<String>,
        /// The tops, and every path above one.
        above: BTreeSet<String>,
    },
}

impl Region {
    fn of<'p>(paths: impl IntoIterator<Item = &'p str>) -> Self {
        let paths: HashSet<_> = paths.into_iter().collect();
        let is_top = |path: &&&str| at_and_above(path).filter(|p| paths.contains(p)).count() == 1;
        let tops: BTreeSet<_> = paths
            .iter()
            .filter(is_top)
            .map(|&top| top.to_owned())
            .collect();
        if paths.contains(Row::ROOT) || tops.len() > MAX_SCOPES {
            return Self::Everywhere;
        }
        let above = tops.iter().flat_map(|top| at_and_above(top));
        let above = above.chain([Row::ROOT]).map(str::to_owned).collect();
        Self::Within { tops, above }
    }
}

/// Without the root.
fn at_and_above(path: &str) -> impl Iterator<Item = &str> {
    let above = path.match_indices('/').map(|(end, _)| &path[..end]);
    above.chain([path]).filter(move |_| path != Row::ROOT)
}

fn each_at<'a>(names: &[&'a str], paths: &'a BTreeSet<String>) -> Vec<[&'a str; 2]> {
    let places = |&name| paths.iter().map(move |path| [name, &**path]);
    names.iter().flat_map(places).collect()
}

fn unseen<'n>(names: impl Iterator<Item = &'n str>, seen: &mut HashSet<String>) -> Vec<String> {
    let new = names.filter(|name| !seen.contains(*name) && seen.insert((*name).to_owned()));
    new.map(str::to_owned).collect()
}
