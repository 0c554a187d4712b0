//! Stands between a store and its database, and counts the round trips.

use std::cell::Cell;
use std::rc::Rc;

use anyhow::Result;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinHandle;

use crate::data::Address;

pub struct Relay {
    pub address: Address,
    round_trips: Rc<Cell<usize>>,
    accepting: JoinHandle<()>,
}

impl Relay {
    pub async fn to(database: &Address) -> Result<Self> {
        let listener = TcpListener::bind("127.0.0.1:0").await?;
        let mut address = database.clone();
        (address.host, address.port) = ("127.0.0.1".to_owned(), listener.local_addr()?.port());
        let round_trips = Rc::new(Cell::new(0));
        let (target, counter) = (database.clone(), round_trips.clone());
        let accepting = actix_web::rt::spawn(async move {
            while let Ok((client, _)) = listener.accept().await {
                actix_web::rt::spawn(relay(client, target.clone(), counter.clone()));
            }
        });
        Ok(Self {
            address,
            round_trips,
            accepting,
        })
    }

    pub fn round_trips(&self) -> usize {
        self.round_trips.get()
    }
}

impl Drop for Relay {
    fn drop(&mut self) {
        self.accepting.abort();
    }
}

/// A round trip starts whenever the client speaks after the server has.
async fn relay(mut client: TcpStream, target: Address, round_trips: Rc<Cell<usize>>) -> Result<()> {
    let mut server = TcpStream::connect((target.host, target.port)).await?;
    client.set_nodelay(true)?;
    server.set_nodelay(true)?;
    let (mut question, mut answer) = (vec![0; 1 << 16], vec![0; 1 << 16]);
    let mut is_answered = true;
    loop {
        let length = tokio::select! {
            length = client.read(&mut question) => {
                let length = length?;
                round_trips.set(round_trips.get() + usize::from(is_answered));
                is_answered = false;
                server.write_all(&question[..length]).await?;
                length
            }
            length = server.read(&mut answer) => {
                let length = length?;
                is_answered = true;
                client.write_all(&answer[..length]).await?;
                length
            }
        };
        if length == 0 {
            return Ok(());
        }
    }
}
