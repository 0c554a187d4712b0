//! The attributes that guard handlers.
//!
//! They expand in two steps. Each attribute validates its arguments and appends a [`Mark`] to the
//! function. The marks are last in line, so route macros and utoipa see the signature as written.
//! The first mark to expand then gathers the others and rewrites the function once.

mod arguments;
mod class;
mod declaration;
mod mark;
mod rewrite;

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Error, Item, Result};

use declaration::Declaration;
use mark::Mark;

pub(crate) fn acl(arguments: TokenStream, item: TokenStream) -> TokenStream {
    expand(Declaration::acl(arguments), &item)
}

pub(crate) fn acl_ancestor(arguments: TokenStream, item: TokenStream) -> TokenStream {
    expand(Declaration::ancestor(arguments), &item)
}

pub(crate) fn acl_public(arguments: TokenStream, item: TokenStream) -> TokenStream {
    expand(Declaration::public(arguments), &item)
}

pub(crate) fn acl_result(arguments: TokenStream, item: TokenStream) -> TokenStream {
    expand(Declaration::outcome(arguments), &item)
}

pub(crate) fn guarded(arguments: TokenStream, item: TokenStream) -> TokenStream {
    let rewritten = syn::parse2::<Mark>(arguments).and_then(|first| {
        let mut function = syn::parse2::<syn::ItemFn>(item.clone())?;
        let mut marks = vec![first];
        marks.extend(Mark::take_all(&mut function.attrs)?);
        Ok(match rewrite::guard(&mut function, &marks) {
            Ok(()) => function.into_token_stream(),
            Err(error) => or_error(&function.into_token_stream(), Err(error)),
        })
    });
    or_error(&item, rewritten)
}

fn expand(declared: Result<Declaration>, item: &TokenStream) -> TokenStream {
    or_error(item, declared.and_then(|declared| attach(&declared, item)))
}

fn attach(declared: &Declaration, item: &TokenStream) -> Result<TokenStream> {
    let registration = declared.registration();
    match syn::parse2(item.clone())? {
        Item::Fn(mut function) => {
            // An `impl` cannot hold the registration, but a body can.
            function
                .block
                .stmts
                .insert(0, syn::parse_quote!(const _: () = { #registration };));
            function
                .attrs
                .push(declared.handler_mark().into_attribute());
            Ok(function.into_token_stream())
        }
        mut class @ (Item::Mod(_) | Item::Impl(_)) => {
            class::mark_handlers(&mut class, &declared.class_mark()?)?;
            Ok(quote!(#registration #class))
        }
        _ => Err(Error::new(
            proc_macro2::Span::call_site(),
            "this attribute goes on a handler function, an inline `mod` or an `impl`",
        )),
    }
}

/// Keeps the item beside an error, so that one mistake does not cause others.
fn or_error(item: &TokenStream, expanded: Result<TokenStream>) -> TokenStream {
    expanded.unwrap_or_else(|error| {
        let error = error.into_compile_error();
        quote!(#error #item)
    })
}
