//! One division-level check of a loaded record by a resolved viewer.

mod casbin;
mod cedar;
mod floor;

use std::hint::black_box;
use std::time::Instant;

use acl_actix::{Permission, Viewer};
use anyhow::{Result, ensure};

use crate::app::{Deal, ORGANIZATION};
use crate::company::{Company, USERS};
use crate::report::{Report, Target, line};
use crate::timing::{Samples, turns};

/// Too many for a processor to learn the answers.
const PAIRS: usize = 20_000;
const ROUNDS: usize = 9;

struct Pair {
    viewer: usize,
    deal: Deal,
}

/// Whatever a contender can make ready for a pair is made before the clock starts.
trait Contender {
    fn grants(&self, at: usize, pair: &Pair) -> bool;

    /// Nanoseconds for each check.
    fn time(&self, pairs: &[Pair]) -> f64 {
        let start = Instant::now();
        for (at, pair) in pairs.iter().enumerate() {
            black_box(self.grants(at, black_box(pair)));
        }
        start.elapsed().as_secs_f64() * 1e9 / pairs.len() as f64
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
}

pub async fn measure(company: &Company) -> Result<Medians> {
    eprintln!("decision: {PAIRS} pairs, {ROUNDS} rounds");
    let pairs = pairs(company);
    let snapshot = company.snapshot()?;
    let viewers = (0..USERS as i64).map(|user| snapshot.viewer(user, ORGANIZATION));
    let contenders: [(&str, &dyn Contender); 4] = [
        ("ours", &Ours(viewers.collect::<Result<_, _>>()?)),
        ("cedar", &cedar::Cedar::new(company, &pairs)?),
        ("casbin", &casbin::Casbin::new(company, &pairs).await?),
        ("floor", &floor::Floor::new(company)),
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
    let mut samples: [Samples; 4] = Default::default();
    for at in turns(contenders.len(), ROUNDS) {
        // The last contender has emptied the processor's caches, so the first pass only fills them.
        contenders[at].1.time(&pairs);
        samples[at].push(contenders[at].1.time(&pairs));
    }
    let [ours, cedar, casbin, floor] = samples.map(|samples| samples.median());
    Ok(Medians {
        ours,
        cedar,
        casbin,
        floor,
    })
}

/// Random pairs, of which exactly half are granted.
fn pairs(company: &Company) -> Vec<Pair> {
    let mut random = fastrand::Rng::with_seed(9);
    let pair = |id: usize| loop {
        let (viewer, owner) = (random.usize(..USERS), random.usize(..USERS));
        if company.grants(viewer, owner) == id.is_multiple_of(2) {
            let deal = Deal {
                id: id as i64,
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
        } = *self;
        let heads = ["", "ours", "cedar-policy", "casbin", "bare intervals"];
        report.table(
            "One check",
            &heads,
            [line("ns", [ours, cedar, casbin, floor])],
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
