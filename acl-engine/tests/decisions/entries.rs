//! One list's verdict, and the order of entries, shares, levels and parents.

use std::sync::{Arc, Mutex};

use acl_engine::{Permission as P, *};

use crate::fixtures::crm::*;
use crate::viewing::Viewing;

const PUBLISH: P = P::custom("PUBLISH");

fn grant(permissions: &[P]) -> Entry {
    Entry::grant(Recipient::user(LEAD), permissions.to_vec())
}

fn deny(permissions: &[P]) -> Entry {
    Entry::deny(Recipient::user(LEAD), permissions.to_vec())
}

fn entry(grants: bool) -> Entry {
    if grants {
        grant(&[VIEW])
    } else {
        deny(&[VIEW])
    }
}

fn with_list(world: World, list: impl IntoIterator<Item = Entry>) -> World {
    let add = |world: World, entry| world.entry(Scope::record(&deal(REP)), entry);
    list.into_iter().fold(world, add)
}

/// What this list says of VIEW to the lead; none if it is silent.
fn verdict(catalog: CatalogBuilder, list: &[Entry]) -> Option<bool> {
    let lead = with_list(world(catalog, staff(&[])), list.to_vec()).viewer(LEAD);
    let explanation = lead.explain(VIEW, &deal(REP)).unwrap();
    matches!(explanation.reason(), Reason::Entry { .. }).then(|| explanation.is_granted())
}

/// The matches that a strategy was last handed: mask rank, identity rank, and whether it is first.
#[derive(Clone, Default)]
struct Listener(Arc<Mutex<Vec<(usize, usize, bool)>>>);

impl ListStrategy for Listener {
    fn decide<'a>(&self, matches: &[Match<'a>]) -> Option<Match<'a>> {
        let ranks = |one: &Match<'_>| (one.mask_rank(), one.identity_rank(), one.is_first());
        *self.0.lock().unwrap() = matches.iter().map(ranks).collect();
        None
    }
}

#[test]
fn each_permission_is_satisfied_by_its_masks_in_order_and_by_no_other() {
    let map: [&[P]; 11] = [
        &[VIEW, EDIT, P::OPERATOR, P::MASTER, P::OWNER],
        &[P::CREATE, P::OPERATOR, P::MASTER, P::OWNER],
        &[EDIT, P::OPERATOR, P::MASTER, P::OWNER],
        &[P::DELETE, P::OPERATOR, P::MASTER, P::OWNER],
        &[P::UNDELETE, P::OPERATOR, P::MASTER, P::OWNER],
        &[P::OPERATOR, P::MASTER, P::OWNER],
        &[P::MASTER, P::OWNER],
        &[P::OWNER],
        &[P::SHARE, P::MASTER, P::OWNER],
        &[P::ASSIGN, P::OWNER],
        &[PUBLISH],
    ];
    let all = map.map(|masks| masks[0]);
    let file = EntityDefinition::new("File", Ownership::Organization).with_permissions(all);
    let record = RecordRef::new("File", 1).with_organization(NORTH);
    for held in all {
        let listener = Listener::default();
        let catalog = || catalog().define(file.clone().with_entries());
        let [usual, heard] =
            [catalog(), catalog().list_strategy(listener.clone())].map(|catalog| {
                world(catalog, staff(&[]))
                    .entry(Scope::record(&record), grant(&[held]))
                    .viewer(LEAD)
            });
        for masks in map {
            let (asked, place) = (masks[0], masks.iter().position(|mask| *mask == held));
            let granted = usual.is_granted(asked, &record).unwrap();
            assert_eq!(granted, place.is_some(), "{asked} from {held}");
            assert!(!heard.is_granted(asked, &record).unwrap());
            assert_eq!(
                std::mem::take(&mut *listener.0.lock().unwrap()),
                Vec::from_iter(place.map(|place| (place + 1, 1, true))),
                "{asked} from {held}"
            );
        }
    }
}

