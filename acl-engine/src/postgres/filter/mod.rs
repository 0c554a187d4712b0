//! A list cannot check its records one by one. This turns a viewer's condition into SQL that
//! selects exactly the records that single checks would grant.

mod candidates;
mod columns;
mod entries;
mod expression;
mod fragment;
mod insertion;
mod keys;
mod links;
mod new_owner;
mod owners;
mod render;
mod retest;

pub(crate) use columns::fixed_key_denial;
pub(crate) use expression::columns_equal;
pub(crate) use fragment::Sql;
pub(crate) use insertion::{Insertion, default_test};
pub(crate) use keys::{has_id_among, has_key, has_key_among, is_near_keys, keys_table};
pub(crate) use links::{organization_columns, organization_text};
pub(crate) use render::Placement;
pub(super) use render::filter_sql;
pub(crate) use retest::{Edit, NewRowTest, holds_now};
