//! An ORM cannot read a NULL into the field for a `NOT NULL` column. So where a statement returns
//! such a column as it is, a hidden value gets a *stand-in*: its type's empty value.
//!
//! A first walk follows each column of the result back through subqueries to the references that
//! it comes from. The second gives those their stand-in. This also spells out `*`, and keeps the
//! keys of grouping and sorting equal to the columns that they stand for.

use std::collections::BTreeSet;

use super::Rewriter;
use super::facts::Columns;
use super::masks::{ColumnOf, Form, MaskedTable};
use super::scope::SourceId;
use super::template::Piece;
use crate::sql::quote_name;
use crate::sql::refusal::{Refusable, refuse};
use crate::sql::syntax::{Expr, ExprKind, Item, Name, Select, Span};

/// An item of a select list, and a `NOT NULL` column that it reads which may be hidden.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Origin {
    item: Span,
    source: SourceId,
    position: usize,
}

/// One column of a source or a result.
#[derive(Clone, Default)]
pub(super) struct Output {
    pub name: Option<String>,
    /// Where it has its values from, unchanged.
    pub origins: BTreeSet<Origin>,
    /// Its origin in this very select list, and whether the item casts it.
    own: Option<(Origin, bool)>,
}

/// A key of `GROUP BY`, and one to put beside it.
type SecondKey = (Span, Vec<Piece>);

impl Output {
    pub fn named(name: &str) -> Self {
        Self {
            name: Some(name.to_owned()),
            ..Self::default()
        }
    }
}

impl<'a> Rewriter<'a> {
    /// The columns that an item gives. It must be called before the item is walked.
    pub(super) fn outputs(&mut self, item: &Item) -> Refusable<Vec<Output>> {
        if self.masks.hidden.is_empty() {
            return Ok(Vec::new());
        }
        let outputs = match &item.value.kind {
            ExprKind::Star(qualifiers) => self.star(item, qualifiers)?,
            _ => vec![self.output(item)?],
        };
        let sizes = outputs.iter().map(|output| output.origins.len() + 1);
        self.scope.count_lookups(sizes.sum())?;
        Ok(outputs)
    }

    fn output(&mut self, item: &Item) -> Refusable<Output> {
        let mut output = Output {
            name: item.label.clone(),
            ..Output::default()
        };
        let Some((span, name)) = self.unchanged_column(&item.value) else {
            return Ok(output);
        };
        output.name.get_or_insert_with(|| name.last.clone());
        if let Some((table, position)) = self.hidden_column(name)? {
            let origin = origin(span, &table, position);
            if origin.is_some_and(|origin| self.masks.given_out.contains(&origin)) {
                self.masks.forms.insert(span, Form::StandIn);
            }
            output.origins.extend(origin);
            output.own = origin.map(|origin| (origin, span != item.value.span));
        }
        for id in self.scope.sources_of(name)? {
            self.scope
                .count_lookups(self.scope[id].columns.outputs.len())?;
            let passed = self.scope[id].columns.outputs.iter();
            let passed = passed.filter(|one| one.name.as_ref() == Some(&name.last));
            output.origins.extend(passed.flat_map(|one| &one.origins));
        }
        Ok(output)
    }

