//! Generated code is hard to audit, so `#[derive(Entity)]` writes no access logic: only a
//! description of the entity, and accessors for its fields.

use proc_macro2::TokenStream;
use quote::{format_ident, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::spanned::Spanned;

use super::declaration::Declaration;
use super::drivers::Json;
use super::field::Field;

pub(super) fn entity(entity: &Declaration, root: &TokenStream) -> TokenStream {
    let Declaration { ident, columns, .. } = entity;
    let name = match &entity.options.name {
        Some(name) => name.value(),
        None => ident.unraw().to_string(),
    };
    let (id, id_type) = id(entity, root);
    let has_key = !entity.key.is_empty();
    let id_ref = |at: Option<usize>| match at.map(|at| &columns[at]) {
        Some(Field { ident, ty, .. }) => quote!(<#ty as __acl::IdField>::id_ref(&self.#ident)),
        None => quote!(::core::option::Option::None),
    };
    let (owner, organization) = (id_ref(entity.owner), id_ref(entity.organization));
    // A field that is kept as JSON does not hold its column's value, so the database tests it.
    let plain = || columns.iter().filter(|field| field.json.is_none());
    let names: Vec<_> = plain().map(|field| &field.column).collect();
    let fields: Vec<_> = plain().map(|field| &field.ident).collect();
    let probes: Vec<_> = plain().map(probe).collect();
    let definition = definition(entity, root);
    let stored = stored_entity_impl(entity, root);
    quote! {
        const _: () = {
            use #root::__private as __acl;
            use __acl::OpaqueField as _;

            impl #root::Entity for #ident {
                type Id = #id_type;

                const NAME: &'static str = #name;

                const __HAS_KEY: bool = #has_key;

                fn definition() -> #root::EntityDefinition {
                    #definition
                }

                #[inline]
                fn __id(&self) -> #root::Id {
                    #id
                }

                #[inline]
                fn __owner(&self) -> ::core::option::Option<__acl::IdRef<'_>> {
                    #owner
                }

                #[inline]
                fn __organization(&self) -> ::core::option::Option<__acl::IdRef<'_>> {
                    #organization
                }

                fn __value(&self, column: &str) -> ::core::option::Option<#root::Value> {
                    match column {
                        #(#names => #probes.value(&self.#fields),)*
                        _ => ::core::option::Option::None,
                    }
                }

                fn __is_null(&self, column: &str) -> ::core::option::Option<bool> {
                    match column {
                        #(#names => #probes.is_null(&self.#fields),)*
                        _ => ::core::option::Option::None,
                    }
                }
            }

            __acl::if_postgres! { #stored }

            __acl::register! {
                DECLARATIONS,
                Declaration {
                    module: ::core::module_path!(),
                    declare: |__acl_catalog| __acl_catalog.entity::<#ident>(),
                }
            }
        };
    }
}

