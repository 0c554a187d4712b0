//! A type's name can look like a column or a call, as in `date '2024-01-01'` or `numeric(10, 2)`.
//! This steps over types, and says which casts can fail.

use super::keywords;
use super::lexer::TokenKind;
use super::parser::Parser;
use super::tree::{Expr, ExprKind};
use crate::sql::refusal::Refusable;

const INTERVAL_FIELDS: [&str; 6] = ["year", "month", "day", "hour", "minute", "second"];
/// No setting changes how these are read, so the planner casts a constant to them itself.
#[rustfmt::skip]
const PLAIN_TYPES: [&str; 14] = [
    "bigint", "bool", "boolean", "int", "int2", "int4", "int8", "integer", "json", "jsonb",
    "numeric", "text", "uuid", "varchar",
];

impl Parser<'_> {
    /// Reads the type that `value` is cast to, and says what kind of expression that makes.
    pub(super) fn cast_of(&mut self, value: &Expr) -> Refusable<ExprKind> {
        let (word, first) = (self.word(0), self.position);
        self.type_name()?;
        let name = if self.position == first + 1 { word } else { "" };
        let is_cast_by_planner = self.is_literal(value.span) || PLAIN_TYPES.contains(&name);
        Ok(match value.kind {
            ExprKind::Constant if is_cast_by_planner => ExprKind::Constant,
            _ if matches!(name, "text" | "varchar") => ExprKind::AsText,
            _ => ExprKind::Fallible,
        })
    }

    pub(super) fn type_name(&mut self) -> Refusable<()> {
        self.eat("setof");
        if !self.eat_simple_type() {
            return Err(self.expected("a type"));
        }
        self.eat("array");
        while self.eat("[") {
            self.eat_kind(TokenKind::Number);
            self.expect("]")?;
        }
        Ok(())
    }

    /// Steps over `date '2024-01-01'` and its like.
    pub(super) fn eat_typed_string(&mut self) -> bool {
        let (first, interval) = (self.position, self.at("interval"));
        if self.eat_simple_type() && self.eat_string() {
            if interval {
                self.eat_interval_fields();
            }
            return true;
        }
        self.position = first;
        false
    }

    fn eat_simple_type(&mut self) -> bool {
        let word = self.word(0);
        if !self.at_label() || keywords::is_reserved(word) {
            return false;
        }
        if self.eat_any(&["national character", "national char"])
            || self.eat_any(&["character", "char", "nchar", "bit"])
        {
            self.eat("varying");
        } else if !self.eat("double precision") && self.any_name().is_err() {
            return false;
        }
        if word == "interval" {
            self.eat_interval_fields();
        }
        self.eat_modifiers();
        if matches!(word, "time" | "timestamp") {
            self.eat_any(&["with time zone", "without time zone"]);
        }
        true
    }

    fn eat_interval_fields(&mut self) {
        if self.eat_any(&INTERVAL_FIELDS) {
            if self.eat("to") {
                self.eat_any(&INTERVAL_FIELDS);
            }
            self.eat_modifiers();
        }
    }

    /// Steps over `(10, 2)`. PostgreSQL takes only single constants and names there.
    fn eat_modifiers(&mut self) {
        let first = self.position;
        let mut more = self.eat("(");
        while more {
            self.eat("-");
            if self.kind() == Some(TokenKind::Number) || self.at_identifier() {
                self.advance();
            } else if !self.eat_string() {
                break;
            }
            if self.eat(")") {
                return;
            }
            more = self.eat(",");
        }
        self.position = first;
    }
}
