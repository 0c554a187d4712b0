//! A tenant's own roles, and roles that include others.

use acl_actix::admin::{OWN_ROLES, ROLES};
use acl_actix::{Entry, Level, Permission, Recipient, Role, Scope};

use super::fixture::{Site, viewing};
use super::visitor::{BEYOND, Fields, Visitor, assert_holds, input};

const VIEW: Permission = Permission::VIEW;
const SECRET: &str = "role?name=OWN_globex";

/// Ann and Gus also hold `action`. Globex has an own role, which Bo holds there.
async fn site_with(action: &str) -> Site {
    let site = Site::start().await;
    site.put_role(site.role("ROLE_ADMIN").with_action(action))
        .await;
    let secret = viewing("OWN_globex", Level::User).with_label("Globex spies");
    site.put_role(secret.with_organization(2)).await;
    site.update("bo", |user| user.with_role_in(2, "OWN_globex"))
        .await;
    site
}

/// Sends a form that makes a role, and returns the role's name.
async fn make(visitor: &Visitor<'_>, page: &str, fields: Fields<'_>) -> String {
    let response = visitor.post(page, fields).await;
    assert_eq!(response.status(), 303, "{}", response.text());
    let location = response.header("Location").unwrap();
    location.split(['=', '&']).nth(1).unwrap().to_owned()
}

/// Sends `fields` to a role's page. It must be refused for `refusal`, or accepted if that is empty.
async fn send(site: &Site, who: &str, name: &str, fields: Fields<'_>, refusal: &str) {
    let (page, revision) = (
        format!("role?name={name}"),
        site.role(name).revision().to_string(),
    );
    let fields = [&[("do", "save"), ("revision", revision.as_str())], fields].concat();
    match refusal {
        "" => site.visitor(who).may(&page, &fields).await,
        reason => drop(site.visitor(who).may_not(&page, &fields, reason).await),
    }
}

#[tokio::test]
async fn a_tenant_makes_edits_clones_and_deletes_an_own_role_within_what_it_holds() {
    let site = site_with(OWN_ROLES).await;
    let ann = site.visitor("ann");
    let new = [("do", "own"), ("label", "Clerk"), ("name", "ROLE_CHOSEN")];
    assert_eq!(site.visitor("lena").post("roles", &new).await.status(), 403);
    ann.may_not("roles", &new[..1], "label is missing").await;
    let elsewhere = [new[0], new[1], ("organization", "2")];
    ann.may_not("roles", &elsewhere, "no such organization")
        .await;
    let name = make(&ann, "roles", &new).await;
    let clerk = Role::new(&name).with_label("Clerk").with_organization(1);
    assert!(name.starts_with("OWN_"));
    assert_eq!(site.role(&name), clerk);

    let address = format!("role?name={name}");
    let page = ann.read(&address).await;
    let shown = ["<h1>Clerk</h1>", "An own role of Acme"];
    assert_holds(&page, &shown, &["default/", "later-actions", "Default: "]);
    let offers_system = |cell: &str| {
        let options = page.split_once(&format!("name=\"{cell}\"")).unwrap().1;
        options
            .split("</select>")
            .next()
            .unwrap()
            .contains("\"system\"")
    };
    assert!(offers_system("level/Country/VIEW") && !offers_system("level/Deal/VIEW"));
    for (field, refusal) in [
        (("level/Deal/EDIT", "user"), BEYOND),
        (("action/export", "granted"), BEYOND),
        (("include", "ROLE_ROOT"), BEYOND),
        (("include", "OWN_globex"), "does not exist"),
        (("include", "OWN_nothing"), "does not exist"),
        (
            ("level/Deal/VIEW", "system"),
            "cannot have the level system",
        ),
        (("default/VIEW", "user"), "has no defaults"),
        (("include", "ROLE_OWN"), ""),
        (("level/Memo/VIEW", "organization"), ""),
    ] {
        send(&site, "ann", &name, &[field], refusal).await;
    }
    let clerk = clerk
        .with_include("ROLE_OWN")
        .with_level("Memo", VIEW, Level::Organization);
    assert_eq!(site.role(&name), clerk);

    let copy = make(&ann, &address, &[("do", "clone"), ("label", "Twin")]).await;
    assert_ne!(copy, name);
    assert_eq!(site.role(&copy), clerk.cloned_as(&copy).with_label("Twin"));
    send(&site, "ann", &copy, &[("include", &name)], "").await;
    send(&site, "ann", &name, &[("include", &copy)], "Twin").await;
    assert_holds(
        &ann.read("log").await,
        &["<small>role Twin</small>"],
        &[&copy],
    );
    send(
        &site,
        "gus",
        &copy,
        &[("do", "delete")],
        "There is no such role",
    )
    .await;
    send(&site, "ann", &copy, &[("do", "delete")], "").await;
    assert!(site.store.snapshot().unwrap().role(&copy).is_none());
}

