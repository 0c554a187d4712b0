//! Role files come in Oro's format or ours. Both are read into one list of settings for each role.

use std::collections::BTreeMap;

use crate::config::permissions::by_permission;
use crate::config::{Fields, FileKind, Mentions, NameKind, Node, Place, Problem, collect_ok};
use crate::error::did_you_mean;
use crate::model::{Id, Level, Permission, check_name};

const KEYS: [&str; 9] = [
    "label",
    "organization",
    "includes",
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

#[derive(Clone, Debug)]
pub(crate) struct ParsedRole {
    /// `None` is every shared role.
    pub(crate) name: Option<String>,
    pub(crate) place: Place,
    /// No setting, because it decides which settings the role may have, whichever file gives them.
    pub(crate) organization: Option<(Place, Id)>,
    pub(crate) settings: Vec<(Place, Setting)>,
    /// Keys that only Oro understands. They stop an import unless it is `skipping_unknown`.
    pub(crate) oro_only: Vec<Problem>,
}

/// One part of a role. It replaces the whole of that part in a stored role or an earlier file.
#[derive(Clone, Debug)]
pub(crate) enum Setting {
    Label(String),
    Includes(Vec<(Place, String)>),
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

impl ParsedRole {
    /// Reads a role file. A bad role is added to `problems`, and the others are still read.
    pub(crate) fn read_file(
        root: &Node,
        mentions: &mut Mentions,
        problems: &mut Vec<Problem>,
    ) -> Result<Vec<Self>, Problem> {
        let roles = match FileKind::of(root)? {
            FileKind::Empty | FileKind::BareRoles => root.pairs()?,
            FileKind::Roles => root.fields(&["roles"])?.pairs("roles")?,
            other => return Err(other.misplaced(root, "roles")),
        };
        let read = |(key, body): &(Node, Node)| Self::read(key, body, mentions);
        Ok(collect_ok(roles.iter().map(read), problems))
    }

    pub(crate) fn read(key: &Node, body: &Node, mentions: &mut Mentions) -> Result<Self, Problem> {
        let fields = Fields::new(body, &KEYS, &ORO_ONLY_KEYS)?;
        fields.refuse_null(&["defaults"], "keep the stored ones; `{}` clears them")?;
        fields.refuse_null(&["includes"], "keep the stored ones; `[]` clears them")?;
        fields.refuse_blank(&["organization"], "share the role among all organizations")?;
        if key.text()? == EVERY_ROLE {
            fields.refuse_blank(&["bap_role"], "mean every role")?;
        }
        let mut oro_only = Vec::new();
        for (key, _) in body.pairs()? {
            let name = key.text()?;
            if ORO_ONLY_KEYS.contains(&name) {
                oro_only.push(key.problem(format_args!(
                    "`{name}` belongs to Oro's storefront, and has no meaning here"
                )));
            }
        }
        let name = match fields.text("bap_role")?.filter(|name| !name.is_empty()) {
            None if key.text()? == EVERY_ROLE => None,
            None => Some(key.text()?),
            stored_name => stored_name,
        };
        match name {
            Some(name) => check_name("a role's name", name).map_err(|error| key.problem(error))?,
            None => fields.forbid(
                &["label", "organization", "includes"],
                "for `*`, which is every role that is shared",
            )?,
        }
        let mut placed = |kind, node: &Node| {
            let name = mentions.name(kind, node)?;
            Ok::<_, Problem>((node.place().clone(), name.to_owned()))
        };
        let organization = fields.get("organization");
        let organization = organization
            .map(|id| placed(NameKind::Organization, id))
            .transpose()?;
        let mut settings = Vec::new();
        let mut set = |node: &Node, setting| settings.push((node.place().clone(), setting));
        if let Some(label) = fields.get("label") {
            set(label, Setting::Label(label.text()?.to_owned()));
        }
        if let Some(includes) = fields.get("includes") {
            let names = includes
                .one_or_many()
                .iter()
                .map(|name| placed(NameKind::Role, name));
            set(
                includes,
                Setting::Includes(names.collect::<Result<_, _>>()?),
            );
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
            let levels = read_levels(defaults, mentions)?;
            set(defaults, Setting::Defaults(levels));
        }
        for (entity, levels) in fields.pairs("entities")? {
            let class = mentions.name(NameKind::Class, entity)?.to_owned();
            refuse_null(entity, levels, "take the role's defaults")?;
            let setting = Setting::Entity {
                class,
                levels: read_levels(levels, mentions)?,
                others_are_none: false,
            };
            set(entity, setting);
        }
        for (entity, of_entity) in fields.pairs("fields")? {
            let class = mentions.name(NameKind::Class, entity)?;
            for (name, levels) in of_entity.pairs()? {
                let field = mentions.name(NameKind::Field, name)?.to_owned();
                refuse_null(name, levels, "let the field follow its record")?;
                let levels = read_levels(levels, mentions)?;
                levels
                    .keys()
                    .try_for_each(|permission| permission.check_on_field())
                    .map_err(|error| name.problem(error))?;
                let setting = Setting::Field {
                    class: class.to_owned(),
                    field,
                    levels,
                };
                set(name, setting);
            }
        }
        for (action, granted) in fields.get("actions").map_or(Ok(Vec::new()), read_actions)? {
            let id = mentions.name(NameKind::Action, action)?.to_owned();
            set(action, Setting::Action { id, granted });
        }
        Ok(Self {
            name: name.map(str::to_owned),
            place: key.place().clone(),
            organization: organization.map(|(place, id)| (place, id.into())),
            settings,
            oro_only,
        })
    }

    /// [`Self::oro_only`] as errors with a remedy, for an import that skips nothing.
    pub(crate) fn refusals(&self) -> impl Iterator<Item = Problem> {
        let remedy =
            "; remove it, or import with the option that skips the unknown (`--skip-unknown`)";
        self.oro_only
            .iter()
            .map(move |problem| problem.clone().with_suffix(remedy))
    }

    /// `*` leaves own roles alone, since a file for the whole app knows nothing of what tenants made.
    pub(crate) fn applies_to(&self, role: &str, is_own: bool) -> bool {
        self.name.as_deref().map_or(!is_own, |name| name == role)
    }

    /// Takes out each include that `keep` refuses.
    pub(crate) fn retain_includes(&mut self, mut keep: impl FnMut(&Place, &str) -> bool) {
        for (_, setting) in &mut self.settings {
            if let Setting::Includes(names) = setting {
                names.retain(|(place, name)| keep(place, name));
            }
        }
    }
}

/// A key with no levels looks like "no access", but would remove the limits that the role had.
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
    let Ok(pairs) = node.pairs() else {
        return Ok(node.one_or_many().iter().map(|id| (id, true)).collect());
    };
    pairs
        .iter()
        .map(|(id, granted)| Ok((id, granted.flag()?)))
        .collect()
}

/// Reads one line of Oro's `permissions`. A workflow gives `None`.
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
    let setting = match (kind.as_str(), name.eq_ignore_ascii_case(ROOT)) {
        ("entity", true) => Setting::Defaults(read_oro_levels(grants, mentions)?),
        ("entity", false) => Setting::Entity {
            class: mentions.part(NameKind::Class, name, subject)?.to_owned(),
            levels: read_oro_levels(grants, mentions)?,
            others_are_none: true,
        },
        ("action", true) if grants_execute(grants)? => Setting::EveryAction(Level::System),
        ("action", true) => Setting::EveryAction(Level::None),
        ("action", false) => Setting::Action {
            id: mentions.part(NameKind::Action, name, subject)?.to_owned(),
            granted: grants_execute(grants)?,
        },
        ("workflow", _) => return Ok(None),
        _ => {
            let nearest = did_you_mean(&kind, ["entity", "action"]);
            return Err(subject.problem(format_args!(
                "a role grants on `entity|` and `action|`, not on `{kind}|`{nearest}"
            )));
        }
    };
    Ok(Some(setting))
}

