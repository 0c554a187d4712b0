//! What one attribute says, and the code that tells the catalog about it.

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

pub(super) struct Declaration {
    meaning: Meaning,
    ignore_class_acl: Option<Span>,
}

enum Meaning {
    Acl {
        id: LitStr,
        entity: Option<(Path, LitStr)>,
        details: TokenStream,
    },
    Ancestor(LitStr),
    Outcome(LitStr),
    Public,
}

impl Declaration {
    pub(super) fn acl(tokens: TokenStream) -> Result<Self> {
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
        Self::new(
            Meaning::Acl {
                id,
                entity,
                details,
            },
            &arguments,
        )
    }

    pub(super) fn ancestor(tokens: TokenStream) -> Result<Self> {
        let parser = |input: ParseStream| {
            let id = input.parse::<LitStr>().map_err(|error| {
                Error::new(
                    error.span(),
                    "expected the id of an ACL: `#[acl_ancestor(\"product_edit\")]`",
                )
            })?;
            if !input.is_empty() {
                input.parse::<Token![,]>()?;
            }
            let arguments = Arguments::parse(input, &[IGNORE_CLASS_ACL])?;
            Self::new(Meaning::Ancestor(not_blank(id, "id")?), &arguments)
        };
        parser.parse2(tokens)
    }

    pub(super) fn public(tokens: TokenStream) -> Result<Self> {
        let parser = |input: ParseStream| Arguments::parse(input, &[IGNORE_CLASS_ACL]);
        Self::new(Meaning::Public, &parser.parse2(tokens)?)
    }

    pub(super) fn outcome(tokens: TokenStream) -> Result<Self> {
        let arguments =
            (|input: ParseStream| Arguments::parse(input, &["permission"])).parse2(tokens)?;
        let permission = arguments
            .text("permission")?
            .unwrap_or_else(|| LitStr::new("VIEW", Span::call_site()));
        Self::new(
            Meaning::Outcome(single(not_blank(permission, "permission")?)?),
            &arguments,
        )
    }

    fn new(meaning: Meaning, arguments: &Arguments) -> Result<Self> {
        Ok(Self {
            meaning,
            ignore_class_acl: arguments.flag(IGNORE_CLASS_ACL)?,
        })
    }

    pub(super) fn handler_mark(&self) -> Mark {
        Mark {
            check: self.check(),
            from_class: false,
            ignore_class_acl: self.ignore_class_acl.is_some(),
        }
    }

    pub(super) fn class_mark(&self) -> Result<Mark> {
        if let Meaning::Outcome(_) = self.meaning {
            return Err(Error::new(
                Span::call_site(),
                "`acl_result` goes on a handler function",
            ));
        }
        match self.ignore_class_acl {
            Some(span) => Err(Error::new(
                span,
                "`ignore_class_acl` goes on a handler function",
            )),
            None => Ok(Mark {
                check: self.check(),
                from_class: true,
                ignore_class_acl: false,
            }),
        }
    }

    pub(super) fn registration(&self) -> TokenStream {
        match &self.meaning {
            Meaning::Public | Meaning::Outcome(_) => TokenStream::new(),
            Meaning::Ancestor(id) => quote! {
                ::acl_actix::__declare!(|catalog, origin| catalog.expect_acl(#id, origin));
            },
            Meaning::Acl {
                id,
                entity: None,
                details,
            } => quote! {
                ::acl_actix::__declare!(|catalog, origin| {
                    catalog.acl(::acl_actix::AclDefinition::action(#id) #details .with_origin(origin))
                });
            },
            Meaning::Acl {
                id,
                entity: Some((class, permission)),
                details,
            } => {
                let span = class
                    .segments
                    .last()
                    .map_or_else(Span::call_site, |last| last.ident.span());
                let name = quote_spanned!(span=> <#class as ::acl_actix::Entity>::NAME);
                quote! {
                    ::acl_actix::__declare!(|catalog, origin| {
                        ::acl_actix::__private::declare_entity_acl(
                            catalog, #id, #name, #permission, origin, |acl| acl #details,
                        )
                    });
                }
            }
        }
    }

    fn check(&self) -> Check {
        match &self.meaning {
            Meaning::Acl { id, .. } | Meaning::Ancestor(id) => Check::Acl(id.clone()),
            Meaning::Outcome(permission) => Check::Outcome(permission.clone()),
            Meaning::Public => Check::Public,
        }
    }
}

fn entity_target(arguments: &Arguments) -> Result<(Path, LitStr)> {
    let class = arguments.required("class", "Product")?;
    let permission = arguments.required("permission", "EDIT")?;
    let not_a_type = || {
        Error::new(
            class.span(),
            "`class` is the Rust type of an entity, such as \"Product\" or \"model::Product\"",
        )
    };
    // Text that does not even lex, such as a PHP class name, would be reported by the compiler itself.
    if !class
        .value()
        .chars()
        .all(|c| c.is_alphanumeric() || "_:#".contains(c))
    {
        return Err(not_a_type());
    }
    let path = class.parse().map_err(|_| not_a_type())?;
    Ok((path, single(permission)?))
}

fn single(permission: LitStr) -> Result<LitStr> {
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
