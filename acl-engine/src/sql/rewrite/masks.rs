//! A hidden value must not reach anything that a statement computes. This *masks* each reference to
//! one: `amount` becomes `CASE WHEN hidden THEN NULL ELSE amount END`, and so does that column of a
//! whole row.
//!
//! The table stays as it is, so conditions, the tests of writes, locks and grouping by its key
//! still see the stored row. PostgreSQL names a `CASE` after its `ELSE`, so results keep their
//! names. Where it is not certain what a name means, or there is no text to mask, the statement is
//! refused.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::Rewriter;
use super::outputs::Origin;
use super::scope::{SYSTEM_COLUMNS, SourceId};
use super::template::{Piece, TableUse};
use super::write_site::Mark;
use crate::error::Quoted;
use crate::sql::refusal::{Refusable, Refusal, refuse};
use crate::sql::schema::{Relation, StoredColumn};
use crate::sql::syntax::{Expr, ExprKind, Name, Span};
use crate::sql::{qualify, quote_name};

/// The entities and names of the protected fields that some row may hide from a viewer.
pub(crate) type HiddenFields = BTreeSet<(String, String)>;

/// What one walk over a statement knows of hidden fields.
pub(super) struct Masks<'a> {
    pub hidden: &'a HiddenFields,
    /// The references whose values the statement returns as they are.
    pub given_out: &'a BTreeSet<Origin>,
    /// The references that do not get the plain mask.
    pub forms: BTreeMap<Span, Form>,
    /// For each `*` that has been replaced, the first of its columns that is a masked table's.
    pub star_columns: BTreeMap<Span, Mark>,
    /// For an entry of `tables` and a field, the entry that says where the field is shown.
    entries: BTreeMap<(usize, String), usize>,
}

impl<'a> Masks<'a> {
    pub fn new(hidden: &'a HiddenFields, given_out: &'a BTreeSet<Origin>) -> Self {
        Self {
            hidden,
            given_out,
            forms: BTreeMap::new(),
            star_columns: BTreeMap::new(),
            entries: BTreeMap::new(),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Form {
    /// A hidden value reads as its type's empty value.
    StandIn,
    /// A column of a whole row. A hidden value is a NULL that its domain is not asked about.
    Member,
    /// A `t.*` that stands for the columns one by one, as in `ROW(t.*)`.
    Spread,
    /// It names a column of the result, or has been replaced already.
    Untouched,
}

/// One appearance of a table that has a hidden field.
pub(super) struct MaskedTable<'a> {
    pub id: SourceId,
    /// Its entry in the template's `tables`.
    table: usize,
    name: String,
    row_type: String,
    pub columns: Vec<MaskedColumn<'a>>,
}

pub(super) struct MaskedColumn<'a> {
    /// An alias list may have changed it.
    pub name: String,
    pub stored: &'a StoredColumn,
    /// The fields that must all be shown: itself, and those that it is generated from.
    pub fields: Vec<String>,
}

/// A table, and the position of one of its columns.
pub(super) type ColumnOf<'a> = (Rc<MaskedTable<'a>>, usize);

impl MaskedTable<'_> {
    /// The position of the column, if it may be hidden.
    pub fn hidden(&self, name: &str) -> Option<usize> {
        (self.columns.iter()).position(|column| column.name == name && !column.fields.is_empty())
    }

    fn has(&self, name: &str) -> bool {
        self.columns.iter().any(|column| column.name == name)
    }

    fn refusal(&self, reason: &str) -> Refusal {
        let name = Quoted(&self.name);
        Refusal::new(format!("{name} has a hidden field, and {reason}"))
    }
}

