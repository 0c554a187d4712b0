//! An entity whose ownership type and owner fields disagree would be checked wrongly. This reads
//! the struct and its `#[entity(...)]`, and makes such a mistake a compile error.

use proc_macro2::Span;
use syn::spanned::Spanned;
use syn::{Attribute, Data, DeriveInput, Error, Fields, Ident, LitStr, Result};

use super::field::{Field, key_fields, named_field, named_fields};
use super::keys::{each_key, set_flag, set_once, text};
use crate::spelling::unknown;

const STRUCT_KEYS: [&str; 19] = [
    "table",
    "owner_type",
    "owner",
    "organization",
    "permissions",
    "entries",
    "name",
    "label",
    "category",
    "group_name",
    "alias",
    "tag",
    "assume_unique_id",
    "belongs_to",
    "by",
    "writes_need",
    "assume_foreign_key",
    "common_records",
    "no_key",
];

pub(super) struct Declaration {
    pub(super) ident: Ident,
    pub(super) options: Options,
    pub(super) ownership: Ownership,
    pub(super) permissions: Permissions,
    pub(super) columns: Vec<Field>,
    pub(super) skipped: Vec<Ident>,
    /// This and all that follow are indexes into `columns`.
    pub(super) key: Vec<usize>,
    /// The fields that hold the parent's id.
    pub(super) by: Vec<usize>,
    /// Each referenced entity, with the fields that hold its id.
    pub(super) references: Vec<(LitStr, Vec<usize>)>,
    pub(super) owner: Option<usize>,
    pub(super) organization: Option<usize>,
}

#[derive(Default)]
pub(super) struct Options {
    pub(super) table: Option<LitStr>,
    owner_type: Option<LitStr>,
    owner: Option<LitStr>,
    organization: Option<LitStr>,
    permissions: Option<LitStr>,
    pub(super) entries: bool,
    pub(super) assume_unique_id: bool,
    pub(super) belongs_to: Option<LitStr>,
    by: Option<LitStr>,
    pub(super) writes_need: Option<LitStr>,
    pub(super) assume_foreign_key: bool,
    pub(super) common_records: bool,
    no_key: bool,
    pub(super) name: Option<LitStr>,
    pub(super) label: Option<LitStr>,
    pub(super) category: Option<LitStr>,
    pub(super) group_name: Option<LitStr>,
    pub(super) aliases: Vec<LitStr>,
    pub(super) tags: Vec<LitStr>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Ownership {
    User,
    BusinessUnit,
    Organization,
    None,
}

pub(super) struct Permissions {
    /// Whether the entity offers the default permissions as well as the named ones.
    pub(super) all: bool,
    pub(super) named: Vec<String>,
}

impl Declaration {
    pub(super) fn parse(input: &DeriveInput) -> Result<Self> {
        let ident = input.ident.clone();
        let fields = match &input.data {
            Data::Struct(data) if matches!(data.fields, Fields::Named(_)) => &data.fields,
            _ => {
                return Err(Error::new(
                    ident.span(),
                    "an entity is a struct with named fields",
                ));
            }
        };
        if !input.generics.params.is_empty() {
            return Err(Error::new(
                input.generics.span(),
                "an entity cannot be generic",
            ));
        }
        let options = Options::parse(&input.attrs)?;
        let ownership = options.ownership(ident.span())?;
        let has_table = options.table.is_some();
        let fields = (fields.iter()).map(|field| Field::parse(field, &input.attrs, has_table));
        let (skipped, columns): (Vec<_>, Vec<_>) = fields
            .collect::<Result<Vec<_>>>()?
            .into_iter()
            .partition(|field| field.skip);
        let (owner, organization) = options.owner_fields(ownership, &columns)?;
        Ok(Self {
            key: key_fields(&columns, options.no_key, ident.span())?,
            by: options.parent_fields(ownership, &columns, ident.span())?,
            references: references(&columns)?,
            permissions: Permissions::parse(options.permissions.as_ref())?,
            skipped: skipped.into_iter().map(|field| field.ident).collect(),
            ident,
            options,
            ownership,
            columns,
            owner,
            organization,
        })
    }
}

fn references(columns: &[Field]) -> Result<Vec<(LitStr, Vec<usize>)>> {
    let mut found = Vec::new();
    for (at, field) in columns.iter().enumerate() {
        let Some(entity) = &field.references else {
            continue;
        };
        let by = (field.by.as_ref()).map_or(Ok(vec![at]), |by| named_fields(columns, by))?;
        if !by.contains(&at) {
            return Err(Error::new(
                field.by.span(),
                "`by` must list the field that it stands on",
            ));
        }
        found.push((entity.clone(), by));
    }
    Ok(found)
}

impl Options {
    fn parse(attributes: &[Attribute]) -> Result<Self> {
        let mut options = Self::default();
        each_key(attributes, |key, meta| match key {
            "table" => set_once(&mut options.table, meta),
            "owner_type" => set_once(&mut options.owner_type, meta),
            "owner" => set_once(&mut options.owner, meta),
            "organization" => set_once(&mut options.organization, meta),
            "permissions" => set_once(&mut options.permissions, meta),
            "entries" => set_flag(&mut options.entries, meta),
            "assume_unique_id" => set_flag(&mut options.assume_unique_id, meta),
            "belongs_to" => set_once(&mut options.belongs_to, meta),
            "by" => set_once(&mut options.by, meta),
            "writes_need" => set_once(&mut options.writes_need, meta),
            "assume_foreign_key" => set_flag(&mut options.assume_foreign_key, meta),
            "common_records" => set_flag(&mut options.common_records, meta),
            "no_key" => set_flag(&mut options.no_key, meta),
            "name" => set_once(&mut options.name, meta),
            "label" => set_once(&mut options.label, meta),
            "category" => set_once(&mut options.category, meta),
            "group_name" => set_once(&mut options.group_name, meta),
            "alias" => text(meta).map(|alias| options.aliases.push(alias)),
            "tag" => text(meta).map(|tag| options.tags.push(tag)),
            _ => Err(meta.error(unknown("key", key, &STRUCT_KEYS))),
        })?;
        Ok(options)
    }

