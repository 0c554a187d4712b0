//! The hidden attribute that carries a check from the first step of expansion to the second.

use proc_macro2::Span;
use syn::parse::{Parse, ParseStream};
use syn::{Attribute, Ident, LitBool, LitStr, Result, parse_quote};

#[derive(Clone)]
pub(super) struct Mark {
    pub(super) check: Check,
    pub(super) from_class: bool,
    pub(super) ignore_class_acl: bool,
}

#[derive(Clone)]
pub(super) enum Check {
    /// Before the handler runs, the ACL with this id.
    Acl(LitStr),
    /// After it ran, this permission on what it returned.
    Outcome(LitStr),
    Public,
}

impl Mark {
    pub(super) fn into_attribute(self) -> Attribute {
        let Self {
            check,
            from_class,
            ignore_class_acl,
        } = self;
        let (kind, text) = match check {
            Check::Acl(id) => ("acl", Some(id)),
            Check::Outcome(permission) => ("outcome", Some(permission)),
            Check::Public => ("public", None),
        };
        let kind = Ident::new(kind, Span::call_site());
        parse_quote!(#[::acl_actix::__private::guarded(#from_class #ignore_class_acl #kind #text)])
    }

    pub(super) fn take_all(attributes: &mut Vec<Attribute>) -> Result<Vec<Self>> {
        let (marks, others): (Vec<_>, _) = attributes.drain(..).partition(is_mark);
        *attributes = others;
        marks.iter().map(Attribute::parse_args).collect()
    }

    pub(super) fn acl(&self) -> Option<&LitStr> {
        if let Check::Acl(id) = &self.check {
            Some(id)
        } else {
            None
        }
    }

    pub(super) fn outcome_permission(&self) -> Option<&LitStr> {
        if let Check::Outcome(permission) = &self.check {
            Some(permission)
        } else {
            None
        }
    }

    pub(super) fn is_public(&self) -> bool {
        matches!(self.check, Check::Public)
    }
}

impl Parse for Mark {
    fn parse(input: ParseStream) -> Result<Self> {
        Ok(Self {
            from_class: input.parse::<LitBool>()?.value,
            ignore_class_acl: input.parse::<LitBool>()?.value,
            check: match input.parse::<Ident>()?.to_string().as_str() {
                "acl" => Check::Acl(input.parse()?),
                "outcome" => Check::Outcome(input.parse()?),
                "public" => Check::Public,
                _ => return Err(input.error("unknown check")),
            },
        })
    }
}

fn is_mark(attribute: &Attribute) -> bool {
    let names = attribute
        .path()
        .segments
        .iter()
        .map(|segment| &segment.ident);
    names.eq(&["acl_actix", "__private", "guarded"])
}
