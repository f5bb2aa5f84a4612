//! Reads as little of a database as an edit or a question needs.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::mem;

use super::comparison::sorted;
use super::error::Result;
use super::part::{Index, Part};
use crate::policy::rules::Kind;
use crate::policy::rules::paths::{at_and_above, meeting};
use crate::policy::store::Row;
use crate::policy::store::database::{Database, Side};

const GIVING_A_ROLE: [Kind; 3] = [Kind::Inherits, Kind::Group, Kind::Member];

/// A name, and the path at, above and below which its rows are wanted.
type Place = [String; 2];

impl Database {
    fn deciding(&mut self, user: &str) -> Result<Vec<Row>> {
        let start = || [[user, Row::ROOT].map(str::to_owned)].into();
        let theirs = self.rows(Part::About(user))?;
        let theirs = theirs.iter().filter(|row| may_give_a_role(row));
        let rows = self.downwards(start(), &Region::of(theirs.map(Row::path)))?;
        // A malformed row can deny outside the scope that it names, so it calls for all the rest.
        let links = rows.iter().filter(|row| may_give_a_role(row));
        let roles = sorted(links.map(Row::object));
        let doubtful = self.rows_but_plain_groups(&roles)?;
        if (rows.iter().chain(&doubtful)).any(|row| row.text().is_malformed()) {
            return self.downwards(start(), &Region::of([Row::ROOT]));
        }
        Ok(rows)
    }

    /// The rows about these names, about the roles that those give in the region, and so on.
    fn downwards(&mut self, places: BTreeSet<Place>, region: &Region) -> Result<Vec<Row>> {
        let mut all = Vec::new();
        region.search(places, |places| {
            let rows = self.rows_near(Side::Subject, &places)?;
            let links = rows.iter().filter(|row| may_give_a_role(row));
            let links = links.map(place_of_object).collect();
            all.extend(rows);
            Ok(links)
        })?;
        Ok(all)
    }

    /// These roles, and every role, group and user that leads to one in the region.
    fn upwards(&mut self, roles: BTreeSet<Place>, region: &Region) -> Result<BTreeSet<Place>> {
        let mut all = BTreeSet::new();
        region.search(roles, |roles| {
            let mut links = self.rows_near(Side::Object(Kind::Inherits), &roles)?;
            links.append(&mut self.rows_near(Side::Object(Kind::Group), &roles)?);
            // A user is read once, around their own scope, and not around each of the region's.
            let members = self.rows_near(Side::Object(Kind::Member), &roles)?;
            all.extend(members.iter().map(place_of_subject).chain(roles));
            Ok(links.iter().map(place_of_subject).collect())
        })?;
        Ok(all)
    }

    fn leading_from(&mut self, places: &BTreeSet<[&str; 2]>) -> Result<Vec<Row>> {
        let region = Region::of(places.iter().map(|[_, path]| *path));
        let places = places.iter().map(|place| place.map(str::to_owned));
        self.downwards(places.collect(), &region)
    }

    fn around(&mut self, changed: &[&Row]) -> Result<Vec<Row>> {
        let region = Region::of(changed.iter().map(|row| row.path()));
        let about_roles = changed.iter().copied().filter(|row| !row.is_about_a_user());
        let mut places = self.upwards(about_roles.map(place_of_subject).collect(), &region)?;
        for row in changed {
            places.insert(place_of_subject(row));
            places.extend(row.gives_a_role().then(|| place_of_object(row)));
        }
        self.downwards(places, &region)
    }

    fn like(&mut self, added: &[Row]) -> Result<Vec<Row>> {
        let is_named = |row: &&Row| row.is_about_a_user() || row.is(Kind::Role);
        let names = sorted(added.iter().filter(is_named).map(Row::subject));
        let paths = sorted(added.iter().flat_map(|row| scopes_to(row.path())));
        let mut rows = self.rows_with_names_like(&names)?;
        rows.append(&mut self.rows_with_paths_like(&paths)?);
        Ok(rows)
    }
}

