//! Single checks.

use std::sync::{Arc, Mutex};

use acl_engine::*;

use crate::fixtures::crm::*;
use crate::fixtures::refused;
use crate::viewing::Viewing;

fn snapshot(levels: &[(Permission, Level)]) -> Snapshot {
    world(catalog(), staff(levels).with_action("export"))
        .build()
        .unwrap()
}

#[test]
fn each_level_covers_its_records_and_no_more() {
    let cases: [(Level, i64, &[i64]); 8] = [
        (Level::None, LEAD, &[]),
        (Level::User, LEAD, &[LEAD]),
        (Level::BusinessUnit, LEAD, &[LEAD]),
        (Level::Division, LEAD, &[LEAD, REP]),
        (Level::Division, REP, &[REP]),
        (Level::Organization, LEAD, &[LEAD, REP, LAWYER]),
        (Level::System, LEAD, &[LEAD, REP, LAWYER]),
        (Level::System, CHIEF, &[LEAD, REP, LAWYER, STRANGER, CHIEF]),
    ];
    for (level, user, expected) in cases {
        let viewer = snapshot(&[(VIEW, level)]).viewer(user, home(user)).unwrap();
        let seen: Vec<_> = (1..=5)
            .filter(|owner| viewer.is_granted(VIEW, &note(*owner)).unwrap())
            .collect();
        assert_eq!(seen, expected, "{level}");
        assert!(!viewer.is_granted(EDIT, &note(user)).unwrap());
    }
}

#[test]
fn only_an_enabled_member_is_a_viewer() {
    let gone = User::new(9).with_organization(NORTH).with_enabled(false);
    let snapshot = world(catalog(), staff(&[]))
        .user(gone)
        .user(User::new(8))
        .build()
        .unwrap();
    refused(snapshot.viewer(9, NORTH), ErrorKind::NoViewer, "disabled");
    refused(
        snapshot.preferred_viewer(9),
        ErrorKind::NoViewer,
        "disabled",
    );
    refused(
        snapshot.viewer(LEAD, SOUTH),
        ErrorKind::NoViewer,
        "no member",
    );
    refused(
        snapshot.viewer(77, NORTH),
        ErrorKind::NoViewer,
        "does not exist",
    );
    refused(
        snapshot.preferred_viewer(8),
        ErrorKind::NoViewer,
        "no organization",
    );
}

#[test]
fn the_preference_counts_while_the_user_is_a_member() {
    let user = |id, preferred| {
        User::new(id)
            .with_organization(SOUTH)
            .with_organization(NORTH)
            .with_preferred_organization(preferred)
    };
    let snapshot = world(catalog(), staff(&[]))
        .user(user(8, SOUTH))
        .user(user(9, HEAD_OFFICE))
        .build()
        .unwrap();
    assert_eq!(
        snapshot.preferred_viewer(8).unwrap().organization(),
        &Id::from(SOUTH)
    );
    assert_eq!(
        snapshot.preferred_viewer(9).unwrap().organization(),
        &Id::from(NORTH)
    );
}

#[test]
fn oros_strings_ask_the_same_questions() {
    let catalog = catalog()
        .acl(AclDefinition::entity("note_view", "Note", VIEW))
        .acl(AclDefinition::entity("note_edit", "Note", EDIT))
        .acl(AclDefinition::action("import"));
    let role = staff(&[(VIEW, Level::User)]).with_action("export");
    let viewer = world(catalog, role)
        .role(Role::new("ROLE_OTHER"))
        .viewer(LEAD);
    for (yes, no) in [
        ("note_view", "note_edit"),
        ("export", "import"),
        ("ROLE_STAFF", "ROLE_OTHER"),
        ("ROLE_STAFF", "ROLE_DELETED"),
        ("VIEW;entity:Note", "EDIT;entity:Note"),
        (
            "view;entity:Acme\\Entity\\Note",
            "edit;entity:AcmeBundle:Note",
        ),
        ("EXECUTE;action:export", "EXECUTE;action:import"),
    ] {
        assert!(viewer.is_granted(yes, ()).unwrap(), "{yes}");
        assert!(!viewer.is_granted(no, ()).unwrap(), "{no}");
        viewer.require(yes, ()).unwrap();
        refused(viewer.require(no, ()), ErrorKind::Denied, "is denied");
    }
    for attribute in ["note_view", "VIEW"] {
        assert!(viewer.is_granted(attribute, &note(LEAD)).unwrap());
        assert!(!viewer.is_granted(attribute, &note(REP)).unwrap());
    }
    assert!(viewer.is_granted("VIEW", "entity:Note").unwrap());
    assert!(
        viewer
            .is_granted(Permission::EXECUTE, "action:export")
            .unwrap()
    );
    assert!(viewer.is_granted(VIEW, Subject::class::<Note>()).unwrap());
    assert!(!viewer.is_granted(EDIT, Subject::class::<Note>()).unwrap());
    let reference = |owner| {
        RecordRef::new("Note", 1)
            .with_owner(owner)
            .with_organization(NORTH)
    };
    assert!(viewer.is_granted(VIEW, &reference(LEAD)).unwrap());
    assert!(!viewer.is_granted(VIEW, &reference(REP)).unwrap());
    assert!(
        !viewer
            .is_granted(VIEW, &RecordRef::new("Note", 1).with_owner(LEAD))
            .unwrap()
    );
    refused(
        viewer.is_granted("note_view", &deal(LEAD)),
        ErrorKind::Configuration,
        "about Note, not Deal",
    );
}

