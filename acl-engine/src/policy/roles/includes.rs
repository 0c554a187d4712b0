//! A role may include others, and plain SQL can store includes that make a cycle or lead into another
//! tenant's roles. This finds all the roles that someone holds, and follows no such include.

use std::collections::BTreeMap;

use super::Roles;
use crate::error::Quoted;
use crate::model::hashed::{HashMap, HashSet};
use crate::model::{Id, Role};

/// By the names of the including and the included role, what is wrong with the include.
pub(super) type BrokenIncludes = BTreeMap<(String, String), String>;

impl Roles {
    /// The places of the roles that someone holds in `organization` who was `given` these, sorted by
    /// name. One that is unknown or another organization's own counts for nothing.
    pub(crate) fn held<'n>(
        &self,
        given: impl IntoIterator<Item = &'n str>,
        organization: &Id,
    ) -> Vec<u32> {
        let is_available = |place: &u32| {
            (self.role(*place)).is_some_and(|role| role.is_available_in(organization))
        };
        let given = given.into_iter().filter_map(|name| self.place(name));
        let mut held = self.reachable(given.filter(is_available), |place| self.included(place));
        held.sort_unstable_by_key(|place| self.role(*place).map(Role::name));
        held
    }

    /// The role's name and those of all roles that include it, directly or not.
    #[cfg(feature = "postgres")]
    pub(crate) fn including(&self, name: &str) -> HashSet<&str> {
        let mut includers = HashMap::<u32, Vec<u32>>::default();
        let with_includes = self.iter().filter(|one| !one.role.includes.is_empty());
        for place in with_includes.filter_map(|one| self.place(one.role.name())) {
            for included in self.included(place) {
                includers.entry(included).or_default().push(place);
            }
        }
        let above = |place| includers.get(&place).into_iter().flatten().copied();
        let places = self.reachable(self.place(name), above).into_iter();
        places
            .filter_map(|at| self.role(at))
            .map(Role::name)
            .collect()
    }

    /// For each role that comes with `given`, a shortest way of includes from `given` to it.
    #[cfg(feature = "postgres")]
    pub(crate) fn include_paths(&self, given: &str) -> Vec<Vec<&str>> {
        let places = self.reachable(self.place(given), |place| self.included(place));
        let mut paths = HashMap::<u32, Vec<&str>>::default();
        let mut found = Vec::new();
        for place in places {
            let mut path = paths.remove(&place).unwrap_or_default();
            path.extend(self.role(place).map(Role::name));
            for included in self.included(place) {
                paths.entry(included).or_insert_with(|| path.clone());
            }
            found.push(path);
        }
        found
    }

    /// A message for each include that counts for nothing, with the name of the including role.
    pub(crate) fn broken_includes(&self) -> impl Iterator<Item = (&str, &String)> {
        (self.broken.iter()).map(|((role, _), problem)| (role.as_str(), problem))
    }

    fn role(&self, place: u32) -> Option<&Role> {
        self.at(place).map(|compiled| &compiled.role)
    }

    /// The roles that the one at `place` includes directly, by includes that count.
    fn included(&self, place: u32) -> impl Iterator<Item = u32> {
        let is_cut = move |other: &u32| {
            let name = |place| self.role(place).map_or("", Role::name).to_owned();
            !self.broken.is_empty() && self.broken.contains_key(&(name(place), name(*other)))
        };
        self.includable(place).filter(move |other| !is_cut(other))
    }

    /// As `included`, with cycles left in.
    fn includable(&self, place: u32) -> impl Iterator<Item = u32> {
        self.role(place).into_iter().flat_map(move |role| {
            let places = role.includes().filter_map(|name| self.place(name));
            places.filter(|at| self.role(*at).is_some_and(|other| may_include(role, other)))
        })
    }

    fn reachable<I: Iterator<Item = u32>>(
        &self,
        from: impl IntoIterator<Item = u32>,
        next: impl Fn(u32) -> I,
    ) -> Vec<u32> {
        let mut seen = HashSet::default();
        let mut found: Vec<u32> = from.into_iter().filter(|at| seen.insert(*at)).collect();
        let mut visited = 0;
        while let Some(&place) = found.get(visited) {
            found.extend(next(place).filter(|at| seen.insert(*at)));
            visited += 1;
        }
        found
    }

    /// The broken includes after the roles at `changed` have changed. A new cycle passes through one
    /// of those, so only what they reach is looked at, beside what was broken before.
    pub(super) fn find_broken(&self, changed: Vec<u32>) -> BrokenIncludes {
        let before = self.broken.keys().filter_map(|(name, _)| self.place(name));
        let suspects = self.reachable(before.chain(changed), |place| self.includable(place));
        let near_cycles = self.leading_to_cycles(&suspects);
        let mut broken = BrokenIncludes::new();
        for (place, role) in suspects
            .iter()
            .filter_map(|at| Some((*at, self.role(*at)?)))
        {
            for name in role.includes() {
                let leads_back = |other| {
                    near_cycles.contains(&other)
                        && (self.reachable([other], |at| self.includable(at))).contains(&place)
                };
                let why = match self.place(name).and_then(|at| Some((at, self.role(at)?))) {
                    None => "which does not exist",
                    Some((_, other)) if !may_include(role, other) => match role.organization() {
                        Some(_) => "which is another organization's own",
                        None => "but a shared role cannot include an organization's own",
                    },
                    Some((other, _)) if leads_back(other) => "which makes a cycle",
                    Some(_) => continue,
                };
                let (own, other) = (Quoted(role.name()), Quoted(name));
                let problem = format!("the role {own} includes {other}, {why}");
                broken.insert((role.name().to_owned(), name.to_owned()), problem);
            }
        }
        broken
    }

    /// Takes away each role whose includes are all taken away, until only those are left that are on
    /// a cycle or lead to one. That spares a search from every role where there is no cycle.
    fn leading_to_cycles(&self, places: &[u32]) -> HashSet<u32> {
        let mut includers = HashMap::<u32, Vec<u32>>::default();
        let mut left = HashMap::<u32, usize>::default();
        for &place in places {
            for included in self.includable(place) {
                includers.entry(included).or_default().push(place);
                *left.entry(place).or_default() += 1;
            }
        }
        let mut taken = Vec::from_iter(
            includers
                .keys()
                .copied()
                .filter(|at| !left.contains_key(at)),
        );
        while let Some(place) = taken.pop() {
            for includer in includers.remove(&place).unwrap_or_default() {
                let count = left.entry(includer).or_insert(1);
                *count -= 1;
                if *count == 0 {
                    left.remove(&includer);
                    taken.push(includer);
                }
            }
        }
        left.into_keys().collect()
    }
}

fn may_include(role: &Role, other: &Role) -> bool {
    other.organization().is_none() || other.organization() == role.organization()
}
