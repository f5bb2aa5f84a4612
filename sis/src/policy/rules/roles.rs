//! Every name that a row uses as a role, declared or not, and the links between them.

use std::collections::BTreeSet;
use std::ops::{Index, IndexMut};
use std::sync::Arc;

use smallvec::SmallVec;

use super::directory::Directory;
use super::holdings::{Held, Holdings, RoleId, Trust};
use super::limits::LONGEST_CHAIN;
use super::rights::Rights;
use super::rule::Rule;
use super::shared_list::SharedList;

#[derive(Clone, Default)]
pub(super) struct Roles {
    ids: Directory<Option<RoleId>>,
    all: SharedList<Role>,
    /// By role, how many rows name it. Apart, so that an assignment copies little.
    pub(super) mentions: SharedList<usize>,
    free: Arc<Vec<RoleId>>,
    /// Those that rows name, but none declares.
    pub(super) undeclared: Arc<BTreeSet<RoleId>>,
}

#[derive(Clone, Default)]
pub(super) struct Role {
    pub(super) name: Box<str>,
    pub(super) is_declared: bool,
    /// Whether a row declares it at the root. That wins over one that declares it in a scope.
    pub(super) is_operators: bool,
    /// The key of the scope in which a row declares it.
    pub(super) home: Option<Box<[u8]>>,
    /// Its own, sorted like the next two.
    pub(super) rules: Vec<Rule>,
    pub(super) parents: Vec<RoleId>,
    pub(super) heirs: Vec<RoleId>,
    /// What its holders are given, if it is a group.
    pub(super) gives: Holdings,
    pub(super) folded: Folded,
}

/// What follows from a role and its ancestors.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Folded {
    pub(super) rights: SmallVec<[Rights; 2]>,
    /// Whether any rule is a grant, and any a denial. These go by the rules and not by the methods
    /// that they cover, since a rule may be for another program's.
    pub(super) grants: bool,
    pub(super) denies: bool,
    /// Whether it or an ancestor is a group.
    pub(super) leads_to_group: bool,
    /// Its strongly connected component: the same for two roles only if each inherits the other.
    pub(super) component: RoleId,
    /// The length of the longest chain that starts with it.
    pub(super) chain: u8,
}

/// Why only denials pass along a link.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum BrokenLink {
    Undeclared,
    OfATenant,
    Cycle,
    TooDeep,
}

impl Role {
    #[inline]
    pub(super) fn rights(&self, slot: usize) -> Rights {
        let word = self.folded.rights.get(slot / Rights::METHODS);
        word.copied().unwrap_or_default()
    }

    /// Whether any row is about it, and does not only give it to someone.
    #[inline]
    pub(super) fn is_defined(&self) -> bool {
        self.is_declared
            || !(self.rules.is_empty() && self.parents.is_empty() && self.gives.is_empty())
    }

    #[inline]
    pub(super) fn is_a_tenants(&self) -> bool {
        self.home.is_some() && !self.is_operators
    }

    /// Whether it is a tenant's, and the scope with this key is outside its own.
    #[inline]
    pub(super) fn is_away(&self, key: &[u8]) -> bool {
        (self.home.as_ref()).is_some_and(|home| !self.is_operators && !key.starts_with(home))
    }

    /// In what it is given as a group at the scope with this key.
    #[inline]
    pub(super) fn trust_at(&self, key: &[u8]) -> Trust {
        Trust::sound_if(self.is_declared && !self.is_away(key))
    }

    pub(super) fn trust_in(&self, rule: &Rule) -> Trust {
        Trust::sound_if(self.is_declared && rule.is_scoped == self.is_a_tenants())
    }
}

impl Roles {
    #[inline]
    pub(super) fn id(&self, name: &str) -> Option<RoleId> {
        *self.ids.get(name)?
    }

    pub(super) fn get(&self, name: &str) -> Option<&Role> {
        self.id(name).map(|id| &self[id])
    }

    /// A role that is declared, and can be held at the scope with this key.
    pub(super) fn id_at(&self, name: &str, key: &[u8]) -> Option<RoleId> {
        self.id(name)
            .filter(|id| self[*id].trust_at(key) == Trust::Sound)
    }

    /// A role as a row gives it, once it is known whose it is.
    #[inline]
    pub(super) fn placed(&self, mut held: Held) -> Held {
        if held.trust == Trust::Misplaced && !self[held.role].is_a_tenants() {
            held.trust = Trust::Sound;
        }
        held
    }

    pub(super) fn ids(&self) -> impl Iterator<Item = RoleId> {
        let named = self.mentions.iter();
        named.filter_map(|(id, mentions)| (*mentions > 0).then_some(id))
    }

    pub(super) fn declared(&self) -> impl Iterator<Item = (RoleId, &Role)> {
        self.all.iter().filter(|(_, role)| role.is_declared)
    }

    pub(super) fn declared_count(&self) -> usize {
        self.all.len() - self.free.len() - self.undeclared.len()
    }

    /// Gives an id to a name that has none.
    pub(super) fn add(&mut self, name: &str) -> RoleId {
        let id = Arc::make_mut(&mut self.free).pop().unwrap_or_else(|| {
            self.mentions.grow();
            self.all.grow()
        });
        self[id].name = name.into();
        *self.ids.entry(name) = Some(id);
        id
    }

    /// Records whether a role is declared, or frees its id if no row names it any more.
    pub(super) fn reclassify(&mut self, id: RoleId) {
        let is_named = self.mentions[id] > 0;
        if is_named && !self[id].is_declared {
            Arc::make_mut(&mut self.undeclared).insert(id);
        } else if self.undeclared.contains(&id) {
            Arc::make_mut(&mut self.undeclared).remove(&id);
        }
        if !is_named {
            let role = std::mem::take(&mut self[id]);
            self.ids.remove(&role.name);
            Arc::make_mut(&mut self.free).push(id);
        }
    }

    /// Adds what a role says to one who holds it, with its ancestors, to a word for every slot.
    pub(super) fn add_rights(&self, held: Held, words: &mut [Rights]) {
        for (word, rights) in words.iter_mut().zip(&self[held.role].folded.rights) {
            *word |= rights.with(held.trust);
        }
    }

    pub(super) fn broken_by(&self, heir: RoleId, parent: RoleId) -> Option<BrokenLink> {
        let (heir, parent) = (&self[heir], &self[parent]);
        if !(heir.is_declared && parent.is_declared) {
            Some(BrokenLink::Undeclared)
        } else if heir.is_a_tenants() || parent.is_a_tenants() {
            Some(BrokenLink::OfATenant)
        } else if heir.folded.component == parent.folded.component {
            Some(BrokenLink::Cycle)
        } else {
            (parent.folded.chain >= LONGEST_CHAIN).then_some(BrokenLink::TooDeep)
        }
    }

    /// The parents of a role, as its holder holds them.
    pub(super) fn parents(&self, heir: Held) -> impl Iterator<Item = Held> {
        self[heir.role].parents.iter().map(move |&role| {
            let is_sound = self.broken_by(heir.role, role).is_none();
            Held { role, ..heir }.through(Trust::sound_if(is_sound))
        })
    }
}

impl Index<RoleId> for Roles {
    type Output = Role;

    #[inline]
    fn index(&self, id: RoleId) -> &Role {
        &self.all[id]
    }
}

impl IndexMut<RoleId> for Roles {
    fn index_mut(&mut self, id: RoleId) -> &mut Role {
        &mut self.all[id]
    }
}