#[test]
fn a_question_that_makes_no_sense_is_an_error() {
    let viewer = snapshot(&[(VIEW, Level::System)])
        .viewer(CHIEF, HEAD_OFFICE)
        .unwrap();
    let wrong = |result, words| refused::<bool>(result, ErrorKind::Configuration, words);
    wrong(
        viewer.is_granted(Permission::OWNER, &note(CHIEF)),
        "does not offer OWNER",
    );
    wrong(viewer.is_granted("exprot", ()), "did you mean `export`");
    wrong(viewer.is_granted("VIEW;entity:Nope", ()), "no entity");
    wrong(viewer.is_granted("VIEW;Note", ()), "no descriptor");
    wrong(viewer.is_granted("VIEW;action:export", ()), "only EXECUTE");
    wrong(viewer.is_granted(VIEW, ()), "needs a subject");
    // Ignoring the record would grant it.
    for attribute in ["export", "ROLE_STAFF", "VIEW;entity:Note"] {
        wrong(
            viewer.is_granted(attribute, &note(STRANGER)),
            "takes no subject",
        );
    }
    let error = wrong(viewer.is_granted("a\nb", ()), "a\\nb");
    assert!(!error.to_string().contains('\n'));
}

#[test]
fn a_denial_says_whether_the_record_may_be_seen() {
    let viewer = snapshot(&[(VIEW, Level::Division)])
        .viewer(LEAD, NORTH)
        .unwrap();
    assert!(
        !viewer
            .require(EDIT, &note(REP))
            .unwrap_err()
            .conceals_record()
    );
    assert!(
        viewer
            .require(EDIT, &note(LAWYER))
            .unwrap_err()
            .conceals_record()
    );
    assert!(
        !viewer
            .require(EDIT, Subject::class::<Note>())
            .unwrap_err()
            .conceals_record()
    );
}

#[test]
fn a_viewer_holds_nothing_in_another_group() {
    let catalog = catalog()
        .define(EntityDefinition::new("Cart", Ownership::None).with_group("storefront"))
        .acl(AclDefinition::action("checkout").with_group("storefront"))
        .acl(AclDefinition::entity("cart_view", "Cart", VIEW));
    let role = staff(&[(VIEW, Level::System), (Permission::EXECUTE, Level::System)]);
    let office = world(catalog, role).viewer(LEAD);
    let shop = office.clone().in_group("storefront");
    assert_eq!((office.group(), shop.group()), ("", "storefront"));
    for (attribute, in_shop) in [
        ("VIEW;entity:Cart", true),
        ("cart_view", true),
        ("checkout", true),
        ("VIEW;entity:Note", false),
        ("export", false),
    ] {
        assert_eq!(
            shop.is_granted(attribute, ()).unwrap(),
            in_shop,
            "{attribute}"
        );
        assert_eq!(
            office.is_granted(attribute, ()).unwrap(),
            !in_shop,
            "{attribute}"
        );
    }
    assert_eq!(
        office.explain("cart_view", ()).unwrap().reason(),
        &Reason::Group
    );
}

#[test]
fn a_default_for_actions_yields_to_a_withheld_one() {
    let role = staff(&[(Permission::EXECUTE, Level::System)]).with_action_withheld("export");
    let viewer = world(catalog().acl(AclDefinition::action("import")), role).viewer(LEAD);
    assert!(viewer.is_granted("import", ()).unwrap());
    assert!(!viewer.is_granted("export", ()).unwrap());
}

