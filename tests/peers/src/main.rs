//! Measures the library beside its peers. docs/performance.md has the method and the figures.

mod app;
mod company;
mod data;
mod decision;
mod directory;
mod entries;
mod holders;
mod http;
mod lists;
mod preview;
mod record;
mod report;
mod request;
mod tenants;
mod timing;

use anyhow::Result;
use clap::{Parser, ValueEnum};

use company::Company;
use data::{Scale, Server};
use report::Report;

#[derive(Parser)]
#[command(about = "Measures the library beside its peers")]
struct Options {
    /// Run the two rows that need no database, and print their medians as JSON
    #[arg(long, conflicts_with_all = ["rows", "small", "database_url"])]
    json: bool,

    /// Run only this row; may be repeated
    #[arg(long = "row", value_name = "ROW")]
    rows: Vec<Row>,

    /// Use a tenth of the stored data
    #[arg(long)]
    small: bool,

    /// A superuser's URL of a scratch server, in place of a throwaway one. Databases and roles
    /// named acl_peers_* are made there, and kept for the next run
    #[arg(long, value_name = "URL")]
    database_url: Option<String>,

    /// How the directory row measures a start in a fresh process
    #[arg(long, hide = true, requires = "database_url")]
    start_only: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Row {
    Decision,
    Request,
    Record,
    Lists,
    Entries,
    Directory,
    Holders,
    Preview,
    Tenants,
}

#[actix_web::main]
async fn main() -> Result<()> {
    let options = Options::parse();
    if let (true, Some(url)) = (options.start_only, &options.database_url) {
        return directory::print_start(url).await;
    }
    if cfg!(debug_assertions) {
        eprintln!("This is a debug build, whose figures mean nothing: pass --release.");
    }
    let company = Company::new();
    if options.json {
        let figures = serde_json::json!({
            "decision_ns": decision::measure(&company).await?,
            "request_ns": request::measure(&company).await?,
        });
        println!("{figures}");
        return Ok(());
    }

    let scale = if options.small {
        Scale::SMALL
    } else {
        Scale::FULL
    };
    let server = Server::new(options.database_url, scale);
    let mut report = Report::default();
    let is_wanted = |row: &&Row| options.rows.is_empty() || options.rows.contains(row);
    for row in Row::value_variants().iter().filter(is_wanted) {
        match row {
            Row::Decision => decision::measure(&company).await?.report(&mut report),
            Row::Request => request::measure(&company).await?.report(&mut report),
            Row::Record => record::run(&server, &mut report).await?,
            Row::Lists => lists::run(&server, &mut report).await?,
            Row::Entries => entries::run(&server, &mut report).await?,
            Row::Directory => directory::run(&server, &mut report).await?,
            Row::Holders => holders::run(&server, &mut report).await?,
            Row::Preview => preview::run(&server, &mut report).await?,
            Row::Tenants => tenants::run(&server, &mut report).await?,
        }
    }
    print!("{report}");
    Ok(())
}
