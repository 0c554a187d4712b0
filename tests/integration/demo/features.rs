//! Writes, rules, shares and the reset, through the JSON API.

use serde_json::{Value, json};

use super::running::Demo;

const NO_BODY: Value = Value::Null;

#[tokio::test]
async fn creating_reassigning_and_deleting_stay_within_the_levels() {
    let demo = Demo::start().await;
    let create = async |owner: &str| {
        demo.status(
            "mary",
            "POST /api/accounts",
            json!({"name": "Kelp", "owner_id": owner}),
        )
        .await
    };
    assert_eq!(
        [create("mike").await, create("nobody").await],
        [403, 403],
        "outside her units"
    );
    assert_eq!(create("robert").await, 201);
    let own = demo
        .by("mary", 2, "POST /api/accounts")
        .json(&json!({"name": "Lark"}))
        .send()
        .await;
    assert_eq!(own.header("Location"), Some("/api/accounts/12"));
    assert_eq!(
        (&own.json()["owner_id"], &own.json()["organization_id"]),
        (&json!("mary"), &json!(2))
    );

    let owners = demo.read("mary", "/api/accounts/12/owners").await;
    let owners: Vec<_> = owners["items"]
        .as_array()
        .unwrap()
        .iter()
        .map(|owner| &owner["id"])
        .collect();
    assert_eq!(owners, ["john", "mary", "mike", "robert"]);
    assert_eq!(
        demo.status("mary", "PUT /api/accounts/12", json!({"owner_id": "mark"}))
            .await,
        403
    );
    assert!(demo.listed("mike", "/api/search?q=lark").await.is_empty());
    assert_eq!(
        demo.status("mary", "PUT /api/accounts/12", json!({"owner_id": "mike"}))
            .await,
        200
    );
    assert_eq!(demo.listed("mike", "/api/search?q=lark").await, [12]);

    assert_eq!(
        demo.status("mary", "DELETE /api/accounts/12", NO_BODY)
            .await,
        403
    );
    assert_eq!(
        demo.status("mike", "DELETE /api/accounts/12", NO_BODY)
            .await,
        204
    );
    assert_eq!(
        demo.status("mike", "GET /api/accounts/12", NO_BODY).await,
        404
    );
}

#[tokio::test]
async fn a_write_that_hides_the_account_from_its_writer_succeeds_and_shows_nothing() {
    let demo = Demo::start().await;
    let narrow = json!({"entity": "Account", "permission": "VIEW", "level": "user"});
    assert_eq!(
        demo.status("mary", "PUT /api/roles/ROLE_SALES/levels", narrow.clone())
            .await,
        403
    );
    assert_eq!(
        demo.status("admin", "PUT /api/roles/ROLE_SALES/levels", narrow)
            .await,
        204
    );
    let answer = demo
        .by("john", 2, "PUT /api/accounts/5")
        .json(&json!({"owner_id": "mike"}))
        .send()
        .await;
    assert_eq!((answer.status(), answer.json()), (200, json!({"id": 5})));
    assert_eq!(demo.listed("mike", "/api/accounts").await, [3, 5]);
}

#[tokio::test]
async fn a_level_is_previewed_for_administrators_and_not_written() {
    let demo = Demo::start().await;
    let line = "POST /api/roles/ROLE_SALES/levels/preview";
    let wide = json!({"entity": "Account", "permission": "VIEW", "level": "organization"});
    let before = demo.listed("robert", "/api/accounts").await;
    let mut tries = 0..5;
    let answer = loop {
        let answer = demo.by("admin", 2, line).json(&wide).send().await;
        // On a busy machine, the route's time limit may have cut the counting short.
        let is_cut = ["uncounted", "unexamined"].map(|it| answer.text().contains(it));
        if is_cut == [false; 2] || tries.next().is_none() {
            break answer;
        }
    };
    assert_eq!(answer.status(), 200, "{}", answer.text());
    let preview = answer.json();
    let of_robert = preview["effects"].as_array().unwrap().iter().find(|it| {
        let (users, target) = (it["holders"]["users"]["users"].as_array(), &it["target"]);
        users.is_some_and(|users| users.contains(&json!("robert")))
            && target["permission"]
                == json!({"entity": "Account", "permission": "VIEW", "field": null})
    });
    let gained = &of_robert.expect("an effect on Robert")["gained"]["counted"]["count"];
    assert_eq!(demo.listed("robert", "/api/accounts").await, before);

    assert_eq!(demo.status("mary", line, wide.clone()).await, 403);
    let missing = line.replace("SALES", "NONE");
    assert_eq!(demo.status("admin", &missing, wide.clone()).await, 404);

    demo.status("admin", "PUT /api/roles/ROLE_SALES/levels", wide)
        .await;
    let after = demo.listed("robert", "/api/accounts").await;
    assert_eq!(*gained, after.len() - before.len());
}

