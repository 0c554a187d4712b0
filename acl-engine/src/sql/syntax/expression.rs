//! A guard wraps the text of one operand, so operators must group exactly as in PostgreSQL. This
//! parses them by its precedence, and notes which can fail on some value.

use super::lexer::TokenKind;
use super::parser::Parser;
use super::tree::{Expr, ExprKind, SubqueryKind};
use crate::sql::refusal::Refusable;

/// Loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Precedence {
    Loosest,
    Or,
    And,
    Not,
    Is,
    Comparison,
    Pattern,
    Operator,
    Sum,
    Product,
    Power,
    At,
    Collate,
    Sign,
    Postfix,
}

/// The kind of expression that an operator makes, and its operands after the left one.
type OperatorTail = (ExprKind, Vec<Expr>);

impl<'a> Parser<'a> {
    pub(super) fn expression(&mut self) -> Refusable<Expr> {
        self.tighter_than(Precedence::Loosest)
    }

    pub(super) fn expression_after(&mut self, keyword: &str) -> Refusable<Option<Expr>> {
        self.eat(keyword).then(|| self.expression()).transpose()
    }

    fn tighter_than(&mut self, floor: Precedence) -> Refusable<Expr> {
        self.nested(|parser| {
            let mut left = parser.prefixed()?;
            while let Some(precedence) = parser.next_precedence().filter(|next| *next > floor) {
                left = parser.extend(left, precedence)?;
            }
            Ok(left)
        })
    }

    fn at_operator(&self) -> bool {
        self.kind() == Some(TokenKind::Operator) || (self.at("operator") && self.word(1) == "(")
    }

    fn prefixed(&mut self) -> Refusable<Expr> {
        match self.word(0) {
            "not" | "+" | "-" => self.prefix_operation(),
            "*" | "/" | "%" | "^" | "<" | ">" | "=" | "<=" | ">=" | "<>" | "!=" => {
                Err(self.expected("a value"))
            }
            _ if self.at_operator() => self.prefix_operation(),
            _ => self.operand(),
        }
    }

    fn prefix_operation(&mut self) -> Refusable<Expr> {
        let start = self.start();
        if self.eat("not") {
            let operand = self.tighter_than(Precedence::Not)?;
            return self.node(start, ExprKind::Not, vec![operand]);
        }
        let sign = matches!(self.word(0), "+" | "-");
        self.operator()?;
        let operand = self.tighter_than(match sign {
            true => Precedence::Sign,
            false => Precedence::Operator,
        })?;
        match operand.kind {
            ExprKind::Constant if sign => self.node(start, ExprKind::Constant, Vec::new()),
            _ => self.node(start, ExprKind::Fallible, vec![operand]),
        }
    }

    fn next_precedence(&self) -> Option<Precedence> {
        // Most of these keywords can also be a label, as in `SELECT a like FROM t`.
        let ends_item = matches!(self.word(1), "," | ")" | "from") || self.peek(1).is_none();
        let negated = usize::from(self.at("not"));
        match (self.word(negated), self.word(negated + 1)) {
            ("isnull" | "notnull", _) if negated == 0 => return Some(Precedence::Is),
            _ if ends_item && self.at_label() => return None,
            ("between" | "like" | "ilike", _) | ("in", "(") | ("similar", "to") => {
                return Some(Precedence::Pattern);
            }
            _ => {}
        }
        Some(match self.word(0) {
            "or" => Precedence::Or,
            "and" => Precedence::And,
            "is" => Precedence::Is,
            "=" | "<" | ">" | "<=" | ">=" | "<>" | "!=" => Precedence::Comparison,
            "+" | "-" => Precedence::Sum,
            "*" | "/" | "%" => Precedence::Product,
            "^" => Precedence::Power,
            "at" if matches!(self.word(1), "time" | "local") => Precedence::At,
            "collate" => Precedence::Collate,
            "::" | "[" | "." | "overlaps" => Precedence::Postfix,
            _ if self.at_operator() => Precedence::Operator,
            _ => return None,
        })
    }

