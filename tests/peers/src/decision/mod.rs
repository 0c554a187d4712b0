//! One division-level check of a loaded record by a resolved viewer.

mod casbin;
mod cedar;
mod floor;
mod uuids;

use std::hint::black_box;
use std::time::{Duration, Instant};

use acl_actix::{Permission, Viewer};
use anyhow::{Result, ensure};

use crate::app::{Deal, ORGANIZATION};
use crate::company::{Company, USERS};
use crate::report::{Report, Target, line};
use crate::timing::{Samples, turns};

/// A processor can learn the answers to a tenth as many.
const PAIRS: usize = 200_000;
/// The pairs between two readings of the clock.
const BLOCK: usize = 1_000;
const ROUNDS: usize = 21;
/// The same for all, since a quick contender's caches take as long to settle as a slow one's.
const TURN: Duration = Duration::from_millis(40);

struct Pair {
    viewer: usize,
    deal: Deal,
}

/// Whatever a contender can make ready for a pair is made before the clock starts.
trait Contender {
    fn grants(&self, at: usize, pair: &Pair) -> bool;

    /// Nanoseconds for each check, over one turn. It goes on through the pairs from `next`.
    fn time(&self, pairs: &[Pair], next: &mut usize) -> f64 {
        let (start, mut checks) = (Instant::now(), 0);
        while start.elapsed() < TURN {
            for (at, pair) in (*next..).zip(&pairs[*next..*next + BLOCK]) {
                black_box(self.grants(at, black_box(pair)));
            }
            *next = (*next + BLOCK) % PAIRS;
            checks += BLOCK;
        }
        start.elapsed().as_secs_f64() * 1e9 / checks as f64
    }
}

struct Ours(Vec<Viewer>);

impl Contender for Ours {
    fn grants(&self, _: usize, pair: &Pair) -> bool {
        matches!(
            self.0[pair.viewer].is_granted(Permission::VIEW, &pair.deal),
            Ok(true)
        )
    }
}

#[derive(serde::Serialize)]
pub struct Medians {
    ours: f64,
    cedar: f64,
    casbin: f64,
    floor: f64,
    #[serde(skip)]
    with_uuids: f64,
}

pub async fn measure(company: &Company) -> Result<Medians> {
    eprintln!("decision: {PAIRS} pairs, {ROUNDS} rounds");
    let pairs = pairs(company);
    let snapshot = company.snapshot()?;
    let viewers = (0..USERS as i64).map(|user| snapshot.viewer(user, ORGANIZATION));
    let contenders: [(&str, &dyn Contender); 5] = [
        ("ours", &Ours(viewers.collect::<Result<_, _>>()?)),
        ("cedar", &cedar::Cedar::new(company, &pairs)?),
        ("casbin", &casbin::Casbin::new(company, &pairs).await?),
        ("floor", &floor::Floor::new(company)),
        ("ours with UUIDs", &uuids::WithUuids::new(company, &pairs)?),
    ];
    for (name, contender) in contenders {
        for (at, pair) in pairs.iter().enumerate() {
            let (viewer, owner) = (pair.viewer, pair.deal.owner_id as usize);
            let agrees = contender.grants(at, pair) == company.grants(viewer, owner);
            ensure!(
                agrees,
                "{name} is wrong about the viewer {viewer} and the owner {owner}"
            );
        }
    }
    let (mut samples, mut next): ([Samples; 5], [usize; 5]) = Default::default();
    for at in turns(contenders.len(), ROUNDS) {
        // The last contender has emptied the processor's caches, so a first turn only fills them.
        contenders[at].1.time(&pairs, &mut next[at]);
        samples[at].push(contenders[at].1.time(&pairs, &mut next[at]));
    }
    let [ours, cedar, casbin, floor, with_uuids] = samples.map(|samples| samples.median());
    Ok(Medians {
        ours,
        cedar,
        casbin,
        floor,
        with_uuids,
    })
}

/// Random pairs, of which exactly half are granted. Each user owns one deal, with their own id.
fn pairs(company: &Company) -> Vec<Pair> {
    let mut random = fastrand::Rng::with_seed(9);
    let pair = |at: usize| loop {
        let (viewer, owner) = (random.usize(..USERS), random.usize(..USERS));
        if company.grants(viewer, owner) == at.is_multiple_of(2) {
            let deal = Deal {
                id: owner as i64,
                name: String::new(),
                owner_id: owner as i64,
                organization_id: ORGANIZATION,
            };
            break Pair { viewer, deal };
        }
    };
    let mut pairs: Vec<Pair> = (0..PAIRS).map(pair).collect();
    random.shuffle(&mut pairs);
    pairs
}

impl Medians {
    pub fn report(&self, report: &mut Report) {
        let Self {
            ours,
            cedar,
            casbin,
            floor,
            with_uuids,
        } = *self;
        let heads = [
            "",
            "ours",
            "cedar-policy",
            "casbin",
            "bare intervals",
            "ours, with UUIDs",
        ];
        report.table(
            "One check",
            &heads,
            [line("ns", [ours, cedar, casbin, floor, with_uuids])],
        );
        report.result(
            "decision",
            "times faster than cedar-policy",
            cedar / ours,
            Target::AtLeast(100.0),
        );
        report.result(
            "decision",
            "times faster than casbin",
            casbin / ours,
            Target::AtLeast(60.0),
        );
        report.result(
            "decision",
            "time against bare intervals",
            ours / floor,
            Target::AtMost(3.0),
        );
    }
}
