//! What building the catalog finds.

use acl_engine::*;

use crate::fixtures::crm::*;
use crate::fixtures::refused;

#[test]
fn every_problem_is_listed_at_once() {
    let error = catalog()
        .acl(AclDefinition::entity("twice", "Note", VIEW).with_origin("a.rs:1"))
        .acl(AclDefinition::entity("twice", "Note", EDIT).with_origin("b.rs:2"))
        .acl(AclDefinition::entity(
            "unoffered",
            "Note",
            Permission::OWNER,
        ))
        .acl(AclDefinition::entity("classless", "Nite", VIEW))
        .expect_acl("exprot", "c.rs:3")
        .define(EntityDefinition::new("Note", Ownership::None))
        .define(EntityDefinition::new("Tag", Ownership::None).with_permission(Permission::ASSIGN))
        .build()
        .unwrap_err();
    assert_eq!(error.problems().len(), 6, "{error}");
    for words in [
        "VIEW on Note (a.rs:1) and EDIT on Note (b.rs:2)",
        "does not offer OWNER",
        "did you mean `Note`",
        "c.rs:3: no ACL has the id \"exprot\"; did you mean `export`",
        "two entities are named Note",
        "cannot offer ASSIGN",
    ] {
        assert!(error.to_string().contains(words), "{words}: {error}");
    }
}

#[test]
fn one_id_may_be_declared_again_with_the_same_meaning() {
    let catalog = catalog()
        .acl(AclDefinition::action("export").with_label("Export"))
        .build()
        .unwrap();
    assert_eq!(catalog.acl("export").unwrap().label(), "Export");
}

#[test]
fn an_entity_offers_what_it_declares() {
    let catalog = catalog()
        .define(EntityDefinition::new("Tag", Ownership::None))
        .define(EntityDefinition::new("Log", Ownership::User).with_permissions([VIEW]))
        .build()
        .unwrap();
    let offered = |entity| format!("{:?}", catalog.entity(entity).unwrap().permissions());
    assert_eq!(
        offered("Note"),
        "[VIEW, CREATE, EDIT, DELETE, ASSIGN, SHARE]"
    );
    assert_eq!(
        offered("Deal"),
        "[VIEW, CREATE, EDIT, DELETE, MASTER, OWNER, ASSIGN, SHARE, PUBLISH]"
    );
    assert_eq!(offered("Tag"), "[VIEW, CREATE, EDIT, DELETE, SHARE]");
    assert_eq!(offered("Log"), "[VIEW]");
}

#[test]
fn an_entity_outside_the_catalog_is_an_error() {
    let catalog = Catalog::builder().entity::<Deal>();
    let viewer = world(catalog, staff(&[(VIEW, Level::System)]))
        .build()
        .unwrap()
        .viewer(LEAD, NORTH)
        .unwrap();
    refused(
        viewer.is_granted(VIEW, &note(LEAD)),
        ErrorKind::Configuration,
        ".entity::<Note>()",
    );
}

#[test]
fn an_acl_of_the_catalog_answers_as_its_id_does() {
    let in_shop = |acl: AclDefinition| acl.with_group("shop");
    let acls = [
        AclDefinition::entity("note_view", "Note", VIEW),
        AclDefinition::entity("note_edit", "Note", EDIT),
        in_shop(AclDefinition::entity("shop_note_view", "Note", VIEW)),
        AclDefinition::entity("deal_view", "Deal", VIEW),
    ];
    let catalog = (acls.into_iter().fold(catalog(), CatalogBuilder::acl)).build();
    let denial = Entry::deny(Recipient::user(REP), [VIEW]);
    let role = (Role::new("ROLE_STAFF").with_level("Note", VIEW, Level::User)).with_level(
        "Deal",
        VIEW,
        Level::User,
    );
    let snapshot = World::builder(catalog.unwrap())
        .organization(Organization::new(NORTH))
        .role(role)
        .user((User::new(REP).with_organization(NORTH)).with_role("ROLE_STAFF"))
        .entry(Scope::class("Deal"), denial)
        .build()
        .unwrap();
    let viewer = snapshot.viewer(REP, NORTH).unwrap();
    for acl in snapshot.catalog().acls() {
        let granted = viewer.is_granted(acl, ()).unwrap();
        assert_eq!(granted, viewer.is_granted(acl.id(), ()).unwrap());
        assert_eq!(granted, acl.id() == "note_view", "{acl:?}");
        let lookalike = AclDefinition::entity(acl.id(), "Note", VIEW);
        assert_eq!(viewer.is_granted(&lookalike, ()).unwrap(), granted);
    }
    let unknown = AclDefinition::entity("ROLE_STAFF", "Note", VIEW);
    refused(
        viewer.is_granted(&unknown, ()),
        ErrorKind::Configuration,
        "no ACL has the id",
    );
}
