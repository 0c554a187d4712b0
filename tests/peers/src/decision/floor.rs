//! Bare pre-order intervals in flat arrays: the least work that gives the answers.

use super::{Contender, Pair};
use crate::app::ORGANIZATION;
use crate::company::{Company, UNITS};

pub struct Floor {
    /// By user, where their spans start; and then where the last user's end.
    starts: Vec<u32>,
    /// The first and last number below each unit of each user.
    spans: Vec<(u32, u32)>,
    has_role: Vec<bool>,
}

impl Floor {
    pub fn new(company: &Company) -> Self {
        let mut of_unit = vec![(0, 0); UNITS];
        number(0, 0, &mut of_unit);
        let (mut starts, mut spans) = (vec![0], Vec::new());
        for units in &company.units_of {
            spans.extend(units.iter().map(|unit| of_unit[*unit]));
            starts.push(spans.len() as u32);
        }
        let has_role = (0..company.units_of.len()).map(Company::has_role).collect();
        Self {
            starts,
            spans,
            has_role,
        }
    }

    fn of(&self, user: usize) -> &[(u32, u32)] {
        &self.spans[self.starts[user] as usize..self.starts[user + 1] as usize]
    }
}

/// Returns the last number given.
fn number(unit: usize, first: u32, spans: &mut [(u32, u32)]) -> u32 {
    let last = Company::children(unit).fold(first, |last, child| number(child, last + 1, spans));
    spans[unit] = (first, last);
    last
}

impl Contender for Floor {
    fn grants(&self, _: usize, Pair { viewer, deal }: &Pair) -> bool {
        let is_below = |(place, _): &(u32, u32)| {
            (self.of(*viewer).iter()).any(|(first, last)| first <= place && place <= last)
        };
        self.has_role[*viewer]
            && deal.organization_id == ORGANIZATION
            && self.of(deal.owner_id as usize).iter().any(is_below)
    }
}
