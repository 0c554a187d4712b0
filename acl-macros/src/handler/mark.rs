//! Macro expansions share no state, so a hidden attribute carries each check from the first step of
//! expansion to the second.

use quote::quote;
use syn::parse::{Parse, ParseStream};
use syn::{Attribute, Ident, LitBool, LitStr, Result, parse_quote};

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
    pub(super) fn to_attribute(&self) -> Attribute {
        let (from_class, ignore_class_acl) = (self.from_class, self.ignore_class_acl);
        let check = match &self.check {
            Check::Acl(id) => quote!(acl #id),
            Check::Outcome(permission) => quote!(outcome #permission),
            Check::Public => quote!(public),
        };
        parse_quote!(#[::acl_actix::__private::guarded(#from_class #ignore_class_acl #check)])
    }

    pub(super) fn take_all(attributes: &mut Vec<Attribute>) -> Result<Vec<Self>> {
        let marks = attributes.extract_if(.., |attribute| is_mark(attribute));
        marks.map(|mark| mark.parse_args()).collect()
    }

    pub(super) fn acl(&self) -> Option<&LitStr> {
        match &self.check {
            Check::Acl(id) => Some(id),
            Check::Outcome(_) | Check::Public => None,
        }
    }

    pub(super) fn outcome_permission(&self) -> Option<&LitStr> {
        match &self.check {
            Check::Outcome(permission) => Some(permission),
            Check::Acl(_) | Check::Public => None,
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
    let segments = attribute.path().segments.iter();
    let names = segments.map(|segment| &segment.ident);
    names.eq(&["acl_actix", "__private", "guarded"])
}
