//! The demo, as a visitor uses it.

use acl_tests::{Process, TestDatabase, program};

use crate::chromium::{Browser, ENTER};

struct Visit {
    browser: Browser,
    _demo: Process,
    _database: TestDatabase,
}

impl Visit {
    async fn start() -> Self {
        let database = TestDatabase::new().await;
        let mut command = program!("demo-app");
        command.env("PORT", "0").env("DATABASE_URL", database.url());
        let mut demo = Process::spawn(command);
        let address = demo
            .line_after("Listening on http://")
            .await
            .parse()
            .unwrap();
        Self {
            browser: Browser::start(address).await,
            _demo: demo,
            _database: database,
        }
    }

    /// Checks the page on a narrow and a wide screen, and keeps a picture of each.
    async fn inspect(&self, name: &str) {
        for (width, screen) in [(390, "narrow"), (1280, "wide")] {
            self.browser.resize(width, 900).await;
            self.browser
                .run("document.querySelector(':target')?.scrollIntoView()")
                .await;
            self.browser
                .screenshot(&format!("demo-{name}-{screen}"))
                .await;
            assert_eq!(self.browser.faults().await, [""; 0], "{name}, {screen}");
        }
    }

    async fn expect(&self, target: &str, expected: &str) {
        let text = self.browser.text(target).await;
        assert!(text.contains(expected), "no {expected:?} in {text:?}");
    }

    /// The first letter of each row, which for accounts is its name in Oro's manual.
    async fn rows(&self) -> String {
        self.joined("td.name", "e.innerText[0]").await
    }

    async fn joined(&self, selector: &str, part: &str) -> String {
        let script = format!(
            "return [...document.querySelectorAll('{selector}')].map(e => {part}).join('')"
        );
        self.browser.run(&script).await.as_str().unwrap().to_owned()
    }

    async fn begin(&self, walkthrough: u8) {
        self.browser.open("/").await;
        self.browser
            .follow(&format!("#walkthrough-{walkthrough} .steps button"))
            .await;
    }

    async fn next(&self) {
        self.browser.follow(".guide .primary").await;
    }

    /// Goes where the link in the walkthrough's bar leads, in this tab.
    async fn open_aside(&self) {
        self.browser
            .open(&self.joined(".guide a", "e.href").await)
            .await;
    }

    async fn become_user(&self, user: &str) {
        self.browser.click(".menu summary").await;
        self.browser.follow(user).await;
    }
}

#[tokio::test]
async fn a_visitor_works_in_the_crm() {
    let visit = Visit::start().await;
    let browser = &visit.browser;
    browser.open("/accounts").await;
    visit.inspect("sign-in").await;
    browser.follow(".people [value=mary]").await;
    assert_eq!(visit.rows().await, "ABH");
    browser.follow("Second").await;
    assert_eq!(visit.rows().await, "CDEF");
    browser.follow("Credit limit").await;
    assert_eq!(visit.rows().await, "EDFC");

    let name = "<b>O'Neil</b>";
    browser.follow("New account").await;
    browser.fill("[name=name]", name).await;
    visit.inspect("new-account").await;
    browser.follow("Create").await;
    visit.expect(".notice", "created").await;
    browser.follow(name).await;
    visit.expect("h1", name).await;
    browser.fill("New comment", name).await;
    browser.follow("Add").await;
    visit.expect(".list", name).await;
    visit.inspect("account").await;

    browser.follow("Edit").await;
    browser.fill("[name=credit_limit]", "1234567").await;
    visit.inspect("edit").await;
    browser.follow("Save").await;
    visit.expect("tbody", "€1,234,567").await;
    browser.follow("a[href='/accounts/11/assign']").await;
    assert_eq!(visit.joined("option", "e.text").await, "JohnMaryMikeRobert");
    browser.choose("[name=owner_id]", "Mike").await;
    browser.follow("Reassign").await;
    assert_eq!(
        visit.joined("td.actions a", "e.text").await,
        "EditReassignShareDelete",
        "only on her last one"
    );

    visit.become_user("Mike").await;
    browser.fill("Search everything", "turin").await;
    browser.leave_by(browser.press(ENTER)).await;
    browser.follow("Cobalt Motors").await;
    browser.follow("Delete").await;
    browser.follow("Delete").await;
    assert_eq!(visit.rows().await, "<E");

    browser.follow("Reset the data, as Admin").await;
    browser.follow("Reset").await;
    browser.open("/accounts").await;
    visit.become_user("Mike").await;
    assert_eq!(visit.rows().await, "CE");
}

