//! Turns a handler into one that is checked before its arguments are extracted.
//!
//! actix polls a handler's extractors side by side, so the rewritten function takes the bare
//! request, and runs the check, the record loads and the other extractors in that order.

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use syn::visit_mut::{self, VisitMut};
use syn::{
    Error, Expr, ExprStruct, FnArg, GenericArgument, Ident, ItemFn, LitStr, PathArguments, Result,
    ReturnType, Stmt, Type, TypeParamBound, parse_quote,
};

use super::mark::Mark;

/// Arguments that tell a handler nothing of its caller, so that it can make no check of its own.
const DATA_ARGUMENTS: &[&str] = &[
    "Bytes",
    "Data",
    "Form",
    "Granted",
    "Json",
    "MaybeGranted",
    "Path",
    "Payload",
    "Query",
    "String",
];

pub(super) fn guard(function: &mut ItemFn, marks: &[Mark]) -> Result<()> {
    let acls = acls_to_check(marks, &function.sig.ident)?;
    let on_outcome: Vec<_> = marks.iter().filter_map(Mark::outcome_permission).collect();
    let written = Vec::from_iter(function.sig.inputs.iter().map(written_type));
    let takes_caller = written.iter().any(|name| name == "Caller");
    let may_check = !on_outcome.is_empty()
        || (written.iter()).any(|name| !DATA_ARGUMENTS.contains(&name.as_str()));
    // A check of the outcome alone comes too late to satisfy strict mode.
    let registration = (!acls.is_empty() || marks.iter().any(Mark::is_public)).then(|| {
        quote! {
            struct __AclHandler;
            ::acl_actix::__private::register! {
                MARKED_HANDLERS,
                MarkedHandler {
                    marker: ::core::any::type_name::<__AclHandler>,
                    acls: &[#(#acls),*],
                    takes_caller: #takes_caller,
                }
            }
        }
    });
    if acls.is_empty() && on_outcome.is_empty() {
        let statements = &function.block.stmts;
        *function.block = parse_quote!({ #registration #(#statements)* });
        return Ok(());
    }

    let types = argument_types(function)?;
    let local = |name: &str| Ident::new(name, Span::mixed_site());
    let (incoming, admitted, handler) = (local("incoming"), local("admitted"), local("handler"));
    let values: Vec<_> = (0..types.len())
        .map(|index| local(&format!("argument{index}")))
        .collect();
    let probes: Vec<_> = types
        .iter()
        .map(|ty| quote!((&::acl_actix::__private::Argument::<#ty>::PROBE)))
        .collect();
    let extractions = types.iter().zip(&values).map(|(ty, value)| {
        let extract = quote_spanned!(ty.span()=> extract::<#ty>);
        quote!(let #value = #admitted.#extract(#value).await?;)
    });
    let original = as_closure(function);

    let outcome = quote!(#handler(#(#values),*).await);
    let answer = if on_outcome.is_empty() {
        quote!(::core::mem::drop(#admitted); ::core::result::Result::Ok(#outcome))
    } else {
        quote!(#admitted.finish(#outcome, &[#(#on_outcome),*]).await)
    };
    let checked = quote! {
        use ::acl_actix::__private::{PlainArgument as _, RecordArgument as _};
        let #handler = #original;
        let mut #admitted = #incoming.admit(&[#(#acls),*], &[#(#probes.entity()),*]).await?;
        #(let #values = #probes.load(&#admitted);)*
        #(let #values = #values.await?;)*
        #admitted.unless_rehearsed(#may_check)?;
        #(#extractions)*
        #answer
    };

    // The new return type wraps the app's own, so that the app's imports for it stay in use.
    let fallible = |answer: &Type| parse_quote!(::acl_actix::__private::actix_web::Result<#answer>);
    let mut output = return_type(function);
    if function.sig.asyncness.is_none()
        && on_outcome.is_empty()
        && let Some(answer) = future_output(&mut output)
    {
        *answer = fallible(answer);
        let mut future = quote!(async move { #checked });
        if let Some(wrapper) = apistos_wrapper(function) {
            future = quote!(let inner = #future; #wrapper);
        }
        *function.block = parse_quote!({ #registration #future });
    } else {
        if function.sig.asyncness.is_none() || !on_outcome.is_empty() {
            function.sig.asyncness = Some(Default::default());
            output = parse_quote!(impl ::acl_actix::__private::actix_web::Responder);
        }
        output = fallible(&output);
        *function.block = parse_quote!({ #registration #checked });
    }
    function.sig.inputs = parse_quote!(#incoming: ::acl_actix::__private::Incoming);
    function.sig.output = parse_quote!(-> #output);
    Ok(())
}

/// The ids of the ACLs to check, those of the class first. Empty for a public handler.
fn acls_to_check<'m>(marks: &'m [Mark], handler: &Ident) -> Result<Vec<&'m LitStr>> {
    let ignore_class = marks.iter().any(|mark| mark.ignore_class_acl);
    let (class, own): (Vec<&Mark>, Vec<&Mark>) = marks.iter().partition(|mark| mark.from_class);
    let applying = class.iter().filter(|_| !ignore_class).chain(&own);
    let acls: Vec<_> = applying.filter_map(|mark| mark.acl()).collect();
    if acls.is_empty() || !own.iter().any(|mark| mark.is_public()) {
        return Ok(acls);
    }
    let message = if own.iter().any(|mark| mark.acl().is_some()) {
        "a handler cannot be both public and guarded by an ACL"
    } else {
        "the ACL of the enclosing `mod` or `impl` guards this handler; \
         to open it, write `#[acl_public(ignore_class_acl)]`"
    };
    Err(Error::new(handler.span(), message))
}

fn argument_types(function: &ItemFn) -> Result<Vec<Type>> {
    let argument_type = |input: &FnArg| match input {
        FnArg::Receiver(receiver) => Err(Error::new_spanned(
            receiver,
            "a handler takes no `self`; pass state as `web::Data`",
        )),
        FnArg::Typed(argument) if argument.attrs.iter().any(|a| a.path().is_ident("cfg")) => {
            Err(Error::new_spanned(
                argument,
                "a guarded handler cannot have a conditional argument",
            ))
        }
        FnArg::Typed(argument) => Ok((*argument.ty).clone()),
    };
    function.sig.inputs.iter().map(argument_type).collect()
}

/// `Json` for `body: web::Json<Order>`, and nothing for a type that has no name.
fn written_type(input: &FnArg) -> String {
    if let FnArg::Typed(argument) = input
        && let Type::Path(named) = &*argument.ty
        && let Some(last) = named.path.segments.last()
    {
        return last.ident.to_string();
    }
    String::new()
}

/// apistos's `#[api_operation]` ends a handler with `ResponseWrapper { inner, path_item: .. }`, a
/// future that also describes the operation. The guarded handler must return one too.
fn apistos_wrapper(function: &ItemFn) -> Option<&ExprStruct> {
    let Some(Stmt::Expr(Expr::Struct(wrapper), None)) = function.block.stmts.last() else {
        return None;
    };
    let names = wrapper.path.segments.iter().map(|segment| &segment.ident);
    (names.eq(&["apistos", "actix", "ResponseWrapper"])).then_some(wrapper)
}

fn return_type(function: &ItemFn) -> Type {
    match &function.sig.output {
        ReturnType::Default => parse_quote!(()),
        ReturnType::Type(_, output) => (**output).clone(),
    }
}

/// The `T` of `impl Future<Output = T>`.
fn future_output(future: &mut Type) -> Option<&mut Type> {
    let Type::ImplTrait(opaque) = future else {
        return None;
    };
    opaque.bounds.iter_mut().find_map(|bound| {
        if let TypeParamBound::Trait(bound) = bound
            && let Some(last) = bound.path.segments.last_mut()
            && let PathArguments::AngleBracketed(arguments) = &mut last.arguments
            && let Some(GenericArgument::AssocType(output)) = arguments.args.first_mut()
        {
            return (output.ident == "Output").then_some(&mut output.ty);
        }
        None
    })
}

/// A closure, unlike an inner function, still sees `Self` and the generic parameters.
fn as_closure(function: &ItemFn) -> TokenStream {
    let (asyncness, statements) = (&function.sig.asyncness, &function.block.stmts);
    let inputs = function.sig.inputs.iter();
    let mut output = return_type(function);
    InferOpaque.visit_type_mut(&mut output);
    let never = Ident::new("never", Span::mixed_site());
    // An async closure infers its result from its first `return`, whatever type it declares. So a
    // `return` that never runs comes first and fixes the type.
    quote!(#asyncness |#(#inputs),*| {
        if let ::core::option::Option::Some(#never) = ::core::option::Option::None::<#output> {
            return #never;
        }
        #(#statements)*
    })
}

/// Replaces `impl Trait`, which a closure may not return, with `_`.
struct InferOpaque;

impl VisitMut for InferOpaque {
    fn visit_type_mut(&mut self, ty: &mut Type) {
        match ty {
            Type::ImplTrait(_) => *ty = parse_quote!(_),
            _ => visit_mut::visit_type_mut(self, ty),
        }
    }
}
