//! Checks a policy's facts and builds its tables.

use std::collections::HashMap;

use super::catalog::{Catalog, Unresolved};
use super::compiled::{Compiled, Rights, Role, RoleId, Rule, UserRoles};
use super::fact::{Fact, Kind};
use super::{Slip, inheritance, toml};
use crate::nearest::Suggestion;
use crate::policy::Error;

const MOST_ROLES: u32 = 250_000;
const LONGEST_NAME: usize = 512;

impl Compiled {
    /// Any rule that covers no method is an error.
    pub(in crate::policy) fn from_toml(text: &str, catalog: &Catalog) -> Result<Self, Error> {
        let text = toml::tidy(text)?;
        let compiled = toml::parse(&text).and_then(|facts| {
            let facts = facts.iter().map(|(fact, at)| (fact, *at));
            Self::new(facts, catalog, |unresolved| Err(unresolved.into_message()))
        });
        compiled.map_err(|slip| slip.in_text(&text))
    }

    /// Other services and other versions keep their rules in the same store. Those that look
    /// meant for one of our interfaces are returned as sorted warnings.
    #[cfg(any(feature = "sqlite", feature = "postgres"))]
    pub(in crate::policy) fn from_shared_store<'f>(
        facts: impl IntoIterator<Item = &'f Fact<'f>, IntoIter: Clone>,
        catalog: &Catalog,
    ) -> Result<(Self, Vec<String>), Error> {
        let mut warnings = Vec::new();
        let compiled = Self::new(
            facts.into_iter().map(|fact| (fact, 0)),
            catalog,
            |unresolved| {
                match unresolved {
                    Unresolved::Malformed(message) => return Err(message),
                    Unresolved::UnknownInterface(_) => {}
                    Unresolved::SimilarInterface(message) | Unresolved::UnknownMember(message) => {
                        warnings.push(crate::text::Escaped(message).to_string());
                    }
                }
                Ok(())
            },
        );
        warnings.sort();
        Ok((compiled.map_err(|slip| Error::new(slip.message))?, warnings))
    }

    /// `facts` come with their offsets in the text, and each user before that user's roles.
    pub(in crate::policy) fn new<'f>(
        facts: impl Iterator<Item = (&'f Fact<'f>, usize)> + Clone,
        catalog: &Catalog,
        mut on_unresolved: impl FnMut(Unresolved) -> Result<(), String>,
    ) -> Result<Self, Slip> {
        let mut compiled = Self {
            width: catalog.slots().div_ceil(Rights::METHODS),
            ..Self::default()
        };
        let mut users = 0;
        for (fact, at) in facts.clone() {
            check_names(fact).map_err(|message| Slip::new(at, message))?;
            users += usize::from(fact.kind == Kind::User);
            if fact.kind == Kind::Role {
                compiled
                    .declare_role(&fact.subject)
                    .map_err(|message| Slip::new(at, message))?;
            }
        }
        compiled.users.reserve(users);
        compiled.rows = vec![Rights::default(); compiled.roles.len() * compiled.width];

        let mut rule_places = HashMap::new();
        for (fact, at) in facts {
            let added = match fact.kind {
                Kind::Role => Ok(()),
                Kind::User => compiled.declare_user(&fact.subject),
                Kind::Member => compiled.assign(fact),
                Kind::Inherits => compiled.inherit(fact, at),
                Kind::Permission | Kind::Allow | Kind::Deny => {
                    let next = compiled.rules.len();
                    let place = *rule_places
                        .entry((fact.kind, &*fact.object))
                        .or_insert(next);
                    if place == next {
                        let slots = catalog.resolve(fact.kind, &fact.object);
                        let slots = slots
                            .or_else(|unresolved| on_unresolved(unresolved).map(|()| Vec::new()));
                        let slots = slots.map_err(|message| Slip::new(at, message))?;
                        compiled.rules.push(Rule {
                            kind: fact.kind,
                            text: (*fact.object).into(),
                            slots,
                        });
                    }
                    compiled.apply(&fact.subject, place)
                }
            };
            added.map_err(|message| Slip::new(at, message))?;
        }
        inheritance::fold(&mut compiled)?;
        Ok(compiled)
    }

    fn declare_role(&mut self, name: &str) -> Result<(), String> {
        let id = u32::try_from(self.roles.len())
            .ok()
            .filter(|id| *id < MOST_ROLES);
        let id = id.ok_or_else(|| format!("more than the limit of {MOST_ROLES} roles"))?;
        self.role_ids.insert(name.into(), RoleId(id));
        self.roles.push(Role {
            name: name.into(),
            parents: Vec::new(),
            rules: Vec::new(),
        });
        Ok(())
    }

    fn declare_user(&mut self, name: &str) -> Result<(), String> {
        match self.users.insert(name.into(), UserRoles::Other(Vec::new())) {
            None => Ok(()),
            Some(_) => Err(format!(
                "the user `{name}` is listed twice; merge the two lists"
            )),
        }
    }

    fn role(&self, name: &str) -> Result<RoleId, String> {
        self.role_ids.get(name).copied().ok_or_else(|| {
            let nearest = Suggestion::new(name, self.roles.iter().map(|role| &role.name));
            format!("unknown role `{name}`{nearest}")
        })
    }

    fn assign(&mut self, fact: &Fact<'_>) -> Result<(), String> {
        let role = self.role(&fact.object)?;
        let roles = self.users.get_mut(&*fact.subject);
        roles
            .ok_or_else(|| format!("unknown user `{}`", fact.subject))?
            .add(role);
        Ok(())
    }

    fn inherit(&mut self, fact: &Fact<'_>, at: usize) -> Result<(), String> {
        let (heir, parent) = (self.role(&fact.subject)?, self.role(&fact.object)?);
        self.roles[heir.index()].parents.push((parent, at));
        Ok(())
    }

    fn apply(&mut self, holder: &str, place: usize) -> Result<(), String> {
        let holder = self.role(holder)?;
        let (rule, start) = (&self.rules[place], self.row(holder).start);
        for slot in &rule.slots {
            let rights = &mut self.rows[start + slot / Rights::METHODS];
            *rights = *rights | Rights::from_rule(rule.kind, *slot);
        }
        self.roles[holder.index()].rules.push(place);
        Ok(())
    }
}

fn check_names(fact: &Fact<'_>) -> Result<(), String> {
    // A user without a name would be every request that forgot to give one.
    if fact.subject.is_empty() {
        return Err("a role or user has an empty name".to_owned());
    }
    if fact.subject.len().max(fact.object.len()) > LONGEST_NAME {
        return Err(format!(
            "a name is longer than the limit of {LONGEST_NAME} bytes"
        ));
    }
    Ok(())
}
