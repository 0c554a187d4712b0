//! One role in one file, in Oro's format or ours.

use std::collections::BTreeMap;

use crate::config::permissions::by_permission;
use crate::config::{FileKind, Mention, Mentions, Node, Place, Problem};
use crate::error::did_you_mean;
use crate::model::{Level, Permission, check_name};

const KEYS: [&str; 7] = [
    "label",
    "bap_role",
    "permissions",
    "defaults",
    "entities",
    "fields",
    "actions",
];
/// What Oro's storefront roles have beside [`KEYS`].
const ORO_ONLY_KEYS: [&str; 5] = [
    "max_permissions",
    "self_managed",
    "public",
    "website_default_role",
    "website_guest_role",
];
const EVERY_ROLE: &str = "*";
const ROOT: &str = "(root)";
const ORO_LEVELS: [(&str, Level); 6] = [
    ("NONE", Level::None),
    ("BASIC", Level::User),
    ("LOCAL", Level::BusinessUnit),
    ("DEEP", Level::Division),
    ("GLOBAL", Level::Organization),
    ("SYSTEM", Level::System),
];

type Levels = BTreeMap<Permission, Level>;

#[derive(Debug)]
pub(crate) struct WrittenRole {
    /// `None` is every role.
    pub(crate) name: Option<String>,
    pub(crate) settings: Vec<(Place, Setting)>,
    /// What only Oro has a use for. It stops an import, unless that skips the unknown.
    pub(crate) oro_only: Vec<Problem>,
}

/// What replaces, as a whole, the same thing in a stored role or an earlier file.
#[derive(Clone, Debug)]
pub(crate) enum Setting {
    Label(String),
    Defaults(Levels),
    /// The default for EXECUTE, which Oro sets apart from the other defaults.
    EveryAction(Level),
    /// In Oro's lists a permission that is left out is `none`; in ours it takes the default.
    Entity {
        class: String,
        levels: Levels,
        others_are_none: bool,
    },
    Field {
        class: String,
        field: String,
        levels: Levels,
    },
    Action {
        id: String,
        granted: bool,
    },
}

impl WrittenRole {
    /// Reads a role file. A role with a fault does not hide the faults of the next.
    pub(crate) fn read_file(
        root: &Node,
        mentions: &mut Mentions,
    ) -> Result<Vec<Result<Self, Problem>>, Problem> {
        let roles = match FileKind::of(root)? {
            FileKind::Empty | FileKind::BareRoles => root.pairs()?,
            FileKind::Roles => root.fields(&["roles"])?.pairs("roles")?,
            other => return Err(other.misplaced(root, "roles")),
        };
        Ok(roles
            .iter()
            .map(|(key, body)| Self::read(key, body, mentions))
            .collect())
    }

    pub(crate) fn read(key: &Node, body: &Node, mentions: &mut Mentions) -> Result<Self, Problem> {
        let fields = body.fields_and(&KEYS, &ORO_ONLY_KEYS)?;
        fields.refuse_null(&["defaults"], "keep the stored ones; `{}` clears them")?;
        if key.text()? == EVERY_ROLE {
            fields.refuse_blank(&["bap_role"], "mean every role")?;
        }
        let keys = body.pairs()?.iter().map(|(key, _)| key);
        let mut oro_only: Vec<_> = keys
            .filter_map(|key| {
                Some((
                    key,
                    key.text()
                        .ok()
                        .filter(|name| ORO_ONLY_KEYS.contains(name))?,
                ))
            })
            .map(|(key, name)| {
                key.problem(format_args!(
                    "`{name}` belongs to Oro's storefront, and has no meaning here"
                ))
            })
            .collect();
        let name = match fields.text("bap_role")?.filter(|name| !name.is_empty()) {
            None if key.text()? == EVERY_ROLE => None,
            None => Some(key.text()?),
            stored_name => stored_name,
        };
        match name {
            Some(name) => check_name("a role's name", name).map_err(|error| key.problem(error))?,
            None => fields.forbid(&["label"], "for `*`, which is every role")?,
        }
        let mut settings = Vec::new();
        let mut set = |node: &Node, setting| settings.push((node.place().clone(), setting));
        if let Some(label) = fields.get("label") {
            set(label, Setting::Label(label.text()?.to_owned()));
        }
        for (subject, grants) in fields.pairs("permissions")? {
            match read_oro_setting(subject, grants, mentions)? {
                Some(setting) => set(subject, setting),
                None => oro_only.push(subject.problem(format_args!(
                    "`{}` is about one of Oro's workflows; a role here grants on `entity|` and `action|`",
                    subject.text()?
                ))),
            }
        }
        if let Some(defaults) = fields.get("defaults") {
            set(
                defaults,
                Setting::Defaults(read_levels(defaults, mentions)?),
            );
        }
        for (entity, levels) in fields.pairs("entities")? {
            let class = mentions.name(Mention::Class, entity)?.to_owned();
            refuse_null(entity, levels, "take the role's defaults")?;
            let levels = read_levels(levels, mentions)?;
            set(
                entity,
                Setting::Entity {
                    class,
                    levels,
                    others_are_none: false,
                },
            );
        }
        for (entity, of_entity) in fields.pairs("fields")? {
            let class = mentions.name(Mention::Class, entity)?;
            for (name, levels) in of_entity.pairs()? {
                let field = mentions.name(Mention::Field, name)?.to_owned();
                refuse_null(name, levels, "let the field follow its record")?;
                let levels = read_levels(levels, mentions)?;
                levels
                    .keys()
                    .try_for_each(|permission| permission.check_on_field())
                    .map_err(|error| name.problem(error))?;
                set(
                    name,
                    Setting::Field {
                        class: class.to_owned(),
                        field,
                        levels,
                    },
                );
            }
        }
        for (action, granted) in fields.get("actions").map_or(Ok(Vec::new()), read_actions)? {
            let id = mentions.name(Mention::Action, action)?.to_owned();
            set(action, Setting::Action { id, granted });
        }
        Ok(Self {
            name: name.map(str::to_owned),
            settings,
            oro_only,
        })
    }

