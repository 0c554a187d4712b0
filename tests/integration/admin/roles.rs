//! The role page, import and export, and class entries.

use acl_actix::{Level, Permission, Role, Subject};

use super::fixture::Site;
use super::visitor::{address, assert_holds, input};

const VIEW: Permission = Permission::VIEW;
const PAGE: &str = "role?name=ROLE_OWN";

/// The texts of a cell's options, the selected one in brackets.
fn options(page: &str, name: &str) -> String {
    let (_, rest) = page
        .split_once(&format!("<select name=\"{name}\""))
        .unwrap();
    let options = rest
        .split("</select>")
        .next()
        .unwrap()
        .split("<option ")
        .skip(1)
        .map(|option| {
            let (attributes, text) = option.split("</").next().unwrap().split_once('>').unwrap();
            if attributes.ends_with("selected") {
                format!("[{text}]")
            } else {
                text.to_owned()
            }
        });
    options.collect::<Vec<_>>().join(", ")
}

/// A submission of the loaded `page` with `changes`.
fn saving(page: &str, changes: &[(&'static str, &str)]) -> Vec<(&'static str, String)> {
    let (_, form) = page.split_once("id=\"role\"").unwrap();
    let hidden = ["do", "revision", "start"].map(|name| (name, input(form, name)));
    hidden
        .into_iter()
        .chain(
            changes
                .iter()
                .map(|(name, value)| (*name, (*value).to_owned())),
        )
        .collect()
}

fn borrowed<'a>(fields: &'a [(&'static str, String)]) -> Vec<(&'a str, &'a str)> {
    fields
        .iter()
        .map(|(name, value)| (*name, value.as_str()))
        .collect()
}

#[tokio::test]
async fn a_cell_offers_its_ownerships_levels_and_tells_set_from_inherited() {
    let site = Site::start().await;
    site.put_role(site.role("ROLE_OWN").with_default(VIEW, Level::User))
        .await;
    let page = site.visitor("root").read(PAGE).await;
    let cells = [
        (
            "level/Deal/VIEW",
            "Default: User, None, [User], Business unit, Division, Organization, System",
        ),
        (
            "level/Memo/VIEW",
            "[Default: User], None, User, Business unit, Division, Organization, System",
        ),
        (
            "level/Budget/VIEW",
            "[Raised: Business unit], None, Business unit, Division, Organization, System",
        ),
        (
            "field/Budget/id/VIEW",
            "[As the record], None, Business unit, Division, Organization, System",
        ),
        ("level/Country/VIEW", "[Raised: System], None, System"),
        ("level/Country/EDIT", "[Default: None], None, System"),
        (
            "field/Deal/cost/VIEW",
            "As the record, [None], User, Business unit, Division, Organization, System",
        ),
    ];
    for (name, expected) in cells {
        assert_eq!(options(&page, name), expected);
    }
    assert_holds(
        &page,
        &[">Finance</th>", "Export deals"],
        &["level/Country/DELETE", "field/Deal/cost/DELETE"],
    );
}

#[tokio::test]
async fn saving_writes_what_was_changed_and_keeps_the_rest() {
    let site = Site::start().await;
    site.sql("INSERT INTO acl_role_levels VALUES ('ROLE_OWN', 'Gone', '', 'VIEW', 'user')")
        .await;
    let root = site.visitor("root");
    let page = root.read(PAGE).await;
    assert_holds(&page, &["count for nothing", "Gone"], &[]);

    for (level, reason) in [
        ("user", "not allowed with the ownership type"),
        ("wide", "wide"),
    ] {
        root.may_not(
            PAGE,
            &borrowed(&saving(&page, &[("level/Budget/VIEW", level)])),
            reason,
        )
        .await;
    }
    let changes = [
        ("label", "Seller"),
        ("default/EDIT", "user"),
        ("level/Deal/VIEW", "division"),
        ("field/Deal/cost/VIEW", ""),
        ("field/Deal/cost/CREATE", "user"),
        ("field/Deal/cost/EDIT", "none"),
        ("action/export", "granted"),
    ];
    root.may(PAGE, &borrowed(&saving(&page, &changes))).await;
    let expected = Role::new("ROLE_OWN")
        .with_label("Seller")
        .with_default(Permission::EDIT, Level::User)
        .with_level("Deal", VIEW, Level::Division)
        .with_level("Gone", VIEW, Level::User)
        .with_field_level("Deal", "cost", Permission::CREATE, Level::User)
        .with_field_level("Deal", "cost", Permission::EDIT, Level::None);
    assert_eq!(
        site.role("ROLE_OWN"),
        expected.clone().with_action("export")
    );

    root.may(
        PAGE,
        &borrowed(&saving(&root.read(PAGE).await, &[("action/export", "")])),
    )
    .await;
    assert_eq!(site.role("ROLE_OWN"), expected);
    root.may(
        PAGE,
        &borrowed(&saving(
            &root.read(PAGE).await,
            &[("later-actions", "granted")],
        )),
    )
    .await;
    let role = site.role("ROLE_OWN");
    assert!(
        role.grants_action("added_later")
            && !role.grants_action("export")
            && !role.grants_action("acl_admin_roles")
    );
}

#[tokio::test]
async fn the_second_of_two_who_save_one_role_overwrites_nothing() {
    let site = Site::start().await;
    let root = site.visitor("root");
    let page = root.read(PAGE).await;
    root.may(
        PAGE,
        &borrowed(&saving(&page, &[("level/Deal/VIEW", "division")])),
    )
    .await;

    let second = saving(
        &page,
        &[("level/Deal/VIEW", "user"), ("level/Deal/EDIT", "user")],
    );
    let merged = root
        .may_not(
            PAGE,
            &borrowed(&second),
            "Someone else has changed this role",
        )
        .await;
    assert_holds(&options(&merged, "level/Deal/VIEW"), &["[Division]"], &[]);
    assert_holds(&options(&merged, "level/Deal/EDIT"), &["[User]"], &[]);
    root.may_not(
        PAGE,
        &[("do", "delete"), ("revision", &input(&page, "revision"))],
        "Someone else",
    )
    .await;

    root.may(
        PAGE,
        &borrowed(&saving(
            &merged,
            &[("level/Deal/VIEW", "division"), ("level/Deal/EDIT", "user")],
        )),
    )
    .await;
    let levels =
        [VIEW, Permission::EDIT].map(|permission| site.role("ROLE_OWN").level("Deal", permission));
    assert_eq!(levels, [Some(Level::Division), Some(Level::User)]);
}

#[tokio::test]
async fn a_role_is_created_cloned_exported_deleted_and_imported() {
    let site = Site::start().await;
    let root = site.visitor("root");
    root.may("roles", &[("name", "ROLE_NEW")]).await;
    assert_eq!(site.role("ROLE_NEW"), Role::new("ROLE_NEW"));
    root.may_not("roles", &[("name", "ROLE_ADMIN")], "exists already")
        .await;
    root.may_not(
        PAGE,
        &[("do", "clone"), ("name", "ROLE_ADMIN")],
        "exists already",
    )
    .await;
    root.may(
        "role?name=ROLE_ADMIN",
        &[("do", "clone"), ("name", "ROLE_COPY"), ("label", "Copy")],
    )
    .await;
    let copy = site.role("ROLE_COPY");
    assert_eq!(
        copy,
        site.role("ROLE_ADMIN")
            .cloned_as("ROLE_COPY")
            .with_label("Copy")
    );

    assert_holds(&root.read("export").await, &["ROLE_COPY", "ROLE_OWN"], &[]);
    let file = root.read("export?name=ROLE_COPY").await;
    assert_holds(&file, &[], &["ROLE_OWN"]);
    root.may(
        "role?name=ROLE_COPY",
        &[("do", "delete"), ("revision", &copy.revision().to_string())],
    )
    .await;
    let preview = root
        .post("import", &[("do", "preview"), ("file", &file)])
        .await;
    assert_holds(
        preview.text(),
        &[
            "default for VIEW",
            "raised to system on the unowned Country",
        ],
        &[],
    );
    assert!(site.store.snapshot().unwrap().role("ROLE_COPY").is_none());

    let previewed = input(preview.text(), "previewed");
    let other = file.replace("organization", "system");
    root.may_not(
        "import",
        &[
            ("do", "import"),
            ("file", &other),
            ("previewed", &previewed),
        ],
        "since the preview",
    )
    .await;
    root.may(
        "import",
        &[("do", "import"), ("file", &file), ("previewed", &previewed)],
    )
    .await;
    assert_eq!(site.role("ROLE_COPY"), copy);

    let faulty = "roles:\n  ROLE_X:\n    entities: {Dael: {VIEW: user}}";
    let refused = root
        .may_not(
            "import",
            &[("do", "import"), ("file", faulty)],
            "the file:3",
        )
        .await;
    assert_holds(&refused, &[faulty], &[]);
}

#[tokio::test]
async fn class_entries_are_added_reordered_and_removed() {
    let site = Site::start().await;
    let (root, page) = (site.visitor("root"), "entries?entity=Deal");
    let sue_views = || {
        site.store
            .snapshot()
            .unwrap()
            .viewer("sue", 1)
            .unwrap()
            .is_granted(VIEW, Subject::entity("Deal"))
            .unwrap()
    };
    let add = |effect| {
        [
            ("do", "add"),
            ("effect", effect),
            ("kind", "unit"),
            ("recipient", "Support"),
            ("permission", "VIEW"),
        ]
    };
    assert!(!sue_views());
    root.may_not(page, &add("grant")[..4], "at least one permission")
        .await;
    root.may(page, &add("grant")).await;
    root.may(page, &add("deny")).await;
    assert!(sue_views());

    let listed = root.read(page).await;
    let (first, second) = (
        input(&listed, "entry"),
        input(listed.split_once("value=\"remove\"").unwrap().1, "entry"),
    );
    root.may(
        page,
        &[("do", "raise"), ("entry", &second), ("previous", &first)],
    )
    .await;
    assert!(!sue_views());
    root.may(page, &[("do", "remove"), ("entry", &second)])
        .await;
    assert!(sue_views());
    assert_eq!(root.get("entries?entity=Budget").await.status(), 404);
}

#[tokio::test]
async fn a_role_of_any_name_shows_what_counts_for_nothing_in_it_alone() {
    let site = Site::start().await;
    let long = "R".repeat(130);
    let names = [
        r"App\Sales".to_owned(),
        format!("{long}1"),
        format!("{long}2"),
    ];
    for (at, name) in names.iter().enumerate() {
        site.put_role(Role::new(name)).await;
        let level = format!(
            "INSERT INTO acl_role_levels VALUES ('{name}', 'Gone{at}', '', 'VIEW', 'user')"
        );
        site.sql(&level).await;
    }
    for (at, name) in names.iter().enumerate() {
        let page = address("role", &[("name", name)]);
        let page = site.visitor("root").read(&page).await;
        let (own, other) = (format!("Gone{at}"), format!("Gone{}", (at + 1) % 3));
        assert_holds(&page, &["count for nothing", &own], &[&other]);
    }
}

#[tokio::test]
async fn an_import_unsets_what_it_leaves_out_of_a_named_entity_and_the_page_says_so() {
    let site = Site::start().await;
    let root = site.visitor("root");
    let kept = Role::new("ROLE_SALES").with_level("Memo", VIEW, Level::User);
    site.put_role(
        kept.clone()
            .with_level("Deal", Permission::EDIT, Level::User),
    )
    .await;
    let file = (
        "file",
        "roles: {ROLE_SALES: {entities: {Deal: {VIEW: organization}}}}",
    );
    let preview = root.post("import", &[file]).await;
    assert_holds(
        preview.text(),
        &["its other permissions are unset", "EDIT on Deal"],
        &["on Memo"],
    );

    let previewed = input(preview.text(), "previewed");
    root.may(
        "import",
        &[file, ("do", "import"), ("previewed", &previewed)],
    )
    .await;
    assert_eq!(
        site.role("ROLE_SALES"),
        kept.with_level("Deal", VIEW, Level::Organization)
    );
}
