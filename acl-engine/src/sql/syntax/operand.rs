//! A word can start a column, a call, a constant or a subquery, and each needs different
//! protection. This tells them apart.

use super::keywords;
use super::lexer::TokenKind;
use super::parser::Parser;
use super::tree::{Expr, ExprKind, SubqueryKind};
use crate::sql::refusal::Refusable;

impl Parser<'_> {
    pub(super) fn operand(&mut self) -> Refusable<Expr> {
        match (self.word(0), self.word(1)) {
            ("(", _) if self.at_subquery() => self.subquery(SubqueryKind::Scalar),
            ("(", _) => self.parenthesized(),
            ("case", _) => self.case(),
            ("cast", "(") => self.cast(),
            ("exists" | "array", "(") => self.keyword_subquery(),
            ("array", "[") => self.array(),
            ("row", "(") => self.row(),
            ("collation", "for") => self.collation_for(),
            _ => self.named_or_constant(),
        }
    }

    /// Reads a query in parentheses.
    pub(super) fn subquery(&mut self, kind: SubqueryKind) -> Refusable<Expr> {
        let start = self.start();
        let query = self.in_parens(Self::query)?;
        self.node(start, ExprKind::Subquery(kind, query), Vec::new())
    }

    fn keyword_subquery(&mut self) -> Refusable<Expr> {
        let start = self.start();
        let kind = match self.word(0) {
            "exists" => SubqueryKind::Exists,
            _ => SubqueryKind::Array,
        };
        self.advance();
        let mut subquery = self.subquery(kind)?;
        subquery.span.start = start;
        Ok(subquery)
    }

    fn parenthesized(&mut self) -> Refusable<Expr> {
        let start = self.start();
        match <[Expr; 1]>::try_from(self.parenthesized_list(Self::expression)?) {
            Ok([mut only]) => {
                only.span = self.since(start);
                Ok(only)
            }
            Err(members) => self.node(start, ExprKind::Row, members),
        }
    }

    fn row(&mut self) -> Refusable<Expr> {
        let start = self.start();
        self.advance();
        let members = match self.eat("( )") {
            true => Vec::new(),
            false => self.parenthesized_list(Self::expression)?,
        };
        self.node(start, ExprKind::Row, members)
    }

    fn array(&mut self) -> Refusable<Expr> {
        let start = self.start();
        self.eat("array");
        self.expect("[")?;
        let members = match self.word(0) {
            "]" => Vec::new(),
            "[" => self.nested(|parser| parser.list(Self::array))?,
            _ => self.list(Self::expression)?,
        };
        self.expect("]")?;
        let constant = |member: &Expr| matches!(member.kind, ExprKind::Constant);
        match members.iter().all(constant) {
            true => self.node(start, ExprKind::Constant, Vec::new()),
            // Members that are arrays themselves must agree in size.
            false => self.node(start, ExprKind::Fallible, members),
        }
    }

    fn case(&mut self) -> Refusable<Expr> {
        let start = self.start();
        self.advance();
        let mut parts = Vec::new();
        if !self.at("when") {
            self.note_operator("=");
            parts.push(self.expression()?);
        }
        self.expect("when")?;
        loop {
            parts.push(self.expression()?);
            self.expect("then")?;
            parts.push(self.expression()?);
            if !self.eat("when") {
                break;
            }
        }
        parts.extend(self.expression_after("else")?);
        self.expect("end")?;
        self.node(start, ExprKind::Infallible, parts)
    }

    fn cast(&mut self) -> Refusable<Expr> {
        let start = self.start();
        self.expect("cast (")?;
        let value = self.expression()?;
        self.expect("as")?;
        let kind = self.cast_of(&value)?;
        self.expect(")")?;
        self.node(start, kind, vec![value])
    }

    fn collation_for(&mut self) -> Refusable<Expr> {
        let start = self.start();
        self.expect("collation for")?;
        let value = self.parenthesized_list(Self::expression)?;
        self.node(start, ExprKind::Fallible, value)
    }

    fn named_or_constant(&mut self) -> Refusable<Expr> {
        let start = self.start();
        if self.eat_constant()? {
            return self.node(start, ExprKind::Constant, Vec::new());
        }
        let callable = self.word(1) == "(" && keywords::is_function_only(self.word(0));
        if !self.at_identifier() && !callable {
            return Err(self.expected("a value"));
        }
        let quoted = self.kind() == Some(TokenKind::QuotedName);
        let mut name = self.any_name()?;
        if self.at("(") {
            return self.call(start, name, quoted);
        }
        let kind = if self.eat(". *") {
            name.qualifiers.push(name.last);
            ExprKind::Star(name.qualifiers)
        } else {
            ExprKind::Column(Box::new(name))
        };
        self.node(start, kind, Vec::new())
    }

    fn eat_constant(&mut self) -> Refusable<bool> {
        if self.eat_kind(TokenKind::Number) || self.eat_kind(TokenKind::Parameter) {
            return Ok(true);
        }
        if keywords::is_value(self.word(0)) {
            self.advance();
            if self.eat("(") {
                self.eat_kind(TokenKind::Number);
                self.expect(")")?;
            }
            return Ok(true);
        }
        Ok(self.eat_string() || self.eat_typed_string())
    }
}