    /// The column that the value is, perhaps cast to text, as SeaORM reads an enum.
    fn unchanged_column<'e>(&self, value: &'e Expr) -> Option<(Span, &'e Name)> {
        match (&value.kind, value.operands.as_slice()) {
            (ExprKind::Column(name), _) => Some((value.span, name)),
            (ExprKind::AsText | ExprKind::Fallible, [operand]) => {
                let before = Span::new(value.span.start, operand.span.start).of(self.sql);
                let after = Span::new(operand.span.end, value.span.end).of(self.sql);
                let is_filler = |c: char| c.is_whitespace() || "()[]\"".contains(c);
                let cast = [before, after]
                    .concat()
                    .replace(is_filler, "")
                    .to_lowercase();
                let target = cast.strip_prefix("castas").or(cast.strip_prefix("::"));
                let is_text = matches!(target, Some("text" | "varchar"));
                self.unchanged_column(operand).filter(|_| is_text)
            }
            _ => None,
        }
    }

    /// Puts the columns in place of a `*` or `t.*` that covers a hidden one.
    fn star(&mut self, item: &Item, qualifiers: &[String]) -> Refusable<Vec<Output>> {
        let span = item.value.span;
        self.masks.forms.insert(span, Form::Untouched);
        let sources = match qualifiers {
            [] => self.scope.local().to_vec(),
            _ => match self.masked_row(qualifiers)? {
                Some(table) => vec![table.id],
                None => {
                    let sources = self.scope.qualified(qualifiers)?;
                    return Ok(self.passed_on(&sources));
                }
            },
        };
        if self.masked_among(&sources).is_empty() {
            return Ok(self.passed_on(&sources));
        }
        let is_merged = qualifiers.is_empty() && sources.iter().any(|id| self.scope[*id].merged);
        if is_merged || item.label.is_some() {
            return refuse(
                "`*` covers a hidden field, so it can have no label, and no join with USING or \
                 NATURAL: write `alias.*` for each table, or name the columns",
            );
        }
        let (mut columns, mut outputs) = (Vec::new(), Vec::new());
        for id in sources {
            let Some(table) = self.scope[id].masked.clone() else {
                columns.push(vec![self.star_of(id)?]);
                outputs.extend(self.passed_on(&[id]));
                continue;
            };
            let given_out = self.masks.given_out;
            let stands_in =
                |at| origin(span, &table, at).is_some_and(|one| given_out.contains(&one));
            let mut own =
                self.masked_columns(&table, |at| stands_in(at).then_some(Form::StandIn))?;
            // In `RETURNING`, the tests of the written row need a column to stand around.
            if let Some(first) = own.first_mut() {
                let mark = self.next_mark();
                first.insert(0, Piece::MarkStart(mark));
                first.push(Piece::MarkEnd(mark));
                self.masks.star_columns.entry(span).or_insert(mark);
            }
            columns.extend(own);
            outputs.extend(table.columns.iter().enumerate().map(|(at, column)| {
                let origin = origin(span, &table, at);
                Output {
                    name: Some(column.name.clone()),
                    origins: origin.into_iter().collect(),
                    own: origin.map(|origin| (origin, false)),
                }
            }));
        }
        self.edits.replace(span, columns.join(&Piece::from(", ")));
        self.edits.wrap_text(span, " ", " ");
        Ok(outputs)
    }

    fn star_of(&mut self, id: SourceId) -> Refusable<Piece> {
        match self.scope[id].names.first().cloned() {
            Some(name) if self.is_called(id, &name)? => {
                Ok(format!("{}.*", quote_name(&name)).into())
            }
            _ => refuse(
                "`*` covers a hidden field, so each item of its FROM needs a name of its own: \
                 give them aliases, or name the columns",
            ),
        }
    }

    /// The columns of sources that have no hidden field of their own.
    pub(super) fn passed_on(&self, sources: &[SourceId]) -> Vec<Output> {
        let mut outputs = Vec::new();
        for id in sources {
            match &self.scope[*id].columns.outputs[..] {
                // Most functions give one column.
                [] => outputs.push(Output::default()),
                known => outputs.extend_from_slice(known),
            }
        }
        outputs.iter_mut().for_each(|output| output.own = None);
        outputs
    }

    /// PostgreSQL wants a key and its column of the result to be the same expression. This must be
    /// called before the keys are walked.
    pub(super) fn match_keys(
        &mut self,
        select: &Select,
        order: &[Expr],
        result: &Columns,
    ) -> Refusable<Vec<SecondKey>> {
        let mut second_keys = Vec::new();
        if self.masks.hidden.is_empty() {
            return Ok(second_keys);
        }
        for key in select.distinct_on.iter().chain(order) {
            self.scope.count_lookups(select.items.len())?;
            // Here a column of the result comes before one of a table.
            if bare_name(key).is_some_and(|name| is_in_result(name, select, result)) {
                self.masks.forms.insert(key.span, Form::Untouched);
            } else {
                self.match_key(key, result)?;
            }
        }
        for key in &select.groups {
            let members = key.as_row().unwrap_or(std::slice::from_ref(key));
            for key in members {
                second_keys.extend(self.match_group(key, result)?);
            }
        }
        Ok(second_keys)
    }

    /// Gives the key a stand-in if the result has one for its column, and then returns that column.
    fn match_key(&mut self, key: &Expr, result: &Columns) -> Refusable<Option<ColumnOf<'a>>> {
        let Some((span, name)) = self.unchanged_column(key) else {
            return Ok(None);
        };
        let Some((table, position)) = self.hidden_column(name)? else {
            return Ok(None);
        };
        self.scope.count_lookups(result.outputs.len())?;
        let mut own = result.outputs.iter().filter_map(|output| output.own);
        let has_stand_in = own.any(|(origin, _)| {
            (origin.source, origin.position) == (table.id, position)
                && self.masks.given_out.contains(&origin)
        });
        if has_stand_in {
            self.masks.forms.insert(span, Form::StandIn);
        }
        Ok(has_stand_in.then_some((table, position)))
    }

    /// Other expressions read the plain mask, so a key with a stand-in is grouped by that too.
    fn match_group(&mut self, key: &Expr, result: &Columns) -> Refusable<Option<SecondKey>> {
        self.scope
            .count_lookups(result.outputs.len() + self.scope.local().len())?;
        let mut local = self
            .scope
            .local()
            .iter()
            .map(|id| &self.scope[*id].columns.known);
        let label = bare_name(key).filter(|name| !local.any(|known| known.contains_key(*name)));
        let output = match (label, key.span.of(self.sql).parse::<usize>()) {
            (Some(_), _) => result.outputs.iter().find(|one| one.name.as_ref() == label),
            (_, Ok(number)) => result.outputs.get(number.wrapping_sub(1)),
            _ => None,
        };
        let column = match output.map(|output| output.own) {
            Some(Some((origin, false))) if self.masks.given_out.contains(&origin) => {
                let table = self.scope[origin.source].masked.clone();
                table.map(|table| (table, origin.position))
            }
            Some(_) => None,
            None => (self.match_key(key, result)?).filter(|_| key.operands.is_empty()),
        };
        let second = column.map(|column| self.masked_column(&column, None));
        Ok(second.transpose()?.map(|pieces| (key.span, pieces)))
    }

    /// Adds those second keys, once the first ones have their masks.
    pub(super) fn add_second_keys(&mut self, keys: Vec<SecondKey>) {
        for (span, second) in keys {
            let after = [vec![",".into()], second, vec![")".into()]].concat();
            self.edits.wrap(span, vec![" (".into()], after);
        }
    }
}

fn origin(item: Span, table: &MaskedTable<'_>, position: usize) -> Option<Origin> {
    let column = &table.columns[position];
    (column.stored.is_not_null && !column.fields.is_empty()).then_some(Origin {
        item,
        source: table.id,
        position,
    })
}

fn bare_name(key: &Expr) -> Option<&String> {
    match &key.kind {
        ExprKind::Column(name) if name.qualifier().is_none() => Some(&name.last),
        _ => None,
    }
}

/// Whether the result surely has a column of this name. A cast keeps the name of its column.
fn is_in_result(name: &String, select: &Select, result: &Columns) -> bool {
    let is_cast_of_it = |item: &Item| match (&item.value.kind, item.value.operands.as_slice()) {
        (ExprKind::AsText, [operand]) if item.label.is_none() => {
            matches!(&operand.kind, ExprKind::Column(column) if column.last == *name)
        }
        _ => false,
    };
    result.known.contains_key(name) || select.items.iter().any(is_cast_of_it)
}
