//! A "Who can?" that takes long harms no other request.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use acl_actix::{Catalog, Criteria, Rule};
use acl_tests::eventually;
use base64::prelude::{BASE64_STANDARD, Engine};
use tokio::io::AsyncWriteExt;
use tokio::net::TcpStream;

use super::fixture::Site;

#[tokio::test]
async fn who_can_holds_neither_a_connection_nor_the_worker_and_ends_with_its_client() {
    // More than the pool has connections.
    const REQUESTS: usize = 4;
    let (begun, checked) = (Arc::new(AtomicUsize::new(0)), Arc::new(AtomicUsize::new(0)));
    let counts = (Arc::clone(&begun), Arc::clone(&checked));
    let slow = move |criteria: &mut Criteria<'_>| {
        let is_first = *criteria.viewer().user() == "first".into();
        counts.0.fetch_add(is_first.into(), SeqCst);
        counts.1.fetch_add(1, SeqCst);
        std::thread::sleep(Duration::from_millis(5));
    };
    let site =
        Site::declaring(Catalog::builder().rule(Rule::new("slow", slow).for_entity("Memo"))).await;
    // Checking them all would take longer than a test waits.
    site.sql(
        "INSERT INTO acl_users (id, name) SELECT n::text, 'User' FROM generate_series(1, 30000) n UNION VALUES ('first', '');
         INSERT INTO acl_user_organizations SELECT id, 1 FROM acl_users WHERE name IN ('User', '')",
    )
    .await;

    let request = format!(
        "GET /acl/who?permission=VIEW&entity=Memo&record=1 HTTP/1.1\r\nHost: test\r\nAuthorization: Basic {}\r\n\r\n",
        BASE64_STANDARD.encode("ann:")
    );
    let mut clients = Vec::new();
    for _ in 0..REQUESTS {
        let mut client = TcpStream::connect(site.server.address()).await.unwrap();
        client.write_all(request.as_bytes()).await.unwrap();
        clients.push(client);
    }
    eventually("all requests are at work", async || {
        begun.load(SeqCst) == REQUESTS
    })
    .await;
    let ann = site.visitor("ann");
    let works_on = async || {
        let before = checked.load(SeqCst);
        ann.read("log").await;
        checked.load(SeqCst) > before
    };
    assert!(works_on().await);

    for client in clients {
        client.set_zero_linger().unwrap();
    }
    eventually("the work ends", async || !works_on().await).await;
    assert!(checked.load(SeqCst) < 30_000);
}