#[tokio::test]
async fn each_ownership_type_and_rule_filters_its_records() {
    let demo = Demo::start().await;
    for (path, of_mary, of_mike) in [
        ("/api/deals", &[3, 4, 5, 6, 7][..], &[3, 6][..]),
        ("/api/folders", &[2, 3], &[2, 3]),
        ("/api/products", &[1, 2, 3], &[1, 2, 3]),
        ("/api/comments", &[2, 3, 4], &[2]),
        ("/api/documents", &[2, 3, 4], &[4]),
    ] {
        assert_eq!(demo.listed("mary", path).await, of_mary, "{path}");
        assert_eq!(demo.listed("mike", path).await, of_mike, "{path}");
    }
    let deal = |unit| json!({"name": "Spares", "amount": 5, "unit_id": unit});
    for (line, body, expected) in [
        ("GET /api/comments/2", NO_BODY, 200),
        ("GET /api/comments/3", NO_BODY, 403),
        (
            "POST /api/accounts/5/comments",
            json!({"text": "Called."}),
            201,
        ),
        (
            "POST /api/accounts/4/comments",
            json!({"text": "Called."}),
            403,
        ),
        ("GET /api/deals/4", NO_BODY, 403),
        ("POST /api/accounts/3/deals", deal("child_unit"), 201),
        ("POST /api/accounts/3/deals", deal("second_unit"), 403),
        ("PUT /api/deals/3", json!({"stage": "won"}), 200),
        ("PUT /api/deals/3", json!({"stage": "open"}), 403),
        ("GET /api/deals/3", NO_BODY, 200),
    ] {
        assert_eq!(demo.status("mike", line, body).await, expected, "{line}");
    }
}

#[tokio::test]
async fn a_hidden_credit_limit_is_neither_shown_nor_matched() {
    let demo = Demo::start().await;
    let with_limit = async |user, path| demo.read(user, path).await.to_string().contains("80000");
    for path in ["/api/accounts", "/api/accounts/3", "/api/grids/accounts"] {
        let seen = [
            with_limit("mike", path).await,
            with_limit("mary", path).await,
            with_limit("john", path).await,
        ];
        assert_eq!(seen, [true, true, false], "{path}");
    }
    let large = "/api/grids/accounts?filter%5Bcredit_limit%5D%5Bgt%5D=70000";
    assert_eq!(demo.listed("mary", large).await, [3]);
    assert!(demo.listed("john", large).await.is_empty());
    assert_eq!(
        demo.status("mary", "PUT /api/accounts/6", json!({"credit_limit": 7}))
            .await,
        200
    );
    assert_eq!(
        demo.read("mary", "/api/accounts/6").await["credit_limit"],
        7
    );
}

#[tokio::test]
async fn an_edit_confirms_no_guess_at_a_hidden_credit_limit() {
    let demo = Demo::start().await;
    let share = json!({"recipient": {"user": "mike"}, "permissions": ["VIEW", "EDIT"]});
    assert_eq!(
        demo.status("mark", "POST /api/accounts/10/shares", share)
            .await,
        204
    );
    let right =
        json!({"credit_limit": demo.read("mark", "/api/accounts/10").await["credit_limit"]});
    for (user, change, status) in [
        ("mike", json!({"credit_limit": 1}), 403),
        ("mike", right.clone(), 403),
        ("mike", json!({"city": "Bodø"}), 200),
        ("mark", right, 200),
    ] {
        assert_eq!(
            demo.status(user, "PUT /api/accounts/10", change).await,
            status
        );
    }
}

#[tokio::test]
async fn shares_open_an_account_or_a_folders_documents_until_revoked() {
    let demo = Demo::start().await;
    let mike = json!({"user": "mike"});
    let share = json!({"recipient": mike, "permissions": ["VIEW"], "days": 7});
    for (sharer, shares, opened) in [
        ("mark", "accounts/10", "accounts/10"),
        ("mary", "folders/2", "documents/3"),
    ] {
        let (shares, opened) = (
            format!("/api/{shares}/shares"),
            format!("GET /api/{opened}"),
        );
        assert_eq!(
            demo.status("john", &format!("POST {shares}"), share.clone())
                .await,
            403
        );
        assert_eq!(demo.status("mike", &opened, NO_BODY).await, 403);
        assert_eq!(
            demo.status(sharer, &format!("POST {shares}"), share.clone())
                .await,
            204
        );
        assert_eq!(demo.read(sharer, &shares).await[0]["recipient"], mike);
        assert_eq!(demo.status("mike", &opened, NO_BODY).await, 200);
        assert_eq!(
            demo.status("mike", &format!("DELETE {shares}"), mike.clone())
                .await,
            403
        );
        assert_eq!(
            demo.status(sharer, &format!("DELETE {shares}"), mike.clone())
                .await,
            204
        );
        assert_eq!(demo.status("mike", &opened, NO_BODY).await, 403);
    }
    for folder in [2, 3] {
        let line = format!("POST /api/folders/{folder}/documents");
        assert_eq!(
            demo.status("john", &line, json!({"name": "Draft"})).await,
            201
        );
    }
    assert_eq!(
        demo.listed("mike", "/api/documents").await,
        [4, 6],
        "only the price lists are open"
    );
}

