//! An expectation may ask as a member, a guest, a token or someone who acts as another. This reads
//! who asks, and makes their viewer by the calls that an app would make.

use std::collections::BTreeSet;
use std::fmt;
use std::ops::Not;

use serde::Serialize;
use tokio_postgres::Transaction;

use super::directory::{Directory, Names};
use crate::config::{Fields, Node, Problem};
use crate::delegation::{act_as, act_as_in};
use crate::error::{ErrorKind, Result};
use crate::policy::catalog::Catalog;
use crate::policy::snapshot::Snapshot;
use crate::policy::viewer::Viewer;
use crate::policy::world::World;

pub(super) const KEYS: [&str; 7] = [
    "user",
    "organization",
    "roles",
    "guest",
    "vouched",
    "limited_to",
    "actor",
];

#[derive(Serialize)]
pub(super) struct Asker {
    /// None for a guest.
    user: Option<String>,
    organization: String,
    /// Roles to use in place of the user's own.
    roles: Option<BTreeSet<String>>,
    #[serde(skip_serializing_if = "Not::not")]
    vouched: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    limited_to: Option<BTreeSet<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    actor: Option<Actor>,
}

/// Who acts as the user, and where they work.
#[derive(Serialize)]
struct Actor {
    user: String,
    organization: String,
}

impl Asker {
    /// `enters` is the expected answer, if the expectation is about entering.
    pub(super) fn read(
        fields: &Fields<'_>,
        enters: Option<bool>,
        catalog: &Catalog,
        directory: &Directory,
    ) -> Result<Self, Problem> {
        fields.refuse_null(&["roles"], "take the user's own; `[]` is no role")?;
        fields.refuse_null(&["limited_to"], "set no limit; `[]` allows nothing")?;
        fields.refuse_blank(&["actor"], "let the user ask for themselves")?;
        let guest = fields.flag("guest")?.unwrap_or(false);
        let vouched = fields.flag("vouched")?.unwrap_or(false);
        if guest {
            fields.forbid(&["user", "vouched", "actor"], "for a guest")?;
        } else if vouched {
            fields.require("roles")?;
        }
        // Only a test of who enters may name what the file does not declare.
        let unlisted_roles = enters.is_some() && (guest || vouched);
        let unlisted_ids = unlisted_roles || enters == Some(false);
        let name = |node: &Node, names: &Names, may_be_unlisted: bool| {
            let name = if may_be_unlisted {
                node.text()
            } else {
                names.known(node)
            };
            name.map(str::to_owned)
        };
        let id = |key, names| name(fields.require(key)?, names, unlisted_ids);
        let user = (!guest)
            .then(|| id("user", &directory.user_ids))
            .transpose()?;
        let organization = match (fields.get("organization"), &directory.single_organization) {
            (None, Some(single)) => single.clone(),
            _ => id("organization", &directory.organization_ids)?,
        };
        let roles = fields.get("roles").map(|roles| {
            let roles = roles.one_or_many().iter();
            roles
                .map(|role| name(role, &directory.role_names, unlisted_roles))
                .collect()
        });
        let limit = fields
            .get("limited_to")
            .map(|list| read_limit(list, catalog));
        let actor = fields
            .get("actor")
            .map(|actor| Actor::read(actor, &organization, directory));
        Ok(Self {
            user,
            organization,
            roles: roles.transpose()?,
            vouched,
            limited_to: limit.transpose()?,
            actor: actor.transpose()?,
        })
    }

    /// The viewer in a world in memory. The inner error says why there is none, which a test may expect.
    pub(super) fn viewer(&self, snapshot: &Snapshot) -> Result<Result<Viewer>> {
        refusal_apart(self.viewers(snapshot).and_then(|viewers| match viewers {
            (viewer, Some(actor)) => act_as(&actor, viewer),
            (viewer, None) => Ok(viewer),
        }))
    }

    /// As [`Self::viewer`], in a stored world.
    pub(super) async fn stored_viewer(
        &self,
        snapshot: &Snapshot,
        db: &Transaction<'_>,
    ) -> Result<Result<Viewer>> {
        refusal_apart(match self.viewers(snapshot) {
            Ok((viewer, Some(actor))) => act_as_in(&actor, db, viewer).await,
            other => other.map(|(viewer, _)| viewer),
        })
    }

    /// The viewer, and the one who wants to act as them.
    fn viewers(&self, snapshot: &Snapshot) -> Result<(Viewer, Option<Viewer>)> {
        let (organization, roles) = (&self.organization, self.roles.iter().flatten());
        let mut viewer = match &self.user {
            None => snapshot.guest_viewer(organization, roles)?,
            Some(user) if self.vouched => snapshot.vouched_viewer(user, organization, roles)?,
            Some(user) if self.roles.is_some() => {
                snapshot.viewer(user, organization)?.with_roles(roles)?
            }
            Some(user) => snapshot.viewer(user, organization)?,
        };
        if let Some(allowed) = &self.limited_to {
            viewer = viewer.limited_to(allowed)?;
        }
        let actor =
            (self.actor.as_ref()).map(|actor| snapshot.viewer(&actor.user, &actor.organization));
        Ok((viewer, actor.transpose()?))
    }
}

fn refusal_apart(viewer: Result<Viewer>) -> Result<Result<Viewer>> {
    match viewer {
        Err(error) if !matches!(error.kind(), ErrorKind::NoViewer | ErrorKind::Denied) => {
            Err(error)
        }
        viewer => Ok(viewer),
    }
}

/// Tries each item on a viewer of an empty world, so that a misspelt one is refused at its line.
fn read_limit(list: &Node, catalog: &Catalog) -> Result<BTreeSet<String>, Problem> {
    let empty = World::builder(catalog.clone()).build();
    let anyone = empty.and_then(|world| world.guest_viewer(0, [""; 0]));
    let anyone = anyone.map_err(|error| list.problem(error))?;
    let checked = |item: &Node| {
        let text = item.text()?;
        let limited = anyone.clone().limited_to([text]);
        limited
            .map(|_| text.to_owned())
            .map_err(|error| item.problem(error))
    };
    list.one_or_many().iter().map(checked).collect()
}

impl Actor {
    /// A bare id is of someone who works `here`, in the user's organization.
    fn read(node: &Node, here: &str, directory: &Directory) -> Result<Self, Problem> {
        let (user, organization) = if node.pairs().is_ok() {
            let fields = node.fields(&["user", "organization"])?;
            let organization = fields.require("organization")?;
            (
                fields.require("user")?,
                directory.organization_ids.known(organization)?,
            )
        } else {
            (node, here)
        };
        Ok(Self {
            user: directory.user_ids.known(user)?.to_owned(),
            organization: organization.to_owned(),
        })
    }
}

impl fmt::Display for Asker {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let listed =
            |names: &BTreeSet<String>| Vec::from_iter(names.iter().map(String::as_str)).join(", ");
        if let Some(actor) = &self.actor {
            write!(f, "{} in {} acting as ", actor.user, actor.organization)?;
        }
        let user = self.user.as_deref().unwrap_or("a guest");
        write!(f, "{user} in {}", self.organization)?;
        if let Some(roles) = &self.roles {
            let how = if self.vouched { "vouched for as" } else { "as" };
            write!(f, " {how} [{}]", listed(roles))?;
        }
        (self.limited_to.iter())
            .try_for_each(|allowed| write!(f, " limited to [{}]", listed(allowed)))
    }
}
