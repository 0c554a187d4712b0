//! A subquery can hide in any argument of a call, and in its `FILTER`, `ORDER BY` or window. This
//! collects them all as the call's operands.

use super::keywords;
use super::parser::Parser;
use super::tree::{Call, Expr, ExprKind, Name, SubqueryKind};
use crate::sql::refusal::Refusable;

impl Parser<'_> {
    /// Reads from the `(` after the function's name.
    pub(super) fn call(&mut self, start: usize, name: Name, quoted: bool) -> Refusable<Expr> {
        self.expect("(")?;
        if name.last == "nullif" {
            self.note_operator("=");
        }
        let mut operands = Vec::new();
        if !quoted && name.qualifiers.is_empty() && keywords::takes_keywords(&name.last) {
            self.keyword_arguments(&name.last, &mut operands)?;
        } else {
            self.arguments(&mut operands)?;
        }
        self.expect(")")?;
        let windowed = self.call_clauses(&mut operands)?;
        let call = Box::new(Call { name, windowed });
        self.node(start, ExprKind::Call(call), operands)
    }

    fn arguments(&mut self, operands: &mut Vec<Expr>) -> Refusable<()> {
        if self.eat("*") || self.at(")") {
            return Ok(());
        }
        self.eat_any(&["all", "distinct"]);
        operands.extend(self.list(|parser| {
            parser.eat("variadic");
            if parser.at_label() && matches!(parser.word(1), "=>" | ":=") {
                parser.position += 2;
            }
            parser.expression()
        })?);
        operands.extend(self.order_by()?);
        Ok(())
    }

    /// Reads arguments like those of `substring(a FROM 2)`, and steps over the keywords between
    /// them. A word that might be a column is read as one, which can only add protection.
    fn keyword_arguments(&mut self, function: &str, operands: &mut Vec<Expr>) -> Refusable<()> {
        match function {
            "extract" if self.word(1) == "from" => self.advance(),
            "xmlelement" | "xmlpi" => {
                self.expect("name")?;
                self.label()?;
            }
            "xmlparse" | "xmlserialize" => self.expect_any(&["content", "document"])?,
            _ => {}
        }
        if function == "json_array" && !self.at("(") && self.at_query(0) {
            let start = self.start();
            let kind = ExprKind::Subquery(SubqueryKind::Array, self.query()?);
            operands.push(self.node(start, kind, Vec::new())?);
        }
        while !self.at(")") {
            if self.eat_any(&["as", "returning"]) {
                if keywords::is_reserved(self.word(0)) {
                    self.advance();
                } else {
                    self.type_name()?;
                }
            } else if function == "json_table" && self.eat("columns (") {
                self.nested(|parser| parser.keyword_arguments(function, operands))?;
                self.expect(")")?;
            } else if !self.eat_separator() {
                operands.push(self.expression()?);
                // Only here is it sure that these words, followed by `(`, are no calls.
                match function {
                    "json_object" | "json_objectagg" => self.eat("value"),
                    _ => operands.len() <= 2 && self.eat("passing"),
                };
            }
        }
        Ok(())
    }

    fn eat_separator(&mut self) -> bool {
        if self.word(1) != "[" && self.word(1) != "(" && self.eat("array") {
            return true;
        }
        self.eat_any(&[
            ",", ":", "=>", ":=", "from", "for", "in", "placing", "similar",
        ]) || self.eat_any(&["both", "leading", "trailing", "on", "with", "unique"])
            || self.eat_any(&["order by", "asc", "desc"])
    }

    /// Says whether the call is a window function.
    fn call_clauses(&mut self, operands: &mut Vec<Expr>) -> Refusable<bool> {
        if self.eat("within group (") {
            operands.extend(self.order_by()?);
            self.expect(")")?;
        }
        if self.eat("filter ( where") {
            operands.push(self.expression()?);
            self.expect(")")?;
        }
        if !self.eat("over") {
            return Ok(false);
        }
        if self.at("(") {
            self.window(operands)?;
        } else {
            self.identifier()?;
        }
        Ok(true)
    }

    pub(super) fn window(&mut self, operands: &mut Vec<Expr>) -> Refusable<()> {
        let frames = ["range", "rows", "groups"];
        self.expect("(")?;
        if self.at_identifier() && !self.at("partition") && !frames.contains(&self.word(0)) {
            self.advance();
        }
        if self.eat("partition by") {
            operands.extend(self.list(Self::expression)?);
        }
        operands.extend(self.order_by()?);
        if self.eat_any(&frames) {
            if self.eat("between") {
                self.frame_bound(operands)?;
                self.expect("and")?;
            }
            self.frame_bound(operands)?;
            if self.eat("exclude") {
                self.expect_any(&["current row", "group", "ties", "no others"])?;
            }
        }
        self.expect(")")
    }

    fn frame_bound(&mut self, operands: &mut Vec<Expr>) -> Refusable<()> {
        if self.eat_any(&["current row", "unbounded preceding", "unbounded following"]) {
            return Ok(());
        }
        operands.push(self.expression()?);
        self.expect_any(&["preceding", "following"])
    }

    /// Reads an `ORDER BY`, if one comes next.
    pub(super) fn order_by(&mut self) -> Refusable<Vec<Expr>> {
        if !self.eat("order by") {
            return Ok(Vec::new());
        }
        self.list(|parser| {
            let key = parser.expression()?;
            if !parser.eat_any(&["asc", "desc"]) && parser.eat("using") {
                parser.operator()?;
            }
            parser.eat_any(&["nulls first", "nulls last"]);
            Ok(key)
        })
    }
}
