//! Declaring a hundred tables by hand is slow, and the easy way to declare a child, as unowned, shows
//! it to every tenant. This reads a schema and proposes the declarations. Where the schema does not
//! say whose a table's rows are, it proposes nothing.

mod anchors;
mod links;
mod placement;
mod rust;
mod schema;
mod source;
mod unplaced;
mod words;

use crate::error::Result;
use crate::postgres::connection::Db;
use anchors::Anchors;
use placement::Placement;
use schema::Schema;

/// What the user knows better than a guess.
#[derive(clap::Args)]
pub(super) struct Hints {
    /// A schema whose tables to declare, by its bare name [default: those of the search path]
    #[arg(long = "schema", value_name = "NAME")]
    schemas: Vec<String>,
    /// The table that has a row for each tenant, as SQL writes it
    #[arg(long, value_name = "TABLE")]
    tenant_table: Option<String>,
    /// A name of the column that holds a row's tenant, with or without a foreign key
    #[arg(long = "tenant-column", value_name = "NAME")]
    tenant_columns: Vec<String>,
    /// The table that has a row for each user, as SQL writes it
    #[arg(long, value_name = "TABLE")]
    user_table: Option<String>,
    /// Trust a column such as project_id that has no foreign key, and vouch for it
    #[arg(long)]
    assume_foreign_keys: bool,
}

/// The Rust source that declares the database's tables.
pub(super) async fn declarations(db: Db<'_>, hints: &Hints) -> Result<String> {
    let mut schema = Schema::read(db, &hints.schemas).await?;
    links::add_named(&mut schema);
    let anchors = Anchors::find(&schema, hints)?;
    let placement = Placement::new(&schema, &anchors, hints.assume_foreign_keys);
    Ok(source::write(&placement))
}
