//! Each table needs its condition at the place where it stands. This parses `FROM` clauses, and
//! keeps the span of every table, subquery, function and join.

use super::keywords;
use super::parser::Parser;
use super::tree::{Expr, FromItem, FromKind, Join, JoinCondition, JoinKind, Joined, Table};
use crate::sql::refusal::Refusable;

impl Parser<'_> {
    pub(super) fn joined(&mut self) -> Refusable<Joined> {
        let mut joined = Joined::alone(self.source()?);
        while let Some(join) = self.join()? {
            joined.joins.push(join);
        }
        Ok(joined)
    }

    fn join(&mut self) -> Refusable<Option<Join>> {
        let (cross, natural) = (self.eat("cross"), self.eat("natural"));
        let kind = if self.eat_any(&["join", "inner join"]) {
            JoinKind::Inner
        } else if self.eat_any(&["left join", "left outer join"]) {
            JoinKind::Left
        } else if self.eat_any(&["right join", "right outer join"]) {
            JoinKind::Right
        } else if self.eat_any(&["full join", "full outer join"]) {
            JoinKind::Full
        } else if cross || natural {
            return Err(self.expected("`JOIN`"));
        } else {
            return Ok(None);
        };
        let (right, condition) = if cross {
            (Joined::alone(self.source()?), JoinCondition::Cross)
        } else if natural {
            self.note_operator("=");
            (Joined::alone(self.source()?), JoinCondition::Natural)
        } else {
            // In `a JOIN b JOIN c ON … ON …` the right side is itself a join.
            (self.nested(Self::joined)?, self.join_condition()?)
        };
        Ok(Some(Join {
            kind,
            right,
            condition,
        }))
    }

    fn join_condition(&mut self) -> Refusable<JoinCondition> {
        if self.eat("using") {
            self.note_operator("=");
            let columns = self.parenthesized_list(Self::identifier)?;
            let alias = self.eat("as").then(|| self.identifier()).transpose()?;
            return Ok(JoinCondition::Using { columns, alias });
        }
        self.expect("on")?;
        self.expression().map(JoinCondition::On)
    }

    fn source(&mut self) -> Refusable<FromItem> {
        let start = self.start();
        let lateral = self.eat("lateral");
        let kind = if self.at_subquery() {
            let query = self.in_parens(Self::query)?;
            FromKind::Subquery { lateral, query }
        } else if self.eat("(") {
            let joined = self.nested(Self::joined)?;
            self.expect(")")?;
            FromKind::Parenthesized(Box::new(joined))
        } else if self.at_function() {
            FromKind::Functions(self.functions()?)
        } else {
            FromKind::Table(Box::new(self.table()?))
        };
        self.aliased(start, kind)
    }

    fn aliased(&mut self, start: usize, mut kind: FromKind) -> Refusable<FromItem> {
        let has_as = self.eat("as");
        let named = self.at_identifier() || (has_as && !self.at("("));
        let alias = named.then(|| self.identifier()).transpose()?;
        let columns = match (has_as || named) && self.at("(") {
            true => self.parenthesized_list(Self::column_definition)?,
            false => Vec::new(),
        };
        if let FromKind::Table(table) = &mut kind
            && self.eat("tablesample")
        {
            table.sample = Some(self.sample()?);
        }
        Ok(FromItem {
            span: self.since(start),
            alias,
            columns,
            kind,
        })
    }

    fn sample(&mut self) -> Refusable<Expr> {
        let start = self.start();
        let method = self.any_name()?;
        let mut call = self.call(start, method, true)?;
        if self.eat("repeatable") {
            let seed = self.parenthesized_list(Self::expression)?;
            call.operands.extend(seed);
        }
        Ok(call)
    }

    fn column_definition(&mut self) -> Refusable<String> {
        let name = self.identifier()?;
        if !matches!(self.word(0), "," | ")") {
            self.type_name()?;
            if self.eat("collate") {
                self.any_name()?;
            }
        }
        Ok(name)
    }

    fn at_function(&self) -> bool {
        let mut ahead = 1;
        while self.word(ahead) == "." {
            ahead += 2;
        }
        keywords::is_value(self.word(0))
            || matches!((self.word(0), self.word(1)), ("rows", "from"))
            || (!self.at("only") && self.word(ahead) == "(")
    }

    fn functions(&mut self) -> Refusable<Vec<Expr>> {
        let calls = if self.eat("rows from") {
            self.parenthesized_list(|parser| {
                let call = parser.operand()?;
                if parser.eat("as") {
                    parser.parenthesized_list(Self::column_definition)?;
                }
                Ok(call)
            })?
        } else {
            vec![self.operand()?]
        };
        self.eat("with ordinality");
        Ok(calls)
    }

    /// Reads `name`, `name *`, `ONLY name` or `ONLY (name)`.
    pub(super) fn table(&mut self) -> Refusable<Table> {
        let parenthesized = self.eat("only (");
        let only = parenthesized || self.eat("only");
        if !self.at_identifier() {
            return Err(self.expected("a table"));
        }
        let start = self.start();
        let name = self.any_name()?;
        let name_span = self.since(start);
        if parenthesized {
            self.expect(")")?;
        } else if !only {
            self.eat("*");
        }
        Ok(Table {
            name,
            name_span,
            sample: None,
        })
    }

    /// Reads a table at a place where it takes no alias.
    pub(super) fn bare_table(&mut self) -> Refusable<FromItem> {
        let start = self.start();
        let kind = FromKind::Table(Box::new(self.table()?));
        Ok(FromItem {
            span: self.since(start),
            alias: None,
            columns: Vec::new(),
            kind,
        })
    }
}

impl Joined {
    pub(super) fn alone(first: FromItem) -> Self {
        Self {
            first,
            joins: Vec::new(),
        }
    }
}
