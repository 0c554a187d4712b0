//! Records that a rule hides once they are marked as deleted.

use std::time::SystemTime;

use acl_engine::*;

use super::crm::{Crm, EDIT, LAWYER, LEAD, NORTH, VIEW, denied, staff};
use super::refused;

const UNDELETE: Permission = Permission::UNDELETE;

#[derive(Debug, Entity)]
#[entity(
    table = "recipe",
    owner_type = "USER",
    owner = "cook",
    organization = "org",
    permissions = "All;UNDELETE"
)]
struct Recipe {
    id: i64,
    slug: String,
    cook: i64,
    org: i64,
    deleted_at: Option<SystemTime>,
}

/// The lead has recipes 1 to 5, of which 3 and 5 are live. The lawyer has 6, live, and 7.
async fn kitchen(levels: &[(Permission, Level)]) -> Crm {
    let mut crm = Crm::new(staff(levels)).await;
    crm.sql("CREATE TABLE recipe (id int8 PRIMARY KEY, slug text, cook int8, org int8, deleted_at timestamptz);
        CREATE UNIQUE INDEX ON recipe (org, slug) WHERE deleted_at IS NULL;
        INSERT INTO recipe VALUES (1, 'soup', 1, 1, now()), (2, 'soup', 1, 1, now()), (3, 'soup', 1, 1, NULL),
            (4, 'pie', 1, 1, now()), (5, 'stew', 1, 1, NULL), (6, 'pie', 3, 1, NULL), (7, 'tart', 3, 1, now()),
            (8, 'cake', 1, 1, now()), (9, 'cake', 1, 1, now())").await;
    let live = |permission| {
        Rule::and("live", Expr::is_null("deleted_at"))
            .for_entity("Recipe")
            .for_permission(permission)
    };
    let catalog = [VIEW, EDIT, Permission::CREATE].map(live).into_iter().fold(
        super::crm::catalog().entity::<Recipe>(),
        CatalogBuilder::rule,
    );
    crm.store = Store::builder(catalog)
        .connect(crm.database.url())
        .await
        .unwrap();
    crm
}

#[tokio::test]
async fn a_slug_finds_the_live_record_among_deleted_ones() {
    let crm = kitchen(&[(VIEW, Level::User)]).await;
    let viewer = crm.viewer(LEAD);
    let by_slug = async |slug| {
        viewer
            .load_by::<Recipe>(&crm.db, "slug", slug, &[VIEW])
            .await
    };
    assert_eq!(by_slug("soup").await.unwrap().id, 3);
    denied(by_slug("pie").await, "Recipe 6");
    denied(by_slug("cake").await, "VIEW");
    refused(by_slug("bread").await, ErrorKind::NotFound, "bread");

    crm.sql("DROP INDEX recipe_org_slug_idx; UPDATE recipe SET deleted_at = NULL WHERE id = 1")
        .await;
    refused(
        by_slug("soup").await,
        ErrorKind::Configuration,
        "make the column unique",
    );
}

#[tokio::test]
async fn a_record_is_restored_only_where_the_app_names_undelete_in_place_of_edit() {
    let mut crm = kitchen(&[
        (EDIT, Level::Organization),
        (Permission::ASSIGN, Level::Organization),
        (UNDELETE, Level::User),
    ])
    .await;
    let (viewer, db) = (crm.viewer(LEAD), &mut crm.db);
    let restore = |recipe: &mut Recipe| recipe.deleted_at = None;
    denied(viewer.update(db, 8, restore).await, "EDIT");
    denied(
        viewer.update_under(db, 7, UNDELETE, restore).await,
        "UNDELETE",
    );
    denied(
        viewer
            .update_under(db, 8, UNDELETE, |recipe: &mut Recipe| recipe.cook = LAWYER)
            .await,
        "EDIT",
    );
    assert_eq!(
        viewer
            .update_under(db, 8, UNDELETE, restore)
            .await
            .unwrap()
            .deleted_at,
        None
    );

    let sql = "UPDATE recipe SET deleted_at = NULL, slug = 'broth' WHERE id IN (1, 7)";
    let (plain, under) = (
        QueryOptions::new(),
        QueryOptions::new().editing_under(UNDELETE),
    );
    for (permission, options, changed) in [
        (UNDELETE, &plain, 0),
        (EDIT, &under, 0),
        (UNDELETE, &under, 1),
    ] {
        let statement = viewer.apply_with(sql, &[], permission, options).unwrap();
        assert_eq!(statement.execute(db).await.unwrap(), changed);
    }
    let delete = viewer
        .apply_with("DELETE FROM recipe", &[], UNDELETE, &under)
        .unwrap();
    assert_eq!(delete.execute(db).await.unwrap(), 0);
    assert_eq!(crm.count("recipe WHERE slug = 'broth' AND id = 1").await, 1);
}

#[tokio::test]
async fn an_option_of_any_type_is_tested_for_null_in_memory() {
    let crm = kitchen(&[(VIEW, Level::User), (Permission::CREATE, Level::User)]).await;
    let viewer = crm.viewer(LEAD);
    let recipe = |deleted_at| Recipe {
        id: 99,
        slug: "new".into(),
        cook: LEAD,
        org: NORTH,
        deleted_at,
    };
    let (live, deleted) = (recipe(None), recipe(Some(SystemTime::now())));
    viewer.require_create(&live).unwrap();
    denied(viewer.require_create(&deleted), "CREATE");
    assert!(viewer.is_granted(VIEW, &live).unwrap());
    assert!(!viewer.is_granted(VIEW, &deleted).unwrap());
    assert_eq!(crm.granted(LEAD, "Recipe", VIEW).await, [3, 5]);
}
