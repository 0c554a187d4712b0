//! A misspelt or repeated key in a guard attribute must be an error, and never be ignored.

use proc_macro2::Span;
use syn::ext::IdentExt;
use syn::parse::ParseStream;
use syn::{Error, Expr, ExprLit, Ident, Lit, LitStr, Result, Token};

use crate::spelling::unknown;

pub(super) struct Arguments(Vec<(Ident, Option<Expr>)>);

impl Arguments {
    /// Reads the rest of `input`, refusing repeated keys and those not in `known`.
    pub(super) fn parse(input: ParseStream, known: &[&str]) -> Result<Self> {
        let mut arguments = Self(Vec::new());
        while !input.is_empty() {
            let key = Ident::parse_any(input)
                .map_err(|error| Error::new(error.span(), "expected `key = \"value\"`"))?
                .unraw();
            let name = key.to_string();
            if !known.contains(&name.as_str()) {
                return Err(Error::new(key.span(), unknown("key", &name, known)));
            }
            if arguments.find(&name).is_some() {
                return Err(Error::new(key.span(), format!("`{key}` is given twice")));
            }
            let value = match input.parse::<Option<Token![=]>>()? {
                Some(_) => Some(input.parse()?),
                None => None,
            };
            arguments.0.push((key, value));
            if !input.is_empty() {
                input.parse::<Token![,]>()?;
            }
        }
        Ok(arguments)
    }

    pub(super) fn text(&self, name: &str) -> Result<Option<LitStr>> {
        let expected = || format!("`{name}` takes a string: `{name} = \"...\"`");
        match self.find(name) {
            None => Ok(None),
            Some((key, None)) => Err(Error::new(key.span(), expected())),
            Some((_, Some(value))) => match literal(value) {
                Some(Lit::Str(text)) => Ok(Some(text.clone())),
                _ => Err(Error::new_spanned(value, expected())),
            },
        }
    }

    pub(super) fn required(&self, name: &str, example: &str) -> Result<LitStr> {
        let missing = format!("missing `{name}`, as in `{name} = \"{example}\"`");
        match self.text(name)? {
            Some(text) => not_blank(text, name),
            None => Err(Error::new(Span::call_site(), missing)),
        }
    }

    /// The flag's span, if the flag is given bare or set to `true`.
    pub(super) fn flag(&self, name: &str) -> Result<Option<Span>> {
        let expected = || format!("`{name}` takes `true` or `false`");
        match self.find(name) {
            None => Ok(None),
            Some((key, None)) => Ok(Some(key.span())),
            Some((key, Some(value))) => match literal(value) {
                Some(Lit::Bool(flag)) => Ok(flag.value.then(|| key.span())),
                _ => Err(Error::new_spanned(value, expected())),
            },
        }
    }

    fn find(&self, name: &str) -> Option<&(Ident, Option<Expr>)> {
        self.0.iter().find(|(key, _)| key == name)
    }
}

pub(super) fn not_blank(text: LitStr, name: &str) -> Result<LitStr> {
    if text.value().trim().is_empty() {
        return Err(Error::new(
            text.span(),
            format!("`{name}` must not be empty"),
        ));
    }
    Ok(text)
}

/// Looks through the invisible group that `macro_rules!` puts around a value.
fn literal(value: &Expr) -> Option<&Lit> {
    match value {
        Expr::Lit(ExprLit { lit, .. }) => Some(lit),
        Expr::Group(group) => literal(&group.expr),
        _ => None,
    }
}
