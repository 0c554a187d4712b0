//! A guarded handler needs a new signature, but route macros, utoipa and apistos must see it as written.
//!
//! So the attributes expand in two steps. Each validates its arguments and appends a [`Mark`] after
//! the function's other attributes. The first mark to expand then gathers the remaining marks and
//! rewrites the function once.

mod arguments;
mod class;
mod declaration;
mod mark;
mod rewrite;

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Error, Item, Result};

pub(crate) use declaration::Declaration;
use mark::Mark;

/// The first step, which marks a handler, or each handler of a `mod` or an `impl`.
pub(crate) fn expand(declared: Result<Declaration>, item: &TokenStream) -> TokenStream {
    or_error(item, declared.and_then(|declared| attach(&declared, item)))
}

/// The second step, which rewrites a marked handler.
pub(crate) fn guarded(arguments: TokenStream, item: TokenStream) -> TokenStream {
    let rewritten = syn::parse2::<Mark>(arguments).and_then(|first| {
        let mut function = syn::parse2::<syn::ItemFn>(item.clone())?;
        let mut marks = vec![first];
        marks.extend(Mark::take_all(&mut function.attrs)?);
        let error = rewrite::guard(&mut function, &marks).err();
        let error = error.map(Error::into_compile_error);
        Ok(quote!(#error #function))
    });
    or_error(&item, rewritten)
}

fn attach(declared: &Declaration, item: &TokenStream) -> Result<TokenStream> {
    let registration = &declared.registration;
    match syn::parse2(item.clone())? {
        Item::Fn(mut function) => {
            // The function may be in an `impl`, where `const _` is not allowed. Its body allows it.
            let registration = syn::parse_quote!(const _: () = { #registration };);
            function.block.stmts.insert(0, registration);
            function.attrs.push(declared.handler_mark().to_attribute());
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
