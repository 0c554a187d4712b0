//! A small CRM guarded by acl-actix.
//!
//! `entities` declares the records, `api` guards them as JSON, `pages` shows them in a browser,
//! and `server` puts it all together. Bindings, rules, grids and roles are in `config/`.

mod api;
mod cross_site;
mod database;
mod entities;
mod identity;
mod input;
mod levels;
mod pages;
mod sample;
mod server;
mod settings;
mod walkthroughs;

use std::io::stderr;
use std::process::ExitCode;

use anyhow::Context;
use private_postgres::KeptPostgres;

use settings::{Database, Settings};

/// Runs the demo until it is interrupted.
pub fn main() -> ExitCode {
    tracing_subscriber::fmt().with_max_level(tracing::Level::WARN).with_writer(stderr).init();
    match run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}

fn run() -> anyhow::Result<()> {
    let Some(settings) = Settings::read()? else {
        println!("{}", settings::USAGE);
        return Ok(());
    };
    // Tells of a taken port before the wait for PostgreSQL.
    drop(server::listen(settings.port)?);

    // It stops when it is dropped, after the server.
    let private;
    let url = match &settings.database {
        Database::Url(url) => url.clone(),
        Database::Private(folder) => {
            println!("Starting a private PostgreSQL, with its data in {}", folder.display());
            private = KeptPostgres::start(folder).context("cannot start a private PostgreSQL")?;
            private.url()
        }
    };
    actix_web::rt::System::new().block_on(server::serve(&url, &settings))
}