#[tokio::test]
async fn editing_own_roles_lets_one_read_shared_roles_but_not_change_them() {
    let site = site_with(OWN_ROLES).await;
    let (ann, root) = (site.visitor("ann"), site.visitor("root"));
    let controls = ["Save role", "Delete role", "Copy as a shared role"];
    let page = "role?name=ROLE_OWN";
    assert_holds(
        &ann.read(page).await,
        &["Sales rep", " disabled>"],
        &controls,
    );
    assert_holds(&root.read(page).await, &controls, &[" disabled>"]);
    assert_holds(
        &ann.read("roles").await,
        &["New own role"],
        &["New shared role", "Import"],
    );
    for page in ["import", "entries", "recipient-names?kind=user"] {
        assert_eq!(ann.get(page).await.status(), 403, "{page}");
    }
    assert_eq!(ann.read("owner-names?kind=user").await, r#"["Acme [1]"]"#);
    ann.may_not("roles", &[("name", "ROLE_NEW")], ROLES).await;
    let changes: [Fields<'_>; 3] = [
        &[("label", "Mine")],
        &[("do", "clone"), ("name", "ROLE_NEW")],
        &[("do", "delete")],
    ];
    for change in changes {
        send(&site, "ann", "ROLE_OWN", change, ROLES).await;
        send(&site, "root", "ROLE_OWN", change, "").await;
    }
}

#[tokio::test]
async fn taking_away_the_editing_of_all_roles_leaves_no_editing_of_own_ones() {
    let site = site_with(ROLES).await;
    let page = site.visitor("root").read("role?name=ROLE_ADMIN").await;
    assert_holds(&page, &["comes with editing all roles"], &[]);
    send(&site, "root", "ROLE_ADMIN", &[("label", "Boss")], "").await;
    site.visitor("ann").read("roles").await;
    send(
        &site,
        "root",
        "ROLE_ADMIN",
        &[("action/acl_admin_roles", "")],
        "",
    )
    .await;
    assert_eq!(site.visitor("ann").get("roles").await.status(), 403);
    let own_only = [("action/acl_admin_own_roles", "granted")];
    send(&site, "root", "ROLE_ADMIN", &own_only, "").await;
    site.visitor("ann").read("roles").await;
}

#[tokio::test]
async fn no_page_shows_another_tenants_own_role() {
    let site = site_with(ROLES).await;
    let (ann, gus) = (site.visitor("ann"), site.visitor("gus"));
    let entry = Entry::grant(Recipient::role("OWN_globex"), [VIEW]);
    site.add_entry(Scope::class("Deal"), entry).await;
    ann.may("user?id=bo", &[("do", "assign"), ("unit", "13")])
        .await;
    send(
        &site,
        "gus",
        "OWN_globex",
        &[("level/Memo/VIEW", "user")],
        "",
    )
    .await;
    for page in [
        "roles",
        "export",
        "users",
        "user?id=bo",
        "entries?entity=Deal",
        "why?user=bo&permission=VIEW&entity=Deal",
        "log",
        "recipient-names?kind=role",
        "directory-names?kind=role",
        "audit-names?kind=role&q=spies",
    ] {
        assert_holds(&ann.read(page).await, &[], &["Globex", "OWN_globex"]);
        assert_holds(&gus.read(page).await, &["Globex spies"], &[]);
    }
    for page in [SECRET, "export?name=OWN_globex", "users?role=OWN_globex"] {
        let (hidden, unknown) = (
            ann.get(page).await,
            ann.get(&page.replace("globex", "nobody")).await,
        );
        assert_eq!(hidden.status(), 404, "{page}");
        assert_eq!(hidden.text().replace("globex", "nobody"), unknown.text());
        gus.read(page).await;
    }

    site.put_role(Role::new("OWN_acme").with_organization(1))
        .await;
    site.sql("INSERT INTO acl_role_includes (role_name, included_name) VALUES ('OWN_acme', 'OWN_globex')").await;
    let page = ann.read("role?name=OWN_acme").await;
    assert_holds(&page, &["count for nothing"], &["lobex"]);
    assert_holds(&ann.read("export").await, &["OWN_acme"], &["lobex"]);
}

#[tokio::test]
async fn an_import_neither_shows_nor_changes_another_tenants_own_role() {
    let site = site_with(ROLES).await;
    let (ann, before) = (site.visitor("ann"), site.role("OWN_globex"));
    let named = ("file", "roles: {OWN_globex: {label: Mine}}");
    let preview = ann.post("import", &[named]).await;
    assert_holds(preview.text(), &["created"], &["Globex"]);
    let previewed = input(preview.text(), "previewed");
    let import = [named, ("do", "import"), ("previewed", &previewed)];
    ann.may_not("import", &import, "There is no such role")
        .await;

    let every = ("file", "roles: {'*': {entities: {Memo: {VIEW: user}}}}");
    let preview = ann.post("import", &[every]).await;
    assert_holds(preview.text(), &["ROLE_LEAD"], &["OWN_globex"]);
    let previewed = input(preview.text(), "previewed");
    ann.may(
        "import",
        &[every, ("do", "import"), ("previewed", &previewed)],
    )
    .await;
    assert_eq!(site.role("OWN_globex"), before);
}

#[tokio::test]
async fn a_file_names_only_the_organizations_and_roles_that_its_importer_sees() {
    let site = site_with(ROLES).await;
    let preview = async |who: &str, file: &str| {
        let response = site.visitor(who).post("import", &[("file", file)]).await;
        (response.status(), response.text().to_owned())
    };
    for (file, foreign) in [
        ("roles: {ROLE_X: {organization: ID}}", "2"),
        (
            "roles: {ROLE_X: {organization: 1, includes: [ID]}}",
            "OWN_globex",
        ),
    ] {
        let mut alerts = Vec::new();
        for id in [foreign, "777"] {
            let (status, page) = preview("ann", &file.replace("ID", id)).await;
            assert_eq!(status, 400, "{file}");
            let alert = page.split_once("<li>").unwrap().1.split("</ul>").next();
            alerts.push(alert.unwrap().replace(id, "ID"));
        }
        assert_eq!(alerts[0], alerts[1]);
    }

    let file = "roles: {ROLE_X: {organization: 2, includes: [OWN_globex]}}";
    let previewed = input(&preview("gus", file).await.1, "previewed");
    let import = |file| [("file", file), ("do", "import"), ("previewed", &previewed)];
    let (gus, other) = (site.visitor("gus"), file.replace("OWN_globex", "ROLE_ROOT"));
    gus.may_not("import", &import(&other), "since the preview")
        .await;
    gus.may("import", &import(file)).await;
    let expected = Role::new("ROLE_X").with_organization(2);
    assert_eq!(site.role("ROLE_X"), expected.with_include("OWN_globex"));
}

#[tokio::test]
async fn a_role_shows_what_it_includes_and_where_each_level_comes_from() {
    let site = site_with(OWN_ROLES).await;
    let base = Role::new("ROLE_BASE")
        .with_label("Base")
        .with_action("export");
    site.put_role(
        base.with_include("ROLE_DIVISION")
            .with_level("Memo", VIEW, Level::User),
    )
    .await;
    let top = Role::new("ROLE_TOP").with_level("Memo", VIEW, Level::Division);
    site.put_role(top.clone()).await;
    send(&site, "root", "ROLE_TOP", &[("include", "ROLE_BASE")], "").await;
    send(
        &site,
        "root",
        "ROLE_DIVISION",
        &[("include", "ROLE_TOP")],
        "cycle",
    )
    .await;
    send(
        &site,
        "root",
        "ROLE_TOP",
        &[("include", "OWN_globex")],
        "shared role cannot",
    )
    .await;

    let page = site.visitor("root").read("role?name=ROLE_TOP").await;
    let shown = [
        r#"Division, from <a href="role?name=ROLE_DIVISION">Sales manager"#,
        "from Base</span>",
        r#"value="ROLE_BASE" checked"#,
    ];
    assert_holds(
        &page,
        &shown,
        &[
            "User, from",
            r#"value="ROLE_DIVISION" checked"#,
            "OWN_globex",
        ],
    );
    assert_eq!(page.matches(", from <a").count(), 1);

    // A form of the release knows nothing of includes.
    send(&site, "root", "ROLE_TOP", &[("label", "Top")], "").await;
    let top = top.with_label("Top");
    assert_eq!(site.role("ROLE_TOP"), top.clone().with_include("ROLE_BASE"));
    send(&site, "root", "ROLE_TOP", &[("included", "ROLE_BASE")], "").await;
    assert_eq!(site.role("ROLE_TOP"), top);
}

#[tokio::test]
async fn a_global_administrator_finds_whose_each_of_50_000_roles_is() {
    let site = site_with(OWN_ROLES).await;
    site.sql(
        "INSERT INTO acl_organizations (id, name) SELECT n, 'Tenant ' || n FROM generate_series(100, 10099) n;
         INSERT INTO acl_roles (name, label, organization_id)
         SELECT 'OWN_' || n, 'A clerk', 100 + n / 5 FROM generate_series(0, 49999) n",
    )
    .await;
    let root = site.visitor("root");
    let first = [
        "1–50 of 50,006",
        "Superuser",
        "All organizations",
        ">Globex</td>",
    ];
    assert_holds(&root.read("roles").await, &first, &[]);
    let one = root.read("roles?organization=Tenant+777").await;
    assert_holds(&one, &["1–5 of 5", ">Tenant 777</td>"], &["Superuser"]);
    assert_holds(
        &root.read(SECRET).await,
        &["An own role of Globex"],
        &["A clerk"],
    );
    let suggested = root.read("recipient-names?kind=role&q=spies").await;
    assert_holds(&suggested, &["Globex spies (Globex)"], &[]);
    for page in ["users", "user?id=bo", "role?name=ROLE_OWN"] {
        assert_holds(&root.read(page).await, &[], &["A clerk"]);
    }
    assert_holds(
        &site.visitor("ann").read("roles").await,
        &["1–5 of 5"],
        &["Tenant"],
    );
    let new = [("do", "own"), ("label", "Gift"), ("organization", "Globex")];
    let name = make(&root, "roles", &new).await;
    assert_eq!(site.role(&name).organization(), Some(&2.into()));
}