fn grants_execute(grants: &Node) -> Result<bool, Problem> {
    let grants = grants.one_or_many();
    grants
        .iter()
        .try_for_each(|grant| grant.choice(&[("EXECUTE", ())]))?;
    Ok(!grants.is_empty())
}

/// Reads a list such as `[VIEW_DEEP, CREATE_DRAFT_BASIC]`.
fn read_oro_levels(grants: &Node, mentions: &mut Mentions) -> Result<Levels, Problem> {
    let mut levels = Levels::new();
    for grant in grants.one_or_many() {
        let text = grant.text()?.trim();
        let (name, suffix) = text.rsplit_once('_').unwrap_or((text, ""));
        let Some((_, level)) = ORO_LEVELS
            .iter()
            .find(|(known, _)| known.eq_ignore_ascii_case(suffix))
        else {
            let candidates = ORO_LEVELS.map(|(suffix, _)| format!("{name}_{suffix}"));
            let nearest = did_you_mean(text, candidates);
            return Err(grant.problem(format_args!(
                "`{text}` does not end in a level (_NONE, _BASIC, _LOCAL, _DEEP, _GLOBAL or _SYSTEM){nearest}"
            )));
        };
        let permission: Permission = name.parse().map_err(|error| grant.problem(error))?;
        if permission == Permission::EXECUTE {
            return Err(grant.problem("EXECUTE belongs to actions: write `action|ID: [EXECUTE]`"));
        }
        mentions.note_permission(permission, grant);
        if let Some(other) = levels.insert(permission, *level)
            && other != *level
        {
            return Err(grant.problem(format_args!(
                "{permission} is given two levels, {other} and {level}; keep one"
            )));
        }
    }
    Ok(levels)
}