    /// What [`Self::oro_only`] means for an import that skips nothing.
    pub(crate) fn refusals(&self) -> impl Iterator<Item = Problem> {
        let remedy =
            "; remove it, or import with the option that skips the unknown (`--skip-unknown`)";
        self.oro_only
            .iter()
            .map(move |problem| problem.clone().ending_in(remedy))
    }

    pub(crate) fn is_about(&self, role: &str) -> bool {
        self.name.as_deref().is_none_or(|name| name == role)
    }
}

/// No levels look like no access, but lift the limits that the role had.
fn refuse_null(key: &Node, levels: &Node, meaning: &str) -> Result<(), Problem> {
    if !levels.is_null() {
        return Ok(());
    }
    Err(key.problem(format_args!(
        "`{}` is empty; give it levels such as `{{VIEW: none}}`, or write `{{}}` to {meaning}",
        key.text()?
    )))
}

fn read_levels(node: &Node, mentions: &mut Mentions) -> Result<Levels, Problem> {
    by_permission(node.pairs()?)?
        .into_values()
        .map(|(permission, level)| Ok((mentions.permission(permission)?, level.parsed()?)))
        .collect()
}

/// A list grants each; a map can also withhold.
fn read_actions(node: &Node) -> Result<Vec<(&Node, bool)>, Problem> {
    match node.pairs() {
        Ok(pairs) => pairs
            .iter()
            .map(|(action, granted)| Ok((action, granted.flag()?)))
            .collect(),
        Err(_) => Ok(node
            .one_or_many()
            .iter()
            .map(|action| (action, true))
            .collect()),
    }
}

/// None for a workflow.
fn read_oro_setting(
    subject: &Node,
    grants: &Node,
    mentions: &mut Mentions,
) -> Result<Option<Setting>, Problem> {
    let text = subject.text()?;
    let (kind, name) = match text.split_once('|') {
        Some((kind, name)) => (kind.trim().to_ascii_lowercase(), name.trim()),
        None if text.eq_ignore_ascii_case(ROOT) => ("entity".to_owned(), text),
        None => {
            return Err(subject.problem(format_args!(
                "expected `entity|CLASS` or `action|ID`, but found `{text}`"
            )));
        }
    };
    Ok(Some(
        match (kind.as_str(), name.eq_ignore_ascii_case(ROOT)) {
            ("entity", true) => Setting::Defaults(read_oro_levels(grants, mentions)?),
            ("entity", false) => Setting::Entity {
                class: mentions.part(Mention::Class, name, subject)?.to_owned(),
                levels: read_oro_levels(grants, mentions)?,
                others_are_none: true,
            },
            ("action", true) => Setting::EveryAction(if executes(grants)? {
                Level::System
            } else {
                Level::None
            }),
            ("action", false) => Setting::Action {
                id: mentions.part(Mention::Action, name, subject)?.to_owned(),
                granted: executes(grants)?,
            },
            ("workflow", _) => return Ok(None),
            _ => {
                let nearest = did_you_mean(&kind, ["entity", "action"]);
                return Err(subject.problem(format_args!(
                    "a role grants on `entity|` and `action|`, not on `{kind}|`{nearest}"
                )));
            }
        },
    ))
}

fn executes(grants: &Node) -> Result<bool, Problem> {
    let grants = grants.one_or_many();
    grants
        .iter()
        .try_for_each(|grant| grant.choice(&[("EXECUTE", ())]))?;
    Ok(!grants.is_empty())
}

/// `[VIEW_DEEP, CREATE_DRAFT_BASIC]`
fn read_oro_levels(grants: &Node, mentions: &mut Mentions) -> Result<Levels, Problem> {
    let mut levels = Levels::new();
    for grant in grants.one_or_many() {
        let text = grant.text()?.trim();
        let (name, suffix) = text.rsplit_once('_').unwrap_or((text, ""));
        let Some((_, level)) = ORO_LEVELS
            .iter()
            .find(|(known, _)| known.eq_ignore_ascii_case(suffix))
        else {
            let nearest = did_you_mean(
                text,
                ORO_LEVELS.map(|(suffix, _)| format!("{name}_{suffix}")),
            );
            return Err(grant.problem(format_args!(
                "`{text}` does not end in a level (_NONE, _BASIC, _LOCAL, _DEEP, _GLOBAL or _SYSTEM){nearest}"
            )));
        };
        let permission: Permission = name.parse().map_err(|error| grant.problem(error))?;
        if permission == Permission::EXECUTE {
            return Err(grant.problem("EXECUTE belongs to actions: write `action|ID: [EXECUTE]`"));
        }
        mentions.note_permission(permission, grant);
        if let Some(other) = levels
            .insert(permission, *level)
            .filter(|other| other != level)
        {
            return Err(grant.problem(format_args!(
                "{permission} is given two levels, {other} and {level}; keep one"
            )));
        }
    }
    Ok(levels)
}
