//! A mistake in a guard attribute should fail the build. This validates the arguments, and writes
//! the code that registers the ACL in the catalog.

use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::parse::{ParseStream, Parser};
use syn::{Error, LitStr, Path, Result, Token};

use super::arguments::{Arguments, not_blank};
use super::mark::{Check, Mark};

const IGNORE_CLASS_ACL: &str = "ignore_class_acl";
const ACL_KEYS: &[&str] = &[
    "id",
    "type",
    "class",
    "permission",
    "group_name",
    "label",
    "description",
    "category",
    IGNORE_CLASS_ACL,
];
/// The optional texts of an ACL, each with its setter on `AclDefinition`.
const DETAILS: [(&str, &str); 4] = [
    ("group_name", "with_group"),
    ("label", "with_label"),
    ("description", "with_description"),
    ("category", "with_category"),
];

pub(crate) struct Declaration {
    check: Check,
    /// Code that declares the ACL, or expects it to be declared. Empty for other checks.
    pub(super) registration: TokenStream,
    ignore_class_acl: Option<Span>,
}

impl Declaration {
    pub(crate) fn acl(tokens: TokenStream) -> Result<Self> {
        let arguments = (|input: ParseStream| Arguments::parse(input, ACL_KEYS)).parse2(tokens)?;
        let id = arguments.required("id", "product_edit")?;
        let kind = arguments.required("type", "entity")?;
        let entity = match kind.value().to_ascii_lowercase().as_str() {
            "entity" => Some(entity_target(&arguments)?),
            "action" => refuse_entity_keys(&arguments).map(|()| None)?,
            _ => {
                return Err(Error::new(
                    kind.span(),
                    "`type` is \"entity\" or \"action\"",
                ));
            }
        };
        let mut details = TokenStream::new();
        for (key, setter) in DETAILS {
            if let Some(text) = arguments.text(key)? {
                let setter = format_ident!("{setter}");
                details.extend(quote!(.#setter(#text)));
            }
        }
        let definition = match entity {
            None => quote! {
                __acl_catalog.acl(::acl_actix::AclDefinition::action(#id) #details .with_origin(__acl_origin))
            },
            Some((class, permission)) => {
                let last = class.segments.last();
                let span = last.map_or_else(Span::call_site, |last| last.ident.span());
                let name = quote_spanned!(span=> <#class as ::acl_actix::Entity>::NAME);
                quote! {
                    ::acl_actix::__private::declare_entity_acl(
                        __acl_catalog, #id, #name, #permission, __acl_origin, |__acl| __acl #details,
                    )
                }
            }
        };
        let registration =
            quote!(::acl_actix::__declare!(|__acl_catalog, __acl_origin| { #definition }););
        Self::new(Check::Acl(id), registration, &arguments)
    }

    pub(crate) fn ancestor(tokens: TokenStream) -> Result<Self> {
        let parser = |input: ParseStream| {
            let expected = "expected the id of an ACL: `#[acl_ancestor(\"product_edit\")]`";
            let id =
                (input.parse::<LitStr>()).map_err(|error| Error::new(error.span(), expected))?;
            if !input.is_empty() {
                input.parse::<Token![,]>()?;
            }
            let arguments = Arguments::parse(input, &[IGNORE_CLASS_ACL])?;
            let id = not_blank(id, "id")?;
            let registration = quote! {
                ::acl_actix::__declare!(|__acl_catalog, __acl_origin| __acl_catalog.expect_acl(#id, __acl_origin));
            };
            Self::new(Check::Acl(id), registration, &arguments)
        };
        parser.parse2(tokens)
    }

    pub(crate) fn public(tokens: TokenStream) -> Result<Self> {
        let parser = |input: ParseStream| Arguments::parse(input, &[IGNORE_CLASS_ACL]);
        Self::new(Check::Public, TokenStream::new(), &parser.parse2(tokens)?)
    }

    pub(crate) fn result(tokens: TokenStream) -> Result<Self> {
        let parser = |input: ParseStream| Arguments::parse(input, &["permission"]);
        let arguments = parser.parse2(tokens)?;
        let permission = match arguments.text("permission")? {
            Some(given) => single_permission(not_blank(given, "permission")?)?,
            None => LitStr::new("VIEW", Span::call_site()),
        };
        Self::new(Check::Outcome(permission), TokenStream::new(), &arguments)
    }

    fn new(check: Check, registration: TokenStream, arguments: &Arguments) -> Result<Self> {
        Ok(Self {
            check,
            registration,
            ignore_class_acl: arguments.flag(IGNORE_CLASS_ACL)?,
        })
    }

    pub(super) fn handler_mark(&self) -> Mark {
        Mark {
            check: self.check.clone(),
            from_class: false,
            ignore_class_acl: self.ignore_class_acl.is_some(),
        }
    }

    pub(super) fn class_mark(&self) -> Result<Mark> {
        let misplaced =
            |span, name| Error::new(span, format!("`{name}` goes on a handler function"));
        match (&self.check, self.ignore_class_acl) {
            (Check::Outcome(_), _) => Err(misplaced(Span::call_site(), "acl_result")),
            (_, Some(span)) => Err(misplaced(span, IGNORE_CLASS_ACL)),
            (_, None) => Ok(Mark {
                from_class: true,
                ..self.handler_mark()
            }),
        }
    }
}

fn entity_target(arguments: &Arguments) -> Result<(Path, LitStr)> {
    let class = arguments.required("class", "Product")?;
    let permission = arguments.required("permission", "EDIT")?;
    // Parsing text that is not even Rust tokens, such as a PHP class name, would make the compiler
    // report an error of its own.
    let is_path_character = |c: char| c.is_alphanumeric() || "_:#".contains(c);
    if class.value().chars().all(is_path_character)
        && let Ok(path) = class.parse()
    {
        return Ok((path, single_permission(permission)?));
    }
    Err(Error::new(
        class.span(),
        "`class` is the Rust type of an entity, such as \"Product\" or \"model::Product\"",
    ))
}

fn single_permission(permission: LitStr) -> Result<LitStr> {
    if permission.value().contains([';', ',', '|', ' ']) {
        return Err(Error::new(
            permission.span(),
            "an attribute has one permission; stack attributes to require several",
        ));
    }
    Ok(permission)
}

fn refuse_entity_keys(arguments: &Arguments) -> Result<()> {
    if let Some(class) = arguments.text("class")? {
        return Err(Error::new(
            class.span(),
            "an action has no `class`; did you mean `type = \"entity\"`?",
        ));
    }
    match arguments.text("permission")? {
        Some(permission) if !permission.value().eq_ignore_ascii_case("EXECUTE") => Err(Error::new(
            permission.span(),
            "the only permission of an action is EXECUTE",
        )),
        _ => Ok(()),
    }
}
