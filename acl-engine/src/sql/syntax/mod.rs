//! Reads PostgreSQL text into a tree that knows where each of its parts starts and ends.
//!
//! The rewrite splices into the caller's own text, so it needs exact byte ranges and must split and
//! group that text just as the server does. A parser for many dialects gives neither. The tree
//! keeps only what protection needs: tables, scopes, calls, and which expressions can fail.

mod call;
mod expression;
mod from;
mod keywords;
mod lexer;
mod operand;
mod parser;
mod select;
#[cfg(test)]
mod tests;
mod transaction_control;
mod tree;
mod type_name;
mod write;

pub(crate) use transaction_control::is_transaction_control;
pub(crate) use tree::*;

use crate::sql::refusal::{MAX_LENGTH, Refusable, refuse};
use lexer::{Token, TokenKind};
use parser::Parser;

/// One parsed statement.
pub(crate) struct Statement {
    /// The text that the spans refer to. It has no semicolon and ends outside any comment.
    pub sql: String,
    pub query: Query,
    /// The highest `$n` in it.
    pub parameters: usize,
    /// The operators that it uses, including those behind keywords such as `IN` and `LIKE`.
    pub operators: Vec<String>,
}

pub(crate) fn parse(text: &str) -> Refusable<Statement> {
    if text.len() > MAX_LENGTH {
        return refuse(format!("it is longer than {MAX_LENGTH} bytes"));
    }
    let mut tokens = lexer::tokenize(text)?;
    let sql = normalize(text, &tokens)?;
    if sql != text {
        tokens = lexer::tokenize(&sql)?;
    }
    if tokens.iter().any(Token::is_reserved_name) {
        return refuse("names that start with `acl__` are kept for the conditions");
    }
    let parameters = tokens.iter().filter_map(Token::parameter).max();
    let mut parser = Parser::new(&sql, &tokens)?;
    let query = parser.whole_statement()?;
    let operators = parser.operators;
    Ok(Statement {
        sql,
        query,
        parameters: parameters.unwrap_or(0),
        operators,
    })
}

/// The text of each statement between the semicolons, without the empty ones.
pub(crate) fn split_statements(text: &str) -> Refusable<Vec<&str>> {
    let tokens = lexer::tokenize(text)?;
    let span = |tokens: &[Token<'_>]| Some((tokens.first()?.span.start, tokens.last()?.span.end));
    let spans = tokens.split(|token| token.is(";")).filter_map(span);
    Ok(Vec::from_iter(
        spans.map(|(start, end)| Span::new(start, end).of(text)),
    ))
}

/// Reads `name` or `schema.name` with SQL's quoting and case folding.
pub(crate) fn parse_name(text: &str) -> Refusable<Name> {
    let tokens = lexer::tokenize(text)?;
    let mut parser = Parser::new(text, &tokens)?;
    let name = parser.any_name()?;
    parser.expect_end()?;
    match name.qualifiers.len() {
        0 | 1 => Ok(name),
        _ => Err(parser.expected("at most one dot")),
    }
}

/// Any text as a quoted identifier.
pub(crate) fn quote_name(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

/// Whether the text is `name` or `schema.name` as SQL writes them, and nothing else.
pub(crate) fn is_name(text: &str) -> bool {
    let tokens = lexer::tokenize(text).unwrap_or_default();
    let written: usize = tokens.iter().map(|token| token.span.of(text).len()).sum();
    let has_escapes = |token: &Token<'_>| {
        token.kind == TokenKind::QuotedName && !token.span.of(text).starts_with('"')
    };
    written == text.len() && !tokens.iter().any(has_escapes) && parse_name(text).is_ok()
}

/// Each `$n` in the text, as its place and its number.
pub(crate) fn parameters(sql: &str) -> Refusable<Vec<(Span, usize)>> {
    let tokens = lexer::tokenize(sql)?;
    let numbered = |token: &Token<'_>| Some((token.span, token.parameter()?));
    Ok(tokens.iter().filter_map(numbered).collect())
}

/// Removes semicolons, ends a last line comment, and spells out backslash escapes. The text then
/// means the same inside a larger statement, and under any setting of the server.
fn normalize(text: &str, tokens: &[Token<'_>]) -> Refusable<String> {
    let statements = tokens.split(|token| token.is(";"));
    if statements.filter(|tokens| !tokens.is_empty()).count() > 1 {
        return refuse("it holds several statements");
    }
    let mut sql = String::with_capacity(text.len() + 1);
    let mut start = 0;
    for token in tokens {
        let written = token.span.of(text);
        let replacement = if token.is(";") {
            " ".to_owned()
        } else if token.kind == TokenKind::StandardString && written.contains("\\'") {
            // With `standard_conforming_strings` off, the server would end this string elsewhere.
            let escaped = written.replace('\\', "\\\\");
            match escaped.strip_prefix(['n', 'N']) {
                Some(national) => format!(" nchar E{national}"),
                None => format!(" E{escaped}"),
            }
        } else {
            continue;
        };
        sql.push_str(Span::new(start, token.span.start).of(text));
        sql.push_str(&replacement);
        start = token.span.end;
    }
    sql.push_str(Span::new(start, text.len()).of(text));
    let last_token = tokens.last().map_or(0, |token| token.span.end);
    if Span::new(last_token, text.len()).of(text).contains("--") {
        sql.push('\n');
    }
    Ok(sql)
}
