//! Follows the links between roles, so as to read only the rows that bear on an edit or a question.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::mem;

use super::lookup::{SELECT, Side};
use super::{Database, Row, below};
use crate::policy::rules::Kind;
use crate::policy::rules::paths::{at_and_above, meeting};
use crate::policy::store::{Index, Part};
use crate::policy::{Error, sorted};

/// The rows about a role, but for `group` rows whose paths are surely well formed, of which each
/// tenant may have one. A path past the limits has more than 128 characters.
const IS_NO_PLAIN_GROUP: &str = "subject = $1 AND (kind <> 'group' OR length(scope) > 128
    OR scope LIKE '%!%%' ESCAPE '!' OR '/' || scope || '/' LIKE '%//%')";

/// A name, and the path at, above and below which its rows are wanted.
type Place = [String; 2];

impl Database {
    pub(super) fn deciding(&mut self, user: &str) -> Result<Vec<Row>, Error> {
        let start = || [[user, Row::ROOT].map(str::to_owned)].into();
        let theirs = self.rows(Part::About(user))?;
        let theirs = theirs.iter().filter(|row| may_give_a_role(row));
        let rows = self.downwards(start(), &Region::of(theirs.map(Row::path)))?;
        // A malformed row can deny outside the scope that it names, so it calls for all the rest.
        let links = rows.iter().filter(|row| may_give_a_role(row));
        let roles = sorted(links.map(|row| [row.object()]));
        let doubtful = self.rows_for_each(&format!("{SELECT} WHERE {IS_NO_PLAIN_GROUP}"), roles)?;
        if (rows.iter().chain(&doubtful)).any(|row| row.text().is_malformed()) {
            return self.downwards(start(), &Region::of([Row::ROOT]));
        }
        Ok(rows)
    }

    /// The rows about these names, about the roles that those give in the region, and so on.
    fn downwards(&mut self, places: BTreeSet<Place>, region: &Region) -> Result<Vec<Row>, Error> {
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
    fn upwards(
        &mut self,
        roles: BTreeSet<Place>,
        region: &Region,
    ) -> Result<BTreeSet<Place>, Error> {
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

    pub(super) fn leading_from(&mut self, places: &BTreeSet<[&str; 2]>) -> Result<Vec<Row>, Error> {
        let region = Region::of(places.iter().map(|[_, path]| *path));
        let places = places.iter().map(|place| place.map(str::to_owned));
        self.downwards(places.collect(), &region)
    }

    pub(super) fn around(&mut self, changed: &[&Row]) -> Result<Vec<Row>, Error> {
        let region = Region::of(changed.iter().map(|row| row.path()));
        let about_roles = changed.iter().copied().filter(|row| !row.is_about_a_user());
        let mut places = self.upwards(about_roles.map(place_of_subject).collect(), &region)?;
        for row in changed {
            places.insert(place_of_subject(row));
            places.extend(row.gives_a_role().then(|| place_of_object(row)));
        }
        self.downwards(places, &region)
    }

    /// The rows with each name at, above or below its path. The names are sorted, so the index is
    /// read in order.
    fn rows_near(&mut self, side: Side, places: &BTreeSet<Place>) -> Result<Vec<Row>, Error> {
        let (mut names, mut tops, mut above) = (Vec::new(), Vec::new(), BTreeSet::new());
        for [name, path] in places {
            if path == Row::ROOT {
                names.push([name]);
            } else {
                tops.push([name, path]);
                above.extend(at_and_above(path).map(|outer| [&**name, outer]));
            }
        }
        let mut rows = self.rows_for_each(&side.select(), names)?;
        rows.append(&mut self.rows_for_each(&side.select_at(), above)?);
        let sql = format!("{} AND {}", side.select(), below("scope", "$2"));
        rows.append(&mut self.rows_for_each(&sql, tops)?);
        Ok(rows)
    }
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
        mut visit: impl FnMut(BTreeSet<Place>) -> Result<HashSet<Place>, Error>,
    ) -> Result<(), Error> {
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
