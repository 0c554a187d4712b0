//! As in Oro, one string can name an ACL, a permission, a role or a voter's attribute. This works
//! out which, and refuses a subject that does not fit it.

use std::fmt;

use super::Subject;
use super::subject::About;
use crate::error::{Error, Quoted, Result, did_you_mean};
use crate::model::Permission;
use crate::model::entity::RecordView;
use crate::policy::catalog::{
    AclDefinition, AclTarget, Catalog, CompiledEntity, EntityPermission, described,
};
use crate::policy::viewer::Viewer;

/// What is asked for: a [`Permission`], an [`AclDefinition`], or text as in Oro.
///
/// Text is read as the first of these that it can be: a descriptor (`"VIEW;entity:Product"`,
/// `"EXECUTE;action:export"`), an ACL id, a permission, a role whose name starts with `ROLE_`, a
/// voter's attribute, any other role. Anything else is an error.
#[derive(Clone, Copy, Debug)]
pub struct Attribute<'a>(Form<'a>);

#[derive(Clone, Copy, Debug)]
enum Form<'a> {
    Permission(Permission),
    Text(&'a str),
    Acl(&'a AclDefinition),
}

impl Attribute<'_> {
    #[inline]
    pub(super) fn permission(&self) -> Option<&Permission> {
        match &self.0 {
            Form::Permission(permission) => Some(permission),
            Form::Text(_) | Form::Acl(_) => None,
        }
    }

    #[inline]
    pub(super) fn acl(&self) -> Option<&AclDefinition> {
        match self.0 {
            Form::Acl(acl) => Some(acl),
            Form::Permission(_) | Form::Text(_) => None,
        }
    }
}

impl From<Permission> for Attribute<'_> {
    #[inline]
    fn from(permission: Permission) -> Self {
        Self(Form::Permission(permission))
    }
}

impl<'a> From<&'a str> for Attribute<'a> {
    #[inline]
    fn from(text: &'a str) -> Self {
        Self(Form::Text(text))
    }
}

/// The catalog's ACL of the same id. Unlike text, it is never read as a role or a permission.
impl<'a> From<&'a AclDefinition> for Attribute<'a> {
    #[inline]
    fn from(acl: &'a AclDefinition) -> Self {
        Self(Form::Acl(acl))
    }
}

impl<'a> From<&'a String> for Attribute<'a> {
    fn from(text: &'a String) -> Self {
        Self(Form::Text(text))
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Question<'a> {
    Permission(PermissionCheck<'a>),
    Action(&'a AclDefinition),
    Role(&'a str),
    Voter(&'a str, Subject<'a>),
    /// An ACL of a group that the viewer does not work in.
    OtherGroup(&'a AclDefinition),
}

/// A permission on an entity, a record, or a field of either.
#[derive(Clone, Copy)]
pub(crate) struct PermissionCheck<'a> {
    pub(crate) class: &'a CompiledEntity,
    pub(crate) offer: &'a EntityPermission,
    pub(crate) record: Option<RecordView<'a>>,
    pub(crate) field: Option<&'a str>,
}

#[inline]
pub(crate) fn parse_question<'a>(
    viewer: &'a Viewer,
    attribute: Attribute<'a>,
    subject: Subject<'a>,
) -> Result<Question<'a>> {
    match attribute.0 {
        Form::Permission(permission) => parse_permission(viewer, &permission, subject),
        Form::Text(text) => parse_text(viewer, text, subject),
        Form::Acl(acl) => parse_acl(viewer, viewer.catalog().acl(acl.id())?, subject),
    }
}

#[inline]
fn parse_permission<'a>(
    viewer: &'a Viewer,
    permission: &Permission,
    subject: Subject<'a>,
) -> Result<Question<'a>> {
    if let About::Descriptor(descriptor) = subject.about
        && let Some(action) = described("action", descriptor)
    {
        return parse_action(viewer, permission, action, subject);
    }
    PermissionCheck::new(viewer.catalog(), permission, subject).map(Question::Permission)
}

fn parse_action<'a>(
    viewer: &'a Viewer,
    permission: &Permission,
    action: &str,
    subject: Subject<'a>,
) -> Result<Question<'a>> {
    let acl = viewer.catalog().acl(action)?;
    if *permission != Permission::EXECUTE
        || *acl.target() != AclTarget::Action
        || subject.field.is_some()
    {
        return Err(Error::configuration(format!(
            "{permission} on action:{} cannot be asked: only EXECUTE on an action can",
            Quoted(action)
        )));
    }
    parse_acl(viewer, acl, ().into())
}

