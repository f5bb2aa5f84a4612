//! Folds each role's ancestors into its row, refusing cycles and chains that are too long.

use super::Slip;
use super::compiled::{Compiled, RoleId};

/// The most roles in a chain, and so the deepest that this module recurses.
const DEEPEST: usize = 128;

pub(super) fn fold(compiled: &mut Compiled) -> Result<(), Slip> {
    let mut folding = Folding {
        depths: vec![None; compiled.roles.len()],
        chain: Vec::new(),
        compiled,
    };
    (0..)
        .take(folding.depths.len())
        .try_for_each(|role| folding.visit(RoleId(role)).map(drop))
}

struct Folding<'c> {
    compiled: &'c mut Compiled,
    /// For a role that is done, the length of the longest chain that starts with it.
    depths: Vec<Option<usize>>,
    /// The roles being visited, each the heir of the next.
    chain: Vec<RoleId>,
}

impl Folding<'_> {
    fn visit(&mut self, role: RoleId) -> Result<usize, Slip> {
        if let Some(depth) = self.depths[role.index()] {
            return Ok(depth);
        }
        self.chain.push(role);
        let mut depth = 1;
        for index in 0..self.compiled.roles[role.index()].parents.len() {
            let (parent, at) = self.compiled.roles[role.index()].parents[index];
            if let Some(start) = self.chain.iter().position(|heir| *heir == parent) {
                return Err(Slip::new(at, self.cycle(start)));
            }
            let above = if self.chain.len() < DEEPEST {
                self.visit(parent)?
            } else {
                DEEPEST
            };
            depth = depth.max(above + 1);
            if depth > DEEPEST {
                let name = self.name(self.chain[0]);
                let message = format!("`{name}` inherits deeper than the limit of {DEEPEST} roles");
                return Err(Slip::new(at, message));
            }
            for (own, inherited) in self.compiled.row(role).zip(self.compiled.row(parent)) {
                self.compiled.rows[own] = self.compiled.rows[own] | self.compiled.rows[inherited];
            }
        }
        self.chain.pop();
        self.depths[role.index()] = Some(depth);
        Ok(depth)
    }

    fn name(&self, role: RoleId) -> &str {
        &self.compiled.roles[role.index()].name
    }

    fn cycle(&self, start: usize) -> String {
        let roles = self.chain[start..].iter().chain([&self.chain[start]]);
        let names: Vec<_> = roles.map(|role| self.name(*role)).collect();
        format!(
            "inheritance cycle: {}; remove one of its links",
            names.join(" -> ")
        )
    }
}