#[test]
fn a_list_grants_if_the_first_match_of_any_mask_does() {
    for (list, expected) in [
        (vec![grant(&[VIEW]), deny(&[VIEW])], Some(true)),
        (vec![deny(&[VIEW]), grant(&[VIEW])], Some(false)),
        (vec![deny(&[VIEW]), grant(&[EDIT])], Some(true)),
        (vec![deny(&[EDIT]), grant(&[VIEW])], Some(true)),
        (vec![deny(&[EDIT])], Some(false)),
        (vec![deny(&[VIEW, EDIT]), grant(&[EDIT])], Some(false)),
        (vec![deny(&[P::DELETE]), grant(&[P::SHARE])], None),
        (vec![Entry::grant(Recipient::user(REP), [VIEW])], None),
    ] {
        assert_eq!(verdict(catalog(), &list), expected, "{list:?}");
    }
}

#[test]
fn strategies_differ_on_a_mask_of_several_bits() {
    let map = PermissionMap::default().with_masks(VIEW, [vec![], vec![EDIT, VIEW]]);
    for (mask, expected) in [
        (&[P::DELETE][..], [false, false, false]),
        (&[VIEW], [false, true, false]),
        (&[VIEW, EDIT], [true, true, true]),
        (&[VIEW, EDIT, P::DELETE], [true, true, false]),
    ] {
        let matches = |entry| verdict(catalog().permission_map(map.clone()), &[entry]).is_some();
        let found = [MatchStrategy::All, MatchStrategy::Any, MatchStrategy::Equal]
            .map(|strategy| matches(grant(mask).with_strategy(strategy)));
        assert_eq!(found, expected, "{mask:?}");
        assert_eq!(matches(grant(mask)), expected[0], "the default is `all`");
    }
}

#[test]
fn identities_count_as_the_user_then_units_by_id_then_roles_by_name() {
    // Given in the wrong order; as text, the unit 100 would come before the unit 12.
    let user = (User::new(9).with_organization(NORTH))
        .with_unit(100)
        .with_unit(ABROAD)
        .with_unit(LEGAL)
        .with_role("ROLE_STAFF")
        .with_role("ROLE_A");
    let identities = [
        Recipient::user(9),
        Recipient::unit(LEGAL),
        Recipient::unit(100),
        Recipient::role("ROLE_A"),
        Recipient::role("ROLE_STAFF"),
    ];
    let sees = |list: Vec<Entry>| {
        let world = world(catalog(), staff(&[]))
            .unit(Unit::new(100, NORTH))
            .role(Role::new("ROLE_A"))
            .user(user.clone());
        let viewer = with_list(world, list).viewer(9);
        viewer.is_granted(VIEW, &deal(REP)).unwrap()
    };
    let to = |recipient: &Recipient| Entry::grant(recipient.clone(), [VIEW]);
    let not_to = |recipient: &Recipient| Entry::deny(recipient.clone(), [VIEW]);
    for (earlier, later) in identities.iter().zip(&identities[1..]) {
        assert!(sees(vec![not_to(later), to(earlier)]), "{earlier}");
        assert!(!sees(vec![to(later), not_to(earlier)]), "{earlier}");
    }
    assert!(!sees(vec![to(&Recipient::unit(ABROAD))]));
}

#[test]
fn a_strategy_gets_the_matches_by_mask_then_identity() {
    let listener = Listener::default();
    let list = [
        Entry::grant(Recipient::role("ROLE_STAFF"), [VIEW, EDIT]),
        Entry::deny(Recipient::unit(SALES), [VIEW]),
    ];
    assert_eq!(
        verdict(catalog().list_strategy(listener.clone()), &list),
        None
    );
    assert_eq!(listener.sql(), None, "lists must refuse it");
    assert_eq!(
        *listener.0.lock().unwrap(),
        [(1, 2, true), (1, 3, false), (2, 3, true)]
    );
}

