//! Configuration files and the `acl` command.

mod acls;
mod blanks;
mod command;
mod inspect;
mod lint;
mod own_roles;
mod permissions;
mod query_types;
mod reading;
mod roles;
mod rules;
mod scenarios;
mod schemas;
mod starting_roles;
mod stored_roles;
mod symfony;
mod typescript;

use acl_engine::{Catalog, CatalogBuilder, Column, ColumnKind, EntityDefinition, Ownership};

/// A small CRM, with an entity of three ownership types and two actions.
fn crm() -> CatalogBuilder {
    let deal = EntityDefinition::new("Deal", Ownership::User)
        .with_column(Column::new("amount", ColumnKind::Integer).protected())
        .with_column(Column::new("source", ColumnKind::Text))
        .with_tag("DraftableInterface");
    Catalog::builder()
        .define(deal)
        .define(
            EntityDefinition::new("Contract", Ownership::Organization)
                .with_alias("Legal\\Entity\\Agreement"),
        )
        .define(EntityDefinition::new("Country", Ownership::None))
        .yaml(
            "actions.yml",
            "acls: {export: {type: action}, import: {type: action}}",
        )
}

/// The problems that stop `builder`, one a line.
#[track_caller]
fn problems(builder: CatalogBuilder) -> String {
    builder
        .build()
        .expect_err("the catalog should be refused")
        .problems()
        .join("\n")
}

#[track_caller]
fn assert_says(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "{part:?} is not in:\n{text}");
    }
}

fn yaml_blocks(page: &str) -> Vec<&str> {
    let blocks = page.split("```yaml\n").skip(1);
    blocks.filter_map(|rest| rest.split("```").next()).collect()
}
