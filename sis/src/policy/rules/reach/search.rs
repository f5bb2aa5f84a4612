//! Finds the scopes at which a caller holds a role of some kind.
//!
//! Listing every role that the caller holds at every scope would take the product of the two: with
//! 4,000 scopes and 4,000 groups, 16 million entries. So the search first collects the links between
//! roles that may matter, each once. It then goes through their scopes in order, and keeps the set
//! of roles that lead to a wanted one. What an outer scope's links add to that set is worked out
//! once, for all the scopes below it.

use foldhash::{HashMap, HashSet};

use crate::policy::rules::compiled::Compiled;
use crate::policy::rules::decide::Caller;
use crate::policy::rules::holdings::Held;
use crate::policy::rules::shared_map::Key;
use crate::security::Scope;

/// A group that is held at more scopes than this has all its links read, once, and not those around
/// each scope in turn.
const MAX_SCOPES_READ_APART: usize = 32;

/// `Caller` sorts last, so that a search among one scope's links, newest first, tries it first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Node {
    /// Any role of the kind that is searched for.
    Wanted,
    /// A role that is a group or inherits one.
    Group(Held),
    Caller,
}

/// At `scope` and below, whoever is or holds `from` holds `to`.
#[derive(PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Link {
    scope: Scope,
    from: Node,
    to: Node,
}

impl Compiled {
    /// The outermost scopes, at or below `within`, at which the caller holds a role that
    /// `is_wanted` picks, in order. A role that is only inherited may be passed over, so pick by
    /// what is folded into its heirs.
    pub(in crate::policy::rules) fn scopes_holding(
        &self,
        caller: Caller<'_>,
        within: &Scope,
        is_wanted: impl Fn(Held) -> bool,
    ) -> Vec<Scope> {
        let mut collector = Collector {
            policy: self,
            within: within.key(),
            is_wanted,
            given_directly: Vec::new(),
            links: HashSet::default(),
            read_at: HashMap::default(),
            unread: Vec::new(),
        };
        collector.collect(caller);
        let mut scopes = collector.given_directly;
        if collector.links.iter().any(|link| link.to == Node::Wanted) {
            scopes.extend(connected_scopes(Vec::from_iter(collector.links)));
        }
        scopes.sort_unstable();
        scopes.dedup_by(|later, kept| kept.contains(later));
        scopes
    }
}

/// Collects every link that the caller can follow, and perhaps some that they cannot.
struct Collector<'a, F> {
    policy: &'a Compiled,
    within: &'a [u8],
    is_wanted: F,
    /// Where the caller is given a wanted role, which takes no search.
    given_directly: Vec<Scope>,
    links: HashSet<Link>,
    /// For each group, the keys of the scopes around which its links are read.
    read_at: HashMap<Held, Vec<Key>>,
    unread: Vec<(Held, Key)>,
}

impl<F: Fn(Held) -> bool> Collector<'_, F> {
    fn collect(&mut self, caller: Caller<'_>) {
        let (policy, within) = (self.policy, self.within);
        let mut add_given = |held, key: &[u8]| self.add(Node::Caller, held, key, key);
        policy.each_given_at(caller, within, |held, _| add_given(held, within));
        policy.each_given_below(caller, within, &mut add_given);
        while let Some((group, key)) = self.unread.pop() {
            let from = Node::Group(group);
            for parent in policy.roles.parents(group) {
                self.add(from, parent, within, &key);
            }
            policy.each_from_group(group, &key, |held, length| {
                self.add(from, held, &key[..length.max(within.len())], &key);
            });
            let role = &policy.roles[group.role];
            role.gives.each_below(&key, &mut |held, key| {
                let trust = group.through(role.trust_at(key)).trust;
                self.add(from, policy.roles.placed(held).through(trust), key, key);
            });
        }
    }

    /// The link is made at `given_at`, and the caller may follow it at `held_at` and below.
    fn add(&mut self, from: Node, held: Held, given_at: &[u8], held_at: &[u8]) {
        let to = if (self.is_wanted)(held) {
            Node::Wanted
        } else if self.policy.roles[held.role].folded.leads_to_group {
            self.read_later(held, held_at);
            Node::Group(held)
        } else {
            return;
        };
        let scope = Scope::from_key(given_at);
        if (from, to) == (Node::Caller, Node::Wanted) {
            self.given_directly.push(scope);
        } else {
            self.links.insert(Link { scope, from, to });
        }
    }

    fn read_later(&mut self, group: Held, key: &[u8]) {
        let read_at = self.read_at.entry(group).or_default();
        if read_at.iter().rev().any(|outer| key.starts_with(outer)) {
            return;
        }
        let is_one_of_few = read_at.len() < MAX_SCOPES_READ_APART;
        let key = Key::from_slice(if is_one_of_few { key } else { self.within });
        read_at.push(key.clone());
        self.unread.push((group, key));
    }
}