fn parse_text<'a>(viewer: &'a Viewer, text: &'a str, subject: Subject<'a>) -> Result<Question<'a>> {
    let catalog = viewer.catalog();
    if let Some(acl) = catalog.find_acl(text) {
        return parse_acl(viewer, acl, subject);
    }
    if let Some((permission, descriptor)) = text.split_once(';') {
        require_no_subject(text, &subject)?;
        let permission = permission.trim().parse()?;
        return parse_permission(viewer, &permission, descriptor.trim().into());
    }
    if let Some(permission) = Permission::named(text).filter(|permission| catalog.knows(permission))
    {
        return parse_permission(viewer, &permission, subject);
    }
    let named_like_role = text.starts_with("ROLE_");
    let voters = &catalog.0.settings.voters;
    if !named_like_role && voters.iter().any(|voter| voter.supports(text)) {
        return Ok(Question::Voter(text, subject));
    }
    if viewer.snapshot().role(text).is_none() {
        let hint = did_you_mean(text, catalog.acls().map(AclDefinition::id));
        if !named_like_role {
            return Err(Error::configuration(format!(
                "{} is no ACL id, permission, role or voter's attribute{hint}",
                Quoted(text)
            )));
        }
        // Roles are data: an administrator may delete one that code still names.
        tracing::warn!(target: "acl", role = %Quoted(text), "a check names a role that does not exist");
    }
    require_no_subject(text, &subject).map(|()| Question::Role(text))
}

fn parse_acl<'a>(
    viewer: &'a Viewer,
    acl: &'a AclDefinition,
    subject: Subject<'a>,
) -> Result<Question<'a>> {
    let question = match acl.target() {
        AclTarget::Action => {
            require_no_subject(acl.id(), &subject).map(|()| Question::Action(acl))?
        }
        AclTarget::Entity { class, permission } => {
            let about = match subject.about {
                About::Nothing => About::Entity(class),
                given => given,
            };
            let check =
                PermissionCheck::new(viewer.catalog(), permission, Subject { about, ..subject })?;
            if check.class.name() != class {
                return Err(Error::configuration(format!(
                    "the ACL {:?} is about {class}, not {}",
                    acl.id(),
                    check.class.name()
                )));
            }
            // With no group of its own, an entity's ACL is in the group of its entity.
            if acl.group().is_empty() {
                return Ok(Question::Permission(check));
            }
            Question::Permission(check)
        }
    };
    Ok(if viewer.works_in(acl.group()) {
        question
    } else {
        Question::OtherGroup(acl)
    })
}

/// Ignoring a record would answer a wider question than the one asked.
fn require_no_subject(attribute: &str, subject: &Subject<'_>) -> Result<()> {
    if matches!(subject.about, About::Nothing) && subject.field.is_none() {
        return Ok(());
    }
    Err(Error::configuration(format!(
        "{} takes no subject: pass `()`",
        Quoted(attribute)
    )))
}

impl<'a> PermissionCheck<'a> {
    #[inline]
    pub(crate) fn new(
        catalog: &'a Catalog,
        permission: &Permission,
        subject: Subject<'a>,
    ) -> Result<Self> {
        let (class, record) = subject.resolve(catalog)?;
        Ok(Self {
            class,
            offer: class.offer(permission)?,
            record,
            field: subject.field,
        })
    }

    /// The check of `offer` on the entity as a whole.
    pub(super) fn on_entity(class: &'a CompiledEntity, offer: &'a EntityPermission) -> Self {
        Self {
            class,
            offer,
            record: None,
            field: None,
        }
    }

    /// A check for each of `permissions`, with no record yet. An empty list means VIEW, so that it
    /// cannot skip checking.
    #[cfg(feature = "postgres")]
    pub(crate) fn each(class: &'a CompiledEntity, permissions: &[Permission]) -> Result<Vec<Self>> {
        let permissions = if permissions.is_empty() {
            &[Permission::VIEW]
        } else {
            permissions
        };
        let check = |permission| Ok(Self::on_entity(class, class.offer(permission)?));
        permissions.iter().map(check).collect()
    }
}

/// Each permission of an entity, on the whole record and on each protected field that can have it.
pub(crate) fn every_check(class: &CompiledEntity) -> Vec<PermissionCheck<'_>> {
    let mut checks = Vec::new();
    for offer in &class.offers {
        let fields = (class.definition.protected_columns())
            .filter(|_| offer.permission.check_on_field().is_ok())
            .map(|column| Some(column.name()));
        for field in [None].into_iter().chain(fields) {
            checks.push(PermissionCheck {
                class,
                offer,
                record: None,
                field,
            });
        }
    }
    checks
}

impl<'a> Question<'a> {
    /// The only kind of question that may need the database.
    pub(crate) fn on_record(&self) -> Option<(PermissionCheck<'a>, RecordView<'a>)> {
        match self {
            Self::Permission(check) => Some((*check, check.record?)),
            _ => None,
        }
    }
}

impl fmt::Display for Question<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Permission(check) => {
                write!(f, "{} on ", check.offer.permission)?;
                if let Some(field) = check.field {
                    write!(f, "the field {} of ", Quoted(field))?;
                }
                f.write_str(check.class.name())?;
                let id = (check.record).map(|record| record.id(&check.class.definition));
                id.map_or(Ok(()), |id| write!(f, " {id:?}"))
            }
            Self::Action(acl) => write!(f, "the action {}", Quoted(acl.id())),
            Self::OtherGroup(acl) => write!(f, "the ACL {}", Quoted(acl.id())),
            Self::Role(name) => write!(f, "the role {}", Quoted(name)),
            Self::Voter(attribute, _) => write!(f, "the attribute {}", Quoted(attribute)),
        }
    }
}