#[tokio::test]
async fn only_an_administrator_learns_who_can_and_why() {
    let demo = Demo::start().await;
    let holders = demo
        .read("admin", "/api/accounts/4/who-can?permission=VIEW")
        .await;
    let holders: Vec<_> = holders["items"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| &it["user"])
        .collect();
    assert_eq!(holders, ["admin", "mary", "robert"]);
    for question in ["who-can?permission=VIEW", "why?user=mike&permission=VIEW"] {
        for (user, id) in [("mary", 4), ("admin", 1)] {
            let line = format!("GET /api/accounts/{id}/{question}");
            assert_eq!(
                demo.status(user, &line, NO_BODY).await,
                403,
                "{user} {line}"
            );
        }
    }
}

#[tokio::test]
async fn a_reset_undoes_every_kind_of_change() {
    let demo = Demo::start().await;
    let everything = async || {
        let mut answers = Vec::new();
        for user in ["mike", "mary", "admin"] {
            for path in ["accounts", "comments", "deals", "documents", "me"] {
                answers.push(demo.read(user, &format!("/api/{path}")).await);
            }
        }
        answers
    };
    let before = everything().await;
    let share = json!({"recipient": {"user": "mike"}, "permissions": ["VIEW"]});
    let level = json!({"entity": "Deal", "permission": "VIEW", "level": "organization"});
    for (line, body) in [
        ("POST /api/accounts", json!({"name": "Kelp"})),
        ("DELETE /api/accounts/3", NO_BODY),
        ("POST /api/accounts/10/shares", share),
        ("PUT /api/roles/ROLE_SALES/levels", level),
    ] {
        assert!(demo.status("admin", line, body).await < 300, "{line}");
    }
    let db = demo.database.client().await;
    let directory = "INSERT INTO acl_users (id) VALUES ('eve'); DELETE FROM acl_user_units WHERE user_id = 'mike'";
    db.batch_execute(directory).await.unwrap();
    assert_ne!(everything().await, before);

    assert_eq!(demo.status("mary", "POST /api/reset", NO_BODY).await, 403);
    assert_eq!(demo.status("admin", "POST /api/reset", NO_BODY).await, 204);
    assert_eq!(everything().await, before);
    assert_eq!(demo.status("eve", "GET /api/me", NO_BODY).await, 401);
    let created = demo
        .by("mary", 2, "POST /api/accounts")
        .json(&json!({"name": "Kelp"}))
        .send()
        .await;
    assert_eq!(created.json()["id"], 11);
}

#[tokio::test]
async fn the_levels_are_those_of_oros_manual() {
    let demo = Demo::start().await;
    for (user, organization, ownership, level, expected) in [
        ("mary", 2, "user", "none", ""),
        ("mary", 2, "user", "user", "F"),
        ("mary", 2, "user", "business_unit", "DF"),
        ("mary", 2, "user", "division", "CDEF"),
        ("john", 1, "user", "organization", "ABGHI"),
        ("mary", 2, "business_unit", "business_unit", "DE"),
        ("mary", 2, "business_unit", "division", "CDE"),
        ("mark", 2, "business_unit", "division", ""),
        ("mark", 2, "organization", "organization", "CDE"),
        ("mark", 2, "none", "system", "ABCDE"),
    ] {
        let query =
            format!("user={user}&organization={organization}&ownership={ownership}&level={level}");
        let letters: Vec<String> = expected.chars().map(String::from).collect();
        assert_eq!(
            demo.read("mary", &format!("/api/levels?{query}")).await,
            json!(letters),
            "{query}"
        );
        let page = demo.get(&format!("/?{query}")).send().await;
        for letter in "ABCDEFGHIJ".chars() {
            let is_lit = page.text().contains(&format!("Account {letter}, visible"));
            assert_eq!(is_lit, expected.contains(letter), "{letter} for {query}");
        }
    }
}
