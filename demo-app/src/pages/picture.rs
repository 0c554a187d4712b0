//! The picture of levels: the directory as nested boxes, with the visible accounts lit.

use acl_actix::decision::Explanation;
use acl_actix::directory::{Snapshot, Unit, User};
use acl_actix::entities::{Ownership, RecordRef};
use acl_actix::{ErrorKind, Id, Level, Problem};
use askama::Template;

use super::frame::Link;
use crate::levels::Choice;
use crate::sample;

const OWNERSHIPS: [(Ownership, &str); 4] = [
    (Ownership::User, "A user"),
    (Ownership::BusinessUnit, "A business unit"),
    (Ownership::Organization, "An organization"),
    (Ownership::None, "Nobody"),
];

const LEVELS: [(Level, &str); 6] = [
    (Level::None, "None"),
    (Level::User, "User"),
    (Level::BusinessUnit, "Business unit"),
    (Level::Division, "Division"),
    (Level::Organization, "Organization"),
    (Level::System, "System"),
];

#[derive(Template)]
#[template(path = "picture.html")]
pub struct Picture {
    /// Each row of options, under its label. One that the ownership type forbids has no `href`.
    controls: [(&'static str, Vec<Link>); 4],
    summary: String,
    /// Whether the level is `system`, but stops at the organization.
    is_confined: bool,
    boxes: Vec<Node>,
    accounts: Vec<Tile>,
}

/// An organization, a unit or a user, with what it owns and what is inside it.
#[derive(Template)]
#[template(path = "picture_node.html")]
struct Node {
    kind: &'static str,
    label: String,
    /// Whether it is the chosen user, or the organization that they work in.
    is_chosen: bool,
    accounts: Vec<Tile>,
    inside: Vec<Node>,
}

#[derive(Clone)]
struct Tile {
    account: RecordRef,
    is_lit: bool,
    why: String,
}

impl Picture {
    pub fn of(mut choice: Choice) -> Result<Self, Problem> {
        choice.level = choice.ownership.raise(choice.level);
        let world = choice.world()?;
        let user = world.user(&choice.user).ok_or_else(Problem::not_found)?;
        let organization =
            world.organization(choice.organization).ok_or_else(Problem::not_found)?;
        let decisions = match choice.decide(&world) {
            Err(error) if error.kind() == ErrorKind::NoViewer => Vec::new(),
            decisions => decisions?,
        };
        let accounts: Vec<_> = (choice.accounts().into_iter().enumerate())
            .map(|(place, account)| Tile::new(account, decisions.get(place)))
            .collect();

        let lit: Vec<_> = accounts
            .iter()
            .filter(|tile| tile.is_lit)
            .map(|tile| tile.account.id().to_string())
            .collect();
        let (user, organization) = (user.name(), organization.name());
        let summary = match (decisions.is_empty(), lit.is_empty()) {
            (true, _) => format!("{user} is no member of {organization}, and sees nothing there."),
            (false, true) => format!("In {organization}, {user} sees no account."),
            (false, false) => format!("In {organization}, {user} sees {}.", lit.join(", ")),
        };
        let boxes = Drawing { choice: &choice, world: &world, accounts: &accounts }.boxes();
        let is_confined = choice.level == Level::System && choice.ownership != Ownership::None;
        Ok(Self { controls: controls(&choice), summary, is_confined, boxes, accounts })
    }
}

impl Tile {
    fn new(account: RecordRef, decision: Option<&Explanation>) -> Self {
        Self {
            account,
            is_lit: decision.is_some_and(Explanation::is_granted),
            why: decision.map_or_else(|| "Denied: not a member.".to_owned(), ToString::to_string),
        }
    }
}

fn controls(current: &Choice) -> [(&'static str, Vec<Link>); 4] {
    let link = |label: &str, change: &dyn Fn(&mut Choice)| {
        let mut choice = current.clone();
        change(&mut choice);
        let query = serde_urlencoded::to_string(&choice).unwrap_or_default();
        Link {
            label: label.to_owned(),
            href: format!("/?{query}#levels"),
            is_current: choice == *current,
        }
    };
    let ownerships =
        OWNERSHIPS.map(|(ownership, label)| link(label, &|it| it.ownership = ownership));
    let users =
        sample::staff().map(|user| link(user.name(), &|it| it.user = user.id().to_string()));
    let organizations = sample::organizations().map(|organization| {
        link(organization.name(), &|it| {
            it.organization = organization.id().to().unwrap_or_default()
        })
    });
    let levels = LEVELS.map(|(level, label)| match current.ownership.allows(level) {
        true => link(label, &|it| it.level = level),
        false => Link { label: label.to_owned(), href: String::new(), is_current: false },
    });
    [
        ("Accounts are owned by", ownerships.into()),
        ("Viewer", users.into()),
        ("Working in", organizations.into()),
        ("Level for VIEW", levels.into()),
    ]
}

struct Drawing<'a> {
    choice: &'a Choice,
    world: &'a Snapshot,
    accounts: &'a [Tile],
}

impl Drawing<'_> {
    fn boxes(&self) -> Vec<Node> {
        let organizations = self.world.organizations().map(|organization| {
            let id = organization.id();
            let mut inside = self.units(id, None);
            let in_a_unit = |user: &User| {
                self.world.units().any(|unit| unit.organization() == id && is_in(user, unit))
            };
            let is_member = |user: &User| user.organizations().contains(id);
            inside.push(Node::new(
                "group",
                "In no unit",
                self.users(id, |user| is_member(user) && !in_a_unit(user)),
            ));
            let mut outsiders = self.users(id, |user| !is_member(user));
            outsiders.retain(|user| !user.accounts.is_empty());
            inside.push(Node::new("group", "Not members", outsiders));
            inside.retain(|node| node.kind == "unit" || !node.inside.is_empty());
            Node {
                is_chosen: *id == self.choice.organization.into(),
                accounts: self.owned_by(None, Some(id)),
                ..Node::new("organization", organization.name(), inside)
            }
        });
        let unowned = Node {
            accounts: self.owned_by(None, None),
            ..Node::new("unowned", "In no organization", Vec::new())
        };
        organizations.chain(Some(unowned).filter(|node| !node.accounts.is_empty())).collect()
    }

    fn units(&self, organization: &Id, parent: Option<&Id>) -> Vec<Node> {
        let here = |unit: &&Unit| unit.organization() == organization && unit.parent() == parent;
        let draw = |unit: &Unit| {
            let mut inside = self.users(organization, |user| is_in(user, unit));
            inside.extend(self.units(organization, Some(unit.id())));
            Node {
                accounts: self.owned_by(Some(unit.id()), Some(organization)),
                ..Node::new("unit", unit.name(), inside)
            }
        };
        self.world.units().filter(here).map(draw).collect()
    }

    fn users(&self, organization: &Id, belongs: impl Fn(&User) -> bool) -> Vec<Node> {
        let draw = |user: User| Node {
            is_chosen: *user.id() == (&self.choice.user).into()
                && *organization == self.choice.organization.into(),
            accounts: self.owned_by(Some(user.id()), Some(organization)),
            ..Node::new("user", user.name(), Vec::new())
        };
        sample::staff().into_iter().filter(belongs).map(draw).collect()
    }

    fn owned_by(&self, owner: Option<&Id>, organization: Option<&Id>) -> Vec<Tile> {
        let is_theirs = |tile: &&Tile| {
            tile.account.owner() == owner && tile.account.organization() == organization
        };
        self.accounts.iter().filter(is_theirs).cloned().collect()
    }
}

impl Node {
    fn new(kind: &'static str, label: &str, inside: Vec<Node>) -> Self {
        Self { kind, label: label.to_owned(), is_chosen: false, accounts: Vec::new(), inside }
    }
}

fn is_in(user: &User, unit: &Unit) -> bool {
    user.units().contains(unit.id())
}