#[test]
fn the_first_step_that_is_not_silent_decides() {
    let (record, parent) = (deal(REP), folder(1).with_organization(NORTH));
    let grandparent = Deal { id: 9, ..deal(REP) };
    let share = || Share::new(Recipient::user(LEAD), [VIEW]);
    let speak = |world: World, (step, grants): (usize, bool)| match step {
        0 => world.entry(Scope::record(&record), entry(grants)),
        1 => world.share(&record, share()),
        2 => world.entry(Scope::class("Deal"), entry(grants)),
        3 => world,
        4 => world.entry(Scope::record(&parent), entry(grants)),
        5 => world.share(&parent, share()),
        6 => world.entry(Scope::class("Folder"), entry(grants)),
        _ => world.entry(Scope::record(&grandparent), entry(grants)),
    };
    let sees = |voices: &[(usize, bool)]| {
        let covers = voices.contains(&(3, true));
        let level = if covers { Level::Division } else { Level::User };
        let world = world(catalog(), staff(&[(VIEW, level)]))
            .parent(&record, Parent::new(&parent))
            .parent(&parent, Parent::new(&grandparent));
        let lead = voices.iter().copied().fold(world, speak).viewer(LEAD);
        lead.is_granted(VIEW, &record).unwrap()
    };
    assert!(!sees(&[]));
    for granting in 0..8 {
        assert!(sees(&[(granting, true)]), "{granting}");
        // Shares and levels never deny.
        for denying in [0, 2, 4, 6, 7].into_iter().filter(|step| *step != granting) {
            assert_eq!(
                sees(&[(granting, true), (denying, false)]),
                granting < denying,
                "step {granting} grants and step {denying} denies"
            );
        }
    }
}

#[test]
fn nothing_gets_past_the_boundary() {
    let sees = |owner| {
        let record = deal(owner);
        let everything = Rule::or("everything", VIEW, Expr::all([]));
        let lead = world(catalog().rule(everything), staff(&[(VIEW, Level::System)]))
            .entry(Scope::record(&record), grant(&[P::OWNER]))
            .entry(Scope::class("Deal"), grant(&[P::OWNER]))
            .share(&record, Share::new(Recipient::user(LEAD), [VIEW]))
            .viewer(LEAD);
        lead.is_granted(VIEW, &record).unwrap()
    };
    assert!(sees(LAWYER) && !sees(STRANGER));
}

#[test]
fn inheritance_ends_at_a_cut_link_or_before_another_organization() {
    let tag = EntityDefinition::new("Tag", Ownership::None).with_entries();
    let top = folder(1).with_organization(NORTH);
    let sees = |between: RecordRef, inherits: [bool; 2]| {
        let lead = world(catalog().define(tag.clone()), staff(&[]))
            .parent(
                &deal(REP),
                Parent::new(&between).with_inheritance(inherits[0]),
            )
            .parent(&between, Parent::new(&top).with_inheritance(inherits[1]))
            .entry(Scope::record(&top), grant(&[VIEW]))
            .viewer(LEAD);
        lead.is_granted(VIEW, &deal(REP)).unwrap()
    };
    let here = || folder(2).with_organization(NORTH);
    assert!(sees(here(), [true, true]));
    assert!(!sees(here(), [false, true]) && !sees(here(), [true, false]));
    assert!(!sees(folder(2).with_organization(SOUTH), [true, true]));
    assert!(sees(RecordRef::new("Tag", 2), [true, true]));
}

#[test]
fn an_inherited_share_needs_a_level_on_the_entity_asked_about() {
    let parent = folder(1).with_organization(NORTH);
    let sees = |role| {
        let lead = world(catalog(), role)
            .parent(&deal(REP), Parent::new(&parent))
            .share(&parent, Share::new(Recipient::user(LEAD), [VIEW]))
            .viewer(LEAD);
        lead.is_granted(VIEW, &deal(REP)).unwrap()
    };
    assert!(sees(staff(&[]).with_level("Deal", VIEW, Level::User)));
    assert!(!sees(staff(&[]).with_level("Folder", VIEW, Level::System)));
}

#[test]
fn without_a_record_class_entries_come_before_the_level() {
    for (level, class_entry, expected) in [
        (Level::None, None, false),
        (Level::User, None, true),
        (Level::None, Some(true), true),
        (Level::System, Some(false), false),
    ] {
        let world = with_list(
            world(catalog(), staff(&[(VIEW, level)])),
            [entry(!expected)],
        );
        let add = |world: World, grants| world.entry(Scope::class("Deal"), entry(grants));
        let lead = class_entry.into_iter().fold(world, add).viewer(LEAD);
        assert_eq!(
            lead.is_granted(VIEW, Subject::class::<Deal>()).unwrap(),
            expected,
            "{level}, {class_entry:?}"
        );
    }
}
