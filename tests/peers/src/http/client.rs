//! The least HTTP client that will do, since it shares the processors with what it measures.

use std::net::SocketAddr;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use futures_util::future::try_join_all;
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::TcpStream;

use crate::app::USER_HEADER;
use crate::data::Address;
use crate::timing::Samples;

pub const CONNECTIONS: usize = 8;

#[derive(Clone, Copy)]
pub struct Call {
    pub user: i64,
    pub deal: i64,
}

/// 10,000 deals, each asked for by a member of its owner's unit.
pub async fn granted_calls(database: &Address) -> Result<Vec<Call>> {
    let sql = "SELECT min(colleague.user_id), d.id FROM (SELECT * FROM deal ORDER BY hashint8(id) LIMIT 10000) d \
               JOIN assignment owner ON owner.user_id = d.owner_id JOIN assignment colleague USING (unit_id) GROUP BY d.id";
    let rows = acl_actix::connect(&database.url())
        .await?
        .query(sql, &[])
        .await?;
    Ok(rows
        .iter()
        .map(|row| Call {
            user: row.get(0),
            deal: row.get(1),
        })
        .collect())
}

pub struct Connection(BufReader<TcpStream>);

impl Connection {
    pub async fn open(server: SocketAddr) -> Result<Self> {
        let stream = TcpStream::connect(server).await?;
        stream.set_nodelay(true)?;
        Ok(Self(BufReader::new(stream)))
    }

    /// The status and the body.
    pub async fn get(&mut self, Call { user, deal }: Call) -> Result<(u16, Vec<u8>)> {
        let request = format!(
            "GET /deals/{deal} HTTP/1.1\r\nhost: localhost\r\n{USER_HEADER}: {user}\r\n\r\n"
        );
        self.0.write_all(request.as_bytes()).await?;
        let mut head = String::with_capacity(256);
        while !head.ends_with("\r\n\r\n") {
            ensure!(
                self.0.read_line(&mut head).await? > 0,
                "the server closed the connection"
            );
        }
        let length = head
            .lines()
            .find_map(|line| line.strip_prefix("content-length: "));
        let mut body = vec![0; length.context("a response has no length")?.parse()?];
        self.0.read_exact(&mut body).await?;
        Ok((
            head.get(9..12)
                .context("a response has no status")?
                .parse()?,
            body,
        ))
    }
}

/// Keeps each connection busy with random `calls` for `time`, and gives the seconds that each took.
pub async fn load(server: SocketAddr, calls: &[Call], time: Duration) -> Result<Samples> {
    let connections = try_join_all((0..CONNECTIONS).map(|_| Connection::open(server))).await?;
    let end = Instant::now() + time;
    let busy = connections.into_iter().map(async |mut connection| {
        let mut samples = Samples::default();
        while Instant::now() < end {
            let call = calls[fastrand::usize(..calls.len())];
            let (status, _) = samples.time(connection.get(call)).await?;
            ensure!(status == 200, "the deal {} answered {status}", call.deal);
        }
        Ok(samples)
    });
    let mut all = Samples::default();
    try_join_all(busy)
        .await?
        .into_iter()
        .for_each(|samples| all.extend(samples));
    Ok(all)
}
