//! A voter is asked about a child only in the organization that it has from its parent.

use acl_actix::decision::{Subject, Vote, Voter};
use acl_actix::{ErrorKind, Organization, RecordRef, Viewer};

use super::loaders::world;
use super::{ANN, ROOT, Remark, Sites, catalog};

struct Pinning;

impl Voter for Pinning {
    fn supports(&self, attribute: &str) -> bool {
        attribute == "pin"
    }

    fn vote(&self, _: &Viewer, _: &str, subject: &Subject<'_>) -> Vote {
        match subject.record::<Remark>() {
            Some(remark) if remark.id != 200 => Vote::Grant,
            _ => Vote::Abstain,
        }
    }
}

fn remark(id: i64) -> Remark {
    Remark {
        id,
        leaf_id: id / 10,
        slug: String::new(),
    }
}

/// The voter's own no, another tenant's remark, and one whose parent is missing.
const ANSWERS: [(i64, bool); 4] = [(100, true), (200, false), (400, false), (990, false)];

#[tokio::test]
async fn on_a_store_the_organization_is_read() {
    let sites = Sites::open(catalog().voter(Pinning)).await;
    let (snapshot, db) = (
        sites.store.snapshot().unwrap(),
        sites.database.client().await,
    );
    let ann = snapshot.viewer(ANN, 1).unwrap();
    for (id, granted) in ANSWERS {
        let remark = &remark(id);
        let answers = [
            ann.is_granted_in(&db, "pin", remark).await.unwrap(),
            ann.require_in(&db, "pin", remark).await.is_ok(),
            ann.explain_in(&db, "pin", remark)
                .await
                .unwrap()
                .is_granted(),
        ];
        assert_eq!(answers, [granted; 3], "{id}");
        assert_eq!(
            ann.is_granted("pin", remark).unwrap_err().kind(),
            ErrorKind::NeedsDatabase
        );
    }
    assert!(
        snapshot
            .viewer(ROOT, 3)
            .unwrap()
            .is_granted("pin", &remark(400))
            .unwrap()
    );
}

#[test]
fn a_world_knows_it() {
    let foreign = RecordRef::new("Leaf", 40).with_organization(2);
    let world = world(catalog().voter(Pinning))
        .organization(Organization::new(2))
        .record(foreign);
    let ann = world.build().unwrap().viewer(ANN, 1).unwrap();
    for (id, granted) in ANSWERS {
        assert_eq!(ann.is_granted("pin", &remark(id)).unwrap(), granted, "{id}");
    }
}
