//! Organizations, units and users.

use acl_actix::Role;

use super::fixture::{ODD_ID, ODD_NAME, Site};
use super::visitor::{address, assert_holds, assign, give, join, move_below};

#[tokio::test]
async fn an_organization_is_built_and_taken_down() {
    let site = Site::start().await;
    let root = site.visitor("root");
    root.may("organizations", &[("id", "3"), ("name", "Initech")])
        .await;
    root.may(
        "units?organization=Initech",
        &[("id", "30"), ("name", "Top")],
    )
    .await;
    root.may(
        "units?organization=3",
        &[("id", "31"), ("name", "Below"), ("parent", "Top [30]")],
    )
    .await;
    root.may(
        "users",
        &[
            ("id", "pete"),
            ("name", "Pete"),
            ("organization", "initech"),
        ],
    )
    .await;
    root.may("user?id=pete", &assign("below")).await;
    assert_eq!(site.user("pete").units(), [31.into()]);
    assert_holds(
        &root.read("units?organization=3").await,
        &["data-depth=\"1\"><a href=\"unit?id=31\">Below"],
        &["Oslo"],
    );

    root.may_not("unit?id=30", &move_below("31"), "cycle").await;
    root.may_not("unit?id=30", &move_below("10"), "same organization")
        .await;
    root.may_not("user?id=pete", &assign("10"), "no member")
        .await;
    root.may_not("user?id=pete", &give("ROLE_NONE"), "no such role")
        .await;
    root.may_not("unit?id=30", &[("do", "delete")], "below it")
        .await;
    root.may_not(
        "organization?id=3",
        &[("do", "delete")],
        "still has the unit",
    )
    .await;
    let refused = root
        .may_not(
            "users",
            &[("id", "pete"), ("name", "Typed with care")],
            "cannot be used",
        )
        .await;
    assert_holds(&refused, &["value=\"Typed with care\""], &[]);
    root.may_not("users", &[("id", "nul"), ("name", "a\0b")], "NUL")
        .await;
    root.may_not(
        "users",
        &[("id", " "), ("name", "Blank")],
        "The id is missing",
    )
    .await;
    root.may("unit?id=31", &[("do", "rename"), ("name", "Top")])
        .await;
    root.may_not("user?id=pete", &assign("Top"), "more than one unit")
        .await;

    root.may("unit?id=31", &move_below("")).await;
    for page in [
        "unit?id=30",
        "unit?id=31",
        "organization?id=3",
        "user?id=pete",
    ] {
        root.may(page, &[("do", "delete")]).await;
        assert_eq!(root.get(page).await.status(), 404);
    }
}

#[tokio::test]
async fn two_administrators_of_one_user_lose_none_of_each_others_roles() {
    let site = Site::start().await;
    site.visitor("ann")
        .may("user?id=olaf", &give("ROLE_OWN"))
        .await;
    site.visitor("lena")
        .may("user?id=olaf", &give("ROLE_DIVISION"))
        .await;
    assert_eq!(site.user("olaf").roles(), ["ROLE_DIVISION", "ROLE_OWN"]);
}

#[tokio::test]
async fn odd_ids_work_and_names_stay_text() {
    let site = Site::start().await;
    let root = site.visitor("root");
    let new = [("id", ODD_ID), ("name", ODD_NAME)];
    let [user, unit, organization] =
        ["user", "unit", "organization"].map(|page| address(page, &[("id", ODD_ID)]));
    let within = |page| address(page, &[("organization", ODD_ID)]);
    site.put_role(Role::new(ODD_ID).with_label(ODD_NAME)).await;
    root.may("organizations", &new).await;
    root.may(&within("units"), &new).await;
    root.may(&user, &join(ODD_ID)).await;
    root.may(&user, &assign(ODD_ID)).await;
    root.may(&user, &give(ODD_ID)).await;

    let role = address("role", &[("name", ODD_ID)]);
    let why = address("why", &[("user", ODD_ID), ("action", "export")]);
    let search = address("users", &[("q", ODD_NAME)]);
    for page in [
        &user,
        &unit,
        &organization,
        &role,
        &why,
        &search,
        &within("units"),
        "organizations",
        "roles",
        "log",
    ] {
        assert_holds(
            &root.read(page).await,
            &["&#60;b&#62;O&#39;Neil&#60;/b&#62;"],
            &["<b>", ODD_ID],
        );
    }
    assert_holds(
        &root.read("users").await,
        &[&format!("href=\"{user}\"")],
        &[],
    );
}

#[tokio::test]
async fn long_lists_are_paged_and_searched() {
    let site = Site::start().await;
    site.sql(
        "INSERT INTO acl_organizations (id, name) SELECT n, 'Branch ' || n FROM generate_series(100, 219) n;
         INSERT INTO acl_units SELECT n, 'Branch ' || n, 1, nullif(n - 1, 99) FROM generate_series(100, 219) n;
         INSERT INTO acl_users (id, name) SELECT n, 'Branch ' || n FROM generate_series(100, 219) n;
         INSERT INTO acl_user_organizations SELECT n, 1 FROM generate_series(100, 219) n;",
    )
    .await;
    for (who, list) in [
        ("ann", "users"),
        ("ann", "units"),
        ("root", "organizations"),
    ] {
        let visitor = site.visitor(who);
        let second = visitor.read(&format!("{list}?q=bRANCH&page=2")).await;
        let next = format!("href=\"{list}?q=bRANCH&#38;page=3\"");
        assert_holds(
            &second,
            &["51–100 of 120", "Branch 150</a>", &next],
            &["Branch 149</a>", "Branch 200</a>"],
        );
        assert_holds(
            &visitor.read(&format!("{list}?q=217")).await,
            &["1–1 of 1"],
            &["Next"],
        );
        assert_holds(
            &visitor.read(&format!("{list}?page=4294967295")).await,
            &["Nothing to show"],
            &[],
        );
        for page in ["0", "x", "-1"] {
            assert_eq!(
                visitor.get(&format!("{list}?page={page}")).await.status(),
                400
            );
        }
    }
    let ann = site.visitor("ann");
    assert_holds(
        &ann.read("users?unit=Oslo").await,
        &["Olaf", "1–2 of 2"],
        &[],
    );
    assert_holds(
        &ann.read("users?unit=12&role=ROLE_OWN").await,
        &[">Bo<"],
        &["Olaf"],
    );
    assert_eq!(
        ann.get("directory-names?kind=unit&q=osl").await.json(),
        serde_json::json!(["Oslo [12]"])
    );
}

#[tokio::test]
async fn a_cycle_in_stored_units_is_shown_and_gives_no_reach() {
    let site = Site::start().await;
    site.sql("UPDATE acl_units SET parent_id = '12' WHERE id = '10'")
        .await;
    assert_holds(
        &site.visitor("ann").read("units").await,
        &["1–4 of 4"],
        &["data-depth=\"1\""],
    );
    site.visitor("lena")
        .may_not("user?id=olaf", &give("ROLE_DIVISION"), "does not reach")
        .await;
    site.visitor("ann").may("unit?id=10", &move_below("")).await;
    site.visitor("lena")
        .may("user?id=olaf", &give("ROLE_DIVISION"))
        .await;
}
