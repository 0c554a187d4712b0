//! Reads and writes against two instances, each answer held against what must be true by then.
//!
//! A 503 or a broken connection is no answer, and never wrong. A write with no answer may or may
//! not have happened, so nothing more is asked of its member until the final audit.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, AtomicI64, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use acl_tests::{HttpClient, PATIENCE, Request, Response, eventually};
use tokio::task::JoinSet;
use tokio_postgres::Client;

use super::app::SHARED_DEAL;

/// Each loop ends by itself after this many rounds, or after `LONGEST`.
const MOST_ROUNDS: usize = 20_000;
const LONGEST: Duration = PATIENCE.saturating_mul(3);
const PAUSE: Duration = Duration::from_millis(20);

/// What the fixture's users see throughout.
const STEADY: [(i64, &[i64]); 4] = [(1, &[1, 2]), (2, &[2]), (3, &[3]), (4, &[4])];

/// A member's last acknowledged write.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Stage {
    Joined,
    Unshared,
    Demoted,
}

#[derive(Debug, Default, PartialEq, Eq)]
pub struct Faults {
    wrong_grants: Vec<String>,
    wrong_denials: Vec<String>,
    lost_writes: Vec<String>,
    half_writes: Vec<String>,
    other_statuses: Vec<String>,
}

struct Ledger {
    instances: [HttpClient; 2],
    is_over: AtomicBool,
    next_member: AtomicI64,
    acknowledged: Mutex<BTreeMap<i64, Stage>>,
    /// By instance, the members taken through all their writes.
    rounds: [AtomicUsize; 2],
    decisions: AtomicUsize,
    unanswered: AtomicUsize,
    faults: Mutex<Faults>,
}

pub struct Load {
    ledger: Arc<Ledger>,
    loops: JoinSet<()>,
}

impl Load {
    /// One writer and one reader for each instance.
    pub fn start(instances: [HttpClient; 2]) -> Self {
        let ledger = Arc::new(Ledger {
            instances,
            is_over: AtomicBool::new(false),
            next_member: AtomicI64::new(100),
            acknowledged: Mutex::default(),
            rounds: Default::default(),
            decisions: AtomicUsize::new(0),
            unanswered: AtomicUsize::new(0),
            faults: Mutex::default(),
        });
        let mut loops = JoinSet::new();
        for (instance, writes) in [(0, false), (0, true), (1, false), (1, true)] {
            let (ledger, start) = (ledger.clone(), Instant::now());
            loops.spawn(async move {
                for round in 0..MOST_ROUNDS {
                    if ledger.is_over.load(SeqCst) || start.elapsed() > LONGEST {
                        break;
                    }
                    match writes {
                        true => drop(ledger.take_a_member_through(instance).await),
                        false => ledger.read_steady(instance, round).await,
                    }
                    tokio::time::sleep(PAUSE).await;
                }
            });
        }
        Self { ledger, loops }
    }

    /// Waits until both instances have done a few more rounds of writes.
    pub async fn goes_on(&self) {
        for rounds in &self.ledger.rounds {
            let goal = rounds.load(SeqCst) + 3;
            eventually("the instance writes again", async || {
                rounds.load(SeqCst) >= goal
            })
            .await;
        }
    }

    /// Waits until a request has gone unanswered.
    pub async fn is_disturbed(&self) {
        let before = self.ledger.unanswered.load(SeqCst);
        eventually("the fault is felt", async || {
            self.ledger.unanswered.load(SeqCst) > before
        })
        .await;
    }

