//! There can be too many users or units for a list, so administrators type a name or an id. This
//! finds what they mean, among what they may see.

use acl_engine::delegation::Administrator;
use acl_engine::directory::{Organization, Role, Unit, User};
use acl_engine::entries::Recipient;
use acl_engine::paging::{Page, Paging};
use acl_engine::{Id, Result};

use super::{invalid, preview_href, url};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Organization,
    Unit,
    User,
    Role,
}

/// An organization, unit, user or role, with the name to show for it.
pub(crate) struct Named {
    kind: Kind,
    pub(crate) id: Id,
    pub(crate) name: String,
}

impl From<&Organization> for Named {
    fn from(organization: &Organization) -> Self {
        Self::new(Kind::Organization, organization.id(), organization.name())
    }
}

impl From<&Unit> for Named {
    fn from(unit: &Unit) -> Self {
        Self::new(Kind::Unit, unit.id(), unit.name())
    }
}

impl From<&User> for Named {
    fn from(user: &User) -> Self {
        Self::new(Kind::User, user.id(), user.name())
    }
}

impl From<&Role> for Named {
    fn from(role: &Role) -> Self {
        Self::new(Kind::Role, role.name(), role.label())
    }
}

impl Named {
    fn new(kind: Kind, id: impl Into<Id>, name: &str) -> Self {
        let id = id.into();
        let name = if name.trim().is_empty() {
            id.to_string()
        } else {
            name.to_owned()
        };
        Self { kind, id, name }
    }

    /// Many tenants label their own roles alike, so one who sees them all is told whose it is.
    pub(crate) fn role(administrator: &Administrator, role: &Role) -> Self {
        let mut named = Self::from(role);
        if let (Some(owner), None) = (role.organization(), administrator.confined_to()) {
            let owner = Kind::Organization.or_id(administrator, owner);
            named.name = format!("{} ({})", named.name, owner.name);
        }
        named
    }

    pub(crate) fn recipient(administrator: &Administrator, recipient: &Recipient) -> Option<Self> {
        match recipient {
            Recipient::User(id) => Kind::User.by_id(administrator, &id.to_string()).ok(),
            Recipient::Unit(id) => Kind::Unit.by_id(administrator, &id.to_string()).ok(),
            Recipient::Role(name) => Kind::Role.by_id(administrator, name).ok(),
            _ => None,
        }
    }

    pub(crate) fn noun(&self) -> &'static str {
        self.kind.noun()
    }

    /// `name [id]`, which tells it from others of the same name.
    pub(crate) fn label(&self) -> String {
        if self.name == self.id.to_string() {
            self.name.clone()
        } else {
            format!("{} [{}]", self.name, self.id)
        }
    }

    pub(crate) fn href(&self) -> String {
        self.kind.href(&self.id.to_string())
    }

    /// Where a form of its page is sent to be previewed.
    pub(crate) fn preview_href(&self) -> String {
        preview_href(&self.href())
    }

    /// As the engine searches users: by a part of the name, or by the whole id.
    pub(crate) fn matches(&self, search: &str) -> bool {
        let search = search.trim();
        search.is_empty()
            || self.name.to_lowercase().contains(&search.to_lowercase())
            || self.id == Id::from(search)
    }
}

