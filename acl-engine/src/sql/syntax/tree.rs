//! The rewriter must know where tables stand, what names refer to and which expressions can fail.
//! This tree keeps that much of a statement, with the byte range of each part.

/// A range of bytes in the statement's text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Span {
    pub start: usize,
    pub end: usize,
}

impl Span {
    pub fn new(start: usize, end: usize) -> Self {
        Self { start, end }
    }

    pub fn of(self, sql: &str) -> &str {
        sql.get(self.start..self.end).unwrap_or_default()
    }
}

/// A dotted name, folded as PostgreSQL folds it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Name {
    pub qualifiers: Vec<String>,
    pub last: String,
}

impl Name {
    /// The schema of a table or function; the table of a column.
    pub fn qualifier(&self) -> Option<&str> {
        self.qualifiers.last().map(String::as_str)
    }
}

impl std::fmt::Display for Name {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        for qualifier in &self.qualifiers {
            write!(f, "{qualifier}.")?;
        }
        f.write_str(&self.last)
    }
}

pub(crate) struct Expr {
    /// It includes any parentheses around the expression.
    pub span: Span,
    pub kind: ExprKind,
    pub operands: Vec<Expr>,
    pub height: usize,
}

impl Expr {
    /// Whether it is `*`, `t.*` or `(value).*`, which stand for any number of columns.
    pub fn is_star(&self) -> bool {
        matches!(self.kind, ExprKind::Star(_) | ExprKind::Field(None))
    }

    /// The members of `ROW(…)` or `(a, b)`.
    pub fn as_row(&self) -> Option<&[Self]> {
        matches!(self.kind, ExprKind::Row).then_some(&self.operands)
    }
}

pub(crate) enum ExprKind {
    /// A literal or a parameter, perhaps cast or negated.
    Constant,
    Column(Box<Name>),
    /// `t.*`, or `*` with no qualifiers.
    Star(Vec<String>),
    /// `(operand).name`, or `(operand).*` with no name.
    Field(Option<String>),
    And,
    Or,
    Not,
    Equality,
    /// Any other comparison of like values, such as `<`, `IN` or `BETWEEN`.
    Comparison,
    /// `IS NULL`, `@>` and other tests that no value makes fail.
    Predicate,
    /// The array after `ANY` or `ALL`.
    Elements,
    /// A regular expression match: the text and the pattern.
    Match,
    /// `LIKE`: the text, the pattern and perhaps the escape character.
    Like,
    Row,
    /// The same value as text, which equals only what has the same bytes.
    AsText,
    /// `->` and its like.
    Extraction,
    /// Any other operation that no value makes fail.
    Infallible,
    /// An operation that some value may make fail.
    Fallible,
    Call(Box<Call>),
    Subquery(SubqueryKind, Box<Query>),
}