    /// Stops, and holds the database and both instances against the acknowledged writes.
    pub async fn audit(self, sql: &Client) -> Faults {
        let ledger = self.ledger;
        ledger.is_over.store(true, SeqCst);
        self.loops.join_all().await;

        let mut acknowledged = ledger.acknowledged.lock().unwrap().clone();
        let writes: usize = acknowledged.values().map(|stage| *stage as usize + 1).sum();
        let members = "SELECT coalesce(u.id::int8, d.id), u.id IS NOT NULL AND d.id IS NOT NULL, \
              EXISTS (SELECT FROM acl_shares WHERE security_identity_id = 'user:' || u.id), \
              EXISTS (SELECT FROM acl_user_roles WHERE user_id = u.id) \
            FROM acl_users u FULL JOIN deal d ON d.id = u.id::int8 \
            WHERE coalesce(u.id::int8, d.id) >= 100";
        for row in sql.query(members, &[]).await.unwrap() {
            let (member, is_whole, has_share, has_role): (i64, bool, bool, bool) =
                (row.get(0), row.get(1), row.get(2), row.get(3));
            let stored = match (has_share, has_role) {
                (true, _) => Stage::Joined,
                (false, true) => Stage::Unshared,
                (false, false) => Stage::Demoted,
            };
            let stage = acknowledged.remove(&member);
            let note = format!("{member} is {stored:?}, and was acknowledged as {stage:?}");
            if !is_whole || (stage.is_none() && stored != Stage::Joined) {
                ledger.faults.lock().unwrap().half_writes.push(note);
            } else if stage > Some(stored) || (has_share && !has_role) {
                ledger.faults.lock().unwrap().lost_writes.push(note);
            }
            for instance in &ledger.instances {
                let expected = if has_role { 200 } else { 403 };
                let status = async || deal(instance, member, member).send().await.status();
                eventually("both instances agree with the database", async || {
                    status().await == expected
                })
                .await;
            }
        }
        let mut faults = std::mem::take(&mut *ledger.faults.lock().unwrap());
        faults.lost_writes.extend(
            acknowledged
                .keys()
                .map(|member| format!("{member} is gone")),
        );
        let (decisions, unanswered) = (&ledger.decisions, &ledger.unanswered);
        println!(
            "{decisions:?} decisions, {writes} acknowledged writes, {unanswered:?} unanswered: {faults:?}"
        );
        faults
    }
}

fn deal(instance: &HttpClient, user: i64, id: i64) -> Request {
    instance
        .get(&format!("/deals/{id}"))
        .bearer(&user.to_string())
}

impl Ledger {
    async fn answer(&self, request: Request, statuses: &[u16]) -> Option<Response> {
        match request.try_send().await {
            Ok(response) if statuses.contains(&response.status()) => return Some(response),
            Ok(response) if response.status() != 503 => {
                self.faults
                    .lock()
                    .unwrap()
                    .other_statuses
                    .push(format!("{response:?}"));
            }
            _ => drop(self.unanswered.fetch_add(1, SeqCst)),
        }
        None
    }

    fn judge(&self, what: String, is_granted: bool, should_be: bool) {
        self.decisions.fetch_add(1, SeqCst);
        let mut faults = self.faults.lock().unwrap();
        match (is_granted, should_be) {
            (true, false) => faults.wrong_grants.push(what),
            (false, true) => faults.wrong_denials.push(what),
            _ => {}
        }
    }

    async fn check(&self, instance: usize, user: i64, id: i64, should_be: bool) {
        let request = deal(&self.instances[instance], user, id);
        if let Some(response) = self.answer(request, &[200, 401, 403, 404]).await {
            self.judge(
                format!("deal {id} for {user}"),
                response.status() == 200,
                should_be,
            );
        }
    }

    async fn check_list(&self, instance: usize, user: i64, expected: &[i64]) {
        let request = self.instances[instance]
            .get("/deals")
            .bearer(&user.to_string());
        if let Some(response) = self.answer(request, &[200]).await {
            let listed: Vec<i64> = serde_json::from_value(response.json()).unwrap();
            let has_others = listed.iter().any(|id| !expected.contains(id));
            let what = format!("the list {listed:?} for {user}");
            self.judge(what, has_others || listed == expected, !has_others);
        }
    }

    async fn read_steady(&self, instance: usize, round: usize) {
        let (user, sees) = STEADY[round % 4];
        let id = STEADY[round / 4 % 4].0;
        self.check(instance, user, id, sees.contains(&id)).await;
        self.check_list(instance, user, sees).await;
    }

    /// A role must show at once on the instance that changed it, and a revoked share on both.
    async fn take_a_member_through(&self, instance: usize) -> Option<()> {
        let member = self.next_member.fetch_add(1, SeqCst);
        let client = &self.instances[instance];
        let write = async |request, stage| {
            self.answer(request, &[200]).await?;
            self.acknowledged.lock().unwrap().insert(member, stage);
            Some(())
        };

        write(client.put(&format!("/members/{member}")), Stage::Joined).await?;
        self.check(instance, member, member, true).await;
        self.check_list(instance, member, &[SHARED_DEAL, member])
            .await;

        write(
            client.delete(&format!("/members/{member}/share")),
            Stage::Unshared,
        )
        .await?;
        self.check_list(instance, member, &[member]).await;
        self.check(1 - instance, member, SHARED_DEAL, false).await;

        write(
            client.delete(&format!("/members/{member}/role")),
            Stage::Demoted,
        )
        .await?;
        self.check(instance, member, member, false).await;
        self.rounds[instance].fetch_add(1, SeqCst);
        Some(())
    }
}
