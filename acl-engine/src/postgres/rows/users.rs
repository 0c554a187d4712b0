//! A user is spread over five tables. The store and the writers share one statement that reads
//! them.

use crate::error::Result;
use crate::model::Id;
use crate::model::directory::User;
use crate::postgres::connection::{Row, column};
use crate::postgres::layout::Layout;

/// Every user, in rows that start with `id`. A `WHERE` may follow.
pub(crate) fn select_users(layout: &Layout) -> String {
    format!(
        "SELECT id, name, enabled, preferred_organization_id, \
         ARRAY(SELECT organization_id FROM {} WHERE user_id = u.id), \
         ARRAY(SELECT unit_id FROM {} WHERE user_id = u.id), \
         ARRAY(SELECT role_name FROM {} WHERE user_id = u.id), \
         ARRAY(SELECT unnest(ARRAY[organization_id, role_name]) FROM {} WHERE user_id = u.id) \
         FROM {} u",
        layout.own("acl_user_organizations"),
        layout.own("acl_user_units"),
        layout.own("acl_user_roles"),
        layout.own("acl_membership_roles"),
        layout.own("acl_users")
    )
}

/// The user in a row of [`select_users`].
pub(crate) fn user_from(id: Id, row: &Row) -> Result<User> {
    let list = |at| column::<Vec<&str>>(row, at).map(Vec::into_iter);
    let user = User::new(id)
        .with_name(column::<&str>(row, 1)?)
        .with_enabled(column(row, 2)?);
    let user = column::<Option<&str>>(row, 3)?
        .into_iter()
        .fold(user, User::with_preferred_organization);
    let user = list(4)?.fold(user, User::with_organization);
    let user = list(5)?.fold(user, User::with_unit);
    let user = list(6)?.fold(user, User::with_role);
    let pairs: Vec<&str> = column(row, 7)?;
    let give =
        |user: User, [organization, role]: &[&str; 2]| user.with_role_in(*organization, *role);
    Ok(pairs.as_chunks().0.iter().fold(user, give))
}
