//! A struct may derive sqlx's, SeaORM's or Diesel's traits too, whose attributes rename and skip
//! fields. If the entity ignored them, it would check another column than the app's queries read.

use syn::{Attribute, DeriveInput, Meta};

use super::foreign::{nested, option_text, options, renamed};

/// What the drivers' attributes say of one field.
#[derive(Default)]
pub(super) struct DriverField {
    pub(super) column: Option<String>,
    pub(super) skipped: bool,
    pub(super) json: Option<Json>,
}

/// `#[sqlx(json)]` and `#[sqlx(json(nullable))]`.
#[derive(Clone, Copy)]
pub(super) enum Json {
    NotNull,
    Nullable,
}

impl DriverField {
    pub(super) fn of(field: &str, of_field: &[Attribute], of_struct: &[Attribute]) -> Self {
        let [sqlx, sea_orm, diesel] =
            ["sqlx", "sea_orm", "diesel"].map(|it| followed(of_field, it));
        let by_rule = |driver| {
            let rule = option_text(&followed(of_struct, driver), "rename_all")?;
            Some(renamed(field, &rule))
        };
        let json = |meta| match find(&nested(meta), "nullable") {
            Some(_) => Json::Nullable,
            None => Json::NotNull,
        };
        Self {
            column: option_text(&sqlx, "rename")
                .or_else(|| option_text(&sea_orm, "column_name"))
                .or_else(|| option_text(&diesel, "column_name"))
                .or_else(|| by_rule("sqlx"))
                .or_else(|| by_rule("sea_orm")),
            skipped: find(&sqlx, "skip").or(find(&sea_orm, "ignore")).is_some(),
            json: find(&sqlx, "json").map(json),
        }
    }
}

/// A driver's options, if its feature is on. Without it a struct may carry them for its own queries
/// alone, and the entity's columns must not change.
fn followed(attributes: &[Attribute], driver: &str) -> Vec<Meta> {
    let features = [
        ("sqlx", cfg!(feature = "sqlx")),
        ("sea_orm", cfg!(feature = "sea-orm")),
        ("diesel", cfg!(feature = "diesel")),
    ];
    match features.contains(&(driver, true)) {
        true => options(attributes, driver),
        false => Vec::new(),
    }
}

/// `#[sea_orm::model]` copies a model's derives to a second struct, which holds the relations too.
/// Only the model itself is the entity.
pub(super) fn is_copy_of_model(input: &DeriveInput) -> bool {
    input.ident == "ModelEx" && !options(&input.attrs, "sea_orm").is_empty()
}

fn find<'a>(options: &'a [Meta], name: &str) -> Option<&'a Meta> {
    options.iter().find(|meta| meta.path().is_ident(name))
}
