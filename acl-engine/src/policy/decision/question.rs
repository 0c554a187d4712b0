//! Working out what an attribute and a subject ask.

use std::fmt;

use super::Subject;
use super::subject::{About, described};
use crate::error::{Error, Quoted, Result, did_you_mean};
use crate::model::Permission;
use crate::model::entity::RecordView;
use crate::policy::catalog::{AclDefinition, AclTarget, Catalog, CompiledEntity, EntityPermission};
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
        Form::Permission(permission) => about_permission(viewer, &permission, subject),
        Form::Text(text) => about_text(viewer, text, subject),
        Form::Acl(acl) => about_acl(viewer, viewer.catalog().acl(acl.id())?, subject),
    }
}

#[inline]
fn about_permission<'a>(
    viewer: &'a Viewer,
    permission: &Permission,
    subject: Subject<'a>,
) -> Result<Question<'a>> {
    if let About::Descriptor(descriptor) = subject.about
        && let Some(action) = described("action", descriptor)
    {
        return about_action(viewer, permission, action, subject);
    }
    PermissionCheck::new(viewer.catalog(), permission, subject).map(Question::Permission)
}

fn about_action<'a>(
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
    about_acl(viewer, acl, ().into())
}

fn about_text<'a>(viewer: &'a Viewer, text: &'a str, subject: Subject<'a>) -> Result<Question<'a>> {
    let catalog = viewer.catalog();
    if let Some(acl) = catalog.find_acl(text) {
        return about_acl(viewer, acl, subject);
    }
    if let Some((permission, descriptor)) = text.split_once(';') {
        without_subject(text, &subject)?;
        return about_permission(
            viewer,
            &permission.trim().parse()?,
            descriptor.trim().into(),
        );
    }
    if let Some(permission) = Permission::named(text).filter(|permission| catalog.knows(permission))
    {
        return about_permission(viewer, &permission, subject);
    }
    let named_like_role = text.starts_with("ROLE_");
    if !named_like_role
        && catalog
            .0
            .settings
            .voters
            .iter()
            .any(|voter| voter.supports(text))
    {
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
    without_subject(text, &subject).map(|()| Question::Role(text))
}

fn about_acl<'a>(
    viewer: &'a Viewer,
    acl: &'a AclDefinition,
    subject: Subject<'a>,
) -> Result<Question<'a>> {
    let question = match acl.target() {
        AclTarget::Action => without_subject(acl.id(), &subject).map(|()| Question::Action(acl))?,
        AclTarget::Entity { class, permission } => {
            let about = match subject.about {
                About::Nothing => About::Entity(class),
                given => given,
            };
            let asked =
                PermissionCheck::new(viewer.catalog(), permission, Subject { about, ..subject })?;
            if asked.class.name() != class {
                return Err(Error::configuration(format!(
                    "the ACL {:?} is about {class}, not {}",
                    acl.id(),
                    asked.class.name()
                )));
            }
            // With no group of its own, an entity's ACL is in the group of its entity.
            if acl.group().is_empty() {
                return Ok(Question::Permission(asked));
            }
            Question::Permission(asked)
        }
    };
    Ok(if viewer.works_in(acl.group()) {
        question
    } else {
        Question::OtherGroup(acl)
    })
}

/// Ignoring a record would answer a wider question than the one asked.
fn without_subject(attribute: &str, subject: &Subject<'_>) -> Result<()> {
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
}

#[cfg(feature = "postgres")]
impl<'a> PermissionCheck<'a> {
    /// Each of `permissions` on a record yet to be named. None at all asks for VIEW, not for nothing.
    pub(crate) fn each(class: &'a CompiledEntity, permissions: &[Permission]) -> Result<Vec<Self>> {
        let permissions = if permissions.is_empty() {
            &[Permission::VIEW]
        } else {
            permissions
        };
        let ask = |permission| {
            Ok(Self {
                class,
                offer: class.offer(permission)?,
                record: None,
                field: None,
            })
        };
        permissions.iter().map(ask).collect()
    }
}

#[cfg(feature = "postgres")]
impl<'a> Question<'a> {
    /// The only kind of question that may need the database.
    pub(crate) fn on_record(&self) -> Option<(PermissionCheck<'a>, RecordView<'a>)> {
        match self {
            Self::Permission(asked) => Some((*asked, asked.record?)),
            _ => None,
        }
    }
}

impl<'a> Subject<'a> {
    /// The entity and the record.
    #[inline]
    pub(crate) fn resolve<'c>(
        &self,
        catalog: &'c Catalog,
    ) -> Result<(&'c CompiledEntity, Option<RecordView<'a>>)> {
        match self.about {
            About::Type(type_id, name) => Ok((catalog.class_of_type(type_id, name)?, self.record)),
            _ => self.resolve_name(catalog),
        }
    }

    /// The same for a subject that has to be a record.
    pub(crate) fn resolve_record<'c>(
        &self,
        catalog: &'c Catalog,
    ) -> Result<(&'c CompiledEntity, RecordView<'a>)> {
        let (class, record) = self.resolve(catalog)?;
        let missing = || {
            Error::configuration(format!(
                "this call needs a {} record, not the entity",
                class.name()
            ))
        };
        Ok((class, record.ok_or_else(missing)?))
    }

    fn resolve_name<'c>(
        &self,
        catalog: &'c Catalog,
    ) -> Result<(&'c CompiledEntity, Option<RecordView<'a>>)> {
        let name = self.entity_name().ok_or_else(|| match self.about {
            About::Descriptor(text) => Error::configuration(format!(
                "{} is no descriptor: write `entity:NAME` or `action:ID`",
                Quoted(text)
            )),
            _ => Error::configuration("a permission needs a subject: a record or an entity"),
        })?;
        let class = catalog.class(name)?;
        Ok((
            class,
            self.record
                .map(|record| record.normalized(&class.definition)),
        ))
    }
}

impl fmt::Display for Question<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Permission(PermissionCheck {
                class,
                offer,
                record,
                field,
            }) => {
                write!(f, "{} on ", offer.permission)?;
                if let Some(field) = field {
                    write!(f, "the field {} of ", Quoted(field))?;
                }
                f.write_str(class.name())?;
                record.map_or(Ok(()), |record| write!(f, " {:?}", record.id.to_id()))
            }
            Self::Action(acl) => write!(f, "the action {}", Quoted(acl.id())),
            Self::OtherGroup(acl) => write!(f, "the ACL {}", Quoted(acl.id())),
            Self::Role(name) => write!(f, "the role {}", Quoted(name)),
            Self::Voter(attribute, _) => write!(f, "the attribute {}", Quoted(attribute)),
        }
    }
}