    fn extend(&mut self, left: Expr, precedence: Precedence) -> Refusable<Expr> {
        let (kind, rest) = match precedence {
            Precedence::Or => self.junction(ExprKind::Or, precedence),
            Precedence::And => self.junction(ExprKind::And, precedence),
            Precedence::Is => self.after_is(),
            Precedence::Pattern => self.pattern(),
            Precedence::At | Precedence::Collate => self.collate_or_time_zone(),
            Precedence::Postfix => self.postfix(&left),
            _ => self.infix(precedence),
        }?;
        self.combine(left, kind, rest)
    }

    /// Keeps long chains such as `a OR b OR c …` flat.
    fn combine(&mut self, mut left: Expr, kind: ExprKind, mut rest: Vec<Expr>) -> Refusable<Expr> {
        use ExprKind::{And, AsText, Constant, Extraction, Fallible, Or};
        match (&left.kind, &kind) {
            (And, And)
            | (Or, Or)
            | (AsText, AsText)
            | (Extraction, Extraction)
            | (Constant, Constant)
            | (Fallible, Fallible | AsText | Extraction) => {
                let added = rest.iter().map(|operand| operand.height + 1);
                left.height = self.grow_to(added.fold(left.height, usize::max))?;
                left.operands.append(&mut rest);
                left.span = self.since(left.span.start);
                Ok(left)
            }
            _ => {
                let start = left.span.start;
                rest.insert(0, left);
                self.node(start, kind, rest)
            }
        }
    }

    fn junction(&mut self, kind: ExprKind, precedence: Precedence) -> Refusable<OperatorTail> {
        self.advance();
        Ok((kind, vec![self.tighter_than(precedence)?]))
    }

    fn after_is(&mut self) -> Refusable<OperatorTail> {
        if self.eat_any(&["isnull", "notnull"]) {
            return Ok((ExprKind::Predicate, Vec::new()));
        }
        self.expect_any(&["is not", "is"])?;
        if self.eat_any(&["null", "true", "false", "unknown"]) {
            return Ok((ExprKind::Predicate, Vec::new()));
        }
        if self.eat("distinct from") {
            self.note_operator("=");
            let right = self.tighter_than(Precedence::Is)?;
            return Ok((ExprKind::Comparison, vec![right]));
        }
        if self.eat("json") {
            self.eat_any(&["value", "array", "object", "scalar"]);
            if self.eat_any(&["with unique", "without unique"]) {
                self.eat("keys");
            }
        } else {
            self.eat_any(&["nfc", "nfd", "nfkc", "nfkd"]);
            self.expect_any(&["normalized", "document"])?;
        }
        Ok((ExprKind::Fallible, Vec::new()))
    }

    fn pattern(&mut self) -> Refusable<OperatorTail> {
        let negated = self.eat("not");
        if self.eat("in") {
            let of_query = self.at_subquery();
            self.note_operator(if negated && !of_query { "<>" } else { "=" });
            let members = match (of_query, negated) {
                (true, true) => vec![self.subquery(SubqueryKind::All)?],
                (true, false) => vec![self.subquery(SubqueryKind::Any)?],
                (false, _) => self.parenthesized_list(Self::expression)?,
            };
            return Ok((ExprKind::Comparison, members));
        }
        if self.eat("between") {
            self.note_operator(if negated { "<" } else { ">=" });
            self.note_operator(if negated { ">" } else { "<=" });
            return self.bounds();
        }
        let symbol = match self.word(0) {
            "like" => "~~",
            "ilike" => "~~*",
            _ => "~",
        };
        self.note_operator(&format!("{}{symbol}", if negated { "!" } else { "" }));
        let like = self.eat_any(&["like", "ilike"]);
        if !like {
            self.expect("similar to")?;
        }
        if let Some(patterns) = self.quantified()? {
            return Ok((ExprKind::Fallible, vec![patterns]));
        }
        let mut operands = vec![self.tighter_than(Precedence::Pattern)?];
        if self.eat("escape") {
            operands.push(self.tighter_than(Precedence::Pattern)?);
        }
        Ok(match like {
            true => (ExprKind::Like, operands),
            false => (ExprKind::Fallible, operands),
        })
    }

