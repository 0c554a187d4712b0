//! `#[derive(Entity)]` and `#[derive(IdType)]`. `root` is the crate that the app depends on.

mod declaration;
mod expand;
mod field;
mod keys;
mod serde_key;

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Data, DeriveInput, Error, Fields, Result};

pub(crate) fn entity(input: TokenStream, root: &TokenStream) -> TokenStream {
    syn::parse2(input)
        .and_then(|input| declaration::Declaration::parse(&input))
        .map_or_else(Error::into_compile_error, |declaration| {
            expand::entity(&declaration, root)
        })
}

pub(crate) fn id_type(input: TokenStream, root: &TokenStream) -> TokenStream {
    syn::parse2(input)
        .and_then(|input| newtype(&input, root))
        .unwrap_or_else(Error::into_compile_error)
}

fn newtype(input: &DeriveInput, root: &TokenStream) -> Result<TokenStream> {
    let name = &input.ident;
    let inner = match &input.data {
        Data::Struct(data)
            if matches!(data.fields, Fields::Unnamed(_)) && data.fields.len() == 1 =>
        {
            data.fields.iter().next()
        }
        _ => None,
    };
    let inner = &inner
        .filter(|_| input.generics.params.is_empty())
        .ok_or_else(|| {
            Error::new(
                name.span(),
                "`IdType` is for a newtype such as `struct UserId(i64);`",
            )
        })?
        .ty;
    let id_type = quote_spanned!(inner.span()=> <#inner as #root::IdType>);
    Ok(quote! {
        impl #root::IdType for #name {
            type Base = #id_type::Base;

            #[inline]
            fn base(&self) -> &Self::Base {
                #id_type::base(&self.0)
            }

            fn from_base(base: Self::Base) -> Self {
                Self(#id_type::from_base(base))
            }
        }
    })
}
