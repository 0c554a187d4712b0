//! A CREATE level for a protected field.

use acl_engine::config::{RoleFiles, export_roles};
use acl_engine::delegation::{self, AdminChange};
use serde_json::{Value as Json, json};

use super::*;

#[derive(Clone, Debug, Entity)]
#[entity(
    table = "quote",
    owner_type = "USER",
    owner = "owner_id",
    organization = "org",
    entries
)]
struct Quote {
    id: i64,
    owner_id: i64,
    org: i64,
    #[entity(protected)]
    discount: Option<i32>,
    #[entity(protected)]
    code: Option<String>,
    #[entity(protected)]
    terms: Json,
}

const QUOTES: &str = "
    CREATE TABLE quote (id bigserial PRIMARY KEY, owner_id int8, org int8, discount int4 DEFAULT 5,
        code varchar(8) UNIQUE, terms json NOT NULL DEFAULT '{}');";

fn quote(owner_id: i64, change: fn(&mut Quote)) -> Quote {
    let mut quote = Quote {
        id: 0,
        owner_id,
        org: NORTH,
        discount: Some(5),
        code: None,
        terms: json!({}),
    };
    change(&mut quote);
    quote
}

fn closing(role: Role, level: Level) -> Role {
    let close = |role: Role, field| role.with_field_level("Quote", field, CREATE, level);
    ["discount", "code", "terms"].into_iter().fold(role, close)
}

#[tokio::test]
async fn a_field_that_the_level_does_not_cover_stays_at_its_default() {
    let declared = delegation::actions()
        .into_iter()
        .fold(catalog(), CatalogBuilder::acl);
    let mut site = Site::new(declared.entity::<Quote>(), QUOTES).await;
    // Neither an EDIT level nor an entry for the field restricts a creator.
    let uneditable = staff().with_field_level("Quote", "code", EDIT, Level::None);
    site.store
        .manage(&mut site.db)
        .put_role(uneditable)
        .await
        .unwrap();
    let denial = Entry::deny(Recipient::user(ANN), [Permission::OPERATOR]);
    let scope = Scope::class("Quote").with_field("code");
    site.store
        .grants(&mut site.db)
        .add_entry(&scope, denial)
        .await
        .unwrap();
    let field = Subject::field(Subject::class::<Quote>(), "code");
    assert!(site.viewer(ANN).is_granted(CREATE, field).unwrap());
    site.create(ANN, quote(BOB, |it| it.code = Some("taken".into())))
        .await
        .unwrap();

    site.store
        .manage(&mut site.db)
        .put_role(closing(staff(), Level::User))
        .await
        .unwrap();
    let ann = site.viewer(ANN);
    let changes: [(_, fn(&mut Quote)); 4] = [
        ("discount", |it| it.discount = Some(50)),
        ("discount", |it| it.discount = None),
        ("code", |it| it.code = Some("taken".into())),
        ("terms", |it| it.terms = json!({"days": 90})),
    ];
    for (field, change) in changes {
        let error = refused(
            site.create(ANN, quote(BOB, change)).await,
            ErrorKind::Denied,
            "default",
        );
        assert_eq!(error.denied_field(), Some(field));
    }
    let plain = site.create(ANN, quote(BOB, |_| ())).await.unwrap();
    let own = site
        .create(ANN, quote(ANN, |it| it.discount = Some(50)))
        .await
        .unwrap();
    assert_eq!((site.count("quote").await, own.discount), (3, Some(50)));

    ann.require_create_in(&site.db, &plain).await.unwrap();
    let raised = Quote {
        discount: Some(50),
        ..plain.clone()
    };
    denied(ann.require_create_in(&site.db, &raised).await, "discount");
    refused(
        ann.require_create(&plain),
        ErrorKind::NeedsDatabase,
        "require_create_in",
    );
    ann.require_create(&own).unwrap();

    site.db
        .batch_execute("ALTER TABLE quote ALTER discount SET DEFAULT 0")
        .await
        .unwrap();
    denied(site.create(ANN, quote(BOB, |_| ())).await, "discount");

    // A role that sets no level for the field brings its level for the entity.
    let mut manage = site.store.manage(&mut site.db);
    manage
        .put_role(Role::new("ROLE_PRICING").with_level("Quote", CREATE, Level::Organization))
        .await
        .unwrap();
    manage
        .update_user(ANN, |user| user.with_role("ROLE_PRICING"))
        .await
        .unwrap();
    site.create(ANN, raised).await.unwrap();

    // So one who is held to the default cannot hand that role out.
    let mut manage = site.store.manage(&mut site.db);
    manage
        .put_role(closing(staff(), Level::User).with_action("acl_admin_users"))
        .await
        .unwrap();
    let colleague = User::new(7).with_organization(NORTH);
    manage.put_user(colleague.clone()).await.unwrap();
    for (user, is_allowed) in [(BOB, false), (ANN, true)] {
        let change = AdminChange::PutUser(colleague.clone().with_role_in(NORTH, "ROLE_PRICING"));
        let result = delegation::commit(&site.store, &site.viewer(user), |_| Ok(change)).await;
        match is_allowed {
            true => result.unwrap(),
            false => denied(result, "CREATE on Quote."),
        }
    }
}

#[test]
fn a_role_file_sets_the_level_and_an_export_keeps_it() {
    let world = |role| {
        let catalog = catalog().entity::<Quote>().build().unwrap();
        let world = World::builder(catalog)
            .organization(Organization::new(NORTH))
            .role(role);
        world
            .user(
                User::new(ANN)
                    .with_organization(NORTH)
                    .with_role("ROLE_STAFF"),
            )
            .build()
            .unwrap()
    };
    let role = closing(staff(), Level::None);
    let file = export_roles([&role]).unwrap();
    let import = RoleFiles::new()
        .yaml("roles.yml", file)
        .plan(&world(staff()))
        .unwrap();
    assert_eq!(import.roles(), [role]);

    let ann = world(import.roles()[0].clone()).viewer(ANN, NORTH).unwrap();
    assert!(
        !ann.is_granted(CREATE, Subject::field(Subject::class::<Quote>(), "code"))
            .unwrap()
    );
    denied(ann.require_create(&quote(ANN, |_| ())), "discount");
}