    fn bounds(&mut self) -> Refusable<OperatorTail> {
        self.eat_any(&["symmetric", "asymmetric"]);
        let low = self.tighter_than(Precedence::Not)?;
        self.expect("and")?;
        let high = self.tighter_than(Precedence::Pattern)?;
        Ok((ExprKind::Comparison, vec![low, high]))
    }

    /// Reads `ANY (…)`, `SOME (…)` or `ALL (…)`, if one comes next.
    fn quantified(&mut self) -> Refusable<Option<Expr>> {
        let kind = match self.word(0) {
            "any" | "some" => SubqueryKind::Any,
            "all" => SubqueryKind::All,
            _ => return Ok(None),
        };
        self.advance();
        if self.at_subquery() {
            return self.subquery(kind).map(Some);
        }
        self.expect("(")?;
        let array = self.expression()?;
        let elements = self.node(array.span.start, ExprKind::Elements, vec![array])?;
        self.expect(")")?;
        Ok(Some(elements))
    }

    fn collate_or_time_zone(&mut self) -> Refusable<OperatorTail> {
        if self.eat("collate") {
            let name = self.any_name()?;
            // Another collation may call different texts equal.
            let kind = match (name.qualifier(), name.last.as_str()) {
                (None | Some("pg_catalog"), "C" | "POSIX" | "default") => ExprKind::AsText,
                _ => ExprKind::Infallible,
            };
            return Ok((kind, Vec::new()));
        }
        if self.eat("at local") {
            return Ok((ExprKind::Fallible, Vec::new()));
        }
        self.expect("at time zone")?;
        Ok((ExprKind::Fallible, vec![self.tighter_than(Precedence::At)?]))
    }

    fn postfix(&mut self, left: &Expr) -> Refusable<OperatorTail> {
        if self.eat("::") {
            return Ok((self.cast_of(left)?, Vec::new()));
        }
        if self.eat(".") {
            let field = (!self.eat("*")).then(|| self.label()).transpose()?;
            return Ok((ExprKind::Field(field), Vec::new()));
        }
        if self.eat("overlaps") {
            let right = self.tighter_than(Precedence::Postfix)?;
            return Ok((ExprKind::Fallible, vec![right]));
        }
        self.expect("[")?;
        let mut bounds = Vec::new();
        if !self.at(":") {
            bounds.push(self.expression()?);
        }
        if self.eat(":") && !self.at("]") {
            bounds.push(self.expression()?);
        }
        self.expect("]")?;
        Ok((ExprKind::Fallible, bounds))
    }

    fn infix(&mut self, precedence: Precedence) -> Refusable<OperatorTail> {
        let kind = match self.operator()? {
            "=" => ExprKind::Equality,
            "<" | ">" | "<=" | ">=" | "<>" | "!=" => ExprKind::Comparison,
            "@>" | "<@" | "&&" | "@@" | "@?" | "?" | "?|" | "?&" | "^@" | "<<=" | ">>=" | "-|-" => {
                ExprKind::Predicate
            }
            "~" | "~*" | "!~" | "!~*" => ExprKind::Match,
            "->" | "->>" | "#>" | "#>>" => ExprKind::Extraction,
            _ => ExprKind::Fallible,
        };
        let Some(members) = self.quantified()? else {
            return Ok((kind, vec![self.tighter_than(precedence)?]));
        };
        Ok(match kind {
            ExprKind::Equality | ExprKind::Comparison => (ExprKind::Comparison, vec![members]),
            ExprKind::Predicate => (kind, vec![members]),
            _ => (ExprKind::Fallible, vec![members]),
        })
    }

    /// Reads a symbol or `OPERATOR(schema.symbol)`. Another schema's symbol comes back empty.
    pub(super) fn operator(&mut self) -> Refusable<&'a str> {
        let spelled_out = self.eat("operator (");
        let mut built_in = true;
        while spelled_out && self.at_label() {
            built_in = self.label()? == "pg_catalog";
            self.expect(".")?;
        }
        if self.kind() != Some(TokenKind::Operator) {
            return Err(self.expected("an operator"));
        }
        let symbol = self.word(0);
        self.advance();
        self.note_operator(if symbol == "!=" { "<>" } else { symbol });
        if spelled_out {
            self.expect(")")?;
        }
        Ok(if built_in { symbol } else { "" })
    }
}