impl Index for Database {
    fn rows(&mut self, part: Part<'_>) -> Result<Vec<Row>> {
        Ok(match part {
            Part::At(places) => self.rows_at(Side::Subject, &Vec::from_iter(places))?,
            Part::About(subject) => self.rows_naming(Side::Subject, subject)?,
            Part::Giving(role) => {
                let mut rows = Vec::new();
                for kind in GIVING_A_ROLE {
                    rows.append(&mut self.rows_naming(Side::Object(kind), role)?);
                }
                rows
            }
            Part::Within(path) => self.rows_within(path)?,
            Part::Members(place) => self.rows_at(Side::Object(Kind::Member), &[place])?,
            Part::SomeClaimWithin(path) => self.some_claim_within(path)?,
            Part::Ending => self.rows_that_end()?,
            Part::LeadingFrom(places) => self.leading_from(&places)?,
            Part::OperatorsRoles => self.roles_declared_at(&[Row::ROOT])?,
            Part::Declared(kind) => self.some_declared(kind)?,
            Part::Around(changed) => self.around(changed)?,
            Part::WithoutKeys => self.rows_without_keys()?,
            Part::Like(added) => self.like(added)?,
            Part::AssignedAtOrAbove(path) => self.assignments_at_root_and(&scopes_to(path))?,
            Part::DefinedAtOrAbove(path) => self.roles_declared_at(&scopes_to(path))?,
            Part::Deciding(user) => self.deciding(user)?,
            Part::Assignable(path, names) => {
                let defined = self.roles_declared_at(&scopes_to(path))?;
                let roles = defined.iter().map(Row::subject);
                let names = roles.chain(names.iter().copied());
                self.leading_from(&names.map(|name| [name, path]).collect())?
            }
        })
    }

    fn count_roles(&mut self, path: &str) -> Result<usize> {
        Ok(match path {
            Row::ROOT => self.role_count()?,
            path => self.roles_declared_at(&[path])?.len(),
        })
    }
}

/// The paths at and above `path`, but for the root.
fn scopes_to(path: &str) -> Vec<&str> {
    at_and_above(path).skip(1).collect()
}

fn place_of_subject(row: &Row) -> Place {
    [row.subject(), row.path()].map(str::to_owned)
}

fn place_of_object(row: &Row) -> Place {
    [row.object(), row.path()].map(str::to_owned)
}

/// A malformed row may have been meant to, and then that role's denials count.
fn may_give_a_role(row: &Row) -> bool {
    !row.object().is_empty() && !Kind::from_key(row.kind()).is_some_and(Kind::is_rule)
}

/// The paths at and below which rights are wanted. None lies below another.
#[expect(clippy::zero_sized_map_values, reason = "`meeting` searches a map")]
struct Region<'p>(BTreeMap<&'p str, ()>);

impl<'p> Region<'p> {
    fn of(paths: impl IntoIterator<Item = &'p str>) -> Self {
        let paths: HashSet<_> = paths.into_iter().collect();
        let is_top = |path: &&&str| at_and_above(path).filter(|p| paths.contains(p)).count() == 1;
        Self(paths.iter().filter(is_top).map(|top| (*top, ())).collect())
    }

    /// Visits these places, then those in the region to which their links lead, and so on. `visit`
    /// returns the links, each as a name and the link's path.
    fn search(
        &self,
        mut places: BTreeSet<Place>,
        mut visit: impl FnMut(BTreeSet<Place>) -> Result<HashSet<Place>>,
    ) -> Result<()> {
        let (mut visited, mut followed) = (places.clone(), HashSet::new());
        while !places.is_empty() {
            let links = visit(mem::take(&mut places))?;
            for [name, path] in links.difference(&followed) {
                let met = meeting(&self.0, path).map(|(top, ())| [&**name, top].map(str::to_owned));
                places.extend(met.filter(|place| visited.insert(place.clone())));
            }
            followed.extend(links);
        }
        Ok(())
    }
}
