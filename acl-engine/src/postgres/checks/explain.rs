//! An explanation names the parent or the row that decided. Only here are those read, so that a
//! check does not pay for them.

use super::facts_query::read_facts_of_one;
use super::reference_from;
use crate::error::Result;
use crate::model::entity::RecordView;
use crate::policy::condition::Condition;
use crate::policy::decision::{
    Attribute, Explanation, Reason, Subject, explain_step, parse_question,
};
use crate::policy::rules::Connective;
use crate::policy::viewer::Viewer;
use crate::postgres::connection::{Database, Params, column};
use crate::postgres::filter::{Sql, columns_equal, filter_sql, has_key};
use crate::postgres::layout::Table;
use crate::sql::qualify;

/// The alias of the record that is explained. The row that is looked for has the usual one.
const RECORD: &str = "acl__record";

pub(crate) async fn explain(
    viewer: &Viewer,
    db: &impl Database,
    attribute: Attribute<'_>,
    subject: Subject<'_>,
) -> Result<Explanation> {
    let question = parse_question(viewer, attribute, subject)?;
    let (Some((check, record)), None) = (question.on_record(), viewer.snapshot().memory()) else {
        let organization = super::organization_for_voters(viewer, db, &question).await?;
        return viewer.explain(attribute, subject.in_organization(organization.as_ref()));
    };
    let conditions = [check.condition(viewer)?];
    let facts = read_facts_of_one(viewer, db, &conditions, record).await?;
    let (granted, step) = conditions[0].decide(&record, &facts[0])?;
    let mut explanation = explain_step(viewer, &question, granted, step);
    add_details(db, &conditions[0], record, &mut explanation).await?;
    Ok(explanation)
}

async fn add_details(
    db: &impl Database,
    condition: &Condition<'_>,
    of: RecordView<'_>,
    explanation: &mut Explanation,
) -> Result<()> {
    let (viewer, entity, granted) = (
        condition.viewer,
        condition.entity(),
        explanation.is_granted(),
    );
    let layout = viewer.snapshot().layout()?;
    let (Ok(own), Ok(Some(key))) = (layout.table(entity.name()), of.key(entity)) else {
        return Ok(());
    };
    let first_row = async |selected: &str, table: &Table, test: Sql| {
        let mut params = Params::default();
        let test = has_key(entity, RECORD, &key)
            .join(Connective::And, test)
            .render(&mut params);
        let (own, table, alias) = (own.qualified(), table.qualified(), Table::ALIAS);
        let sql =
            format!("SELECT {selected} FROM {own} {RECORD}, {table} {alias} WHERE {test} LIMIT 1");
        layout.db(db).first(&sql, params.values()).await
    };
    match &mut explanation.reason {
        Reason::Parent {
            record, because, ..
        } => {
            let Some((link, above)) = condition.on_parent()? else {
                return Ok(());
            };
            let table = layout.table(link.entity())?;
            let linked = columns_equal(&link.pairs(above.entity()), RECORD, Table::ALIAS);
            if let Some(row) = first_row(&table.reference_list, table, linked).await? {
                let parent = reference_from(above.entity(), &row)?;
                let (view, above) = (RecordView::of_ref(&parent), [above]);
                let facts = read_facts_of_one(viewer, db, &above, view).await?;
                let mut why = above[0].explain(view, &facts[0])?;
                Box::pin(add_details(db, &above[0], view, &mut why)).await?;
                (*record, *because) = (Some(parent.id().clone()), Some(Box::new(why)));
            }
        }
        Reason::Rule { name, row } => {
            for subquery in condition.deciding_subqueries(name, granted)? {
                let inner = (subquery.entity, Table::ALIAS);
                let mut test = filter_sql(condition, &subquery.nameable, inner, (entity, RECORD))?;
                for part in &subquery.around {
                    let outcome = if granted {
                        "({}) IS TRUE"
                    } else {
                        "({}) IS NOT TRUE"
                    };
                    let part = Sql::fill(outcome, [condition.expression_sql(part, RECORD, 0)?]);
                    test = test.join(Connective::And, part);
                }
                let columns = subquery.shown_columns().into_iter();
                let columns = columns.map(|name| qualify(Table::ALIAS, name) + "::pg_catalog.text");
                let selected = format!(
                    "ARRAY[{}]::pg_catalog.text[]",
                    Vec::from_iter(columns).join(", ")
                );
                if let Some(found) =
                    first_row(&selected, layout.table(subquery.entity.name())?, test).await?
                {
                    *row = Some(subquery.row(column::<Vec<Option<String>>>(&found, 0)?));
                    break;
                }
            }
        }
        _ => {}
    }
    Ok(())
}
