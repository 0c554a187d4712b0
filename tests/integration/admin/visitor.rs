//! A signed-in user of the pages.

use acl_actix::{Entry, RecordRef, Role, Scope, Share, User};
use acl_tests::{Request, Response};

use super::fixture::Site;

pub type Fields<'a> = &'a [(&'a str, &'a str)];

const TOKEN: &str = "00112233445566778899aabbccddeeff00112233445566778899aabbccddeeff";

pub const BEYOND: &str = "more than you hold yourself";

pub struct Visitor<'a> {
    site: &'a Site,
    user: &'a str,
    organization: &'a str,
}

pub fn address(page: &str, query: Fields<'_>) -> String {
    format!("{page}?{}", serde_urlencoded::to_string(query).unwrap())
}

/// The value of the first `input` with this name.
pub fn input(html: &str, name: &str) -> String {
    let (_, rest) = html
        .split_once(&format!("name=\"{name}\" value=\""))
        .unwrap_or_else(|| panic!("no {name} in {html}"));
    unescaped(rest.split('"').next().unwrap())
}

pub fn unescaped(escaped: &str) -> String {
    [
        ("&#34;", "\""),
        ("&#39;", "'"),
        ("&#60;", "<"),
        ("&#62;", ">"),
        ("&#38;", "&"),
    ]
    .iter()
    .fold(escaped.to_owned(), |text, (entity, letter)| {
        text.replace(entity, letter)
    })
}

#[track_caller]
pub fn assert_holds(text: &str, present: &[&str], absent: &[&str]) {
    present
        .iter()
        .for_each(|part| assert!(text.contains(part), "{part:?} is missing from {text}"));
    absent
        .iter()
        .for_each(|part| assert!(!text.contains(part), "{part:?} is in {text}"));
}

impl Site {
    /// `who` is a user, or `user@organization`.
    pub fn visitor<'a>(&'a self, who: &'a str) -> Visitor<'a> {
        let (user, organization) = who.split_once('@').unwrap_or((who, ""));
        Visitor {
            site: self,
            user,
            organization,
        }
    }

    pub async fn put_role(&self, role: Role) {
        self.store
            .manage(&mut self.database.client().await)
            .put_role(role)
            .await
            .unwrap();
    }

    pub async fn update(&self, id: &str, change: impl FnOnce(User) -> User) {
        self.store
            .manage(&mut self.database.client().await)
            .update_user(id, change)
            .await
            .unwrap();
    }

    pub async fn add_entry(&self, scope: Scope, entry: Entry) {
        self.store
            .grants(&mut self.database.client().await)
            .add_entry(&scope, entry)
            .await
            .unwrap();
    }

    pub async fn share(&self, entity: &str, id: i64, share: Share) {
        let record = RecordRef::new(entity, id);
        self.store
            .grants(&mut self.database.client().await)
            .share(record, share)
            .await
            .unwrap();
    }

    pub async fn changes(&self) -> i64 {
        let client = self.store.client().await.unwrap();
        client
            .query_one("SELECT count(*) FROM acl_audit_log", &[])
            .await
            .unwrap()
            .get(0)
    }
}

impl Visitor<'_> {
    fn request(&self, method: &str, page: &str) -> Request {
        let request = self.site.server.request(method, &format!("/acl/{page}"));
        request
            .basic(self.user, self.organization)
            .header("Cookie", format!("acl_admin_csrf={TOKEN}"))
    }

    pub async fn get(&self, page: &str) -> Response {
        self.request("GET", page).send().await
    }

    pub async fn read(&self, page: &str) -> String {
        let response = self.get(page).await;
        assert_eq!(response.status(), 200, "{page}: {}", response.text());
        response.text().to_owned()
    }

    pub async fn post(&self, page: &str, fields: Fields<'_>) -> Response {
        self.request("POST", page)
            .form(&[fields, &[("csrf", TOKEN)]].concat())
            .send()
            .await
    }

    /// Sends a form that is encoded already.
    pub async fn post_encoded(&self, page: &str, fields: &str) -> Response {
        let body = format!("csrf={TOKEN}&{fields}");
        self.request("POST", page)
            .body("application/x-www-form-urlencoded", body)
            .send()
            .await
    }

    /// Sends a form that must be accepted.
    pub async fn may(&self, page: &str, fields: Fields<'_>) {
        let before = self.site.changes().await;
        let response = self.post(page, fields).await;
        assert_eq!(
            response.status(),
            303,
            "{} at {page} with {fields:?}: {}",
            self.user,
            alert(&response)
        );
        assert!(
            self.site.changes().await > before,
            "{page} with {fields:?} wrote nothing"
        );
    }

    /// Sends a form that must be refused for `reason`, with nothing written. Returns the page.
    pub async fn may_not(&self, page: &str, fields: Fields<'_>, reason: &str) -> String {
        let before = self.site.changes().await;
        let response = self.post(page, fields).await;
        let (status, told) = (response.status(), alert(&response));
        assert!(
            (400..500).contains(&status) && told.contains(reason),
            "{} at {page} with {fields:?}: {status} {told}",
            self.user
        );
        assert_eq!(
            self.site.changes().await,
            before,
            "{page} with {fields:?} wrote something"
        );
        response.text().to_owned()
    }
}

fn alert(response: &Response) -> &str {
    let alert = response
        .text()
        .split_once("role=\"alert\">")
        .and_then(|(_, rest)| rest.split("</div>").next());
    alert.unwrap_or(response.text())
}

pub fn give(role: &str) -> [(&str, &str); 2] {
    [("do", "roles"), ("role", role)]
}

pub fn take(role: &str) -> [(&str, &str); 2] {
    [("do", "roles"), ("held", role)]
}

pub fn assign(unit: &str) -> [(&str, &str); 2] {
    [("do", "assign"), ("unit", unit)]
}

pub fn join(organization: &str) -> [(&str, &str); 2] {
    [("do", "join"), ("organization", organization)]
}

pub fn leave(organization: &str) -> [(&str, &str); 2] {
    [("do", "leave"), ("organization", organization)]
}

pub fn move_below(parent: &str) -> [(&str, &str); 2] {
    [("do", "move"), ("parent", parent)]
}
