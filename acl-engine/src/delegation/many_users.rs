//! Changes to several users can together give what none gives alone: two who join one unit come to
//! see each other's records. So each is judged on the directory as those before it leave it.

use std::collections::BTreeSet;

use super::{AdminChange, Administrator, USERS};
use crate::error::{Error, ErrorKind, Quoted, Result};
use crate::model::Id;
use crate::model::directory::User;
use crate::policy::viewer::same_viewer_in;
use crate::postgres::connection::Database;

/// Judging one user can read every member, and all other writers wait meanwhile.
const MOST_USERS: usize = 200;

impl Administrator {
    /// The same change to each of these users, for [`commit`](super::commit). Those whom it leaves as
    /// they are are left out.
    ///
    /// ```no_run
    /// # async fn example(store: acl_engine::Store, viewer: acl_engine::Viewer) -> acl_engine::Result<()> {
    /// acl_engine::delegation::commit(&store, &viewer, |administrator| {
    ///     administrator.change_users([7, 8, 9], |user| user.with_role_in(1, "ROLE_SALES"))
    /// })
    /// .await
    /// # }
    /// ```
    pub fn change_users(
        &self,
        ids: impl IntoIterator<Item: Into<Id>>,
        mut change: impl FnMut(User) -> User,
    ) -> Result<AdminChange> {
        let (mut seen, mut users) = (BTreeSet::new(), Vec::new());
        for id in ids {
            let before = self.user(id)?;
            if seen.insert(before.id().clone()) {
                let after = change(before.clone());
                users.extend((after != before).then_some(after));
            }
            require_few(users.len())?;
        }
        // The author may be giving up what the other changes need.
        users.sort_by_key(|user| user.id() == self.viewer().user());
        Ok(AdminChange::PutUsers(users))
    }

    /// Returns the users as they are to be written.
    pub(super) async fn check_users(
        &self,
        users: &[User],
        db: &impl Database,
    ) -> Result<Vec<User>> {
        require_few(users.len())?;
        if BTreeSet::from_iter(users.iter().map(User::id)).len() < users.len() {
            return Err(Error::invalid("A user is given twice."));
        }
        let (mut state, mut checked) = (self.snapshot().clone(), Vec::new());
        for requested in users {
            // An earlier step may have changed the author's own rights.
            let author = Self::new(same_viewer_in(&state, self.viewer())?);
            author.require_action(USERS)?;
            let name_them = |error| refusal_for(requested, error);
            let user = author.check_user(requested, db).await.map_err(name_them)?;
            let step = AdminChange::PutUser(user.clone());
            author.check_outcome(&step).map_err(name_them)?;
            state = step.applied_to(&state);
            checked.push(user);
            tokio::task::yield_now().await;
        }
        Ok(checked)
    }
}

fn require_few(count: usize) -> Result<()> {
    match count <= MOST_USERS {
        true => Ok(()),
        false => Err(Error::invalid(format!(
            "At most {MOST_USERS} users can be changed in one step. Choose fewer."
        ))),
    }
}

/// The user is named as in the request, which tells the author nothing that they did not send.
fn refusal_for(user: &User, error: Error) -> Error {
    use ErrorKind::{Conflict, Denied, Invalid, NotFound};
    if !matches!(error.kind(), Conflict | Denied | Invalid | NotFound) {
        return error;
    }
    let name = match user.name() {
        "" => user.id().to_string(),
        name => name.to_owned(),
    };
    let message = format!("Nobody was changed, because of {}: {error}", Quoted(&name));
    Error::new(error.kind(), message)
}