struct Always(Vote, &'static [&'static str]);

impl Voter for Always {
    fn supports(&self, attribute: &str) -> bool {
        self.1.contains(&attribute)
    }

    fn vote(&self, _: &Viewer, _: &str, subject: &Subject<'_>) -> Vote {
        match subject.record::<Note>() {
            Some(note) if note.owner_id == LAWYER => Vote::Abstain,
            _ => self.0,
        }
    }
}

#[test]
fn voters_decide_only_their_own_attributes_and_only_inside_the_boundary() {
    let catalog = catalog()
        .voter(Always(
            Vote::Grant,
            &["beta", "vetoed", "VIEW", "export", "ROLE_ADMIN"],
        ))
        .voter(Always(Vote::Deny, &["vetoed"]));
    let viewer = world(catalog, staff(&[])).viewer(LEAD);
    assert!(viewer.is_granted("beta", ()).unwrap());
    assert!(viewer.is_granted("beta", &note(REP)).unwrap());
    assert!(!viewer.is_granted("beta", &note(LAWYER)).unwrap());
    assert!(!viewer.is_granted("beta", &note(STRANGER)).unwrap());
    assert!(!viewer.is_granted("VIEW", &note(LEAD)).unwrap());
    for attribute in ["vetoed", "export", "ROLE_ADMIN"] {
        assert!(!viewer.is_granted(attribute, ()).unwrap(), "{attribute}");
    }
}

#[test]
fn global_is_refused_with_both_of_its_meanings() {
    refused(
        "Global".parse::<Level>(),
        ErrorKind::Invalid,
        "`organization` (Oro's GLOBAL_LEVEL) or `system`",
    );
    refused(
        "UNKNOWN".parse::<Level>(),
        ErrorKind::Invalid,
        "unknown level",
    );
    assert_eq!(
        "GLOBAL_LEVEL".parse::<Level>().unwrap(),
        Level::Organization
    );
}

#[test]
fn a_world_lists_all_that_is_wrong_with_it() {
    let error = world(
        catalog(),
        staff(&[]).with_level("Folder", VIEW, Level::User),
    )
    .unit(Unit::new("a", NORTH).with_parent("b"))
    .unit(Unit::new("b", NORTH).with_parent("a"))
    .unit(Unit::new("c", NORTH).with_parent(ABROAD))
    .user(User::new(9).with_role("ROLE_NONE"))
    .entry(
        Scope::record(&note(LEAD)),
        Entry::grant(Recipient::user(REP), [VIEW]),
    )
    .parent(folder(1), Parent::new(folder(1)))
    .build()
    .unwrap_err();
    assert_eq!(error.problems().len(), 6, "{error}");
    for words in [
        "not allowed with the ownership type organization",
        "form a cycle",
        "another organization",
        "ROLE_NONE",
        "#[entity(entries)]",
    ] {
        assert!(error.to_string().contains(words), "{words}: {error}");
    }
}

#[test]
fn the_deepest_tree_allowed_works_and_a_deeper_one_is_refused() {
    let chain = |depth: i64| {
        let units = (1..depth)
            .map(|n| Unit::new(1000 + n, NORTH).with_parent(if n == 1 { LEGAL } else { 999 + n }));
        units
            .fold(
                world(catalog(), staff(&[(VIEW, Level::Division)])),
                World::unit,
            )
            .build()
    };
    let snapshot = chain(10_000).unwrap();
    let budget = Budget {
        id: 1,
        unit_id: 10_999,
        organization_id: NORTH,
    };
    assert!(
        snapshot
            .viewer(LAWYER, NORTH)
            .unwrap()
            .is_granted(VIEW, &budget)
            .unwrap()
    );
    assert!(
        !snapshot
            .viewer(LEAD, NORTH)
            .unwrap()
            .is_granted(VIEW, &budget)
            .unwrap()
    );
    refused(chain(10_001), ErrorKind::Invalid, "limit of 10000");
}

#[test]
fn ancestors_past_the_limit_are_refused() {
    let chain = |length| {
        let link = |world: World, id| world.parent(folder(id), Parent::new(folder(id - 1)));
        (1..=length)
            .fold(world(catalog(), staff(&[])), link)
            .build()
    };
    chain(1_000).unwrap();
    refused(chain(1_001), ErrorKind::Invalid, "limit of 1000");
}