    fn ownership(&self, name: Span) -> Result<Ownership> {
        const TYPES: [&str; 4] = ["USER", "BUSINESS_UNIT", "ORGANIZATION", "NONE"];
        let Some(given) = &self.owner_type else {
            let types = TYPES.join(", ");
            let message = format!("missing `#[entity(owner_type = \"...\")]`: one of {types}");
            return Err(Error::new(name, message));
        };
        match given.value().to_ascii_uppercase().as_str() {
            "USER" => Ok(Ownership::User),
            "BUSINESS_UNIT" => Ok(Ownership::BusinessUnit),
            "ORGANIZATION" => Ok(Ownership::Organization),
            "NONE" => Ok(Ownership::None),
            other => Err(Error::new(
                given.span(),
                unknown("owner_type", other, &TYPES),
            )),
        }
    }

    fn parent_fields(
        &self,
        ownership: Ownership,
        columns: &[Field],
        name: Span,
    ) -> Result<Vec<usize>> {
        let fault = match (&self.belongs_to, &self.by) {
            (Some(_), _) if ownership == Ownership::None => {
                "a record that belongs to a parent is not unowned: write `owner_type = \"ORGANIZATION\"`"
            }
            (Some(_), Some(by)) => return named_fields(columns, by),
            (Some(_), None) => {
                "`belongs_to` needs `by = \"field\"`, the field with the parent's id"
            }
            (None, None) if self.writes_need.is_none() && !self.assume_foreign_key => {
                return Ok(Vec::new());
            }
            (None, _) => {
                "`by`, `writes_need` and `assume_foreign_key` go with `belongs_to = \"Entity\"`"
            }
        };
        Err(Error::new(name, fault))
    }

    fn owner_fields(
        &self,
        ownership: Ownership,
        columns: &[Field],
    ) -> Result<(Option<usize>, Option<usize>)> {
        let find = |name: &LitStr| named_field(columns, name);
        let owner = self.owner.as_ref().map(find).transpose()?;
        let organization = self.organization.as_ref().map(find).transpose()?;
        let fault = match (ownership, owner, organization) {
            // Only the catalog can tell whether an owned entity may have no organization.
            (Ownership::User | Ownership::BusinessUnit, Some(_), _)
            | (Ownership::Organization | Ownership::None, None, None) => {
                return Ok((owner, organization));
            }
            // Oro names the organization of such a record as its `owner`, so either key will do.
            (Ownership::Organization, Some(one), None)
            | (Ownership::Organization, None, Some(one)) => {
                return Ok((None, Some(one)));
            }
            (Ownership::Organization, Some(_), _) if owner == organization => {
                return Ok((None, organization));
            }
            (Ownership::Organization, Some(_), _) => {
                "this ownership type has an `organization` and no other `owner`"
            }
            (Ownership::None, ..) => "an unowned entity has neither `owner` nor `organization`",
            _ => "this ownership type needs `owner = \"field\"`",
        };
        Err(Error::new(self.owner_type.span(), fault))
    }
}

impl Permissions {
    fn parse(given: Option<&LitStr>) -> Result<Self> {
        let mut permissions = Self {
            all: given.is_none(),
            named: Vec::new(),
        };
        let list = given.map(LitStr::value).unwrap_or_default();
        let is_allowed = |byte: u8| byte.is_ascii_alphanumeric() || b"_-:".contains(&byte);
        let names = list.split(';').map(str::trim);
        for name in names.filter(|name| !name.is_empty()) {
            if name.eq_ignore_ascii_case("all") {
                permissions.all = true;
            } else if name.bytes().all(is_allowed) {
                permissions.named.push(name.to_owned());
            } else {
                let fault = format!(
                    "`{name}` is no permission; separate them with `;`, as in \"VIEW;EDIT\""
                );
                return Err(Error::new(given.span(), fault));
            }
        }
        Ok(permissions)
    }
}