/// An expression for a record's id, and the id's type. The organization is no part of a longer id.
fn id(entity: &Declaration, root: &TokenStream) -> (TokenStream, TokenStream) {
    let is_part = |at: &&usize| entity.key.len() == 1 || entity.organization != Some(**at);
    let fields = entity
        .key
        .iter()
        .filter(is_part)
        .map(|at| &entity.columns[*at]);
    let (idents, types): (Vec<_>, Vec<_>) = fields.map(|field| (&field.ident, &field.ty)).unzip();
    let count = idents.len();
    match (&idents[..], &types[..]) {
        ([ident], [ty]) => (quote!(__acl::id_part(&self.#ident)), quote!(#ty)),
        _ => (
            quote!({
                let parts: [#root::Id; #count] = [#(__acl::id_part(&self.#idents)),*];
                #root::Id::of_parts(parts)
            }),
            quote!(::std::string::String),
        ),
    }
}

/// The calls that declare the parent, the references and common records.
fn links(entity: &Declaration, root: &TokenStream) -> TokenStream {
    let options = &entity.options;
    let names = |fields: &[usize]| {
        let names = fields.iter().map(|at| &entity.columns[*at].column);
        quote!([#(#names),*])
    };
    let parent = options.belongs_to.as_ref().map(|parent| {
        let (by, needed) = (names(&entity.by), options.writes_need.iter());
        let assumed = (options.assume_foreign_key).then(|| quote!(.assuming_foreign_key()));
        quote!(.belonging_to(__acl::BelongsTo::new(#parent, #by)
            #(.writes_need(const { #root::Permission::custom(#needed) }))* #assumed))
    });
    let references = entity.references.iter().map(|(target, by)| {
        let by = names(by);
        quote!(.with_reference(#target, #by))
    });
    let common = options
        .common_records
        .then(|| quote!(.with_common_records()));
    quote!(#parent #(#references)* #common)
}

fn probe(Field { ty, .. }: &Field) -> TokenStream {
    quote_spanned!(ty.span()=> __acl::Probe::<#ty>(::core::marker::PhantomData))
}

fn codec(field: &Field) -> TokenStream {
    let (ty, probe) = (&field.ty, probe(field));
    // With the span of the field, clippy would report these references in the app's code.
    let probe = quote!((&&&&&&&&&#probe));
    match field.json {
        Some(Json::NotNull) => quote_spanned!(ty.span()=> __acl::json_codec::<#ty>()),
        Some(Json::Nullable) => quote_spanned!(ty.span()=> __acl::nullable_json_codec()),
        None => quote_spanned!(ty.span()=> #probe.__codec()),
    }
}

fn definition(entity: &Declaration, root: &TokenStream) -> TokenStream {
    let (options, columns) = (&entity.options, &entity.columns);
    let ownership = format_ident!("{}", format!("{:?}", entity.ownership));
    let key = entity.key.iter().map(|at| {
        let Field { column, ty, .. } = &columns[*at];
        quote_spanned!(ty.span()=> (#column, __acl::id_kind::<#ty>()))
    });
    let links = links(entity, root);
    let keys = [
        ("with_owner", entity.owner),
        ("with_organization", entity.organization),
    ];
    let keys = keys.into_iter().filter_map(|(method, at)| {
        let (method, Field { column, ty, .. }) = (format_ident!("{method}"), &columns[at?]);
        Some(quote_spanned!(ty.span()=> .#method(#column, <#ty as __acl::IdField>::KIND)))
    });
    let texts = [
        ("with_table", options.table.as_slice()),
        ("with_label", options.label.as_slice()),
        ("with_category", options.category.as_slice()),
        ("with_group", options.group_name.as_slice()),
        ("with_alias", &options.aliases),
        ("with_tag", &options.tags),
    ];
    let texts = texts.into_iter().map(|(method, values)| {
        let method = format_ident!("{method}");
        quote!(#(.#method(#values))*)
    });
    let columns = columns.iter().map(|field| {
        let (Field { column, serde, .. }, probe) = (field, probe(field));
        let (name, key, always) = (field.ident.unraw().to_string(), &serde.key, serde.always);
        let kind = match field.json {
            Some(_) => quote!(#root::ColumnKind::Other),
            None => quote!(#probe.kind()),
        };
        let protected = field.protected.then(|| quote!(.protected()));
        let searchable = field.searchable.then(|| quote!(.searchable()));
        let generated = field.generated.then(|| quote!(.generated()));
        quote!(.with_column(#root::Column::new(#column, #kind).__held_in(#name, #key, #always) #protected #searchable #generated))
    });
    let narrowed = (!entity.permissions.all).then(|| quote!(.with_permissions([])));
    let named = &entity.permissions.named;
    let unique = options
        .assume_unique_id
        .then(|| quote!(.assuming_unique_id()));
    let entries = options.entries.then(|| quote!(.with_entries()));
    quote! {
        #root::EntityDefinition::new(<Self as #root::Entity>::NAME, #root::Ownership::#ownership)
            .with_key::<&str>([#(#key),*])
            #(#keys)*
            .__without_default_organization()
            #(#texts)*
            #(#columns)*
            #narrowed
            #(.with_permission(const { #root::Permission::custom(#named) }))*
            #entries #links
            #unique
    }
}

/// An entity with no table keeps the trait's default methods, which refuse to read or write it. So
/// its fields need no SQL type.
fn stored_entity_impl(entity: &Declaration, root: &TokenStream) -> TokenStream {
    let (ident, columns, skipped) = (&entity.ident, &entity.columns, &entity.skipped);
    if entity.options.table.is_none() {
        return quote!(impl #root::StoredEntity for #ident {});
    }
    // Inside `quote_spanned` these names would take the hygiene of a field's type, and would not
    // resolve in a struct that another macro wrote.
    let (row, place, this) = (quote!(row), quote!(place), quote!(self));
    let reads = columns.iter().enumerate().map(|(at, field)| {
        let (Field { ident, column, .. }, codec) = (field, codec(field));
        quote_spanned!(field.ty.span()=> #ident: #codec.read(#row, #place(#at, #column)?)?,)
    });
    let parameters = columns.iter().map(|field| {
        let (ident, codec) = (&field.ident, codec(field));
        quote_spanned!(field.ty.span()=> #codec.parameter(&#this.#ident),)
    });
    let codecs = (columns.iter().filter(|field| field.json.is_none())).map(codec);
    quote! {
        use __acl::{NoCodec as _, PickCodec as _};

        impl #root::StoredEntity for #ident {
            fn __read(
                #row: &__acl::Row,
                #place: impl ::core::ops::Fn(usize, &str) -> __acl::Result<usize>,
            ) -> __acl::Result<Self> {
                ::core::result::Result::Ok(Self {
                    #(#reads)*
                    #(#skipped: ::core::default::Default::default(),)*
                })
            }

            fn __parameters(&self) -> ::std::vec::Vec<__acl::FieldParameter<'_>> {
                ::std::vec![#(#parameters)*]
            }

            #[inline]
            fn __needs_sqlx() -> bool {
                [#(#codecs.needs_sqlx()),*].contains(&true)
            }
        }
    }
}
