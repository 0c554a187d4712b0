//! A test of round trips must count them, and not time them.

use std::net::Ipv4Addr;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio_postgres::Config;

/// The URL of a relay to the database at `url`, and the number of statements that it has passed on.
pub async fn counting_relay(url: &str) -> (String, Arc<AtomicUsize>) {
    let port = url.parse::<Config>().expect("a database URL").get_ports()[0];
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))
        .await
        .expect("a free port");
    let own = listener.local_addr().expect("the port's address").port();
    let count = Arc::new(AtomicUsize::new(0));
    let counted = Arc::clone(&count);
    tokio::spawn(async move {
        while let Ok((client, _)) = listener.accept().await {
            tokio::spawn(relay(client, port, Arc::clone(&counted)));
        }
    });
    let url = url.replace(&format!(":{port}/"), &format!(":{own}/"));
    let separator = if url.contains('?') { '&' } else { '?' };
    (format!("{url}{separator}sslmode=disable"), count)
}

/// Each statement ends in a `Sync` message, or is one simple `Query`.
async fn relay(client: TcpStream, port: u16, count: Arc<AtomicUsize>) -> std::io::Result<()> {
    let server = TcpStream::connect((Ipv4Addr::LOCALHOST, port)).await?;
    client.set_nodelay(true).and(server.set_nodelay(true))?;
    let (mut asked, mut to_client) = client.into_split();
    let (mut answered, mut to_server) = server.into_split();
    tokio::spawn(async move { tokio::io::copy(&mut answered, &mut to_client).await });
    // The first message has no type.
    let mut message = Vec::new();
    loop {
        let length = asked.read_u32().await?;
        let mut body = vec![0; length as usize - 4];
        asked.read_exact(&mut body).await?;
        message.extend(length.to_be_bytes().into_iter().chain(body));
        to_server.write_all(&message).await?;
        message = vec![asked.read_u8().await?];
        count.fetch_add(usize::from(matches!(message[0], b'S' | b'Q')), SeqCst);
    }
}
