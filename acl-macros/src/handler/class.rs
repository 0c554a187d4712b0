//! An attribute on a `mod` or an `impl` (a "class") must guard every handler inside, but a macro
//! sees no types. So whatever could be a handler is marked, or else fails the build.

use quote::ToTokens;
use syn::visit_mut::{self, VisitMut};
use syn::{
    Attribute, Block, Error, Expr, ExprCall, ExprMethodCall, FnArg, GenericArgument, Ident,
    ImplItem, Item, PathArguments, Result, ReturnType, Signature, Stmt, TraitItemFn, Type,
    parse_quote,
};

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

const PRIMITIVES: &[&str] = &[
    "bool", "char", "f32", "f64", "i8", "i16", "i32", "i64", "i128", "isize", "u8", "u16", "u32",
    "u64", "u128", "usize",
];

const TRAIT_METHOD: &str =
    "the methods of a trait keep their signatures and cannot be guarded; use a plain `impl`";

pub(super) fn mark_handlers(class: &mut Item, mark: &Mark) -> Result<()> {
    if let Item::Impl(block) = class
        && let Some((name, _)) = &block.trait_
    {
        return Err(Error::new_spanned(name, TRAIT_METHOD));
    }
    let mut marker = HandlerMarker {
        mark,
        marked: 0,
        in_trait: false,
        error: None,
    };
    marker.visit_item_mut(class);
    match marker.error {
        Some(error) => Err(error),
        None if marker.marked == 0 => Err(Error::new(
            proc_macro2::Span::call_site(),
            "there is no handler here to guard",
        )),
        None => Ok(()),
    }
}

/// Marks each handler, even one nested in a function, and refuses those that it cannot mark.
struct HandlerMarker<'m> {
    mark: &'m Mark,
    marked: usize,
    in_trait: bool,
    error: Option<Error>,
}

impl HandlerMarker<'_> {
    fn refuse(&mut self, place: impl ToTokens, message: &str) {
        self.error
            .get_or_insert_with(|| Error::new_spanned(place, message));
    }

    fn visit_fn(
        &mut self,
        attributes: &mut Vec<Attribute>,
        signature: &Signature,
        body: &mut Block,
    ) {
        if !has_any(attributes, HANDLER_ATTRIBUTES) {
            if has_any(attributes, &["test", "main"]) {
                return;
            }
            let takes_extractors = signature.inputs.iter().all(could_be_extractor);
            if !takes_extractors || !is_visibly_async(signature) {
                let in_trait = std::mem::take(&mut self.in_trait);
                self.visit_block_mut(body);
                self.in_trait = in_trait;
                let assertion = takes_extractors.then(|| assert_not_async(signature));
                body.stmts.splice(..0, assertion.flatten());
                return;
            }
        }
        if self.in_trait {
            return self.refuse(&signature.ident, TRAIT_METHOD);
        }
        attributes.push(self.mark.to_attribute());
        self.marked += 1;
    }

    fn refuse_closure(&mut self, callee: &Ident, last_argument: Option<&Expr>) {
        if let Some(Expr::Closure(closure)) = last_argument
            && (callee == "to" || HANDLER_ATTRIBUTES.iter().any(|name| callee == name))
        {
            self.refuse(
                closure,
                "an attribute cannot guard a closure; make this handler an `async fn`",
            );
        }
    }
}