impl Kind {
    pub(crate) fn noun(self) -> &'static str {
        match self {
            Self::Organization => "organization",
            Self::Unit => "unit",
            Self::User => "user",
            Self::Role => "role",
        }
    }

    /// The address of the page of the one with this id.
    pub(crate) fn href(self, id: &str) -> String {
        let key = if self == Self::Role { "name" } else { "id" };
        url(self.noun(), &[(key, id)])
    }

    pub(crate) fn parse(noun: &str) -> Result<Self> {
        let found = [Self::Organization, Self::Unit, Self::User, Self::Role]
            .into_iter()
            .find(|kind| kind.noun() == noun);
        found.ok_or_else(|| invalid("The kind must be organization, unit, user or role."))
    }

    pub(crate) fn by_id(self, administrator: &Administrator, id: &str) -> Result<Named> {
        match self {
            Self::Organization => administrator.organization(id).map(Named::from),
            Self::Unit => administrator.unit(id).map(Named::from),
            Self::User => administrator.user(id).map(|user| Named::from(&user)),
            Self::Role => (administrator.role(id)).map(|role| Named::role(administrator, role)),
        }
    }

    /// Named by its id if the administrator sees none, as with a user whom the app only vouches for.
    pub(crate) fn or_id(self, administrator: &Administrator, id: &Id) -> Named {
        let named = self.by_id(administrator, &id.to_string());
        named.unwrap_or_else(|_| Named::new(self, id, ""))
    }

    /// The label of the one with this id, or just the id if the administrator sees none.
    pub(crate) fn label(self, administrator: &Administrator, id: &str) -> String {
        let named = self.by_id(administrator, id);
        named.map_or_else(|_| id.to_owned(), |named| named.label())
    }

    /// One page, by name, of what the administrator sees.
    pub(crate) fn search(
        self,
        administrator: &Administrator,
        text: &str,
        paging: Paging,
    ) -> Page<Named> {
        let snapshot = administrator.snapshot();
        let mut found: Vec<Named> = match self {
            Self::User => {
                let users = administrator.users(text, paging);
                return users.map(|user| Named::from(&user));
            }
            Self::Organization => snapshot
                .organizations()
                .filter(|one| administrator.sees(one.id()))
                .map(Named::from)
                .collect(),
            Self::Unit => snapshot
                .units()
                .filter(|unit| administrator.sees(unit.organization()))
                .map(Named::from)
                .collect(),
            Self::Role => administrator
                .roles()
                .map(|role| Named::role(administrator, role))
                .collect(),
        };
        found.retain(|named| named.matches(text));
        found.sort_unstable_by(|left, right| (&left.name, &left.id).cmp(&(&right.name, &right.id)));
        Page::of(found, paging)
    }

    /// The one whose id, label or name `text` is.
    pub(crate) fn resolve(self, administrator: &Administrator, text: &str) -> Result<Named> {
        let unknown = match self.by_id(administrator, text) {
            Ok(named) => return Ok(named),
            Err(error) => error,
        };
        let text = text.trim();
        let ids = text
            .match_indices(" [")
            .filter_map(|(at, opening)| text.get(at + opening.len()..)?.strip_suffix(']'));
        let mut labelled = ids
            .take(16)
            .filter_map(|id| self.by_id(administrator, id).ok());
        if let Some(named) = labelled.find(|named| named.label().trim() == text) {
            return Ok(named);
        }
        let found = self.search(administrator, text, Paging::new(1, 1000)?);
        let wanted = text.to_lowercase();
        let is_complete = found.total() == found.items().len() as u64;
        let mut exact = found
            .into_items()
            .into_iter()
            .filter(|named| named.name.to_lowercase() == wanted || named.id == Id::from(text));
        match (exact.next(), exact.next()) {
            (Some(named), None) if is_complete => Ok(named),
            (None, _) if is_complete || text.is_empty() => Err(unknown),
            _ => Err(invalid(format!(
                "That name fits more than one {}. Give the id.",
                self.noun()
            ))),
        }
    }
}

/// The engine's messages name a role by its name. Where that is generated, this puts its label.
pub(crate) fn with_labels(administrator: &Administrator, text: &str) -> String {
    let is_gap = |letter: char| !letter.is_ascii_alphanumeric() && letter != '_';
    let pieces = text.split_inclusive(is_gap).map(|piece| {
        let (word, gap) = piece.split_at(piece.trim_end_matches(is_gap).len());
        match administrator.role(word) {
            Ok(role) if word.starts_with("OWN_") => Named::role(administrator, role).name + gap,
            _ => piece.to_owned(),
        }
    });
    pieces.collect()
}