#[test]
fn a_voter_crosses_organizations_only_with_a_system_level_for_view() {
    let votes = |level, user, record: RecordRef| {
        let catalog = catalog()
            .define(EntityDefinition::new("Tag", Ownership::None))
            .voter(Always(Vote::Grant, &["beta"]));
        let viewer = world(catalog, staff(&[(VIEW, level)])).viewer(user);
        let result = viewer.require("beta", &record);
        result.map_err(|error| error.conceals_record())
    };
    let abroad = || RecordRef::from(&note(STRANGER));
    assert_eq!(votes(Level::System, CHIEF, abroad()), Ok(()));
    assert_eq!(votes(Level::Organization, CHIEF, abroad()), Err(true));
    assert_eq!(votes(Level::System, LEAD, abroad()), Err(true));
    assert_eq!(votes(Level::None, LEAD, RecordRef::new("Tag", 1)), Ok(()));
}

#[test]
fn a_voters_denial_conceals_only_a_record_that_may_not_be_seen() {
    let catalog = catalog().voter(Always(Vote::Deny, &["beta"]));
    let lead = world(catalog, staff(&[(VIEW, Level::User)])).viewer(LEAD);
    let conceals = |subject: Subject<'_>| {
        refused(lead.require("beta", subject), ErrorKind::Denied, "beta").conceals_record()
    };
    assert!(conceals((&note(REP)).into()));
    assert!(!conceals((&note(LEAD)).into()) && !conceals(().into()));
}

#[test]
fn an_acl_with_a_group_of_its_own_is_held_only_there() {
    let acl = AclDefinition::entity("note_view", "Note", VIEW).with_group("storefront");
    let lead = world(catalog().acl(acl), staff(&[(VIEW, Level::System)])).viewer(LEAD);
    assert!(lead.is_granted(VIEW, &note(LEAD)).unwrap());
    assert!(!lead.is_granted("note_view", &note(LEAD)).unwrap());
}

#[test]
fn an_action_is_asked_with_execute_and_nothing_else() {
    let acl = AclDefinition::entity("note_view", "Note", VIEW);
    let role = staff(&[(VIEW, Level::System)]).with_action("export");
    let lead = world(catalog().acl(acl), role).viewer(LEAD);
    for subject in [
        "action:note_view".into(),
        Subject::field("action:export", "x"),
    ] {
        let result = lead.is_granted(Permission::EXECUTE, subject);
        refused(result, ErrorKind::Configuration, "only EXECUTE");
    }
    let result = lead.is_granted("export", Subject::field((), "x"));
    refused(result, ErrorKind::Configuration, "takes no subject");
}

#[test]
fn the_hook_hears_even_the_plainest_check() {
    let heard = Arc::new(Mutex::new(Vec::new()));
    let log = Arc::clone(&heard);
    let catalog = catalog().audit(move |decision| {
        let granted = decision.explanation().is_granted();
        log.lock().unwrap().push(granted);
    });
    let lead = world(catalog, staff(&[(VIEW, Level::User)])).viewer(LEAD);
    lead.require(VIEW, &note(LEAD)).unwrap();
    assert!(!lead.is_granted(VIEW, &note(REP)).unwrap());
    assert_eq!(*heard.lock().unwrap(), [true, false]);
}

#[test]
fn a_denial_with_no_record_has_nothing_to_conceal() {
    let lead = world(catalog(), staff(&[])).viewer(LEAD);
    let result = lead.require(EDIT, Subject::class::<Note>());
    assert!(!refused(result, ErrorKind::Denied, "EDIT").conceals_record());
}

#[test]
fn a_descriptor_is_read_in_any_letter_case() {
    let snapshot = snapshot(&[(Permission::VIEW, Level::User)]);
    let viewer = snapshot.viewer(LEAD, home(LEAD)).unwrap();
    for subject in ["Entity:MyBundle:Note", "ENTITY: Note"] {
        assert!(viewer.is_granted("VIEW", subject).unwrap(), "{subject}");
        assert!(!viewer.is_granted("EDIT", subject).unwrap(), "{subject}");
        assert!(viewer.is_granted(&format!("VIEW;{subject}"), ()).unwrap());
    }
    assert!(viewer.is_granted("EXECUTE", "Action:export").unwrap());
    assert!(viewer.is_granted("VIEW", "MyBundle:Note").is_err());
}
