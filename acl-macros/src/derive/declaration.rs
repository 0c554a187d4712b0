//! Reading `#[entity(...)]`.

use proc_macro2::Span;
use syn::ext::IdentExt;
use syn::meta::ParseNestedMeta;
use syn::spanned::Spanned;
use syn::{Attribute, Data, DeriveInput, Error, Fields, Ident, LitStr, Result, Type};

use super::serde_key::SerdeKey;

const STRUCT_KEYS: [&str; 13] = [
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
];
const FIELD_KEYS: [&str; 6] = [
    "id",
    "column",
    "protected",
    "searchable",
    "generated",
    "skip",
];

pub(super) struct Declaration {
    pub(super) ident: Ident,
    pub(super) options: Options,
    pub(super) ownership: Ownership,
    pub(super) permissions: Permissions,
    pub(super) columns: Vec<Field>,
    pub(super) skipped: Vec<Ident>,
    /// Places among the columns.
    pub(super) id: usize,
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
    /// Whether the named ones come on top of the default offer.
    pub(super) all: bool,
    pub(super) named: Vec<String>,
}

pub(super) struct Field {
    pub(super) ident: Ident,
    pub(super) ty: Type,
    pub(super) column: String,
    pub(super) serde: SerdeKey,
    is_id: bool,
    pub(super) protected: bool,
    pub(super) searchable: bool,
    pub(super) generated: bool,
    skip: bool,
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
        let fields = fields.iter().map(|field| Field::parse(field, &input.attrs));
        let (skipped, columns): (Vec<_>, Vec<_>) = fields
            .collect::<Result<Vec<_>>>()?
            .into_iter()
            .partition(|field| field.skip);
        let (owner, organization) = options.owner_fields(ownership, &columns)?;
        Ok(Self {
            id: id_field(&columns, ident.span())?,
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

impl Options {
    fn parse(attributes: &[Attribute]) -> Result<Self> {
        let mut options = Self::default();
        each_key(attributes, |key, meta| match key {
            "table" => set(&mut options.table, meta),
            "owner_type" => set(&mut options.owner_type, meta),
            "owner" => set(&mut options.owner, meta),
            "organization" => set(&mut options.organization, meta),
            "permissions" => set(&mut options.permissions, meta),
            "entries" => raise(&mut options.entries, meta),
            "assume_unique_id" => raise(&mut options.assume_unique_id, meta),
            "name" => set(&mut options.name, meta),
            "label" => set(&mut options.label, meta),
            "category" => set(&mut options.category, meta),
            "group_name" => set(&mut options.group_name, meta),
            "alias" => text(meta).map(|alias| options.aliases.push(alias)),
            "tag" => text(meta).map(|tag| options.tags.push(tag)),
            _ => Err(meta.error(unknown("key", key, &STRUCT_KEYS))),
        })?;
        Ok(options)
    }

    fn ownership(&self, name: Span) -> Result<Ownership> {
        const TYPES: [&str; 4] = ["USER", "BUSINESS_UNIT", "ORGANIZATION", "NONE"];
        let missing = || {
            Error::new(
                name,
                format!(
                    "missing `#[entity(owner_type = \"...\")]`: one of {}",
                    TYPES.join(", ")
                ),
            )
        };
        let given = self.owner_type.as_ref().ok_or_else(missing)?;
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

    fn owner_fields(
        &self,
        ownership: Ownership,
        columns: &[Field],
    ) -> Result<(Option<usize>, Option<usize>)> {
        let find = |name: &Option<LitStr>| {
            name.as_ref()
                .map(|name| named_field(columns, name))
                .transpose()
        };
        let (owner, organization) = (find(&self.owner)?, find(&self.organization)?);
        let fault = match (ownership, owner, organization) {
            (Ownership::User | Ownership::BusinessUnit, Some(_), Some(_))
            | (Ownership::None, None, None) => {
                return Ok((owner, organization));
            }
            // Oro calls the organization such a record's owner.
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
            (_, _, None) => "this ownership type needs `organization = \"field\"`",
            (_, None, _) => "this ownership type needs `owner = \"field\"`",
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
        for name in list
            .split(';')
            .map(str::trim)
            .filter(|name| !name.is_empty())
        {
            let well_formed = name
                .bytes()
                .all(|byte| byte.is_ascii_alphanumeric() || b"_-:".contains(&byte));
            if name.eq_ignore_ascii_case("all") {
                permissions.all = true;
            } else if well_formed {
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

impl Field {
    fn parse(field: &syn::Field, of_struct: &[Attribute]) -> Result<Self> {
        let ident = field
            .ident
            .clone()
            .ok_or_else(|| Error::new(field.span(), "a field needs a name"))?;
        let name = ident.unraw().to_string();
        let mut column = None;
        let mut parsed = Self {
            serde: SerdeKey::of(&name, &field.attrs, of_struct),
            ty: field.ty.clone(),
            column: name,
            ident,
            is_id: false,
            protected: false,
            searchable: false,
            generated: false,
            skip: false,
        };
        each_key(&field.attrs, |key, meta| match key {
            "id" => raise(&mut parsed.is_id, meta),
            "column" => set(&mut column, meta),
            "protected" => raise(&mut parsed.protected, meta),
            "searchable" => raise(&mut parsed.searchable, meta),
            "generated" => raise(&mut parsed.generated, meta),
            "skip" => raise(&mut parsed.skip, meta),
            _ => Err(meta.error(unknown("key", key, &FIELD_KEYS))),
        })?;
        let has_options = parsed.is_id
            || column.is_some()
            || parsed.protected
            || parsed.searchable
            || parsed.generated;
        if parsed.skip && has_options {
            return Err(Error::new(
                parsed.ident.span(),
                "a field with `skip` has no column, and takes no other key",
            ));
        }
        if parsed.protected && parsed.serde.flattened {
            return Err(Error::new(
                parsed.ident.span(),
                "a protected field cannot be flattened: it could not be hidden",
            ));
        }
        parsed.column = column.map_or(parsed.column, |column| column.value());
        Ok(parsed)
    }
}

fn id_field(columns: &[Field], name: Span) -> Result<usize> {
    if let Some(second) = columns.iter().filter(|field| field.is_id).nth(1) {
        return Err(Error::new(second.ident.span(), "an entity has one id"));
    }
    (columns.iter().position(|field| field.is_id))
        .or_else(|| columns.iter().position(|field| field.ident == "id"))
        .ok_or_else(|| {
            Error::new(
                name,
                "an entity needs a field named `id`, or one marked `#[entity(id)]`",
            )
        })
}

fn named_field(columns: &[Field], name: &LitStr) -> Result<usize> {
    let wanted = name.value();
    (columns
        .iter()
        .position(|field| field.ident.unraw() == wanted))
    .or_else(|| columns.iter().position(|field| field.column == wanted))
    .ok_or_else(|| {
        let fields: Vec<&str> = columns.iter().map(|field| field.column.as_str()).collect();
        Error::new(name.span(), unknown("field", &wanted, &fields))
    })
}

fn each_key(
    attributes: &[Attribute],
    mut read: impl FnMut(&str, &ParseNestedMeta<'_>) -> Result<()>,
) -> Result<()> {
    let mut ours = attributes
        .iter()
        .filter(|attribute| attribute.path().is_ident("entity"));
    ours.try_for_each(|attribute| {
        attribute.parse_nested_meta(|meta| read(&meta.path.require_ident()?.to_string(), &meta))
    })
}

fn text(meta: &ParseNestedMeta<'_>) -> Result<LitStr> {
    meta.value()?.parse()
}

fn set(slot: &mut Option<LitStr>, meta: &ParseNestedMeta<'_>) -> Result<()> {
    match slot.replace(text(meta)?) {
        Some(_) => Err(Error::new(meta.path.span(), "this key is given twice")),
        None => Ok(()),
    }
}

/// A flag: `protected`, or `protected = true`.
fn raise(flag: &mut bool, meta: &ParseNestedMeta<'_>) -> Result<()> {
    *flag = !meta.input.peek(syn::Token![=]) || meta.value()?.parse::<syn::LitBool>()?.value;
    Ok(())
}

fn unknown(what: &str, given: &str, known: &[&str]) -> String {
    let nearest = known
        .iter()
        .min_by_key(|name| strsim::osa_distance(given, name));
    match nearest.filter(|name| strsim::osa_distance(given, name) <= given.len().div_ceil(3)) {
        Some(name) => format!("unknown {what} `{given}`; did you mean `{name}`?"),
        None => format!(
            "unknown {what} `{given}`; expected one of {}",
            known.join(", ")
        ),
    }
}
