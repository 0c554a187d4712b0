//! The derives serve apps that depend on acl-engine and apps that depend only on acl-actix. So the
//! generated code names everything through `root`, the path of the crate that the app has.

mod declaration;
mod drivers;
mod expand;
mod field;
mod foreign;
mod keys;
mod serde_key;

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Data, DeriveInput, Error, Fields, Result};

pub(crate) fn entity(input: TokenStream, root: &TokenStream) -> TokenStream {
    let expand = |input: DeriveInput| match drivers::is_copy_of_model(&input) {
        true => Ok(TokenStream::new()),
        false => declaration::Declaration::parse(&input).map(|it| expand::entity(&it, root)),
    };
    (syn::parse2(input).and_then(expand)).unwrap_or_else(Error::into_compile_error)
}

pub(crate) fn id_type(input: TokenStream, root: &TokenStream) -> TokenStream {
    syn::parse2(input)
        .and_then(|input| newtype(&input, root))
        .unwrap_or_else(Error::into_compile_error)
}

fn newtype(input: &DeriveInput, root: &TokenStream) -> Result<TokenStream> {
    let name = &input.ident;
    let inner = if let Data::Struct(data) = &input.data
        && let Fields::Unnamed(fields) = &data.fields
        && fields.unnamed.len() == 1
        && input.generics.params.is_empty()
    {
        &fields.unnamed[0].ty
    } else {
        let message = "`IdType` is for a newtype such as `struct UserId(i64);`";
        return Err(Error::new(name.span(), message));
    };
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