impl<'a> Rewriter<'a> {
    /// Notes which columns of an entity's table may be hidden.
    pub(super) fn note_hidden(&mut self, id: SourceId, relation: &'a Relation, renamed: &[String]) {
        let source = &self.scope[id];
        let (Some(table), Some(name)) = (source.table(), source.names.first()) else {
            return;
        };
        let entity = &self.template.tables[table].entity;
        let of_entity = self.masks.hidden.iter().filter(|(of, _)| of == entity);
        let hidden = Vec::from_iter(of_entity.map(|(_, field)| field));
        if hidden.is_empty() {
            return;
        }
        let column = |(position, stored): (usize, &'a StoredColumn)| {
            let fields = std::iter::once(&stored.name).chain(&stored.generated_from);
            MaskedColumn {
                name: renamed.get(position).unwrap_or(&stored.name).clone(),
                fields: Vec::from_iter(fields.filter(|field| hidden.contains(field)).cloned()),
                stored,
            }
        };
        let masked = MaskedTable {
            id,
            table,
            name: name.clone(),
            row_type: qualify(&quote_name(&relation.schema), &relation.name),
            columns: relation.columns.iter().enumerate().map(column).collect(),
        };
        self.scope[id].masked = Some(Rc::new(masked));
    }

    /// Masks the expression if it is a column or a whole row.
    pub(super) fn mask_reference(&mut self, reference: &Expr) -> Refusable<()> {
        let (span, form) = (reference.span, self.masks.forms.get(&reference.span));
        let form = form.copied();
        if self.masks.hidden.is_empty() || form == Some(Form::Untouched) {
            return Ok(());
        }
        let row = match &reference.kind {
            ExprKind::Column(name) => {
                if let Some(column) = self.hidden_column(name)? {
                    let before = self.mask_start(&column, form)?;
                    self.edits.wrap(span, before, vec![" END) ".into()]);
                    return Ok(());
                }
                self.row_in_place_of_column(name)?
            }
            ExprKind::Star(qualifiers) => self.masked_row(qualifiers)?,
            _ => None,
        };
        row.map_or(Ok(()), |row| self.mask_row(&row, span, form))
    }

    fn mask_row(
        &mut self,
        row: &Rc<MaskedTable<'a>>,
        span: Span,
        form: Option<Form>,
    ) -> Refusable<()> {
        let mut before = vec![format!(" (CASE WHEN {} THEN ROW(", is_present(row)).into()];
        before.extend(
            self.masked_columns(row, |_| Some(Form::Member))?
                .join(&Piece::from(", ")),
        );
        before.push(format!(")::{} ELSE ", row.row_type).into());
        let after = match form {
            Some(Form::Spread) => " END).* ",
            _ => " END) ",
        };
        self.edits.wrap(span, before, vec![after.into()]);
        Ok(())
    }

    /// Notes each `t.*` among the members of a row or of `VALUES`.
    pub(super) fn note_spread(&mut self, members: &[Expr]) {
        let stars = (members.iter()).filter(|one| matches!(one.kind, ExprKind::Star(_)));
        (self.masks.forms).extend(stars.map(|star| (star.span, Form::Spread)));
    }

    /// The same for an operation that is a row, or has rows as its operands.
    pub(super) fn note_rows(&mut self, operation: &Expr) {
        let values = std::iter::once(operation).chain(&operation.operands);
        (values.filter_map(Expr::as_row)).for_each(|members| self.note_spread(members));
    }

