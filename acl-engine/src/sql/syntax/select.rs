//! A table can stand in any clause of a query, so no clause may be skipped unread. This parses
//! `WITH`, `SELECT`, `VALUES`, `TABLE` and set operations.

use super::keywords;
use super::parser::Parser;
use super::tree::{
    Body, CommonTable, Expr, ExprKind, Item, Joined, Query, Select, WhereClause, With,
};
use crate::sql::refusal::{Refusable, refuse};

impl Parser<'_> {
    pub(super) fn whole_statement(&mut self) -> Refusable<Query> {
        if !self.at_write() && !self.at("(") && !self.at_query(0) {
            let starts = "SELECT, VALUES, TABLE, WITH, INSERT, UPDATE, DELETE or MERGE";
            return Err(self.expected(starts));
        }
        let statement = self.statement(true)?;
        self.expect_end()?;
        Ok(*statement)
    }

    pub(super) fn query(&mut self) -> Refusable<Box<Query>> {
        self.statement(false)
    }

    fn statement(&mut self, may_write: bool) -> Refusable<Box<Query>> {
        let (start, tallest_outside) = (self.start(), std::mem::take(&mut self.tallest));
        let mut query = self.nested(|parser| {
            let with = parser.with()?;
            let mut query = match may_write && parser.at_write() {
                true => parser.write_query()?,
                false => parser.set_operations()?,
            };
            if with.is_some_and(|with| query.with.replace(with).is_some()) {
                return Err(parser.expected("only one WITH clause"));
            }
            Ok(query)
        })?;
        query.span = self.since(start);
        query.height = self.grow_to(self.tallest + 1)?;
        self.tallest = self.tallest.max(tallest_outside);
        Ok(query)
    }

    /// The query that consists of `body`, from `start` to the last token read.
    pub(super) fn query_of(&self, start: usize, body: Body) -> Box<Query> {
        Box::new(Query {
            span: self.since(start),
            with: None,
            body,
            order: Vec::new(),
            limit: None,
            other_counts: Vec::new(),
            locks: false,
            height: 0,
        })
    }

    fn with(&mut self) -> Refusable<Option<With>> {
        if !self.eat("with") {
            return Ok(None);
        }
        let recursive = !matches!(self.word(1), "as" | "(") && self.eat("recursive");
        let tables = self.list(Self::common_table)?;
        Ok(Some(With { recursive, tables }))
    }

    fn common_table(&mut self) -> Refusable<CommonTable> {
        let name = self.identifier()?;
        let columns = match self.at("(") {
            true => self.parenthesized_list(Self::identifier)?,
            false => Vec::new(),
        };
        self.expect("as")?;
        let materialized = self.eat("materialized");
        self.eat("not materialized");
        let query = *self.in_parens(|parser| parser.statement(true))?;
        self.search_and_cycle()?;
        Ok(CommonTable {
            name,
            columns,
            materialized,
            query,
        })
    }

    fn search_and_cycle(&mut self) -> Refusable<()> {
        if self.eat_any(&["search depth first by", "search breadth first by"]) {
            self.list(Self::identifier)?;
            self.expect("set")?;
            self.identifier()?;
        }
        if self.eat("cycle") {
            self.list(Self::identifier)?;
            self.expect("set")?;
            self.identifier()?;
            for keyword in ["to", "default"] {
                let mark = self.expression_after(keyword)?;
                if mark.is_some_and(|mark| !matches!(mark.kind, ExprKind::Constant)) {
                    return Err(self.expected("a constant"));
                }
            }
            self.expect("using")?;
            self.identifier()?;
        }
        Ok(())
    }

    fn set_operations(&mut self) -> Refusable<Box<Query>> {
        let (start, operations) = (self.start(), ["union", "intersect", "except"]);
        let mut query = self.branch()?;
        if operations.contains(&self.word(0)) {
            let mut branches = vec![*query];
            while self.eat_any(&operations) {
                self.eat_any(&["all", "distinct"]);
                branches.push(*self.branch()?);
            }
            query = self.query_of(start, Body::Set(branches));
        }
        // As in PostgreSQL, clauses after `(SELECT …)` become that query's own.
        self.closing_clauses(&mut query)?;
        Ok(query)
    }

    fn branch(&mut self) -> Refusable<Box<Query>> {
        let start = self.start();
        if self.at("(") {
            return self.in_parens(Self::query);
        }
        let body = match self.word(0) {
            "select" => self.select().map(Body::Select),
            "table" => self.table_shorthand().map(Body::Select),
            "values" => self.values().map(Body::Values),
            _ => Err(self.expected("a query")),
        }?;
        Ok(self.query_of(start, body))
    }

    fn closing_clauses(&mut self, query: &mut Query) -> Refusable<()> {
        query.order.extend(self.order_by()?);
        loop {
            let limit = if self.eat_any(&["limit all", "for read only"]) {
                None
            } else if self.eat("limit") {
                Some(self.expression()?)
            } else if self.eat("offset") {
                query.other_counts.push(self.expression()?);
                self.eat_any(&["row", "rows"]);
                None
            } else if self.eat_any(&["fetch first", "fetch next"]) {
                self.fetch(query)?
            } else if self.eat("for") {
                self.locking()?;
                query.locks = true;
                None
            } else {
                return Ok(());
            };
            if limit.is_some_and(|limit| query.limit.replace(limit).is_some()) {
                return Err(self.expected("only one limit"));
            }
        }
    }

    fn fetch(&mut self, query: &mut Query) -> Refusable<Option<Expr>> {
        let counted = !matches!(self.word(0), "row" | "rows");
        let count = counted.then(|| self.expression()).transpose()?;
        self.expect_any(&["row", "rows"])?;
        if self.eat("with ties") {
            query.other_counts.extend(count);
            return Ok(None);
        }
        self.expect("only")?;
        Ok(count)
    }

    fn locking(&mut self) -> Refusable<()> {
        self.expect_any(&["update", "no key update", "share", "key share"])?;
        if self.eat("of") {
            self.list(Self::any_name)?;
        }
        self.eat_any(&["nowait", "skip locked"]);
        Ok(())
    }

    fn values(&mut self) -> Refusable<Vec<Vec<Expr>>> {
        self.advance();
        self.list(|parser| parser.parenthesized_list(Self::expression))
    }

    fn table_shorthand(&mut self) -> Refusable<Box<Select>> {
        let start = self.start();
        self.advance();
        let keyword = self.since(start);
        let value = self.node(start, ExprKind::Star(Vec::new()), Vec::new())?;
        let table = self.bare_table()?;
        let mut select = Box::<Select>::default();
        select.filter.head = self.since(start);
        select.shorthand = Some(keyword);
        select.items.push(Item { value, label: None });
        select.from.push(Joined::alone(table));
        Ok(select)
    }

    fn select(&mut self) -> Refusable<Box<Select>> {
        let start = self.start();
        self.advance();
        let mut select = Box::<Select>::default();
        self.select_list(&mut select)?;
        if self.eat("from") {
            select.from = self.list(Self::joined)?;
        }
        select.filter = self.filter(start)?;
        self.grouping_clauses(&mut select)?;
        Ok(select)
    }

    fn select_list(&mut self, select: &mut Select) -> Refusable<()> {
        if self.eat("distinct on") {
            select.distinct_on = self.parenthesized_list(Self::expression)?;
        } else {
            self.eat_any(&["all", "distinct"]);
        }
        let word = self.word(0);
        let clause = keywords::is_reserved(word) && keywords::needs_as(word) && word != "array";
        if !clause && word != ")" && self.peek(0).is_some() {
            select.items = self.list(Self::item)?;
        }
        if self.at("into") {
            return refuse("SELECT INTO would copy rows into a table that nothing protects");
        }
        Ok(())
    }

    pub(super) fn item(&mut self) -> Refusable<Item> {
        let start = self.start();
        if self.eat("*") {
            let value = self.node(start, ExprKind::Star(Vec::new()), Vec::new())?;
            return Ok(Item { value, label: None });
        }
        let value = self.expression()?;
        let labelled = self.eat("as") || (self.at_label() && !keywords::needs_as(self.word(0)));
        let label = labelled.then(|| self.label()).transpose()?;
        Ok(Item { value, label })
    }

    /// Reads the `WHERE`, if any, of the statement that began at `start`.
    pub(super) fn filter(&mut self, start: usize) -> Refusable<WhereClause> {
        let head = self.since(start);
        if self.eat("where current of") {
            return refuse("WHERE CURRENT OF takes no condition; name the row by its id");
        }
        let condition = self.expression_after("where")?;
        Ok(WhereClause { head, condition })
    }

    fn grouping_clauses(&mut self, select: &mut Select) -> Refusable<()> {
        select.grouped = self.eat("group by");
        if select.grouped {
            self.eat_any(&["all", "distinct"]);
            self.grouping_list(&mut select.groups)?;
        }
        select.having = self.expression_after("having")?;
        let mut more = self.eat("window");
        while more {
            self.identifier()?;
            self.expect("as")?;
            self.window(&mut select.windows)?;
            more = self.eat(",");
        }
        Ok(())
    }

    fn grouping_list(&mut self, keys: &mut Vec<Expr>) -> Refusable<()> {
        loop {
            if self.eat_any(&["rollup (", "cube (", "grouping sets ("]) {
                self.nested(|parser| parser.grouping_list(keys))?;
                self.expect(")")?;
            } else if !self.eat("( )") {
                keys.push(self.expression()?);
            }
            if !self.eat(",") {
                return Ok(());
            }
        }
    }
}