#[tokio::test]
async fn the_picture_lights_up_what_the_level_covers() {
    let visit = Visit::start().await;
    let lit = async || visit.joined(".tile.lit", "e.innerText").await;
    visit.browser.open("/").await;
    visit.inspect("front").await;
    assert_eq!(lit().await, "FDEC");
    visit.browser.open("/#walkthrough-2").await;
    visit.browser.screenshot("demo-levels").await;
    for (choice, expected) in [
        ("Business unit", "FD"),
        ("John", "EC"),
        ("Main", "ABH"),
        ("Mike", ""),
        ("Second", "EC"),
        ("A business unit", "C"),
        ("An organization", "CDE"),
        ("Nobody", "ABCDE"),
    ] {
        visit.browser.follow(choice).await;
        assert_eq!(lit().await, expected, "after choosing {choice}");
        if ["Business unit", "A business unit"].contains(&choice) {
            visit
                .inspect(&choice.to_lowercase().replace(' ', "-"))
                .await;
        }
    }
}

#[tokio::test]
async fn the_walkthroughs_show_what_they_promise() {
    let visit = Visit::start().await;
    let browser = &visit.browser;

    visit.begin(1).await;
    visit.expect(".why", "division").await;
    visit.become_user("John").await;
    browser.follow("Back to this step").await;
    visit.expect(".guide", "Mary may view it").await;
    for heading in ["Forbidden", "Edit Fjord Hotels", "Forbidden"] {
        visit.next().await;
        visit.expect("h1", heading).await;
    }
    visit.browser.screenshot("demo-forbidden").await;
    visit.next().await;
    visit.expect("h1", "Who may see").await;

    visit.begin(3).await;
    visit.open_aside().await;
    visit.expect("body", "quarter,revenue").await;
    browser.open("/reports").await;
    for _ in 0..2 {
        visit.next().await;
        visit.expect("h1", "Forbidden").await;
    }
    // Chromium logs each refused page as an error.
    browser.faults().await;

    visit.begin(4).await;
    assert_eq!(visit.rows().await, "CFDE");
    visit.expect("tbody", "€53,000").await;
    visit.inspect("reports").await;
    visit.next().await;
    assert_eq!(visit.rows().await, "CE");
    visit.expect("tbody", "€8,000").await;
    visit.next().await;
    assert_eq!(visit.joined("td.actions button", "1").await, "11");
    visit.inspect("deals").await;
    browser.follow("Mark as won").await;
    assert_eq!(visit.joined("td.actions button", "1").await, "1");
    visit.next().await;
    visit.expect("main", "5 found").await;
    visit.inspect("search").await;
    visit.next().await;
    assert_eq!(visit.joined(".list a", "e.pathname").await, "/comments/5");

    visit.begin(5).await;
    for rows in ["CEJ", "FPT"] {
        browser.choose("[name=recipient]", "Mike").await;
        browser.follow("Share").await;
        visit.inspect("share").await;
        visit.next().await;
        assert_eq!(visit.rows().await, rows);
        visit.inspect(&rows.to_lowercase()).await;
        visit.next().await;
    }
    visit.begin(5).await;
    browser.follow("Revoke").await;
    visit.next().await;
    assert_eq!(visit.rows().await, "CE");
}

#[tokio::test]
async fn a_changed_role_takes_effect_and_is_explained() {
    let visit = Visit::start().await;
    let browser = &visit.browser;
    visit.begin(6).await;
    assert_eq!(visit.rows().await, "CDEF");
    visit.next().await;
    visit.open_aside().await;
    browser.screenshot("demo-role").await;
    browser
        .choose(
            "[data-keywords^=Account] [data-permission=VIEW]",
            "Organization",
        )
        .await;
    browser.follow("Save role").await;
    browser.open("/accounts").await;
    visit.next().await;
    assert_eq!(visit.rows().await, "CDEFJ");
    visit.next().await;
    visit.open_aside().await;
    visit.expect("main", "Granted VIEW on Account 10").await;
    browser.screenshot("demo-why").await;
}
