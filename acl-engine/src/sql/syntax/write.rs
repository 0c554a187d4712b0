//! The values that a write gives its columns may have to be tested. This parses `INSERT`, `UPDATE`,
//! `DELETE` and `MERGE`, and keeps what each assigns.

use super::parser::Parser;
use super::tree::{
    Assignment, Body, Expr, ExprKind, Insert, NewValues, Query, Span, Verb, WhereClause, Write,
    WrittenColumn,
};
use crate::sql::refusal::Refusable;

impl Parser<'_> {
    pub(super) fn at_write(&self) -> bool {
        matches!(self.word(0), "insert" | "update" | "delete" | "merge")
    }

    pub(super) fn write_query(&mut self) -> Refusable<Box<Query>> {
        let start = self.start();
        let mut write = self.write_target()?;
        match write.verb {
            Verb::Insert => self.insert(&mut write)?,
            Verb::Merge => self.merge(&mut write)?,
            Verb::Update | Verb::Delete => {
                if write.verb == Verb::Update {
                    self.assignments(&mut write)?;
                }
                if self.eat_any(&["from", "using"]) {
                    write.from = self.list(Self::joined)?;
                }
                write.filter = self.filter(start)?;
            }
        }
        if self.eat("returning") {
            if self.eat("with") {
                write.row_aliases = self.parenthesized_list(|parser| {
                    parser.expect_any(&["old as", "new as"])?;
                    parser.identifier()
                })?;
            }
            write.returning = self.list(Self::item)?;
        }
        write.span = self.since(start);
        Ok(self.query_of(start, Body::Write(write)))
    }

    fn write_target(&mut self) -> Refusable<Box<Write>> {
        let start = self.start();
        let (verb, words) = match self.word(0) {
            "insert" => (Verb::Insert, "insert into"),
            "update" => (Verb::Update, "update"),
            "delete" => (Verb::Delete, "delete from"),
            _ => (Verb::Merge, "merge into"),
        };
        self.expect(words)?;
        let target = self.table()?;
        let named =
            self.eat("as") || (verb != Verb::Insert && self.at_identifier() && !self.at("set"));
        Ok(Box::new(Write {
            span: Span::default(),
            verb,
            target,
            alias: named.then(|| self.identifier()).transpose()?,
            assignments: Vec::new(),
            values: Vec::new(),
            insert: Insert::default(),
            from: Vec::new(),
            filter: WhereClause {
                head: self.since(start),
                condition: None,
            },
            returning: Vec::new(),
            row_aliases: Vec::new(),
        }))
    }

    fn assignments(&mut self, write: &mut Write) -> Refusable<()> {
        self.expect("set")?;
        let assignments = self.list(|parser| parser.assignment(write))?;
        write.assignments.extend(assignments);
        Ok(())
    }

    fn assignment(&mut self, write: &mut Write) -> Refusable<Assignment> {
        let (start, is_list) = (self.start(), self.at("("));
        let targets = match is_list {
            true => self.written_columns(write)?,
            false => vec![self.written_column(write)?],
        };
        self.expect("=")?;
        let value = self.expression()?;
        let each = match value.as_row() {
            Some(members) if is_list => members,
            _ => std::slice::from_ref(&value),
        };
        let is_spelled_out =
            each.len() == targets.len() && each.iter().all(|one| self.is_one_value(one));
        let values = match value.kind {
            _ if targets.iter().any(|column| column.is_partial) => NewValues::Unwritten,
            ExprKind::Subquery(..) if is_list => NewValues::Subquery(value.span),
            _ if is_spelled_out => NewValues::Each(each.iter().map(|one| one.span).collect()),
            _ => NewValues::Unwritten,
        };
        write.values.push(value);
        Ok(Assignment {
            span: self.since(start),
            columns: targets.into_iter().map(|column| column.name).collect(),
            values,
        })
    }

    /// Whether `value` could stand in a select list, and would be one column there.
    fn is_one_value(&self, value: &Expr) -> bool {
        !self.is_default(value) && !value.is_star()
    }

    fn is_default(&self, value: &Expr) -> bool {
        let mut tokens = self.tokens_in(value.span).iter();
        matches!(value.kind, ExprKind::Constant) && tokens.any(|token| token.is("default"))
    }

    fn written_columns(&mut self, write: &mut Write) -> Refusable<Vec<WrittenColumn>> {
        self.parenthesized_list(|parser| parser.written_column(write))
    }

    /// Reads `column`, `column.field` or `column[index]`.
    fn written_column(&mut self, write: &mut Write) -> Refusable<WrittenColumn> {
        let mut column = WrittenColumn {
            name: self.identifier()?,
            is_partial: false,
        };
        loop {
            if self.eat(".") {
                self.label()?;
            } else if self.eat("[") {
                while !self.eat("]") {
                    if !self.eat(":") {
                        write.values.push(self.expression()?);
                    }
                }
            } else {
                return Ok(column);
            }
            column.is_partial = true;
        }
    }

    fn insert_columns(&mut self, write: &mut Write) -> Refusable<()> {
        if self.at("(") && !self.at_subquery() {
            write.insert.columns = self.written_columns(write)?;
        }
        self.eat_any(&["overriding system value", "overriding user value"]);
        Ok(())
    }

    fn insert(&mut self, write: &mut Write) -> Refusable<()> {
        self.insert_columns(write)?;
        if !self.eat("default values") {
            let source = self.query()?;
            if let Body::Values(rows) = &source.body {
                let defaults = rows.iter().flatten().filter(|one| self.is_default(one));
                write.insert.defaults = defaults.map(|one| one.span.start).collect();
            }
            write.insert.source = Some(*source);
        }
        if !self.eat("on conflict") {
            return Ok(());
        }
        if self.eat("on constraint") {
            self.identifier()?;
        } else if self.at("(") {
            let keys = &mut write.insert.conflict_keys;
            keys.extend(self.parenthesized_list(|parser| {
                let key = parser.expression()?;
                if parser.at_identifier() {
                    parser.any_name()?;
                }
                Ok(key)
            })?);
            keys.extend(self.expression_after("where")?);
        }
        if !self.eat("do nothing") {
            self.expect("do update")?;
            self.assignments(write)?;
            write.filter.condition = self.expression_after("where")?;
        }
        Ok(())
    }

    fn merge(&mut self, write: &mut Write) -> Refusable<()> {
        self.expect("using")?;
        write.from.push(self.joined()?);
        self.expect("on")?;
        write.filter.condition = Some(self.expression()?);
        while self.eat_any(&["when matched", "when not matched"]) {
            self.eat_any(&["by source", "by target"]);
            write.values.extend(self.expression_after("and")?);
            self.expect("then")?;
            if self.eat("update") {
                self.assignments(write)?;
            } else if !self.eat("insert") {
                self.expect_any(&["delete", "do nothing"])?;
            } else if !self.eat("default values") {
                self.insert_columns(write)?;
                self.expect("values")?;
                let row = self.parenthesized_list(Self::expression)?;
                write.values.extend(row);
            }
        }
        Ok(())
    }
}