impl VisitMut for HandlerMarker<'_> {
    fn visit_item_mut(&mut self, item: &mut Item) {
        let in_trait = match item {
            Item::Impl(block) => block.trait_.is_some(),
            _ => matches!(item, Item::Trait(_)),
        };
        let outside = std::mem::replace(&mut self.in_trait, in_trait);
        match item {
            Item::Fn(function) => self.visit_fn(&mut function.attrs, &function.sig, &mut function.block),
            Item::Mod(module) if has_cfg_test(&module.attrs) && module.ident == "tests" => {}
            Item::Mod(module) if module.content.is_none() => self.refuse(
                &module.ident,
                "an attribute cannot reach handlers in another file; wrap their scope in `acl_guard!(..)`",
            ),
            // Only a `macro_rules!` definition has an ident. A call might write unguarded handlers.
            Item::Macro(call) if call.ident.is_none() => self.refuse(
                &call.mac.path,
                "an attribute cannot reach handlers that a macro writes; move this call out of the module",
            ),
            _ => visit_mut::visit_item_mut(self, item),
        }
        self.in_trait = outside;
    }

    fn visit_impl_item_mut(&mut self, member: &mut ImplItem) {
        match member {
            ImplItem::Fn(method) => self.visit_fn(&mut method.attrs, &method.sig, &mut method.block),
            ImplItem::Macro(call) if !self.in_trait => self.refuse(
                &call.mac.path,
                "an attribute cannot reach handlers that a macro writes; move this call to another `impl`",
            ),
            _ => {}
        }
    }

    fn visit_trait_item_fn_mut(&mut self, method: &mut TraitItemFn) {
        if let Some(body) = &mut method.default {
            self.visit_fn(&mut method.attrs, &method.sig, body);
        }
    }

    fn visit_expr_call_mut(&mut self, call: &mut ExprCall) {
        if let Expr::Path(callee) = &*call.func
            && let Some(name) = callee.path.segments.last()
        {
            self.refuse_closure(&name.ident, call.args.last());
        }
        visit_mut::visit_expr_call_mut(self, call);
    }

    fn visit_expr_method_call_mut(&mut self, call: &mut ExprMethodCall) {
        self.refuse_closure(&call.method, call.args.last());
        visit_mut::visit_expr_method_call_mut(self, call);
    }
}

/// Errs towards yes: a helper that is taken for a handler fails to compile, but a handler that is
/// taken for a helper goes unguarded.
fn could_be_extractor(input: &FnArg) -> bool {
    matches!(input, FnArg::Typed(argument) if !is_plain_value(&argument.ty))
}

/// A reference or a primitive, alone or in an `Option`.
fn is_plain_value(ty: &Type) -> bool {
    let Type::Path(named) = ty else {
        return matches!(ty, Type::Reference(_));
    };
    let last = named.path.segments.last();
    last.is_some_and(|last| match &last.arguments {
        PathArguments::AngleBracketed(inside) if last.ident == "Option" => {
            matches!(inside.args.first(), Some(GenericArgument::Type(ty)) if is_plain_value(ty))
        }
        _ => PRIMITIVES.iter().any(|name| last.ident == name),
    })
}

fn is_visibly_async(signature: &Signature) -> bool {
    let mut future = MentionsFuture(signature.asyncness.is_some());
    future.visit_return_type_mut(&mut signature.output.clone());
    future.0
}

/// A type alias can hide a returned future from a macro, so the compiler is asked to check.
fn assert_not_async(signature: &Signature) -> Option<Stmt> {
    let ReturnType::Type(_, output) = &signature.output else {
        return None;
    };
    let mut nameable = Nameable(true);
    nameable.visit_type_mut(&mut output.clone());
    let message = format!(
        "`{}` returns a future, so it may be a handler; write it as an `async fn`, or move it out",
        signature.ident
    );
    nameable.0.then(|| {
        parse_quote!(const {
            use ::acl_actix::__private::NoFuture as _;
            ::core::assert!(!::acl_actix::__private::Returned::<#output>::IS_FUTURE, #message);
        };)
    })
}

/// Whether a type can be written inside a function.
struct Nameable(bool);

impl VisitMut for Nameable {
    fn visit_type_mut(&mut self, ty: &mut Type) {
        self.0 &= !matches!(ty, Type::ImplTrait(_) | Type::Never(_));
        visit_mut::visit_type_mut(self, ty);
    }
}

struct MentionsFuture(bool);

impl VisitMut for MentionsFuture {
    fn visit_ident_mut(&mut self, name: &mut Ident) {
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

fn has_cfg_test(attributes: &[Attribute]) -> bool {
    attributes
        .iter()
        .filter(|attribute| attribute.path().is_ident("cfg"))
        .filter_map(|attribute| attribute.parse_args::<Ident>().ok())
        .any(|condition| condition == "test")
}