pub(crate) struct Call {
    pub name: Name,
    pub windowed: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum SubqueryKind {
    Scalar,
    Exists,
    Array,
    /// After `IN` or `ANY`.
    Any,
    /// After `NOT IN` or `ALL`.
    All,
}

pub(crate) struct Query {
    pub span: Span,
    pub with: Option<With>,
    pub body: Body,
    pub order: Vec<Expr>,
    pub limit: Option<Expr>,
    /// `OFFSET`, and a count that `WITH TIES` may exceed.
    pub other_counts: Vec<Expr>,
    /// Whether it has `FOR UPDATE` or the like.
    pub locks: bool,
    pub height: usize,
}

pub(crate) struct With {
    pub recursive: bool,
    pub tables: Vec<CommonTable>,
}

pub(crate) struct CommonTable {
    pub name: String,
    pub columns: Vec<String>,
    pub materialized: bool,
    pub query: Query,
}

pub(crate) enum Body {
    Select(Box<Select>),
    Values(Vec<Vec<Expr>>),
    /// The branches of `UNION`, `INTERSECT` and `EXCEPT`.
    Set(Vec<Query>),
    Write(Box<Write>),
}

#[derive(Default)]
pub(crate) struct Select {
    /// The keyword of `TABLE name`.
    pub shorthand: Option<Span>,
    pub items: Vec<Item>,
    pub from: Vec<Joined>,
    pub filter: WhereClause,
    pub grouped: bool,
    pub having: Option<Expr>,
    pub distinct_on: Vec<Expr>,
    pub groups: Vec<Expr>,
    /// What `WINDOW` computes.
    pub windows: Vec<Expr>,
}

impl Select {
    /// What `DISTINCT ON`, `GROUP BY` and `WINDOW` compute.
    pub fn keys(&self) -> impl Iterator<Item = &Expr> {
        (self.distinct_on.iter().chain(&self.groups)).chain(&self.windows)
    }
}

pub(crate) struct Item {
    pub value: Expr,
    pub label: Option<String>,
}

/// A `WHERE` clause, or the place for one.
#[derive(Default)]
pub(crate) struct WhereClause {
    /// The statement up to the clause.
    pub head: Span,
    pub condition: Option<Expr>,
}

/// A table with all that is joined to it.
pub(crate) struct Joined {
    pub first: FromItem,
    pub joins: Vec<Join>,
}

pub(crate) struct Join {
    pub kind: JoinKind,
    pub right: Joined,
    pub condition: JoinCondition,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum JoinKind {
    Inner,
    Left,
    Right,
    Full,
}

pub(crate) enum JoinCondition {
    Cross,
    Natural,
    On(Expr),
    Using {
        columns: Vec<String>,
        alias: Option<String>,
    },
}

pub(crate) struct FromItem {
    /// From `LATERAL` or `ONLY` to the end of the alias or sample.
    pub span: Span,
    pub alias: Option<String>,
    pub columns: Vec<String>,
    pub kind: FromKind,
}

pub(crate) enum FromKind {
    Table(Box<Table>),
    Subquery { lateral: bool, query: Box<Query> },
    Functions(Vec<Expr>),
    Parenthesized(Box<Joined>),
}

pub(crate) struct Table {
    pub name: Name,
    pub name_span: Span,
    /// The call after `TABLESAMPLE`.
    pub sample: Option<Expr>,
}

pub(crate) struct Write {
    pub span: Span,
    pub verb: Verb,
    pub target: Table,
    pub alias: Option<String>,
    pub assignments: Vec<Assignment>,
    /// What is computed for each row that is written.
    pub values: Vec<Expr>,
    pub insert: Insert,
    pub from: Vec<Joined>,
    /// For `MERGE`, its `ON`. For `INSERT`, that of `DO UPDATE`.
    pub filter: WhereClause,
    pub returning: Vec<Item>,
    /// The names that `RETURNING WITH` gives the old and the new row.
    pub row_aliases: Vec<String>,
}

/// The parts that only an `INSERT` has.
#[derive(Default)]
pub(crate) struct Insert {
    /// Empty if it has no list of them.
    pub columns: Vec<WrittenColumn>,
    /// None for `DEFAULT VALUES`.
    pub source: Option<Query>,
    /// Where each `DEFAULT` among its `VALUES` starts.
    pub defaults: std::collections::BTreeSet<usize>,
    /// The expressions after `ON CONFLICT` that name an index.
    pub conflict_keys: Vec<Expr>,
}

pub(crate) struct WrittenColumn {
    pub name: String,
    /// Whether only a field or an element of it is set.
    pub is_partial: bool,
}

/// One `column = value` or `(columns) = values` after `SET`.
pub(crate) struct Assignment {
    pub span: Span,
    pub columns: Vec<String>,
    pub values: NewValues<Span>,
}

/// Where the text of an assignment's values stands.
#[derive(Debug)]
pub(crate) enum NewValues<Text> {
    /// An expression for each column.
    Each(Vec<Text>),
    /// One subquery, with its parentheses, for all columns.
    Subquery(Text),
    /// The text does not spell out each whole value, as with `DEFAULT` or `tags[1] = …`.
    Unwritten,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verb {
    Insert,
    Update,
    Delete,
    Merge,
}
