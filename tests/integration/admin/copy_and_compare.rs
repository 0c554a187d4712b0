//! A tenant copies a shared role as its own, and two roles are compared by what they come to.

use acl_actix::admin::OWN_ROLES;
use acl_actix::{Catalog, Expr, Level, Operator, Permission, Role, Rule};

use super::fixture::{Site, viewing};
use super::visitor::{BEYOND, address, assert_holds};

const VIEW: Permission = Permission::VIEW;

async fn let_ann_edit_own_roles(site: &Site) {
    site.put_role(site.role("ROLE_ADMIN").with_action(OWN_ROLES))
        .await;
}

fn labelled(site: &Site, label: &str) -> Role {
    let snapshot = site.store.snapshot().unwrap();
    let mut roles = snapshot.roles();
    roles.find(|role| role.label() == label).unwrap().clone()
}

fn comparing(left: &str, right: &str) -> String {
    address("compare", &[("left", left), ("right", right)])
}

#[tokio::test]
async fn a_shared_role_is_copied_as_an_own_role_within_what_its_author_holds() {
    let site = Site::start().await;
    let_ann_edit_own_roles(&site).await;
    let (ann, root) = (site.visitor("ann"), site.visitor("root"));
    let model = viewing("ROLE_MODEL", Level::Division).with_default(VIEW, Level::User);
    site.put_role(model.with_include("ROLE_OWN")).await;
    let copy = |label| vec![("do", "clone"), ("as", "own"), ("label", label)];
    let of = |organization, label| [copy(label), vec![("organization", organization)]].concat();

    ann.may("role?name=ROLE_MODEL", &copy("Ours")).await;
    let ours = labelled(&site, "Ours");
    assert_eq!(ours.organization(), Some(&1.into()));
    assert_eq!(ours.level("Budget", VIEW), Some(Level::BusinessUnit));
    assert_eq!(ours.field_level("Deal", "cost", VIEW), Some(Level::None));
    let compared = ann.read(&comparing("ROLE_MODEL", ours.name())).await;
    assert_holds(&compared, &["These roles give the same"], &["<table"]);

    ann.may_not("role?name=ROLE_ROOT", &copy("Boss"), BEYOND)
        .await;
    ann.may_not("role?name=ROLE_OWN", &copy(" "), "label is missing")
        .await;
    ann.may_not(
        "role?name=ROLE_OWN",
        &of("2", "Theirs"),
        "no such organization",
    )
    .await;

    root.may("role?name=ROLE_ROOT", &of("Globex", "Globex boss"))
        .await;
    let boss = labelled(&site, "Globex boss");
    assert_eq!(boss.level("Deal", VIEW), Some(Level::Organization));
    assert_eq!(boss.level("Country", VIEW), Some(Level::System));
    assert!(boss.grants_action("export"));
    for page in [
        comparing("ROLE_OWN", boss.name()),
        comparing("ROLE_NONE", ""),
    ] {
        let response = ann.get(&page).await;
        assert_eq!(response.status(), 404);
        assert_holds(response.text(), &["There is no such role"], &["Globex"]);
    }
    assert_holds(&ann.read("compare").await, &["Ours"], &["Globex"]);
    assert_eq!(site.visitor("lena").get("compare").await.status(), 403);
}

#[tokio::test]
async fn a_comparison_counts_includes_and_rules_and_hides_what_is_the_same() {
    let first = Expr::compare("id", Operator::Equal, 1);
    let rule = Rule::or("the first memo", VIEW, first).for_entity("Memo");
    let site = Site::declaring(Catalog::builder().rule(rule.for_roles(["ROLE_LEAD"]))).await;
    let senior = Role::new("ROLE_SENIOR").with_label("Senior");
    site.put_role(senior.with_include("ROLE_DIVISION").with_action("export"))
        .await;
    let root = site.visitor("root");
    let page = comparing("ROLE_SENIOR", "ROLE_LEAD");
    assert_holds(
        &root.read(&page).await,
        &[
            "Export deals",
            "Manage users",
            "View on Memo",
            "Widened by the rule “the first memo”",
        ],
        &["View on Deal", "Edit on"],
    );
    assert_holds(
        &root.read(&format!("{page}&all=yes")).await,
        &[
            "Division from Sales manager, included in Senior",
            "Edit on Deal",
            "differs",
        ],
        &[],
    );
}
