//! The PostgreSQL server, and the data sets on it.

use std::cell::OnceCell;
use std::time::Instant;

use acl_actix::{Store, connect};
use anyhow::{Context, Result};
use private_postgres::{Binaries, ThrowawayPostgres};
use tokio_postgres::Config;
use tokio_postgres::config::Host;

use crate::{app, entries};

/// Beyond the size of the cache, these only hasten loading. The planner's are left as they come.
const SETTINGS: [&str; 6] = [
    "shared_buffers=2GB",
    "maintenance_work_mem=1GB",
    "fsync=off",
    "wal_level=minimal",
    "max_wal_senders=0",
    "max_wal_size=8GB",
];

/// What the amounts of data are divided by.
#[derive(Clone, Copy)]
pub struct Scale(i64);

impl Scale {
    pub const FULL: Self = Self(1);
    pub const SMALL: Self = Self(10);

    pub fn of(self, amount: i64) -> i64 {
        amount / self.0
    }
}

/// A server that is started when a row first needs it.
pub struct Server {
    given_url: Option<String>,
    throwaway: OnceCell<ThrowawayPostgres>,
    pub scale: Scale,
}

/// A database on the server.
#[derive(Clone)]
pub struct Address {
    pub host: String,
    pub port: u16,
    user: String,
    password: String,
    database: String,
}

impl Address {
    /// As `key=value` pairs.
    pub fn url(&self) -> String {
        let Self {
            host,
            port,
            user,
            password,
            database,
        } = self;
        let password = password.replace('\\', "\\\\").replace('\'', "\\'");
        format!("host={host} port={port} user='{user}' password='{password}' dbname='{database}'")
    }

    async fn run(&self, sql: &str) -> Result<()> {
        Ok(connect(&self.url()).await?.batch_execute(sql).await?)
    }

    /// Runs a script with triggers and foreign keys off, and with `peers.*` settings to read.
    async fn load(&self, script: &str, settings: &[(&str, String)]) -> Result<()> {
        let set = |(name, value): &(&str, String)| format!("SET peers.{name} = '{value}';");
        let settings: String = settings.iter().map(set).collect();
        self.run(&format!(
            "SET session_replication_role = replica; {settings} {script}"
        ))
        .await
    }

    /// The units whose members see the fewest, some and the most owners, each with one member.
    pub async fn viewers(&self, scale: Scale) -> Result<Vec<(i64, i64)>> {
        let (wide, middle) = (scale.of(WIDE_UNITS), scale.of(MIDDLE_UNITS));
        let sql = "SELECT unit_id, min(user_id) FROM assignment WHERE unit_id = ANY($1) GROUP BY 1 ORDER BY 1 DESC";
        let rows = connect(&self.url())
            .await?
            .query(sql, &[&vec![wide, wide - middle + 1, 1]])
            .await?;
        Ok(rows.iter().map(|row| (row.get(0), row.get(1))).collect())
    }
}

const WIDE_UNITS: i64 = 10_000;
const MIDDLE_UNITS: i64 = 200;

impl Server {
    pub fn new(given_url: Option<String>, scale: Scale) -> Self {
        Self {
            given_url,
            throwaway: OnceCell::new(),
            scale,
        }
    }

    /// 1,000,000 deals of 120,000 users, with what the hand-written queries need.
    pub async fn deals(&self) -> Result<Address> {
        self.database("deals", "template0", async |address| {
            self.load_directory(address, 12_000, 1_000_000).await?;
            address.load(include_str!("hand_written.sql"), &[]).await?;
            // It registers the entity that has entries.
            Store::builder(entries::catalog())
                .connect(&address.url())
                .await?;
            Ok(())
        })
        .await
    }

    /// A copy of [`deals`](Self::deals) with this many entries and shares.
    pub async fn deals_with_entries(&self, count: i64) -> Result<Address> {
        let deals = self.deals().await?;
        let viewers = deals.viewers(self.scale).await?;
        let viewers: Vec<String> = viewers.iter().map(|(_, user)| user.to_string()).collect();
        let settings = [
            ("entries", self.scale.of(count).to_string()),
            ("viewers", format!("{{{}}}", viewers.join(","))),
        ];
        self.database(
            &format!("entries_{count}"),
            &deals.database,
            async |address| address.load(include_str!("entries.sql"), &settings).await,
        )
        .await
    }

