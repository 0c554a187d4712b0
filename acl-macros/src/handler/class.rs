//! An attribute on a `mod` or an `impl`, which stands for one on each handler inside.

use syn::visit_mut::VisitMut;
use syn::{Attribute, Error, FnArg, ImplItem, Item, Result, Signature, Type};

use super::mark::Mark;

/// Attributes that only a handler carries.
const HANDLER_ATTRIBUTES: &[&str] = &[
    "acl",
    "acl_ancestor",
    "acl_public",
    "acl_result",
    "connect",
    "delete",
    "get",
    "guarded",
    "head",
    "options",
    "patch",
    "post",
    "put",
    "query",
    "route",
    "routes",
    "trace",
];

pub(super) fn mark_handlers(class: &mut Item, mark: &Mark) -> Result<()> {
    if let Item::Impl(block) = class
        && let Some((name, _)) = &block.trait_
    {
        return Err(Error::new_spanned(
            name,
            "the methods of a trait keep their signatures and cannot be guarded; use a plain `impl`",
        ));
    }
    if mark_item(class, mark)? == 0 {
        return Err(Error::new(
            proc_macro2::Span::call_site(),
            "there is no handler here to guard",
        ));
    }
    Ok(())
}

/// Returns how many handlers it marked.
fn mark_item(item: &mut Item, mark: &Mark) -> Result<usize> {
    match item {
        Item::Fn(function) => Ok(mark_function(&mut function.attrs, &function.sig, mark)),
        Item::Impl(block) if block.trait_.is_none() => {
            let marked = block.items.iter_mut().map(|member| match member {
                ImplItem::Fn(method) => Ok(mark_function(&mut method.attrs, &method.sig, mark)),
                ImplItem::Macro(call) => Err(out_of_reach(&call.mac)),
                _ => Ok(0),
            });
            marked.sum()
        }
        Item::Mod(module) if is_for_tests(&module.attrs) && module.ident == "tests" => Ok(0),
        Item::Mod(module) => match &mut module.content {
            Some((_, items)) => items.iter_mut().map(|item| mark_item(item, mark)).sum(),
            None => Err(Error::new(
                module.ident.span(),
                "an attribute cannot reach handlers in another file; wrap their scope in `acl_guard!(..)`",
            )),
        },
        // A definition has a name.
        Item::Macro(call) if call.ident.is_none() => Err(out_of_reach(&call.mac)),
        _ => Ok(0),
    }
}

/// A macro might write handlers, which would go unguarded.
fn out_of_reach(call: &syn::Macro) -> Error {
    let message =
        "an attribute cannot reach handlers that a macro writes; move this call out of the module";
    Error::new_spanned(&call.path, message)
}

fn mark_function(attributes: &mut Vec<Attribute>, signature: &Signature, mark: &Mark) -> usize {
    let handler = has_any(attributes, HANDLER_ATTRIBUTES)
        || (could_handle_requests(signature) && !has_any(attributes, &["test", "main"]));
    if handler {
        attributes.push(mark.clone().into_attribute());
    }
    usize::from(handler)
}

/// Errs towards yes: a helper taken for a handler fails to compile, while the reverse is an open door.
fn could_handle_requests(signature: &Signature) -> bool {
    let owns_arguments = signature.inputs.iter().all(|input| match input {
        FnArg::Typed(argument) => !matches!(*argument.ty, Type::Reference(_)),
        FnArg::Receiver(_) => false,
    });
    let mut future = NamesFuture(signature.asyncness.is_some());
    future.visit_return_type_mut(&mut signature.output.clone());
    owns_arguments && future.0
}

struct NamesFuture(bool);

impl VisitMut for NamesFuture {
    fn visit_ident_mut(&mut self, name: &mut syn::Ident) {
        let name = name.to_string();
        self.0 |= name.contains("Fut") || name == "Ready";
    }
}

fn has_any(attributes: &[Attribute], names: &[&str]) -> bool {
    let mut written = attributes
        .iter()
        .filter_map(|attribute| attribute.path().segments.last());
    written.any(|segment| names.iter().any(|name| segment.ident == name))
}

fn is_for_tests(attributes: &[Attribute]) -> bool {
    attributes.iter().any(|attribute| {
        attribute.path().is_ident("cfg")
            && attribute
                .parse_args::<syn::Ident>()
                .is_ok_and(|condition| condition == "test")
    })
}
