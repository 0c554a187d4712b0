//! What one tenant pays for the others: 10,000 organizations with five own roles each, against one.

mod reloads;

use std::hint::black_box;
use std::time::{Duration, Instant};

use acl_actix::{Level, Organization, Permission, Role, Snapshot, User, Viewer, World};
use anyhow::{Result, ensure};

use crate::app::{self, Deal};
use crate::data::Server;
use crate::report::{Report, Target, line};
use crate::timing::{Samples, turns};

const TENANTS: i64 = 10_000;
const ROLES: i64 = 5;
/// The members of the tenant that is measured. Their ids follow those of the other users.
const MEMBERS: i64 = 10_000;
/// The tenant that is measured.
const HOME: i64 = 1;
const PAIRS: usize = 200_000;
/// The calls between two readings of the clock.
const BLOCK: usize = 1_000;
const ROUNDS: usize = 21;
const TURN: Duration = Duration::from_millis(40);

/// A user's id and their organization's.
type Seat = (i64, i64);

pub async fn run(server: &Server, report: &mut Report) -> Result<()> {
    eprintln!("tenants: {PAIRS} pairs, {ROUNDS} rounds");
    let (one, many) = (snapshot(1)?, snapshot(TENANTS)?);
    let at_home: Vec<Seat> = members().collect();
    let spread: Vec<Seat> = one_in_each(TENANTS).collect();
    let sides = [
        (&one, &at_home[..]),
        (&many, &at_home[..]),
        (&many, &spread[..]),
    ];
    let (checks, vouching) = (time_checks(sides)?, time_vouching(sides)?);

    let against = format!("{TENANTS} organizations against one");
    report.result(
        "tenants",
        &format!("a check, {against}"),
        checks[1] / checks[0],
        Target::AtMost(1.2),
    );
    report.result(
        "tenants",
        "the same, with viewers spread over all",
        checks[2] / checks[0],
        Target::None,
    );
    report.result(
        "tenants",
        &format!("resolving a vouched viewer, {against}"),
        vouching[1] / vouching[0],
        Target::None,
    );
    let heads = [
        "",
        "one organization",
        &format!("{TENANTS}, viewers in one"),
        &format!("{TENANTS}, viewers in all"),
    ];
    let lines = [
        line("a check, ns", checks),
        line("resolving a vouched viewer, ns", vouching),
    ];
    report.table("Tenants", &heads, lines);
    reloads::run(server, report).await
}

fn role_name(organization: i64, number: i64) -> String {
    format!("ROLE_{organization}_{number}")
}

fn role_of((user, organization): Seat) -> String {
    role_name(organization, 1 + user % ROLES)
}

fn members() -> impl Iterator<Item = Seat> {
    (1..=MEMBERS).map(|number| (TENANTS + number, HOME))
}

fn one_in_each(tenants: i64) -> impl Iterator<Item = Seat> {
    (1..=tenants).map(|id| (id, id))
}

/// Every role shows its holders their own deals, and each tenant's last role includes its first.
fn snapshot(tenants: i64) -> Result<Snapshot> {
    let mut world = World::builder(app::catalog().build()?);
    for id in 1..=tenants {
        world = world.organization(Organization::new(id));
        for number in 1..=ROLES {
            let role = Role::new(role_name(id, number)).with_organization(id);
            let role = role.with_level("Deal", Permission::VIEW, Level::User);
            let included = (number == ROLES).then(|| role_name(id, 1));
            world = world.role(included.into_iter().fold(role, Role::with_include));
        }
    }
    for seat @ (id, organization) in one_in_each(tenants).chain(members()) {
        let user = User::new(id).with_organization(organization);
        world = world.user(user.with_role_in(organization, role_of(seat)));
    }
    Ok(world.build()?)
}

fn deal((owner_id, organization_id): Seat) -> Deal {
    Deal {
        id: owner_id,
        name: String::new(),
        owner_id,
        organization_id,
    }
}

/// Half of the checks are of the viewer's own deal, and the others of a member's of `HOME`, set in
/// the viewer's organization so that the boundary does not decide.
fn time_checks(sides: [(&Snapshot, &[Seat]); 3]) -> Result<[f64; 3]> {
    let mut prepared = Vec::new();
    for (snapshot, seats) in sides {
        let viewers = seats
            .iter()
            .map(|(user, organization)| snapshot.viewer(*user, *organization));
        let viewers: Vec<Viewer> = viewers.collect::<Result<_, _>>()?;
        let (mut random, mut pairs) = (fastrand::Rng::with_seed(10), Vec::new());
        for _ in 0..PAIRS {
            let (at, other) = (
                random.usize(..seats.len()),
                TENANTS + random.i64(1..=MEMBERS),
            );
            let (user, organization) = seats[at];
            let deal = deal((if random.bool() { user } else { other }, organization));
            let is_granted = viewers[at].is_granted(Permission::VIEW, &deal)?;
            ensure!(
                is_granted == (deal.owner_id == user),
                "the check is wrong about the user {user}"
            );
            pairs.push((at, deal));
        }
        prepared.push((viewers, pairs));
    }
    Ok(medians(|side, at| {
        let (viewers, pairs) = &prepared[side];
        let (viewer, deal) = black_box(&pairs[at]);
        matches!(
            viewers[*viewer].is_granted(Permission::VIEW, deal),
            Ok(true)
        )
    }))
}

/// The users have no row, as in an app that keeps its own memberships.
fn time_vouching(sides: [(&Snapshot, &[Seat]); 3]) -> Result<[f64; 3]> {
    let mut prepared = Vec::new();
    for (snapshot, seats) in sides {
        let mut claims = Vec::new();
        for &(user, organization) in seats {
            let seat = (user + TENANTS + MEMBERS, organization);
            let role = role_of(seat);
            let viewer = snapshot.vouched_viewer(seat.0, organization, [&role])?;
            ensure!(
                viewer.is_granted(Permission::VIEW, &deal(seat))?,
                "{viewer:?} lacks their role"
            );
            claims.push((seat, role));
        }
        fastrand::Rng::with_seed(11).shuffle(&mut claims);
        prepared.push((snapshot, claims));
    }
    Ok(medians(|side, at| {
        let (snapshot, claims) = &prepared[side];
        let ((user, organization), role) = black_box(&claims[at % claims.len()]);
        black_box(snapshot.vouched_viewer(*user, *organization, [role])).is_ok()
    }))
}

/// For each side, the nanoseconds of one `call`, which gets the side and a number below `PAIRS`.
fn medians(call: impl Fn(usize, usize) -> bool) -> [f64; 3] {
    let (mut samples, mut next): ([Samples; 3], [usize; 3]) = Default::default();
    for side in turns(samples.len(), ROUNDS) {
        let mut turn = || {
            let (start, mut calls) = (Instant::now(), 0);
            while start.elapsed() < TURN {
                for at in next[side]..next[side] + BLOCK {
                    black_box(call(side, at));
                }
                next[side] = (next[side] + BLOCK) % PAIRS;
                calls += BLOCK;
            }
            start.elapsed().as_secs_f64() * 1e9 / calls as f64
        };
        // The last side has emptied the processor's caches, so a first turn only fills them.
        turn();
        samples[side].push(turn());
    }
    samples.map(|samples| samples.median())
}