    /// The column that the name means, if it may be hidden.
    pub(super) fn hidden_column(&mut self, name: &Name) -> Refusable<Option<ColumnOf<'a>>> {
        let sources = match name.qualifier() {
            Some(_) => self.named(&name.qualifiers)?,
            None => self.scope.sources_of(name)?,
        };
        let tables = self.masked_among(&sources);
        let Some((table, position)) = tables
            .iter()
            .find_map(|table| Some((table, table.hidden(&name.last)?)))
        else {
            return Ok(None);
        };
        if sources.len() > 1 {
            return Err(table.refusal(&format!(
                "{} may be that field or another column: write it as `alias.column`, with an alias for each table",
                Quoted(&name.to_string())
            )));
        }
        Ok(Some((Rc::clone(table), position)))
    }

    /// A name that is no column reads a whole row: `t` is one, and `t.name` passes it to a function.
    fn row_in_place_of_column(&mut self, name: &Name) -> Refusable<Option<Rc<MaskedTable<'a>>>> {
        let column = &name.last;
        if name.qualifier().is_none() {
            let sources = self.scope.sources_of(name)?;
            let mut known = sources.iter().map(|id| &self.scope[*id].columns.known);
            return match known.any(|known| known.contains_key(column)) {
                true => Ok(None),
                false => self.masked_row(std::slice::from_ref(column)),
            };
        }
        let sources = self.named(&name.qualifiers)?;
        let tables = self.masked_among(&sources);
        match tables.iter().find(|table| !table.has(column)) {
            Some(table) if !SYSTEM_COLUMNS.contains(&column.as_str()) => Err(table.refusal(&format!(
                "{} is none of its columns: to call a function on the row, write `function(alias)`",
                Quoted(column)
            ))),
            _ => Ok(None),
        }
    }

    /// The table that `qualifiers` name, if it has a hidden field.
    pub(super) fn masked_row(
        &mut self,
        qualifiers: &[String],
    ) -> Refusable<Option<Rc<MaskedTable<'a>>>> {
        let sources = self.named(qualifiers)?;
        let table = self.masked_among(&sources).into_iter().next();
        match table {
            Some(table) if sources.len() > 1 => Err(table.refusal(NEEDS_OWN_NAME)),
            _ => Ok(table),
        }
    }

    /// The sources that `qualifiers` may name. The alias of a `USING` names none: it has only
    /// merged columns, and those are never hidden.
    fn named(&mut self, qualifiers: &[String]) -> Refusable<Vec<SourceId>> {
        let mut sources = self.scope.qualified(qualifiers)?;
        if let [.., schema, _] = qualifiers {
            sources
                .retain(|id| (self.scope[*id].relation).is_some_and(|one| one.schema == *schema));
            sources.truncate(1);
        }
        sources.retain(|id| {
            let source = &self.scope[*id];
            source.has_other_name || source.names.first() == qualifiers.last()
        });
        Ok(sources)
    }

    pub(super) fn masked_among(&self, sources: &[SourceId]) -> Vec<Rc<MaskedTable<'a>>> {
        let tables = sources.iter().map(|id| self.scope[*id].masked.clone());
        tables.flatten().collect()
    }

    /// Whether text that is added here can call the source by this name.
    pub(super) fn is_called(&mut self, id: SourceId, name: &String) -> Refusable<bool> {
        Ok(self.scope.qualified(std::slice::from_ref(name))? == [id])
    }

    /// A mask up to its `ELSE`.
    fn mask_start(
        &mut self,
        (table, position): &ColumnOf<'a>,
        form: Option<Form>,
    ) -> Refusable<Vec<Piece>> {
        // Under a namesake, the condition would be about another table's row.
        if !self.is_called(table.id, &table.name)? {
            return Err(table.refusal(NEEDS_OWN_NAME));
        }
        let column = &table.columns[*position];
        let mut pieces = vec![" (CASE WHEN (".into()];
        pieces.extend(self.shown(table.table, &column.fields)?);
        pieces.push(") IS NOT TRUE".into());
        let mut blank = "NULL".to_owned();
        if form == Some(Form::Member) {
            blank = qualify(&format!("(NULL::{})", table.row_type), &column.stored.name);
        } else if form == Some(Form::StandIn) {
            blank = column.stored.stand_in().ok_or_else(|| {
                table.refusal(&format!(
                    "{} is NOT NULL, but its type has no empty value to stand in for a hidden one: \
                     leave it out of the result, or let it be NULL",
                    Quoted(&column.name)
                ))
            })?;
            // An outer join's row of NULLs stays one.
            if self.scope[table.id].nullable {
                pieces.push(format!(" AND {}", is_present(table)).into());
            }
        }
        pieces.push(format!(" THEN {blank} ELSE ").into());
        Ok(pieces)
    }

    /// SQL for one column, masked if it may be hidden.
    pub(super) fn masked_column(
        &mut self,
        column: &ColumnOf<'a>,
        form: Option<Form>,
    ) -> Refusable<Vec<Piece>> {
        let (table, MaskedColumn { name, fields, .. }) = (&column.0, &column.0.columns[column.1]);
        let stored = qualify(&quote_name(&table.name), name);
        if fields.is_empty() {
            return Ok(vec![stored.into()]);
        }
        let mut pieces = self.mask_start(column, form)?;
        pieces.push(format!("{stored} END) ").into());
        Ok(pieces)
    }

    /// SQL for each column of a table.
    pub(super) fn masked_columns(
        &mut self,
        table: &Rc<MaskedTable<'a>>,
        form: impl Fn(usize) -> Option<Form>,
    ) -> Refusable<Vec<Vec<Piece>>> {
        // Each column lengthens the statement, so it counts as 10 look-ups against the limit.
        self.scope.count_lookups(table.columns.len() * 10)?;
        let column = |at| self.masked_column(&(Rc::clone(table), at), form(at));
        (0..table.columns.len()).map(column).collect()
    }

    /// SQL that is true where this entry of `tables` shows all of `fields`.
    pub(super) fn shown(&mut self, table: usize, fields: &[String]) -> Refusable<Vec<Piece>> {
        let entries = self.field_entries(table, fields);
        self.conditions(&entries, Piece::Filter)
    }

    /// The entries of `tables` that say where. Each must be used, since it brings parameters.
    pub(super) fn field_entries(&mut self, table: usize, fields: &[String]) -> Vec<usize> {
        let (tables, entries) = (&mut self.template.tables, &mut self.masks.entries);
        let entry = |field: &String| {
            *entries.entry((table, field.clone())).or_insert_with(|| {
                tables.push(TableUse {
                    field: Some(field.clone()),
                    ..tables[table].clone()
                });
                tables.len() - 1
            })
        };
        fields.iter().map(entry).collect()
    }

    /// `USING` and `NATURAL` compare columns with no text that could be masked. `column` is none
    /// for `NATURAL`.
    pub(super) fn refuse_hidden_join(
        &self,
        sides: [&[SourceId]; 2],
        column: Option<&str>,
    ) -> Refusable<()> {
        let [left, right] = sides;
        for (own, others) in [(left, right), (right, left)] {
            let is_compared = |name: &String| match column {
                Some(column) => column == name,
                None => others.iter().any(|id| {
                    let columns = &self.scope[*id].columns;
                    columns.others.is_some() || columns.known.contains_key(name)
                }),
            };
            for table in self.masked_among(own) {
                let mut hidden = table.columns.iter().filter(|one| !one.fields.is_empty());
                if let Some(compared) = hidden.find(|one| is_compared(&one.name)) {
                    return refuse(format!(
                        "USING or NATURAL may compare the hidden field {}: join with ON",
                        Quoted(&compared.name)
                    ));
                }
            }
        }
        Ok(())
    }

    /// Outside of `(a JOIN b) alias`, no condition can name the tables.
    pub(super) fn refuse_hidden_behind_alias(&self, members: &[SourceId]) -> Refusable<()> {
        let reason = "stands in a join with an alias: drop that alias, or make the join a subquery";
        (self.masked_among(members).first()).map_or(Ok(()), |table| Err(table.refusal(reason)))
    }
}

const NEEDS_OWN_NAME: &str = "another table may have the same name: give each an alias of its own";

/// SQL that is false only for an outer join's row of NULLs.
fn is_present(table: &MaskedTable<'_>) -> String {
    format!("pg_catalog.num_nulls({}.*) = 0", quote_name(&table.name))
}