/// The outermost scopes at which the links lead from the caller to a wanted role.
fn connected_scopes(mut links: Vec<Link>) -> Vec<Scope> {
    links.sort_unstable();
    let mut found: Vec<Scope> = Vec::new();
    let mut graph = Graph::default();
    for links in links.chunk_by(|one, next| one.scope == next.scope) {
        let scope = &links[0].scope;
        if found.last().is_some_and(|outer| outer.contains(scope)) {
            continue;
        }
        graph.leave_scopes_not_containing(scope);
        if graph.enter_scope(links) {
            found.push(scope.clone());
        }
    }
    found
}

/// The links that are in force at one scope.
#[derive(Default)]
struct Graph<'l> {
    /// For each node, those that have a link to it.
    holders: HashMap<Node, Vec<Node>>,
    leading_to_wanted: HashSet<Node>,
    /// That scope and those above it, outermost first.
    entered: Vec<Entered<'l>>,
}

/// What one scope added to the graph.
struct Entered<'l> {
    links: &'l [Link],
    leading_to_wanted: Vec<Node>,
}

impl<'l> Graph<'l> {
    fn leave_scopes_not_containing(&mut self, scope: &Scope) {
        let contains = |entered: &Entered<'_>| entered.links[0].scope.contains(scope);
        let kept = self.entered.partition_point(contains);
        for entered in self.entered.drain(kept..) {
            for link in entered.links {
                self.holders.entry(link.to).or_default().pop();
            }
            for node in &entered.leading_to_wanted {
                self.leading_to_wanted.remove(node);
            }
        }
    }

    /// Adds the links of one scope, and returns whether the caller now holds a wanted role. If so
    /// the search is cut short, and the graph must not be used below this scope.
    fn enter_scope(&mut self, links: &'l [Link]) -> bool {
        for link in links {
            self.holders.entry(link.to).or_default().push(link.from);
        }
        let mut added = Vec::new();
        let is_connected = links.iter().rev().any(|link| {
            (link.to == Node::Wanted || self.leading_to_wanted.contains(&link.to))
                && self.mark_holders(link.from, &mut added)
        });
        self.entered.push(Entered {
            links,
            leading_to_wanted: added,
        });
        is_connected
    }

    /// Marks `start` and all that leads to it, depth first. Returns true on meeting the caller.
    fn mark_holders(&mut self, start: Node, added: &mut Vec<Node>) -> bool {
        let start = [start];
        let mut stack = vec![start.iter()];
        while let Some(unvisited) = stack.last_mut() {
            match unvisited.next_back() {
                None => drop(stack.pop()),
                Some(Node::Caller) => return true,
                Some(node) if self.leading_to_wanted.insert(*node) => {
                    added.push(*node);
                    stack.extend(self.holders.get(node).map(|holders| holders.iter()));
                }
                Some(_) => {}
            }
        }
        false
    }
}