    /// This many units, ten users in each, and 100,000 deals.
    pub async fn directory(&self, units: i64) -> Result<Address> {
        self.database(&format!("units_{units}"), "template0", async |address| {
            self.load_directory(address, units, 100_000).await
        })
        .await
    }

    /// 1,000,000 deals of 10,000 users, who all hold one role.
    pub async fn one_role(&self) -> Result<Address> {
        self.database("one_role", "template0", async |address| {
            self.load_directory(address, 1_000, 1_000_000).await
        })
        .await
    }

    /// This many organizations, each with this many own roles and one member, and no deals.
    pub async fn tenants(&self, count: i64, roles: i64) -> Result<Address> {
        self.database(&format!("tenants_{count}"), "template0", async |address| {
            acl_actix::migrate(&mut connect(&address.url()).await?).await?;
            let settings = [("tenants", count.to_string()), ("roles", roles.to_string())];
            address.load(include_str!("tenants.sql"), &settings).await
        })
        .await
    }

    async fn load_directory(&self, address: &Address, units: i64, rows: i64) -> Result<()> {
        let mut client = connect(&address.url()).await?;
        acl_actix::migrate(&mut client).await?;
        let amounts = [
            ("units", units),
            ("wide_units", WIDE_UNITS),
            ("middle_units", MIDDLE_UNITS),
            ("rows", rows),
        ];
        let settings = amounts.map(|(name, amount)| (name, self.scale.of(amount).to_string()));
        address
            .load(include_str!("directory.sql"), &settings)
            .await?;
        address.run("ANALYZE").await?;

        // Every contender gets the indexes that the library asks for.
        let store = Store::builder(app::catalog())
            .connect(&address.url())
            .await?;
        for index in store.snapshot()?.needed_indexes(&client, "simple").await? {
            if !index.exists() {
                client.batch_execute(index.statement()).await?;
            }
        }
        Ok(())
    }

    /// It gets its name only when it is complete, so an interrupted load is never measured.
    async fn database(
        &self,
        name: &str,
        template: &str,
        fill: impl AsyncFnOnce(&Address) -> Result<()>,
    ) -> Result<Address> {
        let server = self.address()?;
        let named = |name: &str| Address {
            database: format!("acl_peers_{}_{name}", self.scale.0),
            ..server.clone()
        };
        let (done, partial) = (named(name), named("partial"));
        let (done_name, partial_name) = (&done.database, &partial.database);
        let client = connect(&server.url()).await?;
        let exists = "SELECT FROM pg_database WHERE datname = $1";
        if client.query_opt(exists, &[done_name]).await?.is_none() {
            eprintln!("loading {done_name}");
            let start = Instant::now();
            server
                .run(&format!("DROP DATABASE IF EXISTS {partial_name}"))
                .await?;
            server
                .run(&format!(
                    "CREATE DATABASE {partial_name} TEMPLATE {template}"
                ))
                .await?;
            fill(&partial).await?;
            partial.run("VACUUM ANALYZE").await?;
            server
                .run(&format!(
                    "ALTER DATABASE {partial_name} RENAME TO {done_name}"
                ))
                .await?;
            server.run("CHECKPOINT").await?;
            eprintln!("loaded {done_name} in {:.0?}", start.elapsed());
        }
        Ok(done)
    }

    fn address(&self) -> Result<Address> {
        let url = match (&self.given_url, self.throwaway.get()) {
            (Some(url), _) => url.clone(),
            (None, Some(running)) => running.url("postgres"),
            (None, None) => {
                let started = ThrowawayPostgres::start(Binaries::from_environment()?, &SETTINGS)?;
                self.throwaway.get_or_init(|| started).url("postgres")
            }
        };
        let config: Config = url.parse()?;
        let [Host::Tcp(host)] = config.get_hosts() else {
            anyhow::bail!("the database URL must name one TCP host");
        };
        Ok(Address {
            host: host.clone(),
            port: config.get_ports().first().copied().unwrap_or(5432),
            user: config
                .get_user()
                .context("the database URL names no user")?
                .to_owned(),
            password: String::from_utf8(config.get_password().unwrap_or_default().to_vec())?,
            database: config.get_dbname().unwrap_or("postgres").to_owned(),
        })
    }
}
